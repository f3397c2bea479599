"""Sparse symmetric equations: ordering, Cholesky factor, selected inverse. No surveying here."""
