"""Completing the named conditions with rows of B* = I - A F, where F = Q A'P (Skriplenok, 2.3)."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.errors import NoSolutionError
from ..linalg.cholesky import Factor
from ..linalg.null_space import pivot_rows
from ..linalg.symbolic_analysis import SymbolicAnalysis
from ..model.problem import Normals

MOST_ENTRIES = 25_000_000  # of any one matrix here, since a row of B* is dense
DEPENDENT = 1e-9  # pivot of B B' at unit diagonal
SINGULAR = 1e-10
NEGLIGIBLE = 1e-13


def overlap_factor(rows: sparse.csr_matrix, homes: np.ndarray, places: np.ndarray) -> Factor | None:
    """Of B B'; it pins the rows that depend on others. None if it is too dense. Each row has a point as its home."""
    count = rows.shape[0]
    if min(np.square(np.bincount(rows.indices).astype(float)).sum(), count**2) > MOST_ENTRIES:
        return None
    at_home = sparse.csr_matrix(
        (np.ones(count), (homes, np.arange(count, dtype=np.int64))), shape=(len(places), count)
    ) @ abs(rows)
    first, second = sparse.triu(at_home @ at_home.T, 1).nonzero()
    return Factor(
        SymbolicAnalysis(homes, first, second, places), (rows @ rows.T).tocsr(), np.zeros(count, bool), DEPENDENT
    )


def unchecked_equations(normals: Normals, unseen: np.ndarray) -> np.ndarray:
    """The equations whose rows of B* complete a set of conditions.

    `unseen` has a column for each missing condition: random errors that the set does not notice. B* turns
    them into residuals, and the rows wanted are those in which these residuals are independent.
    """
    weights, design = normals.weights, normals.design
    residuals = unseen - design @ normals.factor.solve(design.T @ (weights.matrix @ unseen))
    chosen, pivots = pivot_rows(residuals * weights.inverse_sigma[:, None])
    if not pivots.min() > SINGULAR * pivots.max():
        raise NoSolutionError(
            "The network is too ill conditioned for its conditions to be told apart. Look for very flat "
            "intersections or sigmas far smaller than the rest, or adjust with METHOD parametric."
        )
    return np.sort(chosen)


def general_rows(normals: Normals, equations: np.ndarray) -> sparse.csr_matrix:
    """Each says that one observation equals what the whole network makes of it."""
    weights, design = normals.weights, normals.design
    columns = -(weights.matrix @ (design @ normals.factor.solve(design[equations].T.toarray())))
    columns[equations, np.arange(len(equations), dtype=np.int64)] += 1.0
    sigma = weights.masked(weights.sigma)
    columns[np.abs(columns) * sigma[:, None] < NEGLIGIBLE * sigma[equations]] = 0.0
    return sparse.csr_matrix(columns.T)
