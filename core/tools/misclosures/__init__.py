"""The algorithm `misclosures`."""
