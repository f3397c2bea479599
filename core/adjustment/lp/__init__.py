"""Lp estimation and the multi-criteria method (Budo; Mitskevich and Budo)."""
