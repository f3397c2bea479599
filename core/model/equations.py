"""The observation equations of a network, linearised at any state: v = f(x) - l, and A = df/dx."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..base.arrays import offsets
from ..base.progress import checkpoint
from ..geodesy.observation_types import Frame, ObservationType
from ..geodesy.surface import Difference, Surface, View
from ..geodesy.units import wrapped
from ..linalg.graphs import graph_of
from ..linalg.symbolic_analysis import SymbolicAnalysis
from ..network.correlations import cluster_labels
from ..network.network import DIMENSION, Equations, Network, SomeEquations
from . import orientations, systematic_errors, unlevelled  # noqa: F401 (they register their blocks)
from .parameters import Columns, ParameterBlock, Sights, State
from .turns import turned

FEW_NEIGHBOURS = 24  # of a fixed point, up to which Q among them is kept
IN_BATCHES = ("value", "hi", "ht")  # what may differ in `Model.on`, and is copied into the batches


@dataclass(frozen=True)
class _Batch:
    """The equations of one type and axis that have the same blocks of parameters."""

    type: ObservationType
    axis: int
    index: np.ndarray
    equations: Equations
    ends: list[np.ndarray]  # stations, then targets and backsights if the type has them
    unknown_axes: np.ndarray  # of each end
    blocks: list[ParameterBlock]


class _Pattern(NamedTuple):
    """Where the design matrix has entries."""

    batches: list[tuple[_Batch, np.ndarray]]  # each with its entries' places (m, k)
    indices: np.ndarray
    starts: np.ndarray
    periods: np.ndarray  # of each set, then of the angles that are in none


class Model(Columns):
    """The functional model. Unused rows are part of it, so one symbolic analysis serves every datum and all weights."""

    def __init__(self, network: Network, positions: np.ndarray, has_column: np.ndarray | None = None) -> None:
        """`positions` only guide the elimination order, and may be NaN."""
        super().__init__(network, has_column)
        self.network, self._places = network, positions[:, :2]

    def on(self, network: Network) -> Model:
        """For a network that differs only in control, use, values, hi, ht, sigmas or surface. Shares the analysis."""
        twin = copy.copy(self)
        twin.network, twin.analysis = network, self.analysis
        if all(getattr(network.equations, name) is getattr(self.network.equations, name) for name in IN_BATCHES):
            twin._pattern = self._pattern
        else:
            vars(twin).pop("_pattern", None)
            vars(twin).pop("_observed_places", None)
        return twin

    @cached_property
    def _pattern(self) -> _Pattern:
        equations = self.network.equations
        key = 4 * equations.type.astype(np.int64) + equations.axis
        for block in self.blocks:
            key = 2 * key + (block.member >= 0)
        key -= key.min(initial=0)
        batches = [self._batch(np.flatnonzero(key == each)) for each in np.flatnonzero(np.bincount(key))]
        columns, lengths = list(map(self._columns, batches)), np.zeros(len(equations), np.int64)
        for batch, own in zip(batches, columns):
            lengths[batch.index] = own.shape[1]
        starts = offsets(lengths).astype(np.int32)
        pattern = _Pattern([], np.empty(starts[-1], np.int32), starts, np.append(equations.set_periods, 2 * np.pi))
        for batch, own in zip(batches, columns):
            entries = starts[batch.index, None] + np.arange(own.shape[1], dtype=np.int32)
            pattern.indices[entries] = own
            pattern.batches.append((batch, entries))
        return pattern

    def _batch(self, index: np.ndarray) -> _Batch:
        some = SomeEquations(self.network.equations, index)
        kind, axis = some.type_of(0), int(some.axis[0])
        ends = [getattr(some, end) for end in ("station", "target", "backsight")[: kind.quantity.ends]]
        unknown_axes = np.flatnonzero(self.network.equations.dimensions[index[0], DIMENSION])
        blocks = [block for block in self.blocks if block.member[index[0]] >= 0]
        return _Batch(kind, axis, index, some, ends, unknown_axes, blocks)

    def _columns(self, batch: _Batch) -> np.ndarray:
        of_points = [self.column[end][:, batch.unknown_axes] for end in batch.ends]
        return np.hstack([*of_points, *(self.columns_of[block][block.member[batch.index]] for block in batch.blocks)])

    @cached_property
    def analysis(self) -> SymbolicAnalysis:
        """Nodes are neighbours when a row or a correlated cluster joins them.

        So are the neighbours of a fixed point: testing it as if released needs their covariances.
        """
        equations, count = self.network.equations, len(self.column)
        nodes = [equations.station, equations.target, equations.backsight, *self.shared_nodes()]
        nodes = [each for each in nodes if (each >= 0).any()] or nodes[:2]
        pairs = [
            (one[both], other[both]) for one, other in combinations(nodes, 2) for both in [(one >= 0) & (other >= 0)]
        ]
        first, second = (np.concatenate(ends) for ends in zip(*pairs or [(nodes[0], nodes[0])]))

        fixed = np.append(self.network.points.fixed.any(axis=1), np.zeros(self.nodes - count, bool))
        out, back, square = fixed[first], fixed[second], (self.nodes, self.nodes)
        around = graph_of(np.append(first[out], second[back]), np.append(second[out], first[back]), square)
        cliques = [around[np.diff(around.indptr) <= FEW_NEIGHBOURS]]
        correlated = np.flatnonzero(np.diff(self.network.correlations.indptr))
        if len(correlated):
            cluster, node = (
                np.tile(self.cluster[correlated], len(nodes)),
                np.concatenate([n[correlated] for n in nodes]),
            )
            cliques.append(graph_of(cluster[node >= 0], node[node >= 0], (len(equations), self.nodes)))
        members = sparse.vstack(cliques).tocsr()
        more = sparse.triu(members.T @ members, 1).tocoo()
        return SymbolicAnalysis(self.node, np.append(first, more.row), np.append(second, more.col), self._places)

    @cached_property
    def cluster(self) -> np.ndarray:
        """A number for each equation, shared by those that correlations join."""
        return cluster_labels(self.network.correlations)

    def state_at(self, positions: np.ndarray) -> State:
        """With the start values of all blocks for these positions."""
        state = State(positions, np.zeros(self.size - self.coordinates))
        if not len(state.parameters):
            return state
        residuals = self.residuals(state)
        values = [block.start_values(self.network.equations, residuals).ravel() for block in self.blocks]
        return State(positions, np.concatenate(values))

    def residuals(self, state: State, surface: Surface | None = None) -> np.ndarray:
        """Computed less observed; NaN without a value or a position."""
        return self._evaluate(state, surface, None)

    def linearise(self, state: State, surface: Surface | None = None) -> tuple[np.ndarray, sparse.csr_matrix]:
        """The residuals and the design matrix A, whose rows are zero where a position is missing."""
        _, indices, starts, _ = self._pattern
        data = np.empty(len(indices))
        residuals = self._evaluate(state, surface, data)
        data[np.isnan(data)] = 0.0
        return residuals, sparse.csr_matrix((data, indices.copy(), starts), shape=(len(residuals), self.size))

    def moved(self, state: State, step: np.ndarray) -> State:
        """The state after a step over the columns."""
        positions = self.network.surface.at(state.positions).moved(self.by_point(step))
        return State(positions, state.parameters + step[self.coordinates :])

    def drift(self, design: sparse.csr_matrix, earlier: sparse.csr_matrix) -> float:
        """The largest relative change of a row's gradient between two linearisations."""
        _, indices, starts, _ = self._pattern
        size = np.add.reduceat(np.where(indices < self.coordinates, np.abs(design.data), 0.0), starts[:-1])
        change = np.add.reduceat(np.abs(design.data - earlier.data), starts[:-1])
        return float((change / (size + 1e-300)).max())

    def _evaluate(self, state: State, surface: Surface | None, data: np.ndarray | None) -> np.ndarray:
        """The residuals. The design matrix's entries go into `data`."""
        surface, equations = surface or self.network.surface, self.network.equations
        view = surface.at(state.positions)
        residuals, periods = np.empty(len(equations)), self._pattern.periods
        for batch, entries in self._pattern.batches:
            checkpoint()
            some, legs = batch.equations, self._legs(batch, view)
            parameters = {block: self.values_of(block, state)[block.member[batch.index]] for block in batch.blocks}
            sights = Sights(some, legs[0].delta, surface)
            computed, derivatives = _readings(batch, sights, legs, parameters, None if data is None else view)
            # The difference from an observed place is the residual already.
            residual = computed - (0 * some.value if batch.type.frame is Frame.PLACE else some.value)
            residuals[batch.index] = wrapped(residual, periods[some.set]) if batch.type.quantity.angular else residual
            if data is not None:
                data[entries] = np.hstack(derivatives)
        return residuals

    def _legs(self, batch: _Batch, view: View) -> list[Difference]:
        """The differences to the target, and to the backsight if there is one."""
        some = batch.equations
        if batch.type.frame is Frame.PLACE:
            return [view.from_place(some.station, self._observed_places[batch.index])]
        if len(batch.ends) == 1:
            return [view.of_point(batch.type.frame, some.station)]
        frame = Frame.GROUND if some.is_plumb_sight[0] else batch.type.frame  # the air does not bend a plumb sight
        return [view.difference(frame, some.station, end, some.hi, some.ht) for end in batch.ends[1:]]

    @cached_property
    def _observed_places(self) -> np.ndarray:
        """For each observed coordinate, all those that were observed with it."""
        equations = self.network.equations
        seen = np.flatnonzero(equations.having(lambda each: each.frame is Frame.PLACE))
        source = np.where(equations.row < 0, -1 - equations.station, equations.row)[seen]
        fix = np.unique(source, return_inverse=True)[1]
        together, places = np.full((len(seen), 3), np.nan), np.full((len(equations), 3), np.nan)
        together[fix, equations.axis[seen]] = equations.value[seen]
        places[seen] = together[fix]
        return places


def _readings(
    batch: _Batch,
    sights: Sights,
    legs: list[Difference],
    parameters: dict[ParameterBlock, np.ndarray],
    view: View | None,
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The blocks turn the legs, the formula gives the true values, and the blocks make readings of those.

    With a `view`, also the derivatives: by each end's coordinates, and then by each block's parameters.
    """
    turns = {block: turn for block, own in parameters.items() if (turn := block.turn(sights, own))}
    slopes: list[list[np.ndarray]] = []
    if turns:
        legs, slopes = map(list, zip(*(turned(leg, list(turns.values())) for leg in legs)))
    values, gradients = zip(*(batch.type.formula(batch.axis)(leg.delta) for leg in legs))
    computed = values[0] - sum(values[1:])
    by_ends = _by_coordinates(batch, view, legs, gradients) if view else []
    by_blocks = {block: np.zeros(own.shape) for block, own in parameters.items()}
    for sign, gradient, of_leg in zip((1, -1), gradients, slopes):
        for block, slope in zip(turns, of_leg):
            by_blocks[block] += sign * np.einsum("mwi,mi->mw", slope, gradient)
    for block, own in parameters.items():
        computed, by_true, by_parameters = block.reading(sights, computed, own)
        if np.ndim(by_true) or by_true != 1:  # the chain rule
            for each in (*by_ends, *by_blocks.values()):
                each *= np.reshape(by_true, (-1, 1))
        by_blocks[block] += by_parameters
    return computed, [*by_ends, *by_blocks.values()]


def _by_coordinates(
    batch: _Batch, view: View, legs: list[Difference], gradients: tuple[np.ndarray, ...]
) -> list[np.ndarray]:
    """The derivatives by the unknown coordinates of each end."""
    at_station, at_target = legs[0].pull(gradients[0])
    pulls = [at_station, at_target][-len(batch.ends) :]
    if len(legs) == 2:
        from_station, at_backsight = legs[1].pull(gradients[1])
        pulls = [at_station - from_station, at_target, -at_backsight]
    return [view.over_unknowns(end, pull)[:, batch.unknown_axes] for end, pull in zip(batch.ends, pulls)]
