"""Condition equations: what the observations must meet among themselves, whatever the coordinates."""
