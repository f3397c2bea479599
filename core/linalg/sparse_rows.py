"""Small operations on sparse matrices that are stored by rows."""

from __future__ import annotations

import numpy as np
from scipy import sparse

ENTRIES_AT_ONCE = 1 << 17  # that are gathered at a time
TINY = 1e-300  # added to the length of a row that may be empty, before dividing by it


def with_values(pattern: sparse.csr_matrix, values: np.ndarray) -> sparse.csr_matrix:
    """A matrix with other `values` at the same places."""
    return sparse.csr_matrix((values, pattern.indices, pattern.indptr), shape=pattern.shape)


def product_on_pattern(pattern: sparse.csr_matrix, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The entries of ``left @ right.T`` where `pattern` has one, in its order."""
    rows = np.repeat(np.arange(pattern.shape[0], dtype=np.int64), np.diff(pattern.indptr))
    values, step = np.empty(len(rows)), max(ENTRIES_AT_ONCE // max(left.shape[1], 1), 1)
    for begin in range(0, len(rows), step):
        some = slice(begin, begin + step)
        values[some] = np.einsum("ij,ij->i", left.take(rows[some], 0), right.take(pattern.indices[some], 0))
    return values


def sample(matrix: sparse.csr_matrix, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The entries of `matrix` at index arrays of one shape."""
    if not rows.size:
        return np.zeros(rows.shape, matrix.dtype)
    matrix.sum_duplicates()  # sorted rows are searched by bisection
    return np.asarray(matrix[rows.ravel(), columns.ravel()]).reshape(rows.shape)


def row_products(first: sparse.csr_matrix, second: sparse.csr_matrix) -> np.ndarray:
    """The diagonal of ``first @ second.T``."""
    if np.array_equal(first.indptr, second.indptr) and np.array_equal(first.indices, second.indices):
        product = with_values(first, first.data * second.data)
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
