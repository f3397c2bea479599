"""What each point can be trusted for: whether a blunder at it could be found, and where else it may lie."""

from __future__ import annotations

import numpy as np

from ...geodesy.units import MM
from ...network.network import DIMENSION
from ..accuracy import Accuracy
from ..control_test import Releases
from .explanation import Explanation
from .search import Diagnosis

LEAST_REDUNDANCY = 1e-10  # that rounding leaves of none
UNSEEN_SHIFT = 10.0  # standard deviations by which an unchecked row's least detectable blunder moves its points
MOST_SINGLY, PROBES = 24, 6
UNSEEN_RELEASE = 1e-6  # of C'PC: a shift of a fixed point that the observations follow without strain
ESTIMATORS_SCATTER = 3.0  # standard deviations by which an Lp solution may differ from least squares by chance


def checked_points(accuracy: Accuracy, releases: Releases) -> np.ndarray:
    """1 or 0 for each point; NaN for one that is neither fixed nor observed.

    A blunder of size s in row i moves the unknowns by Q A'P e_i s. For an unchecked row even the least detectable s is
    huge. One solve with a random combination of all such rows thus shows every point that any of them moves.
    """
    problem, weights, reliability = accuracy.problem, accuracy.weights, accuracy.reliability
    fixed, estimated = accuracy.network.points.fixed, problem.model.by_point(problem.unknown)
    unchecked = problem.undetermined.any(axis=1)
    rows = np.flatnonzero(weights.active & np.isnan(reliability.test_deviation))
    if len(rows):
        signs = np.eye(len(rows))
        if len(rows) > MOST_SINGLY:
            signs = np.random.default_rng(0).normal(size=(len(rows), PROBES)) / PROBES**0.5
        sizes = weights.sigma[rows] / np.sqrt(np.maximum(np.abs(reliability.redundancy[rows]), LEAST_REDUNDANCY))
        shifts = accuracy.cofactors.solve(weights.weighted(accuracy.design)[rows].T @ (sizes[:, None] * signs))
        moved = problem.model.by_point(np.linalg.norm(shifts, axis=1))
        unchecked |= _beyond(moved, UNSEEN_SHIFT * accuracy.deviations / (accuracy.scale or 1.0))

    observed = problem.network.equations.involved(len(fixed), problem.active)[:, DIMENSION] & fixed
    seen = (np.linalg.eigvalsh(releases.stiffness) > UNSEEN_RELEASE * releases.weight[:, None]).sum(axis=1)
    found = np.zeros(len(fixed), bool)
    found[releases.points] = seen >= observed[releases.points].sum(axis=1)
    unchecked |= np.where(estimated.any(axis=1), observed.any(axis=1), fixed.any(axis=1)) & ~found
    return np.where(unchecked, 0.0, np.where((fixed | estimated).any(axis=1), 1.0, np.nan))


def doubts(accuracy: Accuracy, diagnosis: Diagnosis | None, is_robust: bool = False) -> np.ndarray:
    """For each point, the furthest that any of the explanations puts it from the result; NaN within its error.

    A result that `is_robust` already allows for the best explanation in its own way, which is no reason for doubt.
    """
    doubt = np.full(len(accuracy.positions), np.nan)
    if diagnosis is None:
        return doubt
    known = accuracy.network.points.fixed | ~np.isnan(accuracy.deviations)
    deviations = np.where(accuracy.network.points.fixed, 0.05 * MM, accuracy.deviations)
    offsets = [np.where(known, np.nan_to_num(shifts_to(accuracy, each)), 0.0) for each in diagnosis.explanations]
    for offset in offsets:
        matters = _beyond(offset, deviations)
        if is_robust:
            matters &= _beyond(offset - offsets[0], deviations) | _beyond(offset, ESTIMATORS_SCATTER * deviations)
        doubt = np.fmax(doubt, np.where(matters, np.linalg.norm(offset, axis=1), np.nan))
    return doubt


def shifts_to(accuracy: Accuracy, explanation: Explanation) -> np.ndarray:
    """(n, 3) on the ground, from the result to where the explanation puts the points."""
    return -accuracy.view.offsets_from(explanation.state.positions[: len(accuracy.positions)])


def _beyond(offsets: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """Whether a point's horizontal offset passes its position error, or its vertical one that of its height."""
    horizontal = np.hypot(offsets[:, 0], offsets[:, 1]) > np.hypot(limits[:, 0], limits[:, 1])
    return horizontal | (np.abs(offsets[:, 2]) > limits[:, 2])
