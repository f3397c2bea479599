"""Whether a network without a CRS, which was computed on the plane, needs the earth's curvature."""

from __future__ import annotations

import numpy as np

from ..adjustment.least_squares import Fit
from ..base.messages import Message, warning
from ..geodesy.observation_types import ZENITH
from ..geodesy.site_grid import EARTH_RADIUS, SiteGrid
from ..geodesy.units import MM

SMALLEST_DROP = 0.005  # m below a sight's horizon, which takes a sight of 270 m
SMALLEST_SHIFT = 0.02  # m in a height
DECISIVE = 11.0  # in v'Pv: chi-square with one degree of freedom at 0.1 %


def curvature_warning(fit: Fit) -> Message | None:
    """Refit what the site grid changes, with the factor at hand.

    It matters if the zeniths then fit better, or if they cannot tell and a height changes. If they fit worse, they
    were reduced already.
    """
    problem, normals = fit.problem, fit.normals
    network, positions = problem.network, fit.state.positions
    if network.options.surface != "auto" or network.surface.crs is not None:
        return None
    zeniths = np.flatnonzero(problem.active & network.equations.measuring(ZENITH))
    station, target = network.equations.station[zeniths], network.equations.target[zeniths]
    longest = np.hypot(*(positions[target] - positions[station])[:, :2].T).max(initial=0.0)
    drop = abs(1 - network.options.refraction) * longest**2 / (2 * EARTH_RADIUS)
    if drop < SMALLEST_DROP:
        return None
    curved = problem.model.residuals(fit.state, SiteGrid(refraction=network.options.refraction))
    flat = np.where(problem.active, fit.residuals, 0.0)
    curved = np.where(problem.active, curved, 0.0)
    steps = [normals.step(normals.design, each) for each in (flat, curved)]
    before, after = (normals.weights.square_sum(v + normals.design @ x) for v, x in zip((flat, curved), steps))
    gain = (before - after) / max(min(before, after) / max(problem.dof, 1), 1.0)
    shift = np.abs(problem.model.by_point(steps[1] - steps[0])[:, 2]).max()
    if gain < -DECISIVE or (gain < DECISIVE and shift < SMALLEST_SHIFT):
        return None
    return warning(
        "curvature-matters",
        "Without a CRS the earth was taken as flat, but curvature and refraction come to {drop:,.0f} mm on the longest "
        "zenith sight, and would change heights by up to {shift:,.0f} mm. Set {SURFACE} to local, or to plane if the "
        "zenith angles are already corrected.",
        drop=drop / MM,
        shift=shift / MM,
    )
