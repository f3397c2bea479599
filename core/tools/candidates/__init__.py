"""The algorithm `candidates`."""
