"""From a solution to the output tables."""
