"""The few quantiles that the tests need, without the half second that importing scipy.stats takes."""

from __future__ import annotations

import math

from scipy import special

POWER = 0.8


def normal_limit(significance: float) -> float:
    """Two-sided."""
    return float(-special.ndtri(significance / 2))


def noncentrality(significance: float) -> float:
    """The shift of w that the test finds with a power of 0.8."""
    return normal_limit(significance) + float(special.ndtri(POWER))


def chi_square_limit(dof: float, significance: float) -> float:
    """The value that is passed with the chance `significance`."""
    return float(special.chdtri(dof, significance))


def chi_square_noncentrality(dof: int, significance: float) -> float:
    """The noncentrality at which a chi-square passes its limit with a power of 0.8."""
    return float(special.chndtrinc(chi_square_limit(dof, significance), dof, 1 - POWER))


def sigma0_limits(dof: int, confidence: float) -> tuple[float, float]:
    """Of the two-sided global test."""
    low, high = (math.sqrt(chi_square_limit(dof, tail) / dof) for tail in ((1 + confidence) / 2, (1 - confidence) / 2))
    return low, high


def ellipse_factor(confidence: float, dof: int | None) -> float:
    """From the standard ellipse to the confidence one: sqrt(2 F(2, dof)), or sqrt(chi2(2)) without `dof`."""
    return math.sqrt(dof * ((1 - confidence) ** (-2 / dof) - 1) if dof else -2 * math.log(1 - confidence))
