"""Sequential adjustment: a solution updated for a few changed rows, without a new factorisation (Skriplenok)."""
