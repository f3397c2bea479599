"""Compare epochs."""
