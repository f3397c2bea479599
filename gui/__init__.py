"""The workbench: a dock panel that drives the algorithms, and helpers for typing into layers."""
