"""The condition method: B v + W = 0, k = -inv(B K B') W and v = K B' k. Rows are whitened, so K is I."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from ...linalg.condition_number import largest_eigenvalue
from .recurrent import Recurrence, necessary_rows


class Correlates:
    """Coordinates come last, from the adjusted values of the necessary observations."""

    def __init__(self, conditions: sparse.csr_matrix, design: np.ndarray, recurrent: bool) -> None:
        """`recurrent` builds inv(B K B') one observation at a time (Skriplenok, 2.11 to 2.13)."""
        self._necessary, self._to_unknowns = necessary_rows(design)
        self.conditions = conditions.toarray()
        # The conditions were written on the plane, at other approximate coordinates. This makes B A = 0 here.
        self.conditions[:, self._necessary] -= (conditions @ design) @ self._to_unknowns
        self.conditions /= np.linalg.norm(self.conditions, axis=1)[:, None]
        count = len(self.conditions)
        if recurrent or not count:
            self._inverse = Recurrence.over(self.conditions.T).cofactors
        else:
            root = linalg.cho_factor(self.conditions @ self.conditions.T, check_finite=False)
            self._inverse = linalg.cho_solve(root, np.eye(count), check_finite=False)

    def solve(self, residuals: np.ndarray) -> np.ndarray:
        """The unknowns, from computed less observed values."""
        misclosures, corrections = -self.conditions @ residuals, np.zeros(len(residuals))
        for _ in range(2):  # the second pass closes what rounding left open
            corrections -= self.conditions.T @ (self._inverse @ (self.conditions @ corrections + misclosures))
        return self._to_unknowns @ (corrections - residuals)[self._necessary]

    @cached_property
    def cofactors(self) -> np.ndarray:
        """Of the unknowns, propagated from those of the adjusted observations, K - K B' inv(B K B') B K."""
        own = self.conditions[:, self._necessary]
        adjusted = np.eye(len(self._necessary)) - own.T @ (self._inverse @ own)
        return self._to_unknowns @ adjusted @ self._to_unknowns.T

    @cached_property
    def condition_number(self) -> float:
        """Of B K B', which has a unit diagonal."""
        count, rows = len(self.conditions), self.conditions
        if not count:
            return 1.0
        start = 1 + np.sin(np.arange(count, dtype=np.int64) ** 2.0)
        largest = largest_eigenvalue(lambda x: rows @ (rows.T @ x), start, count)
        return largest * largest_eigenvalue(lambda x: self._inverse @ x, start, count)
