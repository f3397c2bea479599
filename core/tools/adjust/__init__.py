"""The algorithm `adjust`."""
