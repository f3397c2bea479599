"""The algorithm `reducerounds`."""
