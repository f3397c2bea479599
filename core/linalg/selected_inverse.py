"""The Q of a sparse factor: the entries on the pattern of N are kept, and any other is solved for.

Precision and reliability need Q only among points that an observation joins, which is that pattern. These entries
come from Takahashi's recurrence in `Factor.selected_inverse`, at about the cost of the factor itself.
"""

from __future__ import annotations

import numpy as np

from .cholesky import Factor
from .cofactors import Cofactors, zeroed_where_absent

SOLVED_AT_ONCE = 1 << 23  # entries of a block of right-hand sides


class SelectedInverse(Cofactors):
    """Q = inv(N), with zeros for the columns that the factor holds."""

    def __init__(self, factor: Factor, selected: np.ndarray) -> None:
        self.size, self._factor, self._selected = factor.analysis.size, factor, selected

    @classmethod
    def of(cls, factor: Factor) -> SelectedInverse:
        return cls(factor, factor.selected_inverse())

    def solve(self, columns: np.ndarray) -> np.ndarray:
        return self._factor.solve(columns)

    def blocks(self, columns: np.ndarray) -> np.ndarray:
        count, width = columns.shape
        if not (self.size and columns.size):
            return np.zeros((count, width, width))
        filled = np.ascontiguousarray(columns.T)
        if not (is_whole := filled.min() >= 0):
            # An absent column repeats another of its block, so that it asks for nothing off the pattern.
            filled = np.where(filled >= 0, filled, filled.max(axis=0, initial=0))
        a, b = np.triu_indices(width)
        places = self._factor.analysis.find(filled)
        values = self._selected.take(places, mode="clip")
        if places.min() < 0:
            entry, block = np.nonzero(places < 0)
            values[entry, block] = self._solved_entries(filled[a[entry], block], filled[b[entry], block])
        entries = np.empty((width, width), np.int64)
        entries[a, b] = entries[b, a] = np.arange(len(a), dtype=np.int64)
        blocks = np.ascontiguousarray(values[entries].transpose(2, 0, 1))
        return blocks if is_whole else zeroed_where_absent(blocks, columns)

    def _solved_entries(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Entries of inv(N) that are not on the pattern."""
        wanted, which = np.unique(columns, return_inverse=True)
        solved, step = np.empty(len(rows)), max(SOLVED_AT_ONCE // self.size, 1)
        for begin in range(0, len(wanted), step):
            batch = wanted[begin : begin + step]
            units = np.zeros((self.size, len(batch)))
            units[batch, np.arange(len(batch), dtype=np.int64)] = 1.0
            here = (which >= begin) & (which < begin + step)
            solved[here] = self._factor.solve(units)[rows[here], which[here] - begin]
        return solved
