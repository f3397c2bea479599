"""The checked network, its stochastic model, and edits of it."""
