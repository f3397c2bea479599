"""Baarda's w test of each observation for a blunder."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..adjustment.least_squares import Fit
from ..adjustment.lp.objective import ENOUGH_FOR_A_SCALE, NORMAL_MEDIAN
from .accuracy import Accuracy
from .distributions import normal_limit

UNDERSTATED = 1.5  # median |w| over its expectation, from which the sigmas count as too small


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
    by_chance: bool = False  # among so many tests, the outliers are no sign of a fault


def outlier_tests_of(
    fit: Fit, accuracy: Accuracy, rejected: np.ndarray | None = None, by_chance: bool = False
) -> OutlierTests:
    """For a least-squares solution. The equations `rejected` count as outliers too."""
    active = fit.problem.active
    rejected = np.zeros(len(active), bool) if rejected is None else rejected
    w = accuracy.reliability.standardised(accuracy.weights, fit.residuals)
    limit = outlier_limit(w[active], fit.problem.dof, accuracy.options.significance)
    return OutlierTests(fit.residuals, w, limit, (active & (np.abs(w) > limit)) | rejected, rejected, by_chance)


def lp_outlier_tests(fit: Fit, accuracy: Accuracy, factor: float, has_misfit: bool) -> OutlierTests:
    """An Lp estimate has `factor` times the variance of least squares, so var(v) = Qv + (factor - 1) A Q A'.

    That holds for many rows. On a thin network p = 1 puts a loop's whole misclosure into one row, where it looks far
    too large. So a row is an outlier only if the network `has_misfit` beyond chance.
    """
    active, scale = fit.problem.active, fit.sigma0 or 1.0
    tested, weight = accuracy.reliability.test_deviation**2, accuracy.weights.matrix.diagonal()
    shrink = np.where(active, np.sqrt(tested / (tested + (factor - 1) * (weight - tested))), 1.0)
    w = shrink * accuracy.reliability.standardised(accuracy.weights, fit.residuals)
    understated = scale > UNDERSTATED and fit.problem.dof >= ENOUGH_FOR_A_SCALE
    limit = normal_limit(accuracy.options.significance) * (scale if understated else 1.0)
    return OutlierTests(fit.residuals, w, limit, active & (np.abs(w) > limit) & has_misfit, np.zeros_like(active))
