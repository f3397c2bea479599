"""The algorithm `optimize`."""
