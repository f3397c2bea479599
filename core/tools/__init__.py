"""The algorithms. Each has a folder named as its id, with `spec.py` (standard library only) and `run.py`."""
