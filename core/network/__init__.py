"""From tables to a checked Network: columns, units, weights."""
