"""Sparse symmetric equations: ordering, Cholesky factor, selected inverse, null space, updates. No surveying."""
