"""Graphs as sparse matrices."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph


def graph_of(tails: np.ndarray, heads: np.ndarray, shape: tuple[int, int]) -> sparse.csr_matrix:
    """The matrix that counts the edges from each of `tails` to its head."""
    return sparse.csr_matrix((np.ones(len(tails)), (tails, heads)), shape=shape)


def reach(count: int, tails: np.ndarray, heads: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """The nodes that directed edges lead to from any of `sources`, nearest first."""
    tails, heads = np.concatenate([tails, np.full(len(sources), count)]), np.concatenate([heads, sources])
    graph = graph_of(tails, heads, (count + 1, count + 1))
    return csgraph.breadth_first_order(graph, count, return_predecessors=False)[1:]
