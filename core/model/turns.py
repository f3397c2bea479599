"""Rotations of the difference from station to target, which act before an observation's formula.

With d' = T(p) d, the chain rule gives a value f(d') the gradient T' ∇f over d, and ∇f · (dT/dp d) by a parameter p.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..geodesy.surface import Difference

EAST, NORTH, UP = range(3)
# Each turns its first axis towards its second.
CLOCKWISE, RISING_EAST, RISING_NORTH = (NORTH, EAST), (EAST, UP), (NORTH, UP)
MILLIRADIAN = 1e-3  # the unit of every angle among the parameters but the orientations


class Turn(NamedTuple):
    """A rotation for each equation."""

    matrix: np.ndarray  # T, (m, 3, 3)
    by_parameters: np.ndarray  # dT/dp, (m, width, 3, 3)

    def seen_from(self, to_local: np.ndarray) -> Turn:
        """The same rotation for differences in another frame, which `to_local` (3, 3) takes to east, north and up."""
        back = np.linalg.inv(to_local)
        return Turn(back @ self.matrix @ to_local, back @ self.by_parameters @ to_local)


def turn_by(planes: Sequence[tuple[int, int]], milliradians: np.ndarray) -> Turn:
    """Rotations in these planes, one after another, by the angles (m, planes). They are exact at any size."""
    matrix = np.tile(np.eye(3), (len(milliradians), 1, 1))
    slopes: list[np.ndarray] = []
    for (start, end), angle in zip(planes, MILLIRADIAN * milliradians.T):
        generator = np.zeros((3, 3))
        generator[end, start], generator[start, end] = 1.0, -1.0
        # Rodrigues: R = I + sin(a) G + (1 - cos(a)) G², and dR/da = G R.
        rotation = np.eye(3) + np.multiply.outer(np.sin(angle), generator)
        rotation += np.multiply.outer(1 - np.cos(angle), generator @ generator)
        matrix = rotation @ matrix
        slopes = [*(rotation @ each for each in slopes), MILLIRADIAN * generator @ matrix]
    return Turn(matrix, np.stack(slopes, axis=1))


def turned(leg: Difference, turns: Sequence[Turn]) -> tuple[Difference, list[np.ndarray]]:
    """The leg after these turns, and its derivatives (m, width, 3) by each one's parameters."""
    delta = np.nan_to_num(leg.delta)
    slopes: list[np.ndarray] = []
    for turn in turns:
        slopes = [np.einsum("mij,mwj->mwi", turn.matrix, each) for each in slopes]
        slopes.append(np.einsum("mwij,mj->mwi", turn.by_parameters, delta))
        delta = np.einsum("mij,mj->mi", turn.matrix, delta)

    def pull(gradient: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        for turn in reversed(turns):
            gradient = np.einsum("mi,mij->mj", gradient, turn.matrix)
        return leg.pull(gradient)

    # A missing height stays missing, and does not spoil a turn about the vertical.
    return Difference(np.where(np.isnan(leg.delta), np.nan, delta), pull), slopes
