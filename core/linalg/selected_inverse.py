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
        blocks = np.zeros((count, width, width))
        if not self.size:
            return blocks
        a, b = np.triu_indices(width)
        # An absent column repeats another of its block, so that it asks for nothing off the pattern.
        filled = np.where(columns >= 0, columns, columns.max(axis=1, initial=0)[:, None])
        blocks[:, a, b] = blocks[:, b, a] = self._entries(filled[:, a], filled[:, b])
        return zeroed_where_absent(blocks, columns)

    def _entries(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Entries of inv(N): looked up on the pattern, solved for elsewhere."""
        size = self.size
        places = self._factor.analysis.find(rows, columns)
        values = self._selected[places]
        outside = places < 0
        if outside.any():
            rows, (wanted, which) = rows[outside], np.unique(columns[outside], return_inverse=True)
            solved, step = np.empty(len(rows)), max(SOLVED_AT_ONCE // size, 1)
            for begin in range(0, len(wanted), step):
                batch = wanted[begin : begin + step]
                units = np.zeros((size, len(batch)))
                units[batch, np.arange(len(batch), dtype=np.int64)] = 1.0
                here = (which >= begin) & (which < begin + step)
                solved[here] = self._factor.solve(units)[rows[here], which[here] - begin]
            values[outside] = solved
        return values
