"""The condition number of a symmetric matrix, from its extreme eigenvalues by Lanczos iteration.

The matrix is scaled to a unit diagonal first: the rounding of a Cholesky factor does not depend on the units of the
unknowns, so neither should the figure that measures it.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

EXACT_UP_TO = 60  # unknowns; Lanczos then spans the whole space
MOST_STEPS = 30
LEAST_GROWTH = 0.01  # share by which a step must raise the estimate, or it has settled
FEWEST_STEPS = 4
LEAST_NEW_LENGTH = 1e-9  # of the next Lanczos vector over the estimate; below it the space is exhausted


def generic_vector(size: int) -> np.ndarray:
    """A fixed vector of numbers from 0 to 2, with no pattern that a network's symmetry could share."""
    return 1 + np.sin(np.arange(size, dtype=np.int64) ** 2.0)


def condition_number(
    matrix: sparse.csr_matrix, solve: Callable[[np.ndarray], np.ndarray], active: np.ndarray, null: np.ndarray
) -> float:
    """The ratio of the extreme non-zero eigenvalues of the `active` columns, at unit diagonal.

    `solve` applies a generalised inverse of the matrix, and the columns of `null` span its null space.
    """
    if not active.any():
        return 1.0
    root = np.sqrt(np.where(active, matrix.diagonal(), 0.0))
    shrink = np.divide(1.0, root, out=np.zeros(len(root)), where=root > 0)
    basis = np.linalg.qr(null * root[:, None])[0] if null.shape[1] else null

    def project(x: np.ndarray) -> np.ndarray:
        return x - basis @ (basis.T @ x) if basis.shape[1] else x

    start = project(np.where(active, generic_vector(len(root)), 0.0))
    rank = int(active.sum()) - null.shape[1]
    largest = largest_eigenvalue(lambda x: shrink * (matrix @ (shrink * x)), start, rank)
    return largest * largest_eigenvalue(lambda x: project(root * solve(root * project(x))), start, rank)


def largest_eigenvalue(times: Callable[[np.ndarray], np.ndarray], start: np.ndarray, rank: int) -> float:
    """The largest eigenvalue of a symmetric operator: exact for a small `rank`, else a close estimate from below."""
    exact = rank <= EXACT_UP_TO
    steps = max(rank, 1) if exact else MOST_STEPS
    vectors, projected = np.zeros((steps, len(start))), np.zeros((steps, steps))
    vector, estimate = start, 0.0
    for step in range(steps):
        length = np.sqrt(np.square(vector).sum())
        if length <= LEAST_NEW_LENGTH * estimate or length == 0:
            break
        vectors[step] = vector / length
        vector, known = times(vectors[step]), vectors[: step + 1]
        projected[step, : step + 1] = np.einsum("ij,j", known, vector)
        for _ in range(2):  # one pass leaves it not quite orthogonal to the others
            vector = vector - np.einsum("i,ij", np.einsum("ij,j", known, vector), known)
        before, estimate = estimate, float(np.linalg.eigvalsh(projected[: step + 1, : step + 1])[-1])
        if not exact and step + 1 >= FEWEST_STEPS and estimate - before < LEAST_GROWTH * estimate:
            break
    return estimate
