"""From files to tables, and from tables to a checked network."""
