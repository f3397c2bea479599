"""Lp estimation and the search for blunders."""
