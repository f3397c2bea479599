"""A full set of independent conditions: first those that a surveyor knows, short before long."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..base.arrays import group_largest, offsets
from ..base.progress import checkpoint
from ..base.table import objects
from ..linalg.graphs import graph_of
from ..linalg.sparse_rows import row_products
from ..model.linear_solver import LinearSolver
from ..model.parameters import State
from ..model.problem import Problem
from ..model.weights import Weights
from . import general_conditions
from .angles import Angles
from .independence import Echelon
from .loops import loops, repeats
from .measures import MIN_LENGTH, Condition, Measure, Measures
from .sides import poles, sides
from .traverse_closure import TraverseClosure
from .traverses import Traverses


@dataclass(frozen=True)
class Conditions:
    """The condition equations B v + W = 0 (Skriplenok, 2.4; Gerasimenko, 6), in metres and radians."""

    kind: np.ndarray
    axis: np.ndarray  # which component of a loop or traverse
    angular: np.ndarray
    matrix: sparse.csr_matrix  # B, over all equations
    misclosure: np.ndarray  # W
    weights: Weights
    missing: int  # how many short of dof, where completing them would take too much memory
    traverses: tuple[TraverseClosure | None, ...] = ()  # that each is a component of

    def __len__(self) -> int:
        return len(self.kind)

    @cached_property
    def covariance(self) -> sparse.csr_matrix:
        """The covariance matrix K of the observations."""
        sigma = sparse.diags(self.weights.masked(self.weights.sigma))
        return (sigma @ (sparse.identity(sigma.shape[0]) + self.weights.correlations) @ sigma).tocsr()

    @cached_property
    def deviation(self) -> np.ndarray:
        """Each misclosure's standard deviation: the root of its diagonal entry in B K B' (Gerasimenko, 7)."""
        return np.sqrt(row_products((self.matrix @ self.covariance).tocsr(), self.matrix))

    def deviation_of(self, measure: Measure) -> float:
        """The same for any function of the observations."""
        equations, terms = list(measure.terms), np.array(list(measure.terms.values()))
        return float(np.sqrt(terms @ (self.covariance[equations][:, equations] @ terms)))


def find_conditions(
    problem: Problem, state: State, normals: LinearSolver | None = None, named_only: bool = False
) -> Conditions:
    """Find as many independent conditions as the problem has degrees of freedom, linearised at `state`.

    The `normals` there serve the general conditions, and are made if those need them. `named_only` does without.
    """
    equations, (residuals, design) = problem.network.equations, problem.model.linearise(state)
    weights = problem.weights(state)
    measures = Measures(problem, state.positions, residuals)
    rank, column = _sweep(problem)
    sight = np.hypot(*(measures.local[equations.target] - measures.local[equations.station])[:, :2].T)
    unit = np.where(equations.angular & problem.active, 1 / np.fmax(sight, MIN_LENGTH), 1.0)
    named = _independent(_candidates(measures, rank.tolist()), Echelon(column.tolist(), unit.tolist()), problem.dof)
    matrix = _matrix(named, len(equations))

    kept, more = np.arange(len(named), dtype=np.int64), np.zeros(0, np.int64)
    # Sums and differences are eliminated without rounding, so a full set of them needs no second look.
    if not named_only and (len(named) < problem.dof or (np.abs(matrix.data) != 1).any()):
        kept, unseen = _verified(problem, matrix, unit, column, measures.local[:, :2])
        matrix = matrix[kept]
        if unseen is not None:
            normals = normals or problem.normals(design, weights)
            more = general_conditions.unchecked_equations(normals, unseen)
            matrix = sparse.vstack([matrix, general_conditions.general_rows(normals, more)], format="csr")
    named = [named[k] for k in kept]
    return Conditions(
        kind=objects([each.kind for each in named] + ["general"] * len(more)),
        axis=objects([each.axis for each in named] + [""] * len(more)),
        angular=np.array([*(each.angular for each in named), *equations.angular[more]], bool),
        matrix=matrix,
        misclosure=np.append(
            [each.closure.deviation for each in named], -(matrix[len(named) :] @ weights.masked(residuals))
        ),
        weights=weights,
        missing=problem.dof - matrix.shape[0],
        traverses=(*(each.traverse for each in named), *(None for _ in more)),
    )


def _candidates(measures: Measures, rank: list[int]) -> Iterator[Iterable[Condition]]:
    """The named conditions in tiers, each of which is searched only if those before it leave something to find."""
    angles = Angles(measures)
    yield chain(repeats(measures), loops(measures), angles.horizons(), angles.figures())
    yield angles.azimuth_closures()
    yield poles(measures, angles)
    traverses = Traverses(measures, angles)
    yield chain(traverses.closed(), traverses.between_anchors(rank))
    yield sides(measures, angles)


def _independent(tiers: Iterator[Iterable[Condition]], echelon: Echelon, dof: int) -> list[Condition]:
    named: list[Condition] = []
    while len(named) < dof and (tier := next(tiers, None)) is not None:
        for condition in sorted(tier, key=lambda each: len(each.closure.terms)):
            checkpoint()
            if len(named) < dof and echelon.admit(condition.closure.terms):
                named.append(condition)
    return named


def _sweep(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The place of each point, and of each equation, in a front that passes over the network."""
    ends, count = problem.network.equations.ends, len(problem.network.points)
    # Only the points and rows that count, or the others would change the order, and with it the conditions chosen.
    reached = np.unique(ends[problem.active])
    active, rank = np.searchsorted(reached, ends[problem.active]), np.full(count, len(reached))
    graph = graph_of(np.tile(active[:, 0], 2), active[:, 1:].T.ravel(), (len(reached), len(reached)))
    rank[reached] = np.argsort(csgraph.reverse_cuthill_mckee((graph + graph.T).tocsr(), symmetric_mode=True)[::-1])
    return rank, np.argsort(np.lexsort(np.sort(rank[ends], axis=1).T))


def _matrix(conditions: list[Condition], width: int) -> sparse.csr_matrix:
    terms = [each.closure.terms for each in conditions]
    values = np.fromiter(chain.from_iterable(map(dict.values, terms)), float)
    columns = np.fromiter(chain.from_iterable(terms), np.int64)
    matrix = sparse.csr_matrix((values, columns, offsets(np.array(list(map(len, terms))))), shape=(len(terms), width))
    matrix.eliminate_zeros()
    return matrix


def _verified(
    problem: Problem, matrix: sparse.csr_matrix, unit: np.ndarray, column: np.ndarray, places: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None]:
    """The rows that a factorisation confirms as independent, and errors that they do not see: one set for each
    missing condition. The errors are None if none is missing, or too many.
    """
    count, width = matrix.shape
    kept, factor, rows = np.arange(count, dtype=np.int64), None, (matrix @ sparse.diags(unit)).tocsr()
    if count:
        last = group_largest(np.repeat(kept, np.diff(rows.indptr)), column[rows.indices].astype(float), count)
        factor = general_conditions.overlap_factor(rows, problem.network.equations.target[rows.indices[last]], places)
        if factor is None:
            return kept, None
        kept = kept[~factor.pinned]
    if not 0 < (problem.dof - len(kept)) * width <= general_conditions.MAX_ENTRIES:
        return kept, None
    errors = np.zeros((width, problem.dof - len(kept)))
    errors[problem.active] = np.random.default_rng(0).normal(size=(problem.active.sum(), errors.shape[1]))
    if factor is not None:
        for _ in range(2):  # e - B'(B B')⁻¹B e is what B does not see; the second pass removes rounding
            errors -= rows.T @ factor.solve(rows @ errors)
    return kept, errors * unit[:, None]
