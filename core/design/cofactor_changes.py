"""The low-rank updates of the cofactor matrix Q as rows leave a plan or join it, without a new inverse.

For whitened rows B, with H = B Q B':  out  Q + Q B' inv(I - H) B Q,  in  Q - Q B' inv(I + H) B Q.
For one row this is Skriplenok's recurrent step, his (1.2) to (1.5). The algebra is in `linalg/low_rank.py`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import offsets, ranges
from ..linalg.low_rank import LowRankUpdate

MIN_REMOVABLE_REDUNDANCY = 1e-6  # redundancy below which a row is all that determines something
MAX_DENSE_ITEMS = 32  # up to which setting up a sparse product takes longer than it saves


@dataclass(frozen=True)
class RowBatch:
    """The whitened rows B of items that have equally many equations. An item is a row, or several correlated ones."""

    items: np.ndarray
    columns: np.ndarray  # (count, width), filled up by repeating one
    values: np.ndarray  # (count, equations, width), filled up with 0

    def take(self, which: np.ndarray | slice) -> RowBatch:
        return RowBatch(self.items[which], self.columns[which], self.values[which])

    def times(self, matrix: np.ndarray) -> np.ndarray:
        """B @ matrix for each item."""
        count, depth, width = self.values.shape
        if count <= MAX_DENSE_ITEMS:
            return self.values @ matrix[self.columns]
        starts = np.arange(0, self.values.size + 1, width, dtype=np.int32)
        entries = self.values.ravel(), np.repeat(self.columns, depth, axis=0).ravel(), starts
        return (sparse.csr_matrix(entries, shape=(count * depth, len(matrix))) @ matrix).reshape(count, depth, -1)

    def leverages(self, covariances: np.ndarray) -> np.ndarray:
        """Each item's H = B Q B', from its `covariances` with the unknowns, B Q."""
        return np.einsum(
            "ciw,cwj->cij",
            self.values,
            covariances[np.arange(len(covariances), dtype=np.int64)[:, None], :, self.columns],
        )


def batches_of(rows: sparse.csr_matrix, item: np.ndarray) -> list[RowBatch]:
    """Group the rows into one batch for each size of item. `item` gives each row's item, or -1 to leave it out."""
    used = np.flatnonzero(item >= 0)
    used = used[np.argsort(item[used], kind="stable")]
    depths, size = np.bincount(item[used]), rows.shape[1]
    starts, batches = offsets(depths), []
    for depth in np.unique(depths[depths > 0]):
        items = np.flatnonzero(depths == depth)
        entries = rows[used[ranges(starts[items], depths[items])]].tocoo()
        owner, line = np.divmod(entries.row.astype(np.int64), depth)
        keys, key = np.unique(owner * size + entries.col, return_inverse=True)
        widths = np.bincount(keys // size, minlength=len(items))
        place = np.arange(len(keys), dtype=np.int64) - offsets(widths)[keys // size]
        columns = np.zeros((len(items), max(widths.max(), 1)), np.int32)
        columns[keys // size] = (keys % size)[:, None]
        columns[keys // size, place] = keys % size
        values = np.zeros((len(items), depth, columns.shape[1]))
        values[owner, line, place[key]] = entries.data
        batches.append(RowBatch(items, columns, values))
    return batches


@dataclass(frozen=True)
class CofactorUpdates:
    """For each item alone, Q becomes Q + sum(z z' / g) over its `shifts` z and their `divisors` g."""

    items: np.ndarray
    adding: bool
    shifts: np.ndarray  # (count, equations, unknowns)
    divisors: np.ndarray  # (count, equations): the redundancy of what leaves, or -(1 + leverage) of what comes
    indispensable: np.ndarray  # the items that cannot leave; their divisors are stand-ins

    @classmethod
    def of(cls, items: np.ndarray, adding: bool, covariances: np.ndarray, leverages: np.ndarray) -> CofactorUpdates:
        """The updates from each item's B Q and H. The eigenvectors of H part an item into updates of rank one."""
        shifts, g = LowRankUpdate.of(covariances, leverages, 1.0 if adding else -1.0)
        if adding:
            return cls(items, adding, shifts, -g, np.zeros(len(items), bool))
        return cls(
            items, adding, shifts, np.maximum(-g, MIN_REMOVABLE_REDUNDANCY), -g[:, -1] < MIN_REMOVABLE_REDUNDANCY
        )

    @property
    def sign(self) -> float:
        """The sign of the change in Q."""
        return -1.0 if self.adding else 1.0

    @property
    def leverages(self) -> np.ndarray:
        return self.sign - self.divisors

    def roots(self, basis: np.ndarray) -> np.ndarray:
        """The matrix Y such that the change of Q is ±Y'Y, along each column of `basis`."""
        count, depth, _ = self.shifts.shape
        along = self.shifts[:, :, : len(basis)].reshape(count * depth, -1) @ basis
        return along.reshape(count, depth, -1) / np.sqrt(np.abs(self.divisors))[:, :, None]
