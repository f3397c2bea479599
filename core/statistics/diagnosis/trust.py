"""What each point can be trusted for: whether a blunder at it could be found, and where else it may lie."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...geodesy.observation_types import VECTOR, Frame
from ...geodesy.units import MM
from ...io.faces import disagreeing_faces
from ...linalg.sparse_rows import row_products, sample
from ...network.network import DIMENSION
from ..accuracy import Accuracy
from ..control_test import Releases
from ..reliability import UNCHECKED
from .explanation import Explanation
from .search import Diagnosis

LEAST_REDUNDANCY = 1e-10  # that rounding leaves of none
UNSEEN_SHIFT = 10.0  # standard deviations by which an unchecked row's least detectable blunder moves its points
MOST_SINGLY, PROBES = 24, 6
MOST_HALF_TURNS = 200  # that are tested; more are all taken as unseen
UNSEEN_RELEASE = 1e-6  # of C'PC: a shift of a fixed point that the observations follow without strain
ESTIMATORS_SCATTER = 3.0  # standard deviations by which an Lp solution may differ from least squares by chance


def checked_points(accuracy: Accuracy, releases: Releases) -> np.ndarray:
    """1 or 0 for each point; NaN for one that is neither fixed nor observed.

    A blunder of size s in row i moves the unknowns by Q A'P e_i s. For an unchecked row even the least detectable s is
    huge. One solve with a random combination of all such rows thus shows every point that any of them moves.
    """
    problem = accuracy.problem
    fixed, estimated = accuracy.network.points.fixed, problem.model.by_point(problem.unknown)
    unchecked = problem.undetermined.any(axis=1)
    blunders = sparse.hstack(
        [each(accuracy) for each in (_unseen_in_rows, _unseen_in_baselines, _unseen_half_turns)], format="csr"
    )
    if count := blunders.shape[1]:
        signs = (
            np.eye(count)
            if count <= MOST_SINGLY
            else np.random.default_rng(0).normal(size=(count, PROBES)) / PROBES**0.5
        )
        shifts = accuracy.cofactors.solve(accuracy.design.T @ (accuracy.weights.matrix @ (blunders @ signs)))
        moved = problem.model.by_point(np.linalg.norm(shifts, axis=1))
        unchecked |= _beyond(moved, UNSEEN_SHIFT * accuracy.deviations / (accuracy.scale or 1.0))

    observed = problem.network.equations.involved(len(fixed), problem.active)[:, DIMENSION] & fixed
    seen = (np.linalg.eigvalsh(releases.stiffness) > UNSEEN_RELEASE * releases.weight[:, None]).sum(axis=1)
    found = np.zeros(len(fixed), bool)
    found[releases.points] = seen >= observed[releases.points].sum(axis=1)
    unchecked |= np.where(estimated.any(axis=1), observed.any(axis=1), fixed.any(axis=1)) & ~found
    return np.where(unchecked, 0.0, np.where((fixed | estimated).any(axis=1), 1.0, np.nan))


def _unseen_in_rows(accuracy: Accuracy) -> sparse.csr_matrix:
    """A column for each unchecked equation, with about its least detectable blunder."""
    weights, reliability = accuracy.weights, accuracy.reliability
    rows = np.flatnonzero(weights.active & np.isnan(reliability.test_deviation))
    sizes = weights.sigma[rows] / np.sqrt(np.maximum(np.abs(reliability.redundancy[rows]), LEAST_REDUNDANCY))
    return sparse.csr_matrix((sizes, (rows, np.arange(len(rows), dtype=np.int64))), (len(weights.active), len(rows)))


def _unseen_in_baselines(accuracy: Accuracy) -> sparse.csr_matrix:
    """The same for each direction in which a baseline is unchecked, although its X, Y and Z all have a test.

    So it is with one that is checked in height alone. A blunder b has the redundancy b'P Qv P b / b'P b, whose extremes
    are the eigenvalues of that pair of 3 by 3 blocks.
    """
    equations, weights = accuracy.network.equations, accuracy.weights
    whole = weights.active & equations.measuring(VECTOR, frame=Frame.GEOCENTRIC)
    rows = np.flatnonzero(whole & (equations.axis == 0))[:, None] + np.arange(3, dtype=np.int64)
    rows = rows[rows[:, 2] < len(whole)]
    rows = rows[(whole[rows] & (equations.row[rows] == equations.row[rows[:, :1]])).all(axis=1)]
    if not len(rows):
        return sparse.csr_matrix((len(whole), 0))
    weighted = weights.weighted(accuracy.design)
    by_axis = [weighted[each] for each in rows.T]
    spread = [
        accuracy.cofactors.on_rows(each, accuracy.problem.model.cluster[own]) for each, own in zip(by_axis, rows.T)
    ]
    taken_up = np.array([[row_products(one, other) for other in by_axis] for one in spread]).transpose(2, 0, 1)
    weight = sample(weights.matrix, np.repeat(rows[:, :, None], 3, axis=2), np.repeat(rows[:, None], 3, axis=1))
    unweighting = np.linalg.inv(np.linalg.cholesky(weight)).transpose(0, 2, 1)
    redundancy, directions = np.linalg.eigh(unweighting.transpose(0, 2, 1) @ (weight - taken_up) @ unweighting)
    baseline, which = np.nonzero(redundancy < UNCHECKED)
    sizes = (unweighting @ directions)[baseline, :, which]
    sizes /= np.sqrt(np.maximum(np.abs(redundancy[baseline, which]), LEAST_REDUNDANCY))[:, None]
    columns = np.repeat(np.arange(len(baseline), dtype=np.int64), 3)
    return sparse.csr_matrix((sizes.ravel(), (rows[baseline].ravel(), columns)), (len(whole), len(baseline)))


def _unseen_half_turns(accuracy: Accuracy) -> sparse.csr_matrix:
    """The same for all directions along a line with faces that disagree: they check each other, but for 180°."""
    equations, weights = accuracy.network.equations, accuracy.weights
    doubtful = disagreeing_faces(accuracy.network)
    line = equations.station * len(accuracy.positions) + equations.target
    rows = np.flatnonzero(weights.active & (equations.set >= 0) & np.isin(line, line[doubtful]))
    sights = np.unique(line[rows], return_inverse=True)[1]
    turns = sparse.csr_matrix(
        (np.full(len(rows), np.pi), (rows, sights)), (len(weights.active), sights.max(initial=-1) + 1)
    )
    if not len(rows) or turns.shape[1] > MOST_HALF_TURNS:
        return turns
    weighted = weights.matrix @ turns
    pulls = (accuracy.design.T @ weighted).toarray()
    taken_up = (pulls * accuracy.cofactors.solve(pulls)).sum(axis=0) / (turns.T @ weighted).diagonal()
    return turns[:, np.flatnonzero(1 - taken_up < UNCHECKED)]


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
