"""The triangular factor of tall dense columns, without a second copy of them."""

from __future__ import annotations

import numpy as np

ROWS_AT_ONCE = 4096  # so that they stay in the cache


def triangular_factor(*columns: np.ndarray) -> np.ndarray:
    """R with R'R = C'C, where C has the `columns` side by side. It is C itself if that is no larger."""
    factor = np.zeros((0, sum(each.shape[1] for each in columns)))
    for start in range(0, len(columns[0]), ROWS_AT_ONCE):
        factor = np.vstack([factor, np.hstack([each[start : start + ROWS_AT_ONCE] for each in columns])])
        factor = np.linalg.qr(factor, mode="r") if len(factor) > factor.shape[1] else factor
    return factor
