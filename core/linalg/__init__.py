"""Sparse symmetric equations: ordering, Cholesky factor, cofactors, null space and the low-rank update."""
