"""Units, coordinate systems, the surfaces to compute on, and the types of observation."""
