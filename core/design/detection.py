"""Planning for monitoring: the displacement between two epochs that a plan would find.

If both epochs follow the plan, a point's displacement has twice the cofactors Q that the point has in one epoch with
the reference points held. Its test, a chi-square with p axes, finds a displacement d with a chance of 0.8 once
d' inv(2Q) d reaches the noncentrality L(p). So the least displacement that is found in every direction is

    mdd = sqrt(2 L(p) q),  q the largest eigenvalue of Q.

Planning limits the trace of Q, which is never under q and which low-rank updates keep at hand.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.cells import flags
from ..base.errors import NoSolutionError
from ..base.faults import Faults
from ..geodesy.units import MM
from ..network.network import DIMENSION, Network
from ..statistics.control_test import UNSEEN, Releases
from ..statistics.distributions import chi_square_noncentrality
from ..statistics.precision import point_covariance
from .plan import Plan


def on_its_references(network: Network) -> Network:
    """With the points that the column `reference` marks as the only control. If none is marked, as it is."""
    points, equations, faults = network.points, network.equations, Faults()
    marked = flags(points.table, "reference", False, faults)
    faults.raise_any()
    if not marked.any():
        return network
    has_axis = ~np.isnan(points.given) | equations.involved(len(points), equations.use)[:, DIMENSION]
    held = replace(network, points=replace(points, fixed=marked[:, None] & has_axis))
    return held.with_equations(use=equations.use & (equations.row >= 0))


def _factors(axes: np.ndarray, significance: float) -> np.ndarray:
    """sqrt(2 L) for points with so many axes; NaN for none."""
    return np.sqrt([np.nan, *(2 * chi_square_noncentrality(dof, significance) for dof in (1, 2, 3))])[axes]


def _estimated_axes(plan: Plan) -> np.ndarray:
    return plan.problem.model.by_point(plan.problem.unknown).sum(axis=1)


def tolerances_to_detect(plan: Plan, size: float, significance: float) -> np.ndarray:
    """In mm, the error of each point within which a displacement of `size` mm is found; infinite for a reference."""
    axes = _estimated_axes(plan)
    tolerances = size / _factors(np.maximum(axes, 1), significance)
    return np.where((axes > 0) | plan.problem.undetermined.any(axis=1), tolerances, np.inf)


def detectable_displacements(plan: Plan, releases: Releases, significance: float) -> np.ndarray:
    """Each point's mdd in mm. A reference has that of its release alone; it is infinite if a shift goes unseen."""
    covariance = np.nan_to_num(point_covariance(plan.problem, plan.normals.cofactors))
    mdd = np.sqrt(np.linalg.eigvalsh(covariance)[:, -1]) * _factors(_estimated_axes(plan), significance)
    axes = (releases.columns >= 0).sum(axis=1)
    # The axes that are not held have the eigenvalue 0, and so come first.
    least = np.linalg.eigvalsh(releases.stiffness)[np.arange(len(axes), dtype=np.int64), np.minimum(3 - axes, 2)]
    is_seen = least > UNSEEN * releases.weight
    released = np.where(is_seen, _factors(axes, significance) / np.sqrt(np.where(is_seen, least, 1.0)), np.inf)
    mdd[releases.points] = np.fmax(mdd[releases.points], released)
    return mdd / MM


def as_one_epoch(network: Network) -> Plan | None:
    """The plan as a comparison adjusts each epoch: free, but with its observed positions. None if it holds nothing."""
    equations = network.equations
    try:
        return Plan.of(network.released().with_equations(use=equations.use & (equations.row >= 0)), free=False)
    except NoSolutionError:
        return None
