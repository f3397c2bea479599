"""The warnings about a solution."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..adjustment.least_squares import Fit
from ..base.errors import InputError, counted, listed
from ..base.faults import Faults
from ..geodesy.observation_types import HORIZONTAL_LENGTH, ZENITH, Frame
from ..geodesy.surface_choice import surface_for
from ..geodesy.units import ARC_SECOND, MM
from ..model.problem import Problem
from ..network.row_values import one_per_row
from .accuracy import Accuracy
from .distributions import normal_limit, sigma0_limits
from .outlier_tests import OutlierTests

DIGITS_AT_RISK = 1e11  # condition number
TINY_SIGMAS = {False: 0.03 * MM, True: 0.03 * ARC_SECOND}
OUTLIERS_NAMED = 8
HEIGHT_GAP = 30.0  # m, which is 5 ppm


def datum_findings(problem: Problem, free: bool) -> tuple[list[str], list[str]]:
    """Warnings and notes on how the defect was closed."""
    if not problem.defect:
        return [], []
    network, model = problem.network, problem.model
    marked, given, _ = problem.datum_choices
    carriers = marked if marked.any() else given
    names = listed(network.points.ids[np.unique(model.node[carriers])])
    how = f"least movement of {names} from their given coordinates" if carriers.any() else "an arbitrary choice"
    text = (
        f"The network is free, with a datum defect of {problem.defect}. It was placed by {how}, and precision is "
        f"relative to that."
    )
    if carriers.any() and carriers.sum() < problem.defect:
        return [text + " These coordinates are too few, so the rest of the datum is arbitrary. Give more."], []
    if (free or marked.any()) and carriers.any():
        return [], [text]
    return [text + " If it should be tied to control, mark that in the column fixed."], []


def conditioning_warnings(condition_number: float) -> list[str]:
    if condition_number < DIGITS_AT_RISK:
        return []
    return [
        f"The equations are ill conditioned (condition number {condition_number:.1e}): about "
        f"{np.log10(condition_number):.0f} of "
        "the computer's 16 digits are lost, so the standard deviations may be off. Look for very long unsupported "
        "chains, very flat intersections, or sigmas far smaller than the rest."
    ]


def relative_warnings(accuracy: Accuracy) -> list[str]:
    pairs, options, ids = accuracy.pairs, accuracy.options, accuracy.network.points.ids
    failed = np.flatnonzero(pairs.strain > 1)
    if not len(failed):
        return []
    worst = pairs.ends[failed[np.argsort(-pairs.strain[failed])[:5]]]
    return [
        f"The relative tolerance of {options.relative_mm:g} mm + {options.relative_ppm:g} ppm is not met by "
        f"{counted(len(failed), 'pair')}; worst first: {listed(f'{ids[a]}–{ids[b]}' for a, b in worst)}."
    ]


def height_warnings(accuracy: Accuracy) -> list[str]:
    network, heights = accuracy.network, accuracy.positions[:, 2]
    equations = network.equations
    ends = (
        np.unique(
            equations.ends[accuracy.problem.active & equations.measuring(HORIZONTAL_LENGTH, frame=Frame.GEODESIC), :2]
        )
        if network.surface.curved
        else []
    )
    lacking = np.isnan(heights[ends])
    if lacking.all() or not lacking.any():
        return []
    usual, assumed = float(np.nanmedian(heights[ends])), network.options.mean_height * network.units.length
    if abs(usual - assumed) < HEIGHT_GAP:
        return []
    return [
        f"{listed(network.points.ids[ends][lacking])} have no height, so their distances were reduced from MEAN_HEIGHT "
        f"{network.options.mean_height:g}, while the other points lie at about {usual / network.units.length:.0f}. "
        f"Set MEAN_HEIGHT, or give heights."
    ]


def global_test(fit: Fit, confidence: float) -> str:
    if fit.sigma0 is None:
        return "none"
    low, high = sigma0_limits(fit.problem.dof, confidence)
    return "passed" if low <= fit.sigma0 <= high else "failed"


def residual_warnings(fit: Fit, verdicts: OutlierTests, accuracy: Accuracy) -> list[str]:
    network, options, warnings = accuracy.network, accuracy.options, []
    outcome, sigma0 = global_test(fit, options.confidence), fit.sigma0 or 0.0
    if outcome == "none":
        warnings.append(
            "There is no redundancy, so a mistake cannot show, and the precision is a priori. Add observations."
        )
    elif outcome == "failed" and sigma0 > 1:
        warnings.append(
            f"The global test fails: sigma0 is {sigma0:.3f}. Look for blunders or bad control, or else the sigmas "
            f"are too small."
        )
    elif outcome == "failed":
        warnings.append(
            f"The global test fails on the good side: sigma0 is {sigma0:.3f}, so the sigmas are larger than the "
            f"residuals need."
        )
    if outcome != "passed":
        warnings += _unit_warnings(fit, sigma0 > 1 or outcome == "none")
    if outcome == "failed" and sigma0 > 1:
        warnings += _surface_warnings(fit)
    raised = verdicts.limit / normal_limit(options.significance)
    if raised > 1.001:
        warnings.append(
            f"The residuals are typically {raised:.1f} times their sigmas, so the limit for outliers was raised to "
            f"|w| = {verdicts.limit:.1f}."
        )
    standing = one_per_row(network, verdicts.outlier & ~verdicts.rejected, verdicts.w)
    if len(standing):
        named = "; ".join(f"{network.describe(k)}, |w| = {abs(verdicts.w[k]):.1f}" for k in standing[:OUTLIERS_NAMED])
        chance = options.significance * accuracy.weights.active.sum()
        advice = " One blunder raises its neighbours' w too, so check the first one first." * (len(standing) > 1)
        advice = f" About {chance:.0f} are expected by chance." if chance >= 1 else advice
        warnings.append(
            f"{counted(len(standing), 'outlier')}{', largest first' * (len(standing) > 1)}: {named}.{advice}"
        )
    return warnings


def _unit_warnings(fit: Fit, too_small: bool) -> list[str]:
    network, warnings = fit.problem.network, []
    equations, angle = network.equations, network.units.small_angle_words
    for angular, what, unit, other in (
        (False, "lengths", "mm", "metres"),
        (True, "angles", angle, "degrees, gon or radians"),
    ):
        among = fit.problem.active & (equations.angular == angular)
        if too_small and among.any() and (typical := np.median(equations.sigma[among])) < TINY_SIGMAS[angular]:
            warnings.append(
                f"The sigmas of the {what} are about {typical / network.sigma_unit[among][0]:.2g} {unit}. Are they "
                f"in the wrong unit, {other}? Give them in {unit}."
            )
        ratio = np.sqrt(np.mean((fit.residuals / fit.normals.weights.sigma)[among] ** 2)) if among.sum() > 5 else 1.0
        if not too_small and ratio < 0.15 and angular and network.units.angle == "gon":
            warnings.append(
                "The residuals of the angles are a tenth of their sigmas or less. Are the sigmas in the wrong unit, "
                "cc? Give them in mgon."
            )
    zeniths = np.degrees(equations.value[fit.problem.active & equations.measuring(ZENITH)])
    beyond = (equations.value > 2 * np.pi) & (equations.value < 2 * np.pi / 0.9) & equations.angular & equations.use
    if (
        too_small
        and network.units.angle != "gon"
        and (beyond.any() or (len(zeniths) > 2 and abs(np.median(zeniths) - 100) < 2))
    ):
        warnings.append(
            "Angles between 360 and 400, or zeniths around 100, suggest gon. If so, set ANGLE_UNIT (--angle-unit)."
        )
    return warnings


def _surface_warnings(fit: Fit) -> list[str]:
    """Refit the residuals that the other surface gives, with the factor at hand."""
    network, normals = fit.problem.network, fit.normals
    other = "plane" if network.surface.curved else "ellipsoid"
    if (
        network.surface.crs is None
        or (network.equations.having(lambda each: each.frame is Frame.GEOCENTRIC) & network.equations.use).any()
    ):
        return []
    try:
        surface = surface_for(replace(network.options, surface=other)).around(
            network.points, fit.state.positions, Faults()
        )
    except InputError:
        return []
    residuals = fit.problem.model.residuals(fit.state, surface)
    refitted = normals.weights.square_sum(residuals + normals.design @ normals.step(normals.design, residuals))
    if not refitted < 0.5 * fit.square_sum:
        return []
    meaning = "already reduced to the grid" if other == "plane" else "as measured on the ground"
    return [
        f"The observations fit far better on the {other} (sigma0 {(refitted / fit.problem.dof) ** 0.5:.2f}). "
        f"If the distances are {meaning}, set SURFACE (--surface) to {other}."
    ]
