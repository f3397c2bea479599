"""The inverse of a factored matrix, never formed: selected entries plus a low-rank correction."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .cholesky import Factor

CHUNK = 1 << 19  # entries gathered at a time
SOLVED_AT_ONCE = 1 << 23  # entries of a block of right-hand sides
SHORT_ROW = 12  # rows with more entries go through dense products


@dataclass(frozen=True)
class SelectedInverse:
    """Q = inv(N) + left @ right.T, which is symmetric. Datum changes and updates are such terms."""

    factor: Factor
    selected: np.ndarray
    left: np.ndarray
    right: np.ndarray

    @classmethod
    def of(cls, factor: Factor) -> SelectedInverse:
        nothing = np.zeros((factor.analysis.size, 0))
        return cls(factor, factor.selected_inverse(), nothing, nothing)

    def plus(self, left: np.ndarray, right: np.ndarray) -> SelectedInverse:
        """Q + left @ right.T."""
        return replace(self, left=np.hstack([self.left, left]), right=np.hstack([self.right, right]))

    def solve(self, columns: np.ndarray) -> np.ndarray:
        """Q @ columns."""
        return self.factor.solve(columns) + self.left @ (self.right.T @ columns)

    def blocks(self, columns: np.ndarray) -> np.ndarray:
        """Q among each row of `columns` (m, k), as (m, k, k). Column -1 gives zeros."""
        count, width = columns.shape
        a, b = np.triu_indices(width)
        present = columns >= 0
        columns = np.where(present, columns, columns.max(axis=1, initial=0)[:, None])
        blocks = np.zeros((count, width, width))
        if not self.factor.analysis.size:
            return blocks
        upper = self._entries(columns[:, a], columns[:, b])
        blocks[:, a, b] = blocks[:, b, a] = upper
        if self.left.shape[1]:
            blocks += self.left[columns] @ self.right[columns].transpose(0, 2, 1)
        if not present.all():
            blocks *= present[:, :, None] & present[:, None, :]
        return blocks

    def on_rows(self, rows: sparse.csr_matrix, cluster: np.ndarray | None = None) -> sparse.csr_matrix:
        """The entries of ``rows @ Q`` where `rows` has one.

        Long rows with the same `cluster` number should share most of their columns.
        """
        lengths = np.diff(rows.indptr)
        data = np.zeros(len(rows.data))
        for length in np.flatnonzero(np.bincount(lengths)[1 : SHORT_ROW + 1]) + 1:
            starts, step = rows.indptr[:-1][lengths == length], CHUNK // length**2
            for begin in range(0, len(starts), step):
                places = starts[begin : begin + step, None] + np.arange(length, dtype=np.int64)
                data[places] = np.einsum("mij,mj->mi", self.blocks(rows.indices[places]), rows.data[places])
        long = np.flatnonzero(lengths > SHORT_ROW)
        labels = long if cluster is None else cluster[long]
        order = np.argsort(labels, kind="stable")
        for group in np.split(long[order], np.flatnonzero(np.diff(labels[order])) + 1) if len(long) else ():
            places = np.concatenate(
                [np.arange(rows.indptr[row], rows.indptr[row + 1], dtype=np.int64) for row in group]
            )
            columns, across = np.unique(rows.indices[places], return_inverse=True)
            down = np.repeat(np.arange(len(group), dtype=np.int64), lengths[group])
            dense = np.zeros((len(group), len(columns)))
            dense[down, across] = rows.data[places]
            data[places] = (dense @ self.blocks(columns[None])[0])[down, across]
        return sparse.csr_matrix((data, rows.indices, rows.indptr), shape=rows.shape)

    def _entries(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Entries of inv(N): looked up on the pattern, solved for elsewhere."""
        size = self.factor.analysis.size
        places = self.factor.analysis.find(rows, columns)
        values = self.selected[places]
        outside = places < 0
        if outside.any():
            rows, (wanted, which) = rows[outside], np.unique(columns[outside], return_inverse=True)
            solved, step = np.empty(len(rows)), max(SOLVED_AT_ONCE // size, 1)
            for begin in range(0, len(wanted), step):
                batch = wanted[begin : begin + step]
                units = np.zeros((size, len(batch)))
                units[batch, np.arange(len(batch), dtype=np.int64)] = 1.0
                here = (which >= begin) & (which < begin + step)
                solved[here] = self.factor.solve(units)[rows[here], which[here] - begin]
            values[outside] = solved
        return values
