"""Correlations between equations, and the clusters that they form."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..base.arrays import offsets
from ..linalg.sparse_rows import sample

Entries = tuple[np.ndarray, np.ndarray, np.ndarray]


def symmetric(entries: Entries, count: int) -> sparse.csr_matrix:
    first, second, value = entries
    half = sparse.csr_matrix((value, (first, second)), shape=(count, count))
    return (half + half.T).tocsr()


def cluster_labels(correlations: sparse.csr_matrix) -> np.ndarray:
    """A number for each equation, shared by those that correlations join."""
    if not correlations.nnz:
        return np.arange(correlations.shape[0], dtype=np.int64)
    return csgraph.connected_components(correlations, directed=False)[1]


def clusters_by_size(correlations: sparse.csr_matrix) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each size k above 1: the clusters' equations (m, k) and correlation matrices (m, k, k)."""
    if not correlations.nnz:
        return
    label = cluster_labels(correlations)
    sizes = np.bincount(label)
    order, starts = np.argsort(label, kind="stable"), offsets(sizes)[:-1]
    for size in np.unique(sizes[sizes > 1]):
        members = order[starts[sizes == size, None] + np.arange(size, dtype=np.int64)]
        rows, columns = np.broadcast_arrays(members[:, :, None], members[:, None, :])
        yield members, sample(correlations, rows, columns) + np.eye(size)
