"""The scale of a network that was built from angles alone, taken from its scale bars."""

from __future__ import annotations

import numpy as np

from ..geodesy.observation_types import HEIGHT_DIFFERENCE, HORIZONTAL_LENGTH, SLOPE_LENGTH, ZENITH
from ..network.network import Network
from .heights import carried_heights, height_steps

ITERATIONS = 4  # instrument and target heights do not grow with the network, so the first factor is not exact


def scale_to_bars(network: Network, usable: np.ndarray, local: np.ndarray, points: np.ndarray, origin: int) -> bool:
    """Scale the horizontal positions of `points` in `local` about the point `origin`. False if nothing gives a scale.

    The factor is the median of observed over computed, for the lengths among them, or else for the height differences.
    """
    equations = network.equations
    among = usable & np.isin(equations.ends, points).all(axis=1)
    if not (among & equations.measuring(HORIZONTAL_LENGTH, SLOPE_LENGTH, HEIGHT_DIFFERENCE)).any():
        return False
    for _ in range(ITERATIONS):
        ratios = _ratios(network, among, local)
        if not len(ratios):
            return False
        local[points, :2] = local[origin, :2] + np.median(ratios) * (local[points, :2] - local[origin, :2])
    return True


def _ratios(network: Network, among: np.ndarray, local: np.ndarray) -> np.ndarray:
    equations = network.equations
    station, target = equations.station, equations.target
    by_zeniths = height_steps(network, among & equations.measuring(ZENITH), local)
    height, group = carried_heights(network, by_zeniths, np.full(len(local), np.nan))
    rise = np.where(group[station] == group[target], height[target] - height[station], np.nan)
    horizontal = np.hypot(*(local[target] - local[station])[:, :2].T)
    length = np.where(
        equations.measuring(SLOPE_LENGTH), np.hypot(horizontal, rise + equations.ht - equations.hi), horizontal
    )
    bars = among & equations.measuring(HORIZONTAL_LENGTH, SLOPE_LENGTH) & (length > 0)
    if bars.any():
        return equations.value[bars] / length[bars]
    # The largest height differences only: the ratio of a small one is mostly error.
    steps = np.flatnonzero(among & equations.measuring(HEIGHT_DIFFERENCE) & (equations.value * rise > 0))
    sizes = np.abs(equations.value[steps])
    steps = steps[sizes >= sizes.max(initial=0.0) / 2]
    return equations.value[steps] / rise[steps]
