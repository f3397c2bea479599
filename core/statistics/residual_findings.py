"""What the residuals say: the global test, the outliers, and sigmas that look mistaken."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..adjustment.least_squares import Fit
from ..base.messages import Message, Text, note, warning
from ..geodesy.observation_types import ZENITH
from ..geodesy.units import ARC_SECOND, MM
from ..network.row_values import one_per_row
from .distributions import normal_limit, sigma0_limits
from .options import PrecisionOptions
from .outlier_tests import OutlierTests

TINY_LENGTH_SIGMA, TINY_ANGLE_SIGMA = 0.03 * MM, 0.03 * ARC_SECOND  # no field instrument is better
FAR_TOO_GOOD = 0.15  # root mean square of residual over sigma
FEWEST_FOR_A_RATIO = 6  # equations
OUTLIERS_NAMED = 8
CHANCE_DEVIATIONS = 3.0  # of the number of good rows that are flagged


def global_test(fit: Fit, confidence: float) -> str:
    """The two-sided chi-square test of v'Pv: passed, failed, or none without redundancy."""
    if fit.sigma0 is None:
        return "none"
    low, high = sigma0_limits(fit.problem.dof, confidence)
    return "passed" if low <= fit.sigma0 <= high else "failed"


def residual_findings(fit: Fit, tests: OutlierTests, options: PrecisionOptions) -> list[Message]:
    """The warnings about a solution's fit."""
    found = [
        *_about_global_test(fit, options.confidence),
        _raised_limit(tests, options),
        _outliers(fit, tests, options),
    ]
    return [message for message in found if message]


def _about_global_test(fit: Fit, confidence: float) -> Iterator[Message | None]:
    sigma0 = fit.sigma0
    if sigma0 is None:
        yield warning(
            "no-redundancy",
            "There is no redundancy, so a mistake cannot show, and the precision is a priori. Add observations.",
        )
        yield from _sigmas_too_small(fit)
    elif global_test(fit, confidence) == "passed":
        return
    elif sigma0 > 1:
        yield warning(
            "global-test-failed",
            "The global test fails: sigma0 is {sigma0:.3f}. Look for blunders or bad control, or else the sigmas are "
            "too small.",
            sigma0=sigma0,
        )
        yield from _sigmas_too_small(fit)
    else:
        yield warning(
            "global-test-too-good",
            "The global test fails on the good side: sigma0 is {sigma0:.3f}, so the sigmas are larger than the "
            "residuals need.",
            sigma0=sigma0,
        )
        yield _sigmas_in_cc(fit)


def _raised_limit(tests: OutlierTests, options: PrecisionOptions) -> Message | None:
    factor = tests.limit / normal_limit(options.significance)
    if math.isclose(factor, 1):
        return None
    return warning(
        "outlier-limit-raised",
        "The residuals are typically {factor:.1f} times their sigmas, so the limit for outliers was raised to |w| = "
        "{limit:.1f}.",
        factor=factor,
        limit=tests.limit,
    )


def _outliers(fit: Fit, tests: OutlierTests, options: PrecisionOptions) -> Message | None:
    network = fit.problem.network
    flagged = one_per_row(network, tests.outlier & ~tests.rejected, tests.w)
    if not len(flagged):
        return None
    named = [Text("{row}, |w| = {w:.1f}", row=network.describe(k), w=abs(tests.w[k])) for k in flagged[:OUTLIERS_NAMED]]
    by_chance, advice = options.significance * fit.problem.active.sum(), None
    if tests.by_chance and len(flagged) <= by_chance + CHANCE_DEVIATIONS * (by_chance**0.5 + 1):
        return note(
            "chance-outliers",
            "{count:row is|rows are} flagged, as can happen by chance among {tests:,} tests: {named:;}.",
            count=len(flagged),
            tests=int(fit.problem.active.sum()),
            named=named,
            **network.concerning(flagged),
        )
    if by_chance >= 1:
        advice = Text("About {count:.0f} are expected by chance.", count=by_chance)
    elif len(flagged) > 1:
        advice = Text("One blunder raises its neighbours' w too, so check the first one first.")
    return warning(
        "outliers",
        "{count:outlier|outliers, largest first}: {named:;}.",
        count=len(flagged),
        named=named,
        **network.concerning(flagged),
    ).followed_by(advice)


def _sigmas_too_small(fit: Fit) -> Iterator[Message]:
    """Signs that the sigmas, or the angles, are in another unit."""
    network, equations = fit.problem.network, fit.problem.network.equations
    observed = fit.problem.active & (equations.row >= 0)  # weighted control may well be that tight
    lengths, angles = equations.sigma[observed & ~equations.angular], equations.sigma[observed & equations.angular]
    if len(lengths) and np.median(lengths) < TINY_LENGTH_SIGMA:
        yield warning(
            "length-sigmas-in-metres",
            "The sigmas of the lengths are about {typical:.2g} mm. Are they in the wrong unit, metres? Give them in "
            "mm.",
            typical=np.median(lengths) / MM,
        )
    if len(angles) and np.median(angles) < TINY_ANGLE_SIGMA:
        yield warning(
            "angle-sigmas-in-degrees",
            "The sigmas of the angles are about {typical:.2g} {unit}. Are they in the wrong unit, degrees, gon or "
            "radians? Give them in {unit}.",
            typical=np.median(angles) / network.units.small_angle,
            unit=network.units.small_angle_words,
        )
    zeniths = np.degrees(equations.value[observed & equations.measuring(ZENITH)])
    readings = np.degrees(equations.value[equations.angular & equations.use])
    like_gon = ((readings > 360) & (readings < 400)).any() or (len(zeniths) > 2 and abs(np.median(zeniths) - 100) < 2)
    if like_gon and network.units.angle != "gon":
        yield warning(
            "angles-like-gon",
            "Angles between 360 and 400, or zeniths around 100, suggest gon. If so, set {ANGLE_UNIT}.",
        )


def _sigmas_in_cc(fit: Fit) -> Message | None:
    network = fit.problem.network
    ratios = (fit.residuals / fit.normals.weights.sigma)[fit.problem.active & network.equations.angular]
    if network.units.angle != "gon" or len(ratios) < FEWEST_FOR_A_RATIO or np.mean(ratios**2) >= FAR_TOO_GOOD**2:
        return None
    return warning(
        "angle-sigmas-in-cc",
        "The residuals of the angles are a tenth of their sigmas or less. Are the sigmas in the wrong unit, cc? Give "
        "them in mgon.",
    )
