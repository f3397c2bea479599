"""The points' tolerances, and what to say when a plan misses them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..base.errors import InputError, NoSolutionError, bad_input
from ..base.messages import Message, Text, error, warning
from ..geodesy.units import MM
from ..network.network import Network
from ..statistics.accuracy import Accuracy
from .detection import on_its_references, tolerances_to_detect
from .options import ToleranceOptions
from .plan import Plan

# Errors over their tolerances, above which a point is said to miss it
MAX_ERROR_RATIO = 1 + 1e-5
MAX_MATCHED_ERROR_RATIO = 1.001  # a match comes from either side


def tolerances_of(network: Network, default: float | None) -> np.ndarray:
    """Every point's tolerance in mm; infinite where there is none."""
    own = network.points.tolerance / MM
    return np.where(np.isnan(own), default or np.inf, own)


def plan_to_optimize(network: Network, options: ToleranceOptions) -> Plan:
    """With DETECT, the references are the control, and a point's height counts in its error."""
    if options.detect is None:
        return Plan.of(network, options.free)
    if options.tolerance is not None:
        raise bad_input("tolerance-and-detect", "Both {TOLERANCE} and {DETECT} are set. Give one of them.")
    return Plan.of(on_its_references(network), options.free, spatial=True)


def demanded_tolerances(plan: Plan, options: ToleranceOptions) -> np.ndarray:
    """As `tolerances_of`. DETECT holds for every point, so there a point's own tolerance can only be stricter."""
    tolerances = tolerances_of(plan.network, options.tolerance)
    if options.detect is None:
        return tolerances
    return np.minimum(tolerances, tolerances_to_detect(plan, options.detect, options.significance))


def required_tolerances(plan: Plan, options: ToleranceOptions, alternative: Text | None = None) -> np.ndarray:
    """The tolerances of the plan's unknown points. If none has one, the error ends with the `alternative`."""
    tolerances = demanded_tolerances(plan, options)[plan.unknowns.points]
    if np.isinf(tolerances).all():
        problem = error(
            "no-tolerance",
            "No new point has a tolerance. Set {TOLERANCE} or {DETECT}, or fill the column tolerance of {table}.",
            table=plan.network.points.table.name,
        )
        raise InputError(problem.followed_by(alternative))
    return tolerances


@contextmanager
def explaining_detect(options: ToleranceOptions) -> Iterator[None]:
    """Around an optimisation, whose refusals speak of tolerances that the user of DETECT has not set."""
    try:
        yield
    except NoSolutionError as failure:
        if options.detect is None:
            raise
        reason = Text("The tolerance is the error at which {DETECT} {size:g} mm is found.", size=options.detect)
        raise NoSolutionError(failure.message.followed_by(reason)) from failure


def points_over_limits(plan: Plan, variances: np.ndarray, limits: np.ndarray) -> dict[str, Any]:
    """A message's `points` and `errors`, for the plan's unknown points that are over their limits. Empty if none is."""
    over = variances > limits
    ids = plan.network.points.ids[plan.unknowns.points]
    return _worst_first(ids, np.sqrt(np.abs(variances)), np.sqrt(limits), over) if over.any() else {}


def tolerance_warnings(plan: Plan, accuracy: Accuracy, tolerances: np.ndarray, max_ratio: float) -> list[Message]:
    """Name the points whose error is more than `max_ratio` times their tolerance, or is not determined."""
    points, errors, warnings = accuracy.network.points, np.sqrt(plan.variances), []
    over = errors > max_ratio * tolerances
    if over.any():
        worst = _worst_first(points.ids, errors, tolerances, over)
        warnings.append(warning("out-of-tolerance", "Out of tolerance: {errors:20}.", **worst))
    unmet = np.isfinite(tolerances) & np.isnan(errors) & ~points.fixed.any(axis=1)
    if unmet.any():
        warnings.append(
            warning(
                "tolerance-of-undetermined",
                "The plan does not determine {points}, so no tolerance is met there.",
                points=points.ids[unmet],
            )
        )
    heights = accuracy.deviations[:, 2] / MM
    poor = ~over & (heights > max_ratio * tolerances)
    if poor.any():
        warnings.append(
            warning(
                "height-over-tolerance",
                "A 3D point's tolerance limits only its position, and these heights are worse: {errors:20}. If they "
                "matter, require the rows that give them.",
                **_worst_first(points.ids, heights, tolerances, poor),
            )
        )
    return warnings


def _worst_first(ids: np.ndarray, errors: np.ndarray, tolerances: np.ndarray, among: np.ndarray) -> dict[str, Any]:
    points = np.flatnonzero(among)
    points = points[np.argsort(-(errors / tolerances)[points], kind="stable")]
    described = [
        Text("{point} {error:.4g} mm (tolerance {limit:.4g})", point=ids[k], error=errors[k], limit=tolerances[k])
        for k in points
    ]
    return {"points": ids[points], "errors": described}
