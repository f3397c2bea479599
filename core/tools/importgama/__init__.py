"""The algorithm `importgama`."""
