"""The cofactor matrix Q = inv(N), as something that is asked for entries and products, so that it need not be formed.

`selected_inverse.py` has the Q of a sparse factor. Here are the dense ones, and those made from another Q.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.arrays import offsets
from .sparse_rows import ENTRIES_AT_ONCE, product_on_pattern, with_values

LONGEST_SHORT_ROW = 12  # entries; longer rows go through dense products


class Cofactors(ABC):
    """A symmetric matrix Q with `size` rows and columns."""

    size: int
    correction_rank = 0  # of the terms that `plus` has added

    @abstractmethod
    def solve(self, columns: np.ndarray) -> np.ndarray:
        """Q @ columns, for a vector or a matrix."""

    @abstractmethod
    def blocks(self, columns: np.ndarray) -> np.ndarray:
        """Q among each row of `columns` (m, k), as (m, k, k). Column -1 gives zeros."""

    def on_rows(self, rows: sparse.csr_matrix, cluster: np.ndarray | None = None) -> sparse.csr_matrix:
        """The entries of ``rows @ Q`` where `rows` has one.

        Long rows with the same `cluster` number should share most of their columns.
        """
        lengths = np.diff(rows.indptr)
        data = np.zeros(len(rows.data))
        for length in np.flatnonzero(np.bincount(lengths)[1 : LONGEST_SHORT_ROW + 1]) + 1:
            starts, step = rows.indptr[:-1][lengths == length], ENTRIES_AT_ONCE // length**2
            for begin in range(0, len(starts), step):
                places = starts[begin : begin + step, None] + np.arange(length, dtype=np.int64)
                data[places] = np.einsum("mij,mj->mi", self.blocks(rows.indices[places]), rows.data[places])
        long = np.flatnonzero(lengths > LONGEST_SHORT_ROW)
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
        return with_values(rows, data)

    def plus(self, left: np.ndarray, right: np.ndarray) -> Cofactors:
        """Q + left @ right.T, which must be symmetric. An S-transformation or an update is such a term."""
        return _Corrected(self, left, right)

    def widened(self, places: np.ndarray, variances: np.ndarray) -> Cofactors:
        """Q with its columns at the ascending `places` of a larger matrix, to which diag(`variances`) is added."""
        return _Widened(self, places, variances)


class DenseCofactors(Cofactors):
    """A Q that is at hand as a whole."""

    def __init__(self, matrix: np.ndarray) -> None:
        self.size, self._matrix = len(matrix), matrix

    def solve(self, columns: np.ndarray) -> np.ndarray:
        return self._matrix @ columns

    def blocks(self, columns: np.ndarray) -> np.ndarray:
        if not self.size:
            return np.zeros((*columns.shape, columns.shape[1]))
        return zeroed_where_absent(self._matrix[columns[:, :, None], columns[:, None, :]], columns)


class PropagatedCofactors(Cofactors):
    """Q = T M T', of the functions T of quantities whose cofactors are M.

    Products take one factor at a time. So a Q a' keeps its digits even for a row a that is far more precise than
    its points, where the entries of Q would cancel.
    """

    def __init__(self, functions: np.ndarray, cofactors: np.ndarray) -> None:
        self.size, self._functions, self._mixed = len(functions), functions, functions @ cofactors

    @cached_property
    def _whole(self) -> DenseCofactors:
        return DenseCofactors(self._mixed @ self._functions.T)

    def solve(self, columns: np.ndarray) -> np.ndarray:
        return self._mixed @ (self._functions.T @ columns)

    def blocks(self, columns: np.ndarray) -> np.ndarray:
        return self._whole.blocks(columns)

    def on_rows(self, rows: sparse.csr_matrix, cluster: np.ndarray | None = None) -> sparse.csr_matrix:
        return with_values(rows, product_on_pattern(rows, rows @ self._functions, self._mixed))


class _Corrected(Cofactors):
    """Another Q plus a term of low rank, left @ right.T."""

    def __init__(self, base: Cofactors, left: np.ndarray, right: np.ndarray) -> None:
        self.size, self.correction_rank = left.shape
        self._base, self._left, self._right = base, left, right

    def solve(self, columns: np.ndarray) -> np.ndarray:
        return self._base.solve(columns) + self._left @ (self._right.T @ columns)

    def blocks(self, columns: np.ndarray) -> np.ndarray:
        correction = self._left.take(columns, 0) @ self._right.take(columns, 0).transpose(0, 2, 1)
        return self._base.blocks(columns) + zeroed_where_absent(correction, columns)

    def on_rows(self, rows: sparse.csr_matrix, cluster: np.ndarray | None = None) -> sparse.csr_matrix:
        correction = product_on_pattern(rows, rows @ self._left, self._right)
        return with_values(rows, self._base.on_rows(rows, cluster).data + correction)

    def plus(self, left: np.ndarray, right: np.ndarray) -> Cofactors:
        return _Corrected(self._base, np.hstack([self._left, left]), np.hstack([self._right, right]))

    def widened(self, places: np.ndarray, variances: np.ndarray) -> Cofactors:
        left, right = np.zeros((2, len(variances), self.correction_rank))
        left[places], right[places] = self._left, self._right
        return _Corrected(self._base.widened(places, variances), left, right)


class _Widened(Cofactors):
    """Another Q among further unknowns, which are correlated with nothing."""

    def __init__(self, base: Cofactors, places: np.ndarray, variances: np.ndarray) -> None:
        self.size, self._base, self._places, self._variances = len(variances), base, places, variances
        self._in_base = np.full(self.size + 1, -1, np.int64)  # the last serves column -1
        self._in_base[places] = np.arange(len(places), dtype=np.int64)

    def solve(self, columns: np.ndarray) -> np.ndarray:
        solution = (self._variances * columns.T).T
        if (of_base := columns[self._places]).any():
            solution[self._places] += self._base.solve(of_base)
        return solution

    def blocks(self, columns: np.ndarray) -> np.ndarray:
        blocks = self._base.blocks(self._in_base[columns])
        if self._variances.any():
            variances = np.append(self._variances, 0.0)[columns]
            blocks += np.where(columns[:, :, None] == columns[:, None, :], variances[:, :, None], 0.0)
        return blocks

    def on_rows(self, rows: sparse.csr_matrix, cluster: np.ndarray | None = None) -> sparse.csr_matrix:
        columns = self._in_base[rows.indices]
        kept = columns >= 0
        entries = rows.data[kept], columns[kept], offsets(kept)[rows.indptr]
        data = self._variances[rows.indices] * rows.data
        data[kept] += self._base.on_rows(sparse.csr_matrix(entries, (rows.shape[0], self._base.size)), cluster).data
        return with_values(rows, data)

    def widened(self, places: np.ndarray, variances: np.ndarray) -> Cofactors:
        variances = variances.copy()
        variances[places] += self._variances
        return _Widened(self._base, places[self._places], variances)


def zeroed_where_absent(blocks: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The `blocks` (m, k, k), with zeros put in place wherever `columns` (m, k) is -1."""
    present = columns >= 0
    if not present.all():
        blocks *= present[:, :, None] & present[:, None, :]
    return blocks
