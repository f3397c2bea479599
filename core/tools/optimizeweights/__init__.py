"""The algorithm `optimizeweights`."""
