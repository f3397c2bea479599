"""The recurrent method: the observations are taken in one at a time (Skriplenok 2007, part 1).

For each row a of the design matrix, with its computed less observed value l:

    z = Q a'  (1.3),    g = 1/p + a z  (1.4),    Q <- Q - z z' / g  (1.2),    x <- x - z (a x + l) / g.

Here a x + l is the residual that the rows before it predict, and g is its variance, so each row can be tested as it
comes. Rows are whitened, so p is 1. The start is exact: the inverse from the necessary rows alone. The paper's
Q = 10^m I would lose digits.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...base.progress import checkpoint
from ...linalg.cofactors import Cofactors, DenseCofactors
from ...linalg.condition_number import generic_vector
from ...linalg.low_rank import LowRankUpdate
from ...linalg.null_space import pivot_rows
from ...linalg.sparse_rows import TINY
from ...model.linear_solver import LinearSolver, Predictions
from ...model.parameters import State
from ...model.problem import Problem
from ...model.weights import Weights
from .method import LARGEST_INVERSE_ERROR, DenseSolver, Method

ROWS_AT_ONCE = 64  # whose changes to Q are gathered, and made in one product
LEAST_SQUARED_SINES = (1e-2, 1e-4)  # between a necessary row and those before it, in a first and a second pass
LARGEST_START_ENTRY = 3e3  # of the necessary rows' inverse, with columns of unit length


@dataclass(frozen=True)
class Recurrence:
    """The algebra of the method, for whitened `rows`."""

    rows: np.ndarray
    necessary: np.ndarray
    start: np.ndarray  # the inverse of the necessary rows
    redundant: np.ndarray  # in the order taken
    updates: LowRankUpdate  # z and g of each redundant row
    cofactors: np.ndarray  # Q after the last

    @classmethod
    def over(cls, rows: np.ndarray, in_order: bool = False) -> Recurrence:
        """With `in_order`, the necessary rows are the earliest that will do."""
        necessary, start = necessary_rows(rows, in_order)
        redundant, cofactors = np.setdiff1d(np.arange(len(rows), dtype=np.int64), necessary), start @ start.T
        return cls(rows, necessary, start, redundant, take_in(rows[redundant], cofactors), cofactors)

    def solve(self, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The unknowns, and each redundant row's residual as it was predicted before that row came in."""
        unknowns, predicted = -self.start @ residuals[self.necessary], np.zeros(len(self.redundant))
        for number, (row, z, g) in enumerate(zip(self.redundant.tolist(), *self.updates)):
            predicted[number] = self.rows[row] @ unknowns + residuals[row]
            unknowns -= z * (predicted[number] / g)
        return unknowns, predicted

    def rounding_error(self) -> float:
        """How far Q N is from I, at unit diagonal."""
        lengths, probe = np.linalg.norm(self.rows, axis=0), generic_vector(len(self.cofactors))
        found = lengths * (self.cofactors @ (self.rows.T @ (self.rows @ (probe / lengths))))
        return float(np.abs(found - probe).max(initial=0.0))


class RecurrentSolver(DenseSolver):
    def __init__(self, problem: Problem, design: sparse.csr_matrix, weights: Weights) -> None:
        super().__init__(problem, design, weights)
        self._recurrence = Recurrence.over(self._dense_rows(), in_order=True)

    def _unknowns(self, residuals: np.ndarray) -> np.ndarray:
        return self._recurrence.solve(residuals)[0]

    def _cofactors_of_unknowns(self) -> Cofactors:
        return DenseCofactors(self._recurrence.cofactors)

    @property
    def is_accurate(self) -> bool:
        return self._recurrence.rounding_error() < LARGEST_INVERSE_ERROR

    def predictions(self, residuals: np.ndarray) -> Predictions:
        recurrence, sigma = self._recurrence, self.weights.sigma
        misclosures, deviations = np.full((2, len(residuals)), np.nan)
        redundant = np.flatnonzero(self.weights.active)[recurrence.redundant]
        misclosures[redundant] = -recurrence.solve(self._whitened(residuals))[1]
        deviations[redundant] = np.sqrt(recurrence.updates.g)
        return Predictions(misclosures * sigma, deviations * sigma)


class RecurrentMethod(Method):
    name = "recurrent"

    def solver(self, state: State, design: sparse.csr_matrix) -> LinearSolver:
        return RecurrentSolver(self.problem, design, self.problem.weights(state))


def take_in(rows: np.ndarray, cofactors: np.ndarray, variance: float = 1.0, least: float = 0.0) -> LowRankUpdate:
    """Update Q in place for each row in turn, and give the z and g of all. `variance` is each row's 1/p.

    A row whose g is not above `least` is passed over, and its g is given as infinite.
    """
    updates = LowRankUpdate(np.empty(rows.shape), np.empty(len(rows)))
    for begin in range(0, len(rows), ROWS_AT_ONCE):
        checkpoint()
        block = slice(begin, begin + ROWS_AT_ONCE)
        z, g = updates.z[block], updates.g[block]
        z[:] = rows[block] @ cofactors
        for number, row in enumerate(rows[block]):
            z[number] += LowRankUpdate(z[:number], g[:number]).change_of_spread(z[:number] @ row)
            spread = z[number, None]
            (found,) = LowRankUpdate.of(spread, spread @ row[:, None], variance).g
            g[number] = found if found > least else np.inf
        cofactors += LowRankUpdate(z, g).change()
    return updates


def necessary_rows(rows: np.ndarray, in_order: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Just enough rows to determine the unknowns, and their inverse.

    They are the strongest, or with `in_order` the earliest, unless those are too weak a start.
    """
    count, lengths = rows.shape[1], np.linalg.norm(rows, axis=0)
    if not count:
        return np.zeros(0, np.int64), np.zeros((0, 0))
    scaled = rows / lengths
    if in_order and len(chosen := _earliest_independent(scaled)) == count:
        inverse = np.linalg.inv(scaled[chosen])
        if np.abs(inverse).max() < LARGEST_START_ENTRY:
            return chosen, inverse / lengths[:, None]
    chosen = pivot_rows(scaled)[0]
    return chosen, np.linalg.inv(scaled[chosen]) / lengths[:, None]


def _earliest_independent(rows: np.ndarray) -> np.ndarray:
    """With rows that have no error, the same recurrence keeps the projector on what is still undetermined."""
    units = rows / (np.linalg.norm(rows, axis=1)[:, None] + TINY)
    projector, chosen = np.eye(rows.shape[1]), np.zeros(len(rows), bool)
    for least in LEAST_SQUARED_SINES:
        if chosen.sum() < rows.shape[1]:
            chosen |= np.isfinite(take_in(units, projector, 0.0, least).g)
    return np.flatnonzero(chosen)
