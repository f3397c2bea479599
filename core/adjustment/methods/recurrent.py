"""Recurrent adjustment: one row at a time (Skriplenok, 1.2 to 1.4).

Rows are whitened, so every weight is 1. The start is exact: the inverse from the necessary rows alone.
The paper's Q = 10^m I would lose digits.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.progress import checkpoint
from ...linalg.null_space import pivot_rows

BLOCK = 64  # rows whose changes to Q are gathered, and subtracted in one product
NEW_ENOUGH = (1e-2, 1e-4)  # squared sine between a necessary row and those before it
WEAK_START = 3e3  # largest entry of the necessary rows' inverse, with columns of unit length


@dataclass(frozen=True)
class Recurrence:
    rows: np.ndarray
    necessary: np.ndarray
    start: np.ndarray  # the inverse of the necessary rows
    redundant: np.ndarray  # in the order taken
    gains: np.ndarray  # z of each
    variances: np.ndarray  # g of each
    cofactors: np.ndarray  # Q after the last

    @classmethod
    def over(cls, rows: np.ndarray, in_order: bool = False) -> Recurrence:
        """With `in_order`, the necessary rows are the earliest that will do."""
        necessary, start = necessary_rows(rows, in_order)
        redundant, cofactors = np.setdiff1d(np.arange(len(rows), dtype=np.int64), necessary), start @ start.T
        return cls(rows, necessary, start, redundant, *take_in(rows[redundant], cofactors), cofactors)

    def solve(self, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The unknowns, and each redundant row's residual as it was predicted before that row came in."""
        unknowns, predicted = -self.start @ residuals[self.necessary], np.zeros(len(self.redundant))
        for number, row in enumerate(self.redundant.tolist()):
            predicted[number] = self.rows[row] @ unknowns + residuals[row]
            unknowns -= self.gains[number] * (predicted[number] / self.variances[number])
        return unknowns, predicted


def take_in(
    rows: np.ndarray, cofactors: np.ndarray, variance: float = 1.0, least: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """z = Q a', g = variance + a z and Q -= z z' / g for each row in turn, in place. Gives all z and g.

    A row whose g is not above `least` is passed over, and its g is given as infinite.
    """
    gains, variances = np.empty(rows.shape), np.empty(len(rows))
    for begin in range(0, len(rows), BLOCK):
        checkpoint()
        block = slice(begin, begin + BLOCK)
        z, g = gains[block], variances[block]
        z[:] = rows[block] @ cofactors
        for number, row in enumerate(rows[block]):
            z[number] -= (z[:number] @ row / g[:number]) @ z[:number]
            found = variance + row @ z[number]
            g[number] = found if found > least else np.inf
        cofactors -= (z.T / g) @ z
    return gains, variances


def necessary_rows(rows: np.ndarray, in_order: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Just enough rows to determine the unknowns, and their inverse."""
    count, lengths = rows.shape[1], np.linalg.norm(rows, axis=0)
    if not count:
        return np.zeros(0, np.int64), np.zeros((0, 0))
    scaled = rows / lengths
    if in_order and len(chosen := _earliest(scaled)) == count:
        inverse = np.linalg.inv(scaled[chosen])
        if np.abs(inverse).max() < WEAK_START:
            return chosen, inverse / lengths[:, None]
    chosen = pivot_rows(scaled)[0]
    return chosen, np.linalg.inv(scaled[chosen]) / lengths[:, None]


def _earliest(rows: np.ndarray) -> np.ndarray:
    """With rows that have no error, the same recurrence keeps the projector on what is still undetermined."""
    units = rows / (np.linalg.norm(rows, axis=1)[:, None] + 1e-300)
    projector, chosen = np.eye(rows.shape[1]), np.zeros(len(rows), bool)
    for least in NEW_ENOUGH:
        if chosen.sum() < rows.shape[1]:
            chosen |= np.isfinite(take_in(units, projector, 0.0, least)[1])
    return np.flatnonzero(chosen)
