"""The test of each observation for a blunder."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..adjustment.least_squares import Fit
from ..adjustment.lp.objective import ENOUGH_FOR_A_SCALE, NORMAL_MEDIAN
from .accuracy import Accuracy
from .distributions import normal_limit

UNDERSTATED = 1.5


def understatement(w: np.ndarray, dof: int) -> float:
    """The factor by which all sigmas are plainly too small, or 1."""
    tested = np.abs(w[~np.isnan(w)])
    factor = float(np.median(tested)) / NORMAL_MEDIAN if dof >= ENOUGH_FOR_A_SCALE and len(tested) else 1.0
    return factor if factor > UNDERSTATED else 1.0


def outlier_limit(w: np.ndarray, dof: int, significance: float) -> float:
    """The normal quantile, raised where the sigmas are too small, or half of a good network would be flagged."""
    return normal_limit(significance) * understatement(w, dof)


@dataclass(frozen=True)
class OutlierTests:
    """What the measured values say, per equation."""

    residuals: np.ndarray
    w: np.ndarray
    limit: float  # of |w|
    outlier: np.ndarray
    rejected: np.ndarray


def outlier_tests_of(fit: Fit, accuracy: Accuracy, rejected: np.ndarray | None = None) -> OutlierTests:
    active = fit.problem.active
    rejected = np.zeros(len(active), bool) if rejected is None else rejected
    w = accuracy.reliability.standardised(accuracy.weights, fit.residuals)
    limit = outlier_limit(w[active], fit.problem.dof, accuracy.options.significance)
    return OutlierTests(fit.residuals, w, limit, (active & (np.abs(w) > limit)) | rejected, rejected)
