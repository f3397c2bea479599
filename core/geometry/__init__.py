"""Surfaces and the observation equations on them."""
