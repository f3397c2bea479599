"""Reducing face-right (second-face) directions and zenith angles to face left."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..geodesy.observation_types import DIRECTION, ZENITH
from ..geodesy.units import wrapped
from ..network.network import Equations, Network
from ..network.setups import pointings_of, setups_of

MAX_FACE_DIFFERENCE = np.radians(1)  # from half a turn, between two readings of one target
STEEP_SINE = 0.5  # of a zenith. A smaller one may be an angle from the horizon, whose sign is no face


def in_first_face(equations: Equations, setup: np.ndarray) -> Equations:
    """Turn second-face zeniths and directions into first-face ones. `setup` numbers station and set.

    Face right reads r + 180° and 360° - z where face left reads r and z.
    A direction is in the second face when it lies half a turn from its twin. Which twin is which
    follows from the zeniths read with them, or else the one listed first is the first face. A row that is
    not used follows the used ones, and has no say in their face.
    """
    value = equations.value.copy()
    sight = setup * (equations.target.max(initial=0) + 1) + equations.target
    zeniths = np.flatnonzero(equations.measuring(ZENITH))
    second = np.zeros(len(value), bool)
    second[zeniths] = wrapped(value[zeniths]) < 0
    value[zeniths] = np.abs(wrapped(value[zeniths]))

    directions = np.flatnonzero(equations.set >= 0)
    directions = directions[np.argsort(~equations.use[directions], kind="stable")]
    sights, first, which = np.unique(sight[directions], return_index=True, return_inverse=True)
    opposite = np.abs(wrapped(value[directions] - value[directions[first]][which])) > np.pi - MAX_FACE_DIFFERENCE
    if opposite.any():
        two_faced = np.isin(equations.set[directions], equations.set[directions[opposite & equations.use[directions]]])
        zeniths = zeniths[equations.use[zeniths]]
        zenith_sights, first_zenith = np.unique(sight[zeniths], return_index=True)
        began_second = np.isin(sights, zenith_sights[second[zeniths[first_zenith]]])[which]
        turned = directions[opposite != (two_faced & began_second)]
        second[turned] = True
        value[turned] -= np.pi
    return replace(equations, value=value, second_face=second)


def disagreeing_faces(network: Network) -> np.ndarray:
    """The directions of the sights whose zenith angles show other faces than they do.

    Some programs turn the directions, or the zeniths, into the first face before they write them. They do so for a
    whole set, so a sight counts only where another of its set shows that the readings are raw. A single shot in the
    second face, among others in the first, counts if nothing else says on which side its target lies.
    """
    equations = network.equations
    if not equations.second_face.any():
        return np.zeros(0, np.int64)
    flat = equations.measuring(ZENITH) & (np.sin(equations.value) > STEEP_SINE)
    read = np.flatnonzero(equations.use & (equations.measuring(DIRECTION) | flat))
    count, target = len(network.points), equations.target[read]
    setup = setups_of(equations, pointings_of(equations, equations.use))[read]  # zeniths often have no `set`
    sights, sight = np.unique(setup * count + target, return_inverse=True)
    is_direction = equations.set[read] >= 0
    # For each sight: the zeniths in the first and the second face, then the directions.
    readings = np.bincount(4 * sight + 2 * is_direction + equations.second_face[read], minlength=4 * len(sights))
    zeniths, directions = readings.reshape(-1, 2, 2).transpose(1, 0, 2)
    setups = sights // count
    paired = (zeniths.sum(axis=1) == directions.sum(axis=1)) & zeniths.any(axis=1)
    agrees = paired & (zeniths == directions).all(axis=1)
    raw = np.isin(setups, setups[agrees & zeniths.all(axis=1)])
    lone = (zeniths[:, 0] == 0) & np.isin(setups, setups[agrees]) & np.isnan(network.points.given[sights % count, 0])
    return read[is_direction & (paired & ~agrees & (raw | lone))[sight]]
