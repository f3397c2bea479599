"""Sights along the plumb line: zeniths of 0° and 180°.

Such a zenith has no gradient, and its sight no azimuth. It says that the target is offset neither east nor north, so
its row gets two equations, with the axes 0 and 1.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import pair_keys
from ..base.faults import Faults
from ..base.messages import warning
from ..geodesy.observation_types import ZENITH
from ..network.network import Equations, Network, Points

PLUMB_SINE = 1e-9  # of a zenith, up to which it is 0° or 180° but for rounding


def plumb_zeniths(
    is_zenith: np.ndarray, value: np.ndarray, points: Points, station: np.ndarray, target: np.ndarray
) -> np.ndarray:
    """Mask of the rows that are plumb sights. A planned one has no value, and its points lie over each other."""
    plumb, zeniths = np.zeros(len(value), bool), np.flatnonzero(is_zenith & (station >= 0) & (target >= 0))
    in_line = (points.given[station[zeniths], :2] == points.given[target[zeniths], :2]).all(axis=1)
    plumb[zeniths] = np.where(np.isnan(value[zeniths]), in_line, np.abs(np.sin(value[zeniths])) < PLUMB_SINE)
    return plumb


def exactly_plumb(zeniths: np.ndarray) -> np.ndarray:
    """0 or pi, whichever face they were read in."""
    return np.arccos(np.sign(np.cos(zeniths)))


def without_plumb_directions(network: Network, faults: Faults) -> Network:
    """An instrument records a direction with a plumb sight too, but that can be anything."""
    equations, count = network.equations, len(network.points)
    if not (plumb := equations.is_plumb_sight & equations.use).any():
        return network
    along = _along_lines(equations, plumb, count) & equations.use & equations.angular & ~equations.measuring(ZENITH)
    if along.any():
        faults.warnings.append(
            warning(
                "direction-along-plumb-line",
                "A sight along the plumb line has no direction, so {rows:5} {rows:?was|were} not used. Set use to 0 "
                "there.",
                **network.concerning(np.flatnonzero(along)),
            )
        )
    return network.with_equations(use=equations.use & ~along)


def _along_lines(equations: Equations, lines: np.ndarray, count: int) -> np.ndarray:
    """Mask of the equations with a leg between the same points as one of the equations `lines`."""
    station, target, backsight = equations.ends.T
    keys = pair_keys(station[lines], target[lines], count)
    return np.isin(pair_keys(station, target, count), keys) | np.isin(pair_keys(station, backsight, count), keys)
