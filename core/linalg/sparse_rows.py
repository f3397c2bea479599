"""Small operations on sparse matrices that are stored by rows."""

from __future__ import annotations

import numpy as np
from scipy import sparse


def sample(matrix: sparse.csr_matrix, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The entries of `matrix` at index arrays of one shape."""
    if not rows.size:
        return np.zeros(rows.shape, matrix.dtype)
    matrix.sum_duplicates()  # sorted rows are searched by bisection
    return np.asarray(matrix[rows.ravel(), columns.ravel()]).reshape(rows.shape)


def row_products(first: sparse.csr_matrix, second: sparse.csr_matrix) -> np.ndarray:
    """The diagonal of ``first @ second.T``."""
    if np.array_equal(first.indptr, second.indptr) and np.array_equal(first.indices, second.indices):
        product = sparse.csr_matrix((first.data * second.data, first.indices, first.indptr), shape=first.shape)
    else:
        product = first.multiply(second)
    return product @ np.ones(first.shape[1])


def scaled_rows(matrix: sparse.csr_matrix, factors: np.ndarray) -> sparse.csr_matrix:
    """``diag(factors) @ matrix`` with the same pattern."""
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_matrix((data, matrix.indices.copy(), matrix.indptr), shape=matrix.shape)


def gram(rows: sparse.csr_matrix, weighted: sparse.csr_matrix) -> sparse.csr_matrix:
    """``rows.T @ weighted``."""
    return rows.T.tocsr() @ weighted
