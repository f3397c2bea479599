"""The observation equations of a network, linearised at any state."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.arrays import group_median, offsets
from ..base.progress import checkpoint
from ..geodesy import observation_types
from ..geodesy.surface import Difference, Surface, View
from ..geodesy.units import wrapped
from ..linalg.graphs import graph_of
from ..linalg.symbolic_analysis import SymbolicAnalysis
from ..network.correlations import cluster_labels
from ..network.network import DIMENSION, Equations, Network

FEW_NEIGHBOURS = 24


@dataclass(frozen=True)
class State:
    positions: np.ndarray  # (n, 3), NaN where unknown
    orientations: np.ndarray  # of the direction sets


@dataclass(frozen=True)
class _Batch:
    """The equations of one kind."""

    kind: observation_types.Kind
    index: np.ndarray
    equations: Equations
    axes: list[int]
    ends: list[np.ndarray]
    entries: np.ndarray  # (m, k) places in the design matrix


class Model:
    """Columns for every coordinate that any row involves, and for every orientation.

    Fixed coordinates and unused rows are part of it. Holding a column or leaving out a row then changes
    only numbers, and one symbolic analysis serves every datum and every set of weights.
    """

    def __init__(self, network: Network, positions: np.ndarray) -> None:
        self.network, self._places = network, positions[:, :2]
        equations = network.equations
        has_column = equations.involved(len(network.points))[:, DIMENSION]
        self.coordinates = int(has_column.sum())  # the first columns; orientations follow
        self.column = np.full(has_column.shape, -1)
        self.column[has_column] = np.arange(self.coordinates)
        self.point = np.concatenate([np.nonzero(has_column)[0], equations.set_station])  # of each column
        self.size = len(self.point)

        layouts = []
        lengths = np.zeros(len(equations), np.int64)
        for number in np.flatnonzero(np.bincount(equations.kind)):
            kind, index = observation_types.KINDS[number], np.flatnonzero(equations.kind == number)
            some = equations.take(index)
            axes = [0, 1] * kind.plan + [2] * kind.height
            ends = {"position": [some.station], "angle": [some.station, some.target, some.backsight]}.get(
                kind.type, [some.station, some.target]
            )
            columns = [self.column[end][:, axes] for end in ends]
            if kind.type == "direction":
                columns.append(self.coordinates + some.set[:, None])
            layouts.append((kind, index, some, axes, ends, np.hstack(columns)))
            lengths[index] = layouts[-1][-1].shape[1]
        self._starts = offsets(lengths).astype(np.int32)
        self._indices = np.empty(self._starts[-1], np.int32)
        self._batches = []
        for kind, index, some, axes, ends, block in layouts:
            entries = self._starts[index, None] + np.arange(block.shape[1], dtype=np.int32)
            self._indices[entries] = block
            self._batches.append(_Batch(kind, index, some, axes, ends, entries))

    def on(self, network: Network) -> Model:
        """For a network that differs only in its control, use, sigmas or surface. The analysis is shared."""
        self.analysis  # noqa: B018 (made now, so that the copy has it)
        twin = copy.copy(self)
        twin.network = network
        return twin

    @cached_property
    def analysis(self) -> SymbolicAnalysis:
        """Points are neighbours when a row or a correlated cluster joins them.

        So are the neighbours of a fixed point: testing it as if released needs their covariances.
        """
        equations, count = self.network.equations, len(self.column)
        angles = equations.ends[equations.backsight >= 0]
        first = np.concatenate([equations.station, angles[:, 0], angles[:, 1]])
        second = np.concatenate([equations.target, angles[:, 2], angles[:, 2]])
        fixed = self.network.points.fixed.any(axis=1)
        out, back = fixed[first], fixed[second]
        around = graph_of(
            np.concatenate([first[out], second[back]]), np.concatenate([second[out], first[back]]), (count, count)
        )
        cliques = [around[np.diff(around.indptr) <= FEW_NEIGHBOURS]]
        correlated = np.flatnonzero(np.diff(self.network.correlations.indptr))
        if len(correlated):
            cliques.append(
                graph_of(
                    np.repeat(self.cluster[correlated], 3), equations.ends[correlated].ravel(), (len(equations), count)
                )
            )
        members = sparse.vstack(cliques).tocsr()
        more = sparse.triu(members.T @ members, 1).tocoo()
        return SymbolicAnalysis(
            self.point, np.concatenate([first, more.row]), np.concatenate([second, more.col]), self._places
        )

    @cached_property
    def cluster(self) -> np.ndarray:
        return cluster_labels(self.network.correlations)

    @cached_property
    def _periods(self) -> np.ndarray:
        """Of each set. Where both faces were read, a reading and its opposite are the same sight."""
        equations = self.network.equations
        periods = np.full(len(equations.set_station), 2 * np.pi)
        periods[equations.set[(equations.set >= 0) & equations.second_face & equations.use]] = np.pi
        return periods

    def state_at(self, positions: np.ndarray) -> State:
        """With each set's orientation as the median of its directions says."""
        equations, count = self.network.equations, len(self._periods)
        if not count:
            return State(positions, np.zeros(0))
        misfit = self.residuals(State(positions, np.zeros(count)))
        seen = (equations.set >= 0) & equations.use & ~np.isnan(misfit)
        sets, misfit = equations.set[seen], misfit[seen]
        turns = 2 * np.pi / self._periods
        sums = [np.bincount(sets, wave(misfit * turns[sets]), count) for wave in (np.sin, np.cos)]
        mean = np.arctan2(*sums) / turns
        median = group_median(sets, wrapped(misfit - mean[sets], self._periods[sets]), count)
        return State(positions, mean + np.nan_to_num(median))

    def residuals(self, state: State, surface: Surface | None = None) -> np.ndarray:
        """Computed less observed; NaN without a value or a position."""
        return self._evaluate(state, surface, None)

    def linearise(self, state: State, surface: Surface | None = None) -> tuple[np.ndarray, sparse.csr_matrix]:
        """The residuals and the design matrix A, whose rows are zero where a position is missing."""
        data = np.empty(len(self._indices))
        residuals = self._evaluate(state, surface, data)
        data[np.isnan(data)] = 0.0
        return residuals, sparse.csr_matrix(
            (data, self._indices.copy(), self._starts), shape=(len(residuals), self.size)
        )

    def moved(self, state: State, step: np.ndarray) -> State:
        positions = self.network.surface.at(state.positions).moved(self.by_point(step))
        return State(positions, state.orientations + step[self.coordinates :])

    def by_point(self, vector: np.ndarray) -> np.ndarray:
        """A vector over the columns as (n, 3), with 0 where a point has no column."""
        return np.append(vector, vector.dtype.type(0))[self.column]

    def by_column(self, values: np.ndarray) -> np.ndarray:
        """(n, 3) as a vector over the columns, with 0 for the orientations."""
        return np.concatenate([values[self.column >= 0], np.zeros(self.size - self.coordinates, values.dtype)])

    def drift(self, design: sparse.csr_matrix, earlier: sparse.csr_matrix) -> float:
        """The largest relative change of a row's gradient between two linearisations."""
        size = np.add.reduceat(np.where(self._indices < self.coordinates, np.abs(design.data), 0.0), self._starts[:-1])
        change = np.add.reduceat(np.abs(design.data - earlier.data), self._starts[:-1])
        return float((change / (size + 1e-300)).max())

    def _evaluate(self, state: State, surface: Surface | None, data: np.ndarray | None) -> np.ndarray:
        view = (surface or self.network.surface).at(state.positions)
        residuals = np.empty(len(self._starts) - 1)
        for batch in self._batches:
            checkpoint()
            kind, some = batch.kind, batch.equations
            if kind.frame == "place":
                legs = [view.from_place(some.station, self._observed_places[batch.index])]
            else:
                legs = [view.difference(kind.frame, some.station, end, some.hi, some.ht) for end in batch.ends[1:]]
            values, gradients = zip(*(kind.formula(leg.delta) for leg in legs))
            residual = values[0] - sum(values[1:]) - (0 * some.value if kind.frame == "place" else some.value)
            if kind.type == "direction":
                residual = wrapped(residual - state.orientations[some.set], self._periods[some.set])
            residuals[batch.index] = wrapped(residual) if kind.angular else residual
            if data is not None:
                data[batch.entries] = _rows(batch, view, legs, gradients)
        return residuals

    @cached_property
    def _observed_places(self) -> np.ndarray:
        """For each observed coordinate, all those that were observed with it."""
        equations = self.network.equations
        seen = np.flatnonzero(equations.of_type("position"))
        fix = np.unique(np.where(equations.row < 0, -1 - equations.station, equations.row)[seen], return_inverse=True)[
            1
        ]
        together, places = np.full((len(seen), 3), np.nan), np.full((len(equations), 3), np.nan)
        together[fix, observation_types.AXIS[equations.kind[seen]]] = equations.value[seen]
        places[seen] = together[fix]
        return places


def _rows(batch: _Batch, view: View, legs: list[Difference], gradients: tuple[np.ndarray, ...]) -> np.ndarray:
    """The design matrix's entries, in the order of the batch's columns."""
    at_station, at_target = legs[0].pull(gradients[0])
    pulls = [at_station, at_target][-len(batch.ends) :]
    if len(legs) == 2:
        from_station, at_backsight = legs[1].pull(gradients[1])
        pulls = [at_station - from_station, at_target, -at_backsight]
    parts = [view.over_unknowns(end, pull)[:, batch.axes] for end, pull in zip(batch.ends, pulls)]
    if batch.kind.type == "direction":
        parts.append(np.full((len(batch.index), 1), -1.0))
    return np.hstack(parts)
