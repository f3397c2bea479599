"""Every kind of observation, as a value and a gradient over an (east, north, up) difference.

The surface supplies the difference in the frame that the kind names:

ground      instrument to target, in the station's true east, north and up
refracted   the same, bent upwards as the line of sight is
geodesic    along the ellipsoid, as long as the horizontal distance on the ground
grid        grid coordinates and heights
geocentric  X, Y, Z
place       from an observed place to the station, on the ground
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Formula = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
TINY = 1e-12  # keeps the gradient of a sight of no length finite


def _azimuth(delta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    east, north, _ = delta.T
    squared = east * east + north * north + TINY**2
    return np.arctan2(east, north), np.column_stack([north / squared, -east / squared, np.zeros(len(delta))])


def _horizontal_length(delta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return _length(np.column_stack([delta[:, :2], np.zeros(len(delta))]))  # the height may be NaN


def _length(delta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    length = np.sqrt(np.einsum("ij,ij->i", delta, delta))
    return length, delta / np.maximum(length, TINY)[:, None]


def _zenith(delta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    east, north, up = delta.T
    level = np.maximum(np.hypot(east, north), TINY)
    gradient = np.column_stack([east * up / level, north * up / level, -level])
    return np.arctan2(level, up), gradient / (level * level + up * up)[:, None]


def _component(axis: int) -> Formula:
    return lambda delta: (delta[:, axis], np.tile(np.eye(3)[axis], (len(delta), 1)))


@dataclass(frozen=True)
class Kind:
    type: str  # in the observation table
    frame: str
    formula: Formula
    plan: bool = True  # it makes the east and north of its points unknowns
    height: bool = False
    angular: bool = False
    axis: int = -1  # of a vector's component


# An angle is its target's value less its backsight's; a direction is less its set's orientation.
KINDS = (
    Kind("direction", "ground", _azimuth, angular=True),
    Kind("angle", "ground", _azimuth, angular=True),
    Kind("azimuth", "ground", _azimuth, angular=True),
    Kind("bearing", "grid", _azimuth, angular=True),
    Kind("distance", "geodesic", _horizontal_length),
    Kind("slope_distance", "ground", _length, height=True),
    Kind("zenith", "refracted", _zenith, height=True, angular=True),
    Kind("height_diff", "grid", _component(2), plan=False, height=True),
    *(Kind("vector", "grid", _component(axis), plan=axis < 2, height=axis == 2, axis=axis) for axis in range(3)),
    *(Kind("position", "place", _component(axis), plan=axis < 2, height=axis == 2, axis=axis) for axis in range(3)),
    *(Kind("baseline", "geocentric", _component(axis), height=True, axis=axis) for axis in range(3)),
)
FIRST_OF = {kind.type: number for number, kind in enumerate(KINDS) if kind.axis <= 0}
ANGULAR = np.array([kind.angular for kind in KINDS])
AXIS = np.array([kind.axis for kind in KINDS])
DIMENSIONS = np.array([[kind.plan, kind.height] for kind in KINDS])
