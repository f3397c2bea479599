"""What taking rows out of a plan, or into it, does to Q, without a new inverse.

For whitened rows B, with H = B Q B':  out  Q + Q B' inv(I - H) B Q,  in  Q - Q B' inv(I + H) B Q.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import offsets, ranges

VITAL = 1e-6  # redundancy below which a row is all that determines something
FEW_ROWS = 32  # for which setting up a sparse product takes longer than it saves


@dataclass(frozen=True)
class Bundle:
    """Items with the same number of equations. An item is a row, or several that go together."""

    items: np.ndarray
    columns: np.ndarray  # (count, width), filled up by repeating one
    values: np.ndarray  # (count, equations, width), filled up with 0

    def take(self, which: np.ndarray | slice) -> Bundle:
        return Bundle(self.items[which], self.columns[which], self.values[which])

    def times(self, matrix: np.ndarray) -> np.ndarray:
        """B @ matrix for each item."""
        count, depth, width = self.values.shape
        if count <= FEW_ROWS:
            return self.values @ matrix[self.columns]
        starts = np.arange(0, self.values.size + 1, width, dtype=np.int32)
        entries = self.values.ravel(), np.repeat(self.columns, depth, axis=0).ravel(), starts
        return (sparse.csr_matrix(entries, shape=(count * depth, len(matrix))) @ matrix).reshape(count, depth, -1)

    def leverages(self, spread: np.ndarray) -> np.ndarray:
        """H, from B Q."""
        return np.einsum(
            "ciw,cwj->cij", self.values, spread[np.arange(len(spread), dtype=np.int64)[:, None], :, self.columns]
        )


def bundles_of(rows: sparse.csr_matrix, item: np.ndarray) -> list[Bundle]:
    """`item` gives each row's item, or -1 to leave it out."""
    used = np.flatnonzero(item >= 0)
    used = used[np.argsort(item[used], kind="stable")]
    depths, size = np.bincount(item[used]), rows.shape[1]
    starts, bundles = offsets(depths), []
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
        bundles.append(Bundle(items, columns, values))
    return bundles


@dataclass(frozen=True)
class Effects:
    """For each item alone, Q becomes Q + sum(z z' / gap) over its `shifts` z and their `gaps`."""

    items: np.ndarray
    adding: bool
    shifts: np.ndarray  # (count, equations, unknowns)
    gaps: np.ndarray  # (count, equations): the redundancy of what leaves, or -(1 + leverage) of what comes
    vital: np.ndarray  # the items that cannot leave; their gaps are stand-ins

    @classmethod
    def of(cls, items: np.ndarray, adding: bool, spread: np.ndarray, leverages: np.ndarray) -> Effects:
        """From B Q and H."""
        if leverages.shape[1] == 1:
            sizes = leverages[:, 0]
        else:
            sizes, turns = np.linalg.eigh(leverages)
            spread = turns.transpose(0, 2, 1) @ spread
        if adding:
            return cls(items, adding, spread, -1 - sizes, np.zeros(len(items), bool))
        return cls(items, adding, spread, np.maximum(1 - sizes, VITAL), sizes[:, -1] > 1 - VITAL)

    @property
    def sign(self) -> float:
        """Of the change in Q."""
        return -1.0 if self.adding else 1.0

    @property
    def leverages(self) -> np.ndarray:
        return self.sign - self.gaps

    def roots(self, basis: np.ndarray) -> np.ndarray:
        """Y, such that the change of Q is ±Y'Y, along each column of `basis`."""
        count, depth, _ = self.shifts.shape
        along = self.shifts[:, :, : len(basis)].reshape(count * depth, -1) @ basis
        return along.reshape(count, depth, -1) / np.sqrt(np.abs(self.gaps))[:, :, None]
