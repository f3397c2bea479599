"""Precision, reliability, variance components, data snooping, and the tests of control."""
