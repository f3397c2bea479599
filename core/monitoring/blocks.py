"""The motion and strain of blocks: groups of points outside the base that may move as one body.

With e and n counted from the group's centre, the joint adjustment is made with

    d_e = t_e + ω n + ε_ee e + ε_en n,    d_n = t_n - ω e + ε_en e + ε_nn n,    d_h = t_h + a e + b n.

ω turns clockwise, and a and b are tilts. The models are tried from the simplest on. The first is taken whose v'Pv
rises by no more than chance above that of free displacements.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base.cells import coded
from ..geodesy.units import MM
from .displacements import Displacements, joint_on
from .free_solution import FreeSolution
from .joint import Frame

SHIFTS, TURNS, STRAINS = (
    ("t_e", "t_n", "t_h"),
    ("rotation", "tilt_e", "tilt_n"),
    ("strain_ee", "strain_nn", "strain_en"),
)
PARAMETERS = (*SHIFTS, *TURNS, *STRAINS)
MODELS = {"none": 0, "shift": 3, "rigid": 6, "strain": 9}  # with how many of the parameters each has
IRREGULAR, IN_BASE = "irregular", "in base"  # no model fits; every point is part of the base
LEAST_LEVER = 1e-3  # of the group's radius, across a line of points, for a tilt or a strain to show
LEAST_OWN_SHARE = 0.999  # of a parameter in what the points determine, for it to have a value


@dataclass(frozen=True)
class BlockMotion:
    """Shifts are in mm, and the other parameters are ratios. Those that the model or the points lack are missing."""

    name: str
    points: np.ndarray  # mask
    model: str
    test: float = math.nan  # the rise in v'Pv over its limit; NaN if nothing checks the model
    values: dict[str, float] = field(default_factory=dict)
    deviations: dict[str, float] = field(default_factory=dict)

    def principal_strains(self) -> tuple[float, float, float]:
        """The larger, the smaller, and the larger's azimuth in degrees."""
        east, north, shear = (self.values.get(name, math.nan) for name in STRAINS)
        mean, spread = (east + north) / 2, math.hypot((east - north) / 2, shear)
        return mean + spread, mean - spread, math.degrees(math.atan2(2 * shear, north - east) / 2) % 180


def block_motions(solutions: Sequence[FreeSolution], found: Displacements, blocks: np.ndarray) -> list[BlockMotion]:
    """For each name among the points' `blocks` that has a point in both epochs."""
    names, code = coded(blocks.tolist())
    members = {name: (code == number) & ((found.axes > 0) | found.base) for number, name in enumerate(names) if name}
    return [
        _fitted(name, points & ~found.base, solutions, found)
        if (points & ~found.base).any()
        else BlockMotion(name, points, IN_BASE)
        for name, points in members.items()
        if points.any()
    ]


def _fitted(name: str, points: np.ndarray, solutions: Sequence[FreeSolution], found: Displacements) -> BlockMotion:
    """The group shares its coordinates once H θ is taken off the later epoch, which raises v'Pv by a form in θ."""
    frame, limits = Frame(solutions, found.base | points), found.limits
    fields, sizes = _fields(solutions[0].local, points)
    fields = fields * (frame.compared & np.repeat(points, 3))[:, None]
    offsets = np.zeros((2, len(fields), 1 + len(PARAMETERS)))
    offsets[:, :, 0], offsets[1, :, 1:] = frame.offsets, fields
    form, observed = joint_on(frame).form(offsets) / limits.variance, int(found.axes[points].sum())
    for model, count in MODELS.items():
        squares, turns = np.linalg.eigh(fields[:, :count].T @ fields[:, :count] / points.sum())
        seen = turns[:, squares > LEAST_LEVER**2]
        covariance = seen @ np.linalg.inv(seen.T @ form[1 : count + 1, 1 : count + 1] @ seen) @ seen.T
        values, dof = covariance @ form[0, 1 : count + 1], observed - seen.shape[1]
        rise = max(form[0, 0] - values @ form[0, 1 : count + 1] - found.misfit, 0.0)
        test = rise / float(limits.of_congruence(dof)) if dof else math.nan
        if not test > 1:
            given = np.flatnonzero((seen**2).sum(axis=1) > LEAST_OWN_SHARE).tolist()
            return BlockMotion(
                name,
                points,
                model,
                test,
                {PARAMETERS[k]: float(values[k] * sizes[k]) for k in given},
                {PARAMETERS[k]: math.sqrt(covariance[k, k]) * sizes[k] for k in given},
            )
    return BlockMotion(name, points, IRREGULAR, test)


def _fields(local: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, list[float]]:
    """H (3 n, 9) with lengths counted in the group's radius, and what a unit of each column is as a parameter.

    A group with a point that has no place can only shift.
    """
    places = np.zeros((len(local), 2))
    places[points] = np.nan_to_num(local[points, :2] - local[points, :2].mean(axis=0))
    radius = max(float(np.sqrt((places**2).sum() / points.sum())), MM)
    (e, n), zero, one = places.T / radius, np.zeros(len(local)), np.ones(len(local))
    shifts = [(one, zero, zero), (zero, one, zero), (zero, zero, one)]
    turns, strains = [(n, -e, zero), (zero, zero, e), (zero, zero, n)], [(e, zero, zero), (zero, n, zero), (n, e, zero)]
    fields = np.array([*shifts, *turns, *strains]).transpose(2, 1, 0).reshape(-1, len(PARAMETERS))
    return fields, [1.0 if name in SHIFTS else MM / radius for name in PARAMETERS]
