"""The weight matrix P of the equations, correlated or not, and the whitening that makes every weight 1."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..linalg.sparse_rows import scaled_rows
from ..network.correlations import clusters_by_size


@dataclass(frozen=True)
class Weights:
    """The covariance K = D R D, from the sigmas D and the correlations R, and P = inv(K).

    Both are over the `active` equations. The others have no weight.
    """

    sigma: np.ndarray
    active: np.ndarray
    all_correlations: sparse.csr_matrix  # as in the Network

    @cached_property
    def correlations(self) -> sparse.csr_matrix:
        """R less its diagonal, among the active equations."""
        if not self.all_correlations.nnz:
            return self.all_correlations
        keep = sparse.diags(self.active.astype(float))
        kept = (keep @ self.all_correlations @ keep).tocsr()
        kept.eliminate_zeros()
        return kept

    @property
    def correlated(self) -> bool:
        return bool(self.correlations.nnz)

    @cached_property
    def inverse_sigma(self) -> np.ndarray:
        return np.where(self.active, 1 / self.sigma, 0.0)

    def correlation_power(self, exponent: float) -> sparse.csr_matrix:
        """R to a power, by each cluster's eigenvalues, so that it is symmetric."""
        alone = np.flatnonzero(np.diff(self.correlations.indptr) == 0)
        rows, columns, values = [alone], [alone], [np.ones(len(alone))]
        for members, matrices in clusters_by_size(self.correlations):
            eigenvalues, vectors = np.linalg.eigh(matrices)
            values.append(((vectors * eigenvalues[:, None] ** exponent) @ vectors.transpose(0, 2, 1)).ravel())
            rows.append(np.repeat(members, members.shape[1]))
            columns.append(np.tile(members, members.shape[1]).ravel())
        entries = (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns)))
        return sparse.csr_matrix(entries, shape=self.correlations.shape)

    @cached_property
    def matrix(self) -> sparse.csr_matrix:
        """The weight matrix P."""
        scale = sparse.diags(self.inverse_sigma, format="csr")
        return scale @ self.correlation_power(-1.0) @ scale if self.correlated else scale.power(2)

    @cached_property
    def root(self) -> sparse.csr_matrix:
        """W = R^(-1/2) inv(D), so that P = W'W. The symmetric root does not depend on the order of the rows."""
        scale = sparse.diags(self.inverse_sigma, format="csr")
        return self.correlation_power(-0.5) @ scale if self.correlated else scale

    @property
    def inverse_root(self) -> sparse.csr_matrix:
        """inv(W) = D R^(1/2), which turns whitened residuals back into metres and radians."""
        scale = sparse.diags(self.masked(self.sigma), format="csr")
        return scale @ self.correlation_power(0.5) if self.correlated else scale

    def weighted(self, design: sparse.csr_matrix) -> sparse.csr_matrix:
        """The weighted design matrix P A."""
        return self.matrix @ design if self.correlated else scaled_rows(design, self.inverse_sigma**2)

    def whitened(self, design: sparse.csr_matrix) -> sparse.csr_matrix:
        """The whitened design matrix W A, whose rows are uncorrelated and have weight 1."""
        return self.root @ design if self.correlated else scaled_rows(design, self.inverse_sigma)

    def masked(self, residuals: np.ndarray) -> np.ndarray:
        """With 0 for the equations left out, whose residuals may be NaN."""
        return np.where(self.active, residuals, 0.0)

    def times(self, residuals: np.ndarray) -> np.ndarray:
        """The weighted residuals P v."""
        masked = self.masked(residuals)
        return self.matrix @ masked if self.correlated else masked * self.inverse_sigma**2

    def square_sum(self, residuals: np.ndarray) -> float:
        """The weighted sum of squares v'Pv."""
        return float((self.masked(residuals) * self.times(residuals)).sum())
