"""One module for each algorithm id. Its `run` puts the pieces of `core` together and gives a Result."""
