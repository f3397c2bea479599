"""The condition number of a factored matrix, by Lanczos iteration."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .cholesky import Factor

EXACT_UP_TO = 60  # unknowns; Lanczos then spans the whole space
MOST_STEPS = 30
SETTLED = 0.01


def condition_number(factor: Factor, active: np.ndarray, null: np.ndarray) -> float:
    """The ratio of the extreme non-zero eigenvalues of the `active` columns, at unit diagonal.

    The columns of `null` span the null space that the factor's held columns close.
    """
    if not active.any():
        return 1.0
    root = np.sqrt(np.where(active, factor.matrix.diagonal(), 0.0))
    shrink = np.divide(1.0, root, out=np.zeros(len(root)), where=root > 0)
    basis = np.linalg.qr(null * root[:, None])[0] if null.shape[1] else null

    def project(x: np.ndarray) -> np.ndarray:
        return x - basis @ (basis.T @ x) if basis.shape[1] else x

    start = project(np.where(active, 1 + np.sin(np.arange(len(root), dtype=np.int64) ** 2.0), 0.0))
    rank = int(active.sum()) - null.shape[1]
    largest = largest_eigenvalue(lambda x: shrink * (factor.matrix @ (shrink * x)), start, rank)
    return largest * largest_eigenvalue(lambda x: project(root * factor.solve(root * project(x))), start, rank)


def largest_eigenvalue(times: Callable[[np.ndarray], np.ndarray], start: np.ndarray, rank: int) -> float:
    """Of a symmetric operator: exact for a small `rank`, else a close estimate from below."""
    exact = rank <= EXACT_UP_TO
    steps = max(rank, 1) if exact else MOST_STEPS
    vectors, projected = np.zeros((steps, len(start))), np.zeros((steps, steps))
    vector, estimate = start, 0.0
    for step in range(steps):
        length = np.sqrt(np.square(vector).sum())
        if length <= 1e-9 * estimate or length == 0:
            break
        vectors[step] = vector / length
        vector, known = times(vectors[step]), vectors[: step + 1]
        projected[step, : step + 1] = np.einsum("ij,j", known, vector)
        for _ in range(2):
            vector = vector - np.einsum("i,ij", np.einsum("ij,j", known, vector), known)
        before, estimate = estimate, float(np.linalg.eigvalsh(projected[: step + 1, : step + 1])[-1])
        if not exact and step >= 3 and estimate - before < SETTLED * estimate:
            break
    return estimate
