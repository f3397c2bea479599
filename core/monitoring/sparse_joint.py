"""The joint adjustment on a large base: the epochs' normal equations added into one sparse matrix.

A point's coordinates of all epochs lie at one node of the elimination, so their cofactors are a block of the selected
inverse. The neighbours of a base point are joined to each other, since releasing it needs Q among them.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.arrays import ranges
from ..geodesy.units import MM
from ..linalg.cholesky import Factor
from ..linalg.graphs import graph_of
from ..linalg.null_space import pivot_rows
from ..linalg.selected_inverse import SelectedInverse
from ..linalg.sparse_rows import sample
from ..linalg.symbolic_analysis import SymbolicAnalysis
from .joint import ENTRIES_AT_ONCE, Frame, Joint, add_to_epoch, by_point

FEW_NEIGHBOURS = 40  # of a base point. For one with more, Q is solved for


class SparseJoint(Joint):
    """The epochs' unknowns stand one after another, and `_merging` takes the joint unknowns to those."""

    def __init__(self, frame: Frame) -> None:
        super().__init__(frame)
        fits, count = [each.fit for each in frame.solutions], len(frame.base)
        starts = np.cumsum([0, *(fit.problem.model.size for fit in fits)], dtype=np.int64)
        self._column = np.where(frame.known, [s + each.column for s, each in zip(starts, frame.solutions)], -1)
        self._normals = sparse.block_diag([fit.normals.factor.matrix for fit in fits], format="csr") * MM**2

        merged_with = np.arange(starts[-1], dtype=np.int64)
        epoch, place = np.nonzero(frame.known[:, frame.shared])
        coordinate = frame.shared[place]
        merged_with[self._column[epoch, coordinate]] = self._column[frame.first[coordinate], coordinate]
        unknown = np.flatnonzero(np.concatenate([fit.problem.unknown for fit in fits]))
        kept, joint = np.unique(merged_with[unknown], return_inverse=True)
        self._joint_column = np.full(starts[-1] + 1, -1, np.int64)  # the last place serves column -1
        self._joint_column[unknown] = joint
        self._merging = sparse.csr_matrix((np.ones(len(joint)), (unknown, joint)), shape=(starts[-1], len(kept)))
        self._coupling = (self._normals @ self._merging).tocsr()  # C'PA for every column C

        nodes = np.concatenate([fit.problem.model.node for fit in fits])
        of_no_point = nodes >= count
        nodes[of_no_point] = count + np.arange(of_no_point.sum(), dtype=np.int64)
        matrix = (self._merging.T @ self._coupling).tocsr()
        self._factor = Factor(self._analysis(matrix, nodes[kept]), matrix, self._minimal_constraints(len(kept)))

    def _analysis(self, matrix: sparse.csr_matrix, node: np.ndarray) -> SymbolicAnalysis:
        base, count = self.frame.base, max(int(node.max()) + 1, len(self.frame.base))
        rows, columns = matrix.nonzero()
        graph = graph_of(node[rows], node[columns], (count, count))
        self._is_local = base & (np.diff(graph.indptr)[: len(base)] <= FEW_NEIGHBOURS)
        around = graph[np.flatnonzero(self._is_local)]
        edges = sparse.triu(graph + around.T @ around, 1).tocoo()
        return SymbolicAnalysis(node, edges.row, edges.col, self.frame.solutions[0].fit.state.positions[:, :2])

    def _minimal_constraints(self, size: int) -> np.ndarray:
        frame, held = self.frame, np.zeros(size, bool)
        pivots = frame.shared[pivot_rows(frame.common_motions)[0]]
        held[self._joint_column[self._column[frame.first[pivots], pivots]]] = True
        for columns, motions in zip(self._column, frame.idle_motions):
            held[self._joint_column[columns[pivot_rows(motions)[0]]]] = True
        return held

    def _solved(self, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The joint unknowns x, and y - x over the epochs' columns."""
        own = np.zeros((self._merging.shape[0], offsets.shape[2]))
        own[self._column[self.frame.known]] = offsets[self.frame.known]
        solution = self._factor.solve(self._coupling.T @ own)
        return solution, own - self._merging @ solution

    @cached_property
    def _solution(self) -> tuple[np.ndarray, np.ndarray]:
        """x, and -C'Pv for every column C of the epochs."""
        solution, residuals = self._solved(self.frame.offsets[:, :, None])
        return solution[:, 0], self._normals @ residuals[:, 0]

    @cached_property
    def _cofactors(self) -> SelectedInverse:
        return SelectedInverse.of(self._factor)

    def form(self, offsets: np.ndarray) -> np.ndarray:
        residuals = self._solved(offsets)[1]
        return residuals.T @ (self._normals @ residuals)

    def _of_others(self, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        columns = self._joint_column[by_point(self._column[:, coordinates])]
        return self._solution[0][columns], self._cofactors.blocks(columns)

    def _of_base(self, coordinates: np.ndarray, present: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        own = np.maximum(self._column[:, coordinates], 0)
        columns = by_point(own)
        chosen = np.flatnonzero(present.ravel())
        entries = np.ones(len(chosen)), (chosen, columns.ravel()[chosen])
        rows = (sparse.csr_matrix(entries, shape=(columns.size, self._coupling.shape[0])) @ self._coupling).tocsr()
        normals = -self._propagated(rows, self._is_local[coordinates[:, 0] // 3])
        for epoch, each in enumerate(own):
            add_to_epoch(normals, epoch, sample(self._normals, *np.broadcast_arrays(each[:, :, None], each[:, None])))
        return self._solution[1][columns], normals

    def _propagated(self, rows: sparse.csr_matrix, is_local: np.ndarray) -> np.ndarray:
        """F Q F' for each point's consecutive rows F."""
        count, size = len(is_local), rows.shape[1]
        height = rows.shape[0] // count
        products = np.zeros((count, height, height))
        row, column = rows.nonzero()
        reached = graph_of(row // height, column, (count, size))
        lengths = np.where(is_local, np.diff(reached.indptr), 0)
        for length in np.unique(lengths[lengths > 0]).tolist():
            alike, step = np.flatnonzero(lengths == length), max(ENTRIES_AT_ONCE // 4 // length**2, 1)
            for some in np.split(alike, range(step, len(alike), step)):
                columns = reached.indices[ranges(reached.indptr[some], lengths[some])].reshape(-1, length)
                own = some[:, None] * height + np.arange(height, dtype=np.int64)
                values = sample(rows, *np.broadcast_arrays(own[:, :, None], columns[:, None, :]))
                products[some] = values @ self._cofactors.blocks(columns) @ values.transpose(0, 2, 1)
        others, step = np.flatnonzero(~is_local), max(ENTRIES_AT_ONCE // (size * height), 1)
        for begin in range(0, len(others), step):
            some = others[begin : begin + step]
            values = rows[(some[:, None] * height + np.arange(height, dtype=np.int64)).ravel()].toarray()
            spread = self._factor.solve(values.T).T.reshape(len(some), height, size)
            products[some] = spread @ values.reshape(spread.shape).transpose(0, 2, 1)
        return products
