"""A multifrontal Cholesky factor that pins the columns it cannot determine.

N = L L' is made one dense front at a time. A front has its own columns (1) and the later ones that they touch (2):

    L11 L11' = N11,    L21 = N21 inv(L11)',    and the Schur complement N22 - L21 L21' goes to the parent front.

A vanishing pivot is information, not a failure: it shows a column that those before it already account for.

All dense work goes through scipy's BLAS. numpy's wheel brings a second copy, and the two thread
pools slow each other down when calls alternate.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ..base.progress import checkpoint
from .symbolic_analysis import Front, SymbolicAnalysis

LOST_PIVOT = 1e-14  # of the diagonal: nothing but rounding is left
PANEL_WIDTH = 64  # pivoted columns that are taken off the rest in one product


class Factor:
    """The factor of a symmetric matrix N, less the rows and columns that are `held` at zero.

    A column whose pivot falls below `tolerance` times its `magnitude` (by default its diagonal) is
    `pinned`: held at zero too. So `solve` and `selected_inverse` belong to a generalised inverse.
    """

    def __init__(
        self,
        analysis: SymbolicAnalysis,
        matrix: sparse.csr_matrix,
        held: np.ndarray,
        tolerance: float = LOST_PIVOT,
        magnitude: np.ndarray | None = None,
    ) -> None:
        self.analysis, self.matrix, self.held = analysis, matrix, held
        self.scale, values = _equilibrated(analysis, matrix, held, magnitude)
        pivots = np.empty(analysis.size)
        self._panels = list(_panels(analysis, values, pivots, tolerance))
        self.pivots = np.empty(analysis.size)
        self.pivots[analysis.order] = pivots
        self.pinned = ~(self.pivots > tolerance)

    def solve(self, right: np.ndarray) -> np.ndarray:
        """Solve N x = `right`, a vector or a matrix of columns."""
        checkpoint()
        order, steps = self.analysis.order, list(zip(self.analysis.fronts, self._panels))
        single = right.ndim == 1
        if not right.size:
            return np.zeros(right.shape)
        scale = self.scale if single else self.scale[:, None]
        x, is_sparse = (right * scale)[order], 2 * np.count_nonzero(right) < len(right)
        for (start, stop, rows, *_), panel in steps:
            own = x[start:stop]
            if is_sparse and not own.any():  # an observation's few entries reach only the fronts above them
                continue
            change = blas.dgemv(1.0, panel, own) if single else blas.dgemm(1.0, own.T, panel, trans_b=1).T
            own[:] = 0.0
            x[rows] += change
        for (start, stop, rows, *_), panel in reversed(steps):
            known = x.take(rows, 0)
            x[start:stop] = blas.dgemv(1.0, panel, known, trans=1) if single else blas.dgemm(1.0, known.T, panel).T
        solution = np.empty_like(x)
        solution[order] = x
        return solution * scale

    def selected_inverse(self) -> np.ndarray:
        """The inverse's entries on the analysis's pattern, by Takahashi's recurrence.

        Q L = inv(L)' is upper triangular. So from the root down, with M = -L21 inv(L11), each front has

            Q21 = Q22 M,    Q11 = inv(L11)' inv(L11) + M' Q21.

        Q22 is on rows that the parent front has too, so no entry outside the pattern of L is ever needed.
        """
        analysis = self.analysis
        values = np.empty(len(analysis.slot))
        path: list[tuple[int, np.ndarray]] = []  # the inverse on each ancestor's rows
        for number in reversed(range(len(analysis.fronts))):
            checkpoint()
            front, panel = analysis.fronts[number], self._panels[number]
            height, own = panel.shape
            while path and path[-1][0] != front.parent:
                path.pop()
            top, lower = np.asfortranarray(panel[:own]), np.asfortranarray(panel[own:])
            is_parent = number > 0 and analysis.fronts[number - 1].parent == number
            block = np.empty((height, height if is_parent else own), order="F")
            square = blas.dgemm(1.0, top, top, trans_a=1)
            if height > own:
                later = path[-1][1].T.take(front.in_parent, 0).take(front.in_parent, 1).T
                block[own:, :own] = side = blas.dgemm(1.0, later, lower)
                square = blas.dgemm(1.0, lower, side, 1.0, square, trans_a=1, overwrite_c=1)
                if is_parent:
                    block[own:, own:], block[:own, own:] = later, side.T
            block[:own, :own] = square
            values[front.entries] = block.ravel(order="F").take(analysis.slot[front.entries])
            path.append((number, block))
        _rescale(analysis, values, self.scale)
        return values


def inverse_form(
    analysis: SymbolicAnalysis,
    matrix: sparse.csr_matrix,
    held: np.ndarray,
    tolerance: float,
    magnitude: np.ndarray,
    right: np.ndarray,
) -> float | None:
    """g' inv(N) g = |inv(L) g|² for g = `right`, without keeping the factor. None if `Factor` would pin a column."""
    scale, values = _equilibrated(analysis, matrix, held, magnitude)
    x, pivots = (right * scale)[analysis.order], np.empty(analysis.size)
    for (start, stop, rows, *_), panel in zip(analysis.fronts, _panels(analysis, values, pivots, tolerance)):
        change = blas.dgemv(1.0, panel, x[start:stop])
        x[start:stop] = 0.0
        x[rows] += change
    return float(np.square(x).sum()) if (pivots > tolerance).all() else None


def _equilibrated(
    analysis: SymbolicAnalysis, matrix: sparse.csr_matrix, held: np.ndarray, magnitude: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Each column's scale, and the scaled entries on the pattern. A held column has only a 1 on the diagonal."""
    values = analysis.entries_of(matrix)
    magnitude = np.abs(values[analysis.diagonal] if magnitude is None else magnitude)
    scale = np.where(held, 0.0, 1 / np.sqrt(np.where(magnitude > 0, magnitude, 1.0)))
    _rescale(analysis, values, scale)
    values[analysis.diagonal[held]] = 1.0
    return scale, values


def _rescale(analysis: SymbolicAnalysis, values: np.ndarray, scale: np.ndarray) -> None:
    values *= scale.take(analysis.row)
    values *= scale.take(analysis.column)


def _panels(
    analysis: SymbolicAnalysis, values: np.ndarray, pivots: np.ndarray, tolerance: float
) -> Iterator[np.ndarray]:
    """Each front's [inv(L11); -L21 inv(L11)], which makes every later use a product. It fills in the `pivots`."""
    waiting: dict[int, list[tuple[Front, np.ndarray]]] = {}
    for number, front in enumerate(analysis.fronts):
        checkpoint()
        height = len(front.rows)
        flat = np.zeros(height * height)
        flat.put(analysis.slot[front.entries], values[front.entries])
        block = flat.reshape((height, height), order="F")
        for child, update in waiting.pop(number, ()):
            _add_update(flat, block, child, update)
        panel, update = _eliminate(block, pivots[front.start : front.stop], tolerance)
        if len(front.in_parent):
            waiting.setdefault(front.parent, []).append((front, update))
        yield panel


def _add_update(flat: np.ndarray, block: np.ndarray, child: Front, update: np.ndarray) -> None:
    """Add a child's Schur complement to its parent. Only the lower triangles count."""
    if not child.runs:
        places = child.in_parent
        flat[((places * len(block))[:, None] + places).ravel()] += update.ravel(order="F")
    for k, (columns, to_columns) in enumerate(child.runs):
        for rows, to_rows in child.runs[k:]:
            target = block[to_rows, to_columns]
            target += update[rows, columns]


def _eliminate(block: np.ndarray, pivots: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the panel and the Schur complement of a front, and fill in its `pivots`."""
    height, own = len(block), len(pivots)
    panel = np.empty((height, own), order="F")
    root, failed = lapack.dpotrf(block[:own, :own], lower=1, clean=1)
    np.square(root.diagonal(), out=pivots)
    kept: slice | np.ndarray = slice(own)
    if failed or not pivots.min() > tolerance:
        root, kept = _pivoted_root(block[:own, :own], pivots, tolerance)
        panel[:] = 0.0
        if not len(root):
            return panel, block[own:, own:]
    inverse = lapack.dtrtri(root, lower=1, overwrite_c=1)[0]
    panel[: len(root), kept] = inverse
    if height == own:
        return panel, block[own:, own:]
    lower = blas.dtrmm(1.0, inverse, block[own:, kept], side=1, lower=1, trans_a=1)
    update = blas.dsyrk(-1.0, lower, 1.0, block[own:, own:], lower=1)
    panel[own:, kept] = blas.dtrmm(-1.0, inverse, lower, side=1, lower=1, overwrite_b=1)
    return panel, update


def _pivoted_root(block: np.ndarray, pivots: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Cholesky with the largest pivot first, until only vanishing ones are left."""
    full = np.tril(block) + np.tril(block, -1).T
    columns, left = np.zeros(full.shape), np.nan_to_num(full.diagonal())
    pivots[:] = np.nan
    kept: list[int] = []
    while len(kept) < len(full) and left.max() > tolerance:
        best, done = int(left.argmax()), len(kept)
        pivots[best] = left[best]
        recent = columns[done - done % PANEL_WIDTH : done]
        columns[done] = (full[best] - np.einsum("i,ij", recent[:, best], recent)) / np.sqrt(left[best])
        left -= columns[done] ** 2
        left[best] = -np.inf
        kept.append(best)
        if len(kept) % PANEL_WIDTH == 0:
            panel = columns[len(kept) - PANEL_WIDTH : len(kept)].T
            full = blas.dgemm(-1.0, panel, panel, 1.0, full.T, trans_b=1, overwrite_c=1).T
    pivots[np.isnan(pivots)] = left[np.isnan(pivots)]
    return np.tril(columns[: len(kept), kept].T), np.array(kept, np.int64)
