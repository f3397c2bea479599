"""The Gauss-Markov model: unknowns, observation equations, weights, the datum and the rank defect."""
