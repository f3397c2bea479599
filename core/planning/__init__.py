"""Designing a survey: what a plan gives, which rows to observe, and how precisely."""
