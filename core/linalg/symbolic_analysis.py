"""The symbolic analysis: everything about a factorisation that does not depend on the numbers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..base.arrays import distinct, offsets, pair_keys, ranges
from .ordering import Dissection, dissect_before
from .sparse_rows import sample

# Slicing beats indexing only in a large block with long runs of consecutive rows.
FEWEST_SLICED_ROWS, LEAST_MEAN_RUN = 64, 14
OUTSIDE = -(1 << 30)  # stays negative when a place within a block is added


class Front(NamedTuple):
    """A dense block that eliminates the columns `start` to `stop` of the permuted matrix."""

    start: int
    stop: int
    rows: np.ndarray  # its own columns, then the later ones that they touch
    parent: int
    in_parent: np.ndarray  # where those later ones lie among the parent's rows
    runs: list[tuple[slice, slice]]  # the same as (here, there) stretches, when they are few
    entries: slice  # of the pattern


class _Gathering(NamedTuple):
    """Where a matrix with these index arrays, and no duplicates, stores each entry of the pattern; -1 for a zero."""

    indptr: np.ndarray
    indices: np.ndarray
    places: np.ndarray


class SymbolicAnalysis:
    """The elimination order and fronts for all matrices with one pattern.

    Columns come in nodes (`node` gives each column's), which stay together. The pattern has a full
    block for every node and for every edge `first`-`second`. `places` are as in `dissect`. Nodes numbered
    beyond them may touch any other, and so are eliminated last.
    """

    def __init__(self, node: np.ndarray, first: np.ndarray, second: np.ndarray, places: np.ndarray) -> None:
        self.size = len(node)
        count = max(len(places), int(node.max(initial=-1)) + 1)
        width = np.bincount(node, minlength=count)
        real = (first != second) & (width[first] > 0) & (width[second] > 0)
        first, second = np.divmod(distinct(pair_keys(first[real], second[real], count)), max(count, 1))
        used = width > 0
        number = np.cumsum(used, dtype=np.int64) - 1
        node, first, second, width = number[node], number[first], number[second], width[used]

        tree = dissect_before(first, second, width, places[used[: len(places)]])
        front, parent = _postorder(tree)
        sequence = np.lexsort((tree.along, front))
        rank = np.empty(len(width), np.int64)
        rank[sequence] = np.arange(len(width), dtype=np.int64)
        self.order = np.argsort(rank[node], kind="stable")  # the original column at each position
        front, width = front[sequence], width[sequence]
        # Of each column: its node's rank, and its place in that node.
        self._node, self._within = rank[node].astype(np.int32), np.empty(self.size, np.int32)
        self._width = width.astype(np.int32)
        self._within[self.order] = ranges(np.zeros(len(width), np.int64), width)
        early, late = np.minimum(rank[first], rank[second]), np.maximum(rank[first], rank[second])
        self._lay_out(front, parent, width, early, late)
        self._gathering: _Gathering | None = None

    def _lay_out(
        self, front: np.ndarray, parent: np.ndarray, width: np.ndarray, early: np.ndarray, late: np.ndarray
    ) -> None:
        count, start = max(len(width), 1), offsets(width)
        members = _members(front, parent, early, late)
        holder, member = np.divmod(members, count)
        rows, at = ranges(start[member], width[member]), offsets(width[member])
        bounds = at[np.searchsorted(holder, np.arange(len(parent) + 1, dtype=np.int64))]
        own = start[np.searchsorted(front, np.arange(len(parent) + 1, dtype=np.int64))]

        def local(holders: np.ndarray, nodes: np.ndarray) -> np.ndarray:
            return at[np.searchsorted(members, holders * count + nodes)] - bounds[holders]

        passed_on = front[member] != holder
        in_parent = np.zeros(len(member), np.int64)
        in_parent[passed_on] = local(parent[holder[passed_on]], member[passed_on])
        in_parent = ranges(in_parent, width[member])

        # The pattern's lower blocks, sorted by front.
        early, late = np.divmod(
            np.sort(np.concatenate([early * count + late, np.arange(len(width), dtype=np.int64) * (count + 1)])), count
        )
        cells = width[early] * width[late]
        first_entry = offsets(cells)
        # Stored by the earlier node, so that no hub has a long row. The entries count from 1.
        self._blocks = sparse.csr_matrix(
            ((first_entry[:-1] + 1).astype(np.int32), late, offsets(np.bincount(early, minlength=count))),
            (count, count),
        )

        def each_cell(of_blocks: np.ndarray) -> np.ndarray:
            return np.repeat(of_blocks.astype(np.int32), cells)

        in_block = np.arange(first_entry[-1], dtype=np.int32) - each_cell(first_entry[:-1])
        across, down = np.divmod(in_block, each_cell(width[late]))
        height, holder = np.diff(bounds)[front[early]], front[early]
        corner = (start[early] - own[holder]) * height + local(holder, late)
        self.slot = each_cell(corner) + each_cell(height) * across + down  # in the front, by columns
        order = self.order.astype(np.int32)
        self.row, self.column = order.take(each_cell(start[late]) + down), order.take(each_cell(start[early]) + across)
        self.diagonal = np.empty(self.size, np.int64)  # each column's place in the pattern
        on_diagonal = np.flatnonzero(self.row == self.column)
        self.diagonal[self.row[on_diagonal]] = on_diagonal
        entries = first_entry[np.searchsorted(holder, np.arange(len(parent) + 1, dtype=np.int64))].tolist()

        self.fronts = []
        columns, spans = own.tolist(), bounds.tolist()
        for f, above in enumerate(parent.tolist()):
            later = in_parent[spans[f] + columns[f + 1] - columns[f] : spans[f + 1]]
            self.fronts.append(
                Front(columns[f], columns[f + 1], rows[spans[f] : spans[f + 1]], above, later, _runs(later),
                      slice(entries[f], entries[f + 1]))
            )  # fmt: skip

    def entries_of(self, matrix: sparse.csr_matrix) -> np.ndarray:
        """Its values on the pattern. The iterations give matrices that are stored alike, so one search serves all."""
        known = self._gathering
        if not (
            known and np.array_equal(known.indptr, matrix.indptr) and np.array_equal(known.indices, matrix.indices)
        ):
            numbers = np.arange(1, matrix.nnz + 1, dtype=matrix.indices.dtype)
            numbered = sparse.csr_matrix((numbers, matrix.indices, matrix.indptr), matrix.shape).tocsc()  # sorts them
            if not numbered.has_canonical_format:
                matrix.sum_duplicates()
                return self.entries_of(matrix)
            places = sample(numbered.T, self.row, self.column) - 1
            known = self._gathering = _Gathering(matrix.indptr.copy(), matrix.indices.copy(), places)
        return np.where(known.places < 0, 0.0, matrix.data[known.places]) if matrix.nnz else np.zeros(len(self.row))

    def find(self, columns: np.ndarray) -> np.ndarray:
        """Where the entries among each column of `columns` (k, m) lie in the pattern; negative outside it.

        They come in the order of ``triu_indices(k)``. Rows that have the same nodes share one search.
        """
        nodes, within = self._node.take(columns), self._within.take(columns)
        is_new = np.append(True, (nodes[1:] != nodes[:-1]).any(axis=1))
        nodes, run = nodes[is_new], np.cumsum(is_new, dtype=np.int64) - 1
        a, b = np.triu_indices(len(nodes))
        one, other, apart = nodes[a], nodes[b], a != b
        first = self._blocks.data.take(self._blocks.indptr.take(one))  # a node's own block leads its row
        late = np.maximum(one, other)
        first[apart] = sample(self._blocks, np.minimum(one, other)[apart], late[apart])
        first = np.where(first > 0, first - 1, OUTSIDE)
        height, is_turned = self._width.take(late), one > other
        stride_of_one, stride_of_other = np.where(is_turned, 1, height), np.where(is_turned, height, 1)

        pairs = np.empty((len(nodes), len(nodes)), np.int64)
        pairs[a, b] = np.arange(len(a), dtype=np.int64)
        a, b = np.triu_indices(len(columns))
        pair = pairs[run[a], run[b]]
        return first[pair] + within[a] * stride_of_one[pair] + within[b] * stride_of_other[pair]


def _postorder(tree: Dissection) -> tuple[np.ndarray, np.ndarray]:
    """Drop the empty fronts, and number the rest so that a subtree ends with its root."""
    filled = (np.bincount(tree.front, minlength=len(tree.parent)) > 0).tolist()
    parent = tree.parent.tolist()
    children: dict[int, list[int]] = {}
    for f, above in enumerate(parent):
        if above >= 0 and not filled[above]:
            parent[f] = parent[above]
        if filled[f]:
            children.setdefault(parent[f], []).append(f)
    downward, stack = [], children.get(-1, [])
    while stack:
        downward.append(stack.pop())
        stack += children.get(downward[-1], [])
    upward = np.array(downward[::-1], np.int64)
    number = np.full(len(parent) + 1, -1, np.int64)
    number[upward] = np.arange(len(upward), dtype=np.int64)
    return number[tree.front], number[np.array(parent)[upward]]


def _members(front: np.ndarray, parent: np.ndarray, early: np.ndarray, late: np.ndarray) -> np.ndarray:
    """Sorted keys front * count + node: a node is in its own front and in those on the way up to it."""
    count = max(len(front), 1)
    found = [front * count + np.arange(len(front), dtype=np.int64)]
    holder, node = front[early], late
    while len(node):
        found.append(distinct((holder * count + node)[holder != front[node]]))
        holder, node = np.divmod(found[-1], count)
        holder = parent[holder]
    return distinct(np.concatenate(found))


def _runs(positions: np.ndarray) -> list[tuple[slice, slice]]:
    """Consecutive stretches, if they are long enough for slicing to beat indexing."""
    if len(positions) < FEWEST_SLICED_ROWS:
        return []
    cuts = [0, *(np.flatnonzero(positions[1:] != positions[:-1] + 1) + 1).tolist(), len(positions)]
    if LEAST_MEAN_RUN * len(cuts) > len(positions):
        return []
    targets = positions[cuts[:-1]].tolist()
    return [(slice(a, b), slice(to, to + b - a)) for a, b, to in zip(cuts, cuts[1:], targets)]
