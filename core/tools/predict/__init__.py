"""The algorithm `predict`."""
