"""Estimators, all on one sparse engine."""
