"""The points' tolerances, and what to say when a plan misses them."""

from __future__ import annotations

import numpy as np

from ..base.errors import InputError, NoSolutionError, counted, listed
from ..geodesy.units import MM
from ..network.network import Network
from ..statistics.accuracy import Accuracy
from .plan import Plan

NOTICEABLE = 1 + 1e-5  # times the tolerance
MATCH_SLACK = 1.001  # times a tolerance, above which a matched point is named


def tolerances_of(network: Network, default: float | None) -> np.ndarray:
    """Of every point, in mm; infinite where there is none."""
    own = network.points.tolerance / MM
    return np.where(np.isnan(own), default or np.inf, own)


def required_tolerances(plan: Plan, default: float | None, alternative: str = "") -> np.ndarray:
    """Of the plan's unknown points, of which at least one must have one."""
    tolerances = tolerances_of(plan.network, default)[plan.unknowns.points]
    if np.isinf(tolerances).all():
        raise InputError(
            "No new point has a tolerance. Set TOLERANCE (--tolerance), or fill the column tolerance of "
            f"{plan.network.points.table.name}{alternative}."
        )
    return tolerances


def refuse_out_of_reach(plan: Plan, variances: np.ndarray, limits: np.ndarray, means: str, remedy: str) -> None:
    """`variances` are the least that the plan's unknown points can get, by those `means`."""
    if (variances > limits).any():
        ids = plan.network.points.ids[plan.unknowns.points]
        raise NoSolutionError(
            f"The tolerance is out of reach for {counted((variances > limits).sum(), 'point')}. The best that {means} "
            f"can give: {_worst_first(ids, np.sqrt(np.abs(variances)), np.sqrt(limits), variances > limits)}. {remedy}"
        )


def tolerance_warnings(plan: Plan, accuracy: Accuracy, tolerances: np.ndarray, slack: float = NOTICEABLE) -> list[str]:
    points, errors, warnings = accuracy.network.points, np.sqrt(plan.variances), []
    over = errors > slack * tolerances
    if over.any():
        warnings.append(f"Out of tolerance: {_worst_first(points.ids, errors, tolerances, over)}.")
    unmet = np.isfinite(tolerances) & np.isnan(errors) & ~points.fixed.any(axis=1)
    if unmet.any():
        warnings.append(f"The plan does not determine {listed(points.ids[unmet])}, so no tolerance is met there.")
    heights = accuracy.deviations[:, 2] / MM
    poor = ~over & (heights > slack * tolerances)
    if poor.any():
        warnings.append(
            "A 3D point's tolerance limits only its position, and these heights are worse: "
            f"{_worst_first(points.ids, heights, tolerances, poor)}. If they matter, require the rows that give them."
        )
    return warnings


def _worst_first(ids: np.ndarray, errors: np.ndarray, tolerances: np.ndarray, among: np.ndarray) -> str:
    points = np.flatnonzero(among)
    points = points[np.argsort(-(errors / tolerances)[points], kind="stable")]
    return listed((f"{ids[k]} {errors[k]:.4g} mm (tolerance {tolerances[k]:.4g})" for k in points), 20)
