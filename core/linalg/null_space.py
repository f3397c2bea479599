"""The null space of a matrix A: telling true null vectors from directions that are merely weak.

Each column j that the factor of N = A'A pins gives a candidate z = e_j - inv(N) N e_j. A pivot is the square of
|A z|, so it has lost half its digits. Where it is in doubt, A z itself decides.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg, sparse

from .cholesky import Factor
from .triangular import triangular_factor

DOUBTFUL_PIVOT = 1e-6  # factor with this tolerance: rounding can lift a zero pivot nearly so far
SURE_PIVOT = 1e-13  # a smaller one belongs to a null vector
NULL_LENGTH = 1e-9  # |A z| for a unit z; the pivots only know its square
MOST_DOUBTFUL_PIVOTS = 200


def random_null_vector(factor: Factor, rows: sparse.csr_matrix) -> np.ndarray | None:
    """A generic z with ``rows @ z = 0``, or None. `factor` is that of ``rows.T @ rows``.

    It is non-zero wherever any null vector is, and takes one solve however many there are.
    """
    generator = np.random.default_rng(0)
    pinned = np.flatnonzero(factor.pinned)
    pinned = pinned[np.argsort(np.abs(factor.pivots[pinned]))]
    is_sure = np.abs(factor.pivots[pinned]) < SURE_PIVOT
    sure, doubtful = pinned[is_sure], pinned[~is_sure][:MOST_DOUBTFUL_PIVOTS]
    vectors = np.zeros((len(factor.pinned), 1 + len(doubtful)))
    vectors[sure, 0] = generator.uniform(1, 2, len(sure)) * factor.scale[sure]
    vectors[doubtful, 1 + np.arange(len(doubtful), dtype=np.int64)] = factor.scale[doubtful]
    for _ in range(2 if len(pinned) else 0):  # the second pass refines
        vectors -= factor.solve(rows.T @ (rows @ vectors))
    found = [vectors[:, 0]] if len(sure) else []
    if len(doubtful):
        scale = np.where(factor.held, 1.0, factor.scale)[:, None]
        basis = np.linalg.qr(vectors[:, 1:] / scale)[0] * scale
        null = null_combinations(rows @ basis, NULL_LENGTH)
        if null.shape[1]:
            found.append(basis @ (null @ generator.uniform(1, 2, null.shape[1])))
    return sum(vector / np.abs(vector).max() for vector in found) if found else None


def null_combinations(columns: np.ndarray, tolerance: float) -> np.ndarray:
    """An orthonormal basis of the t with ``|columns @ t|`` under `tolerance`."""
    width = columns.shape[1]
    if not width:
        return np.zeros((0, 0))
    triangle = triangular_factor(columns)
    _, lengths, directions = np.linalg.svd(np.vstack([triangle, np.zeros((width - len(triangle), width))]))
    return directions[lengths < tolerance].T


def pivot_rows(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As many independent rows as the matrix has columns, by elimination, and the sizes of their pivots."""
    order = np.arange(len(matrix), dtype=np.int64)
    if not matrix.size:
        return order[:0], np.zeros(0)
    factors, swaps, _ = linalg.lapack.dgetrf(matrix)
    for row, other in enumerate(swaps.tolist()):
        order[[row, other]] = order[[other, row]]
    return order[: matrix.shape[1]], np.abs(factors.diagonal())
