"""Precision, reliability and diagnosis."""
