"""Velocities: all dated epochs adjusted as one on their common base, and a straight line through each point's places.

A point's displacements D from its own first epoch have cofactors C, which are full, since that epoch's error is in all
of them. With H = (tₖ - t₁) I stacked,

    Q_v = inv(H' inv(C) H),    v = Q_v H' inv(C) D.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from .comparison import Comparison
from .displacements import joint_on
from .free_solution import FreeSolution
from .joint import Frame, padded
from .limits import Limits

YEAR = timedelta(days=365.25)
FEWEST_EPOCHS = 3


@dataclass(frozen=True)
class Velocities:
    """Of every point, in mm a year, with NaN for what the epochs do not give."""

    base: np.ndarray  # mask
    values: np.ndarray  # (n, 3)
    deviations: np.ndarray
    epochs: np.ndarray  # how many have the point
    test: np.ndarray  # of v against rest, over its limit
    unsteadiness: np.ndarray  # the misfit of D - H v over its limit; NaN with only two epochs


def dated_solutions(comparisons: Sequence[Comparison]) -> list[FreeSolution]:
    """In the order of time; none if there are too few for velocities."""
    solutions = [comparisons[-1].first, *(each.later for each in comparisons)]
    dated = sorted((each.epoch.time, number) for number, each in enumerate(solutions) if each.epoch.time)
    return [solutions[number] for _, number in dated] if len(dated) >= FEWEST_EPOCHS else []


def common_base(comparisons: Sequence[Comparison]) -> np.ndarray:
    """Mask of the points that are stable in every comparison that has them."""
    stable = np.array([each.displacements.base for each in comparisons])
    had = np.array([each.compared.any(axis=1) for each in comparisons])
    return stable.any(axis=0) & (stable | ~had).all(axis=0)


def velocities_of(solutions: Sequence[FreeSolution], base: np.ndarray, limits: Limits) -> Velocities | None:
    """None if the base does not fix G."""
    frame, count = Frame(solutions, base), len(base)
    if not frame.compared.any() or not frame.is_fixed:
        return None
    times = [each.epoch.time for each in solutions if each.epoch.time]
    years, width = np.array([(time - times[0]) / YEAR for time in times]), len(frame.axes)
    (values, deviations), (test, unsteadiness) = np.full((2, count, 3), np.nan), np.full((2, count), np.nan)
    for points, present, displacements, cofactors in joint_on(frame).series():
        elapsed = years[:, None] - years[frame.first[frame.coordinates_of(points)]][:, None, :]
        design = (elapsed.reshape(present.shape) * present)[:, :, None] * np.tile(np.eye(width), (len(years), 1))
        both = np.concatenate([design, displacements[:, :, None]], axis=2)
        form = both.transpose(0, 2, 1) @ np.linalg.solve(limits.variance * cofactors, both)
        spanned = design.any(axis=1)
        covariance = np.linalg.inv(padded(form[:, :-1, :-1], spanned))
        speeds = np.einsum("mij,mj->mi", covariance, form[:, :-1, -1])
        cells = np.ix_(points, frame.axes)
        values[cells] = np.where(spanned, speeds, np.nan)
        deviations[cells] = np.where(spanned, np.sqrt(np.diagonal(covariance, axis1=1, axis2=2)), np.nan)
        explained, dof = (speeds * form[:, :-1, -1]).sum(axis=1), present.sum(axis=1) - spanned.sum(axis=1)
        test[points] = explained / limits.of_movement(spanned.sum(axis=1))
        unsteadiness[points] = np.where(dof > 0, (form[:, -1, -1] - explained) / limits.of_movement(dof), np.nan)
    epochs = frame.known.reshape(len(solutions), count, 3).any(axis=2).sum(axis=0)
    return Velocities(base, values, deviations, epochs, test, unsteadiness)
