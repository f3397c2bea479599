"""Reducing face-right (second-face) directions and zenith angles to face left."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..geodesy.observation_types import ZENITH
from ..geodesy.units import wrapped
from ..network.network import Equations

MAX_FACE_DIFFERENCE = np.radians(1)  # from half a turn, between two readings of one target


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
