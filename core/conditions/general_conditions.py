"""Completing the named conditions with rows of Skriplenok's B* = I - A F (2.3), where F = (A'P A)⁻¹ A'P (2.2).

B* A = 0, so each of its rows is a condition equation. It has a row for each observation, but its rank is only the
degrees of freedom, so the rows must be chosen.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.errors import no_solution
from ..linalg.cholesky import Factor
from ..linalg.null_space import pivot_rows
from ..linalg.symbolic_analysis import SymbolicAnalysis
from ..model.linear_solver import LinearSolver

MAX_ENTRIES = 25_000_000  # of any one matrix here, since a row of B* is dense
MIN_PIVOT = 1e-9  # pivot of B B' at unit diagonal
MIN_PIVOT_RATIO = 1e-10  # of the smallest pivot to the largest
MIN_TERM_SHARE = 1e-13  # of a row's own sigma: a smaller term is rounding


def overlap_factor(rows: sparse.csr_matrix, homes: np.ndarray, places: np.ndarray) -> Factor | None:
    """The Cholesky factor of B B', which pins the rows that depend on others. None if it is too dense.

    Each row has a point as its home, by whose place the rows are ordered.
    """
    count = rows.shape[0]
    if min(np.square(np.bincount(rows.indices).astype(float)).sum(), count**2) > MAX_ENTRIES:
        return None
    at_home = sparse.csr_matrix(
        (np.ones(count), (homes, np.arange(count, dtype=np.int64))), shape=(len(places), count)
    ) @ abs(rows)
    first, second = sparse.triu(at_home @ at_home.T, 1).nonzero()
    return Factor(
        SymbolicAnalysis(homes, first, second, places), (rows @ rows.T).tocsr(), np.zeros(count, bool), MIN_PIVOT
    )


def unchecked_equations(normals: LinearSolver, unseen: np.ndarray) -> np.ndarray:
    """The equations whose rows of B* complete a set of conditions.

    `unseen` has a column for each missing condition: random errors that the set does not notice. B* turns
    them into residuals, and the rows wanted are those in which these residuals are independent.
    """
    weights, design = normals.weights, normals.design
    residuals = unseen - design @ normals.factor.solve(design.T @ (weights.matrix @ unseen))
    chosen, pivots = pivot_rows(residuals * weights.inverse_sigma[:, None])
    if not pivots.min() > MIN_PIVOT_RATIO * pivots.max():
        raise no_solution(
            "conditions-ill-conditioned",
            "The network is too ill conditioned for its conditions to be told apart. Look for very flat "
            "intersections or sigmas far smaller than the rest, or adjust with {METHOD} parametric.",
        )
    return np.sort(chosen)


def general_rows(normals: LinearSolver, equations: np.ndarray) -> sparse.csr_matrix:
    """The rows of B* for these equations. Each says that one observation equals what the whole network makes of it."""
    weights, design = normals.weights, normals.design
    columns = -(weights.matrix @ (design @ normals.factor.solve(design[equations].T.toarray())))
    columns[equations, np.arange(len(equations), dtype=np.int64)] += 1.0
    sigma = weights.masked(weights.sigma)
    columns[np.abs(columns) * sigma[:, None] < MIN_TERM_SHARE * sigma[equations]] = 0.0
    return sparse.csr_matrix(columns.T)
