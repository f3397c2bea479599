"""Naming the fixed points that are wrong, and not their neighbours."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..adjustment.least_squares import Fit
from .control_test import Releases

AS_GOOD = 4.0  # of v'Pv: two explanations that differ by less cannot be told apart
MOST_STEPS = 40
PATIENCE = 4  # steps that find nothing, since one fault can mask another


@dataclass(frozen=True)
class Suspect:
    point: int
    shift: np.ndarray  # east, north and height in metres, with all suspects released; NaN for an axis not fixed
    other_points: list[int]  # that would explain the same misfit
    other_equation: int | None


@dataclass(frozen=True)
class _Step:
    """One fault allowed for: a released point or, with `release` -1, a blunder in one equation."""

    release: int
    limit: float
    root: np.ndarray  # from the fault's unknowns to the point's shift
    strains: np.ndarray  # what each of them does to the residuals
    other_points: list[int]
    other_equation: int | None


def suspects_of(fit: Fit, releases: Releases, test_deviation: np.ndarray, significance: float) -> list[Suspect]:
    """The points that do not fit, worst first.

    A bad point strains its neighbours, and so does a blunder. So the fault that explains most is allowed
    for, be it a point or one observation, and the tests are repeated on what it leaves.
    """
    search = _Search(fit, releases, test_deviation, significance)
    steps: list[_Step] = []
    kept, variance, largest = 0, 1.0, 0.0
    while len(steps) < min(kept + PATIENCE, MOST_STEPS) and (found := search.advance()):
        step, fall = found
        steps.append(step)
        if step.release >= 0 and fall > max(step.limit * search.variance, _curvature(fit) * largest):
            kept, variance = len(steps), search.variance
        largest = max(largest, fall)
    return _confirmed(fit, releases, steps[:kept], variance) if kept else []


def _curvature(fit: Fit) -> float:
    """The share of a gross fault's v'Pv that linear equations cannot take out, and that may look like another."""
    equations = fit.problem.network.equations
    sights = fit.problem.active & equations.is_sight
    turns = np.abs(fit.residuals[sights]) / np.where(equations.angular, 1.0, equations.value)[sights]
    return float(3 * turns.max(initial=0.0)) ** 2


class _Search:
    """The tests of all points and equations, with the faults found so far projected out."""

    def __init__(self, fit: Fit, releases: Releases, test_deviation: np.ndarray, significance: float) -> None:
        self._fit, self._releases, self._significance = fit, releases, significance
        self._weighted = fit.normals.weights.times(fit.residuals)  # Pv
        self._tested = self._first_tested = test_deviation**2
        self._square_sum, self._dof = fit.square_sum, fit.problem.dof
        self._basis = np.zeros((len(test_deviation), 0))  # of the faults' strains, orthonormal under P

    @property
    def variance(self) -> float:
        """Of unit weight in what is left, so that sigmas that are too small make no suspects."""
        return max(self._square_sum / self._dof, 1.0) if self._dof > 0 else 1.0

    def _equation_falls(self) -> np.ndarray:
        checked = self._tested > 1e-6 * self._first_tested
        return np.where(checked, self._weighted**2 / np.where(checked, self._tested, 1.0), 0.0)

    def advance(self) -> tuple[_Step, float] | None:
        """Allow for the largest fault, if some point still fails."""
        releases, design = self._releases, self._fit.normals.design
        falls, limits = releases.tests(self._significance)
        if not (falls > limits).any():
            return None
        squares = self._equation_falls()
        best, worst = int(np.where(falls > limits, falls, 0.0).argmax()), int(squares.argmax())
        if squares[worst] > falls[best] + AS_GOOD:
            strains = self._allow((np.arange(len(squares), dtype=np.int64) == worst)[:, None] * 1.0)
            return _Step(-1, 0.0, np.zeros((3, 1)), strains, [], None), squares[worst]
        root, axes = releases.roots()[best], releases.columns[best] >= 0
        root = root[:, root.any(axis=0)]
        motion = np.zeros((design.shape[1], root.shape[1]))
        motion[releases.columns[best, axes]] = root[axes]
        strains = self._allow(design @ motion)
        cleared = (falls > falls[best] - AS_GOOD) & (self._releases.tests(self._significance)[0] < falls / 4)
        cleared[best] = False
        rival = squares[worst] > falls[best] - AS_GOOD and self._equation_falls()[worst] < squares[worst] / 4
        others = releases.points[cleared].tolist()
        return _Step(best, limits[best], root, strains, others, worst if rival else None), falls[best]

    def _allow(self, columns: np.ndarray) -> np.ndarray:
        """Take `columns` as new unknowns. Gives the part of them that the old unknowns cannot take up."""
        normals, old = self._fit.normals, self._releases
        design, weights = normals.design, normals.weights.matrix
        strains = columns - design @ normals.cofactors.solve(design.T @ (weights @ columns))
        new = strains - self._basis @ (self._basis.T @ (weights @ strains))
        sizes, directions = np.linalg.eigh(new.T @ (weights @ new))
        new = new @ (directions[:, sizes > 0] / np.sqrt(sizes[sizes > 0]))
        pulled, taken = weights @ new, new.T @ self._weighted
        on_points = np.vstack([design.T @ pulled, np.zeros(len(taken))])[old.columns]
        stiffness = old.stiffness - on_points @ on_points.transpose(0, 2, 1)
        self._releases = replace(old, gradient=old.gradient - on_points @ taken, stiffness=stiffness)
        self._weighted, self._tested = self._weighted - pulled @ taken, self._tested - np.square(pulled).sum(axis=1)
        self._square_sum, self._dof = self._square_sum - taken @ taken, self._dof - len(taken)
        self._basis = np.hstack([self._basis, new])
        return strains


def _confirmed(fit: Fit, releases: Releases, steps: list[_Step], variance: float) -> list[Suspect]:
    """Estimate all faults together. A good point between two bad ones may have been taken first, and drops out."""
    weights = fit.normals.weights
    strains = np.hstack([step.strains for step in steps])
    owner = np.repeat(np.arange(len(steps), dtype=np.int64), [step.strains.shape[1] for step in steps])
    normal, right = strains.T @ (weights.matrix @ strains), strains.T @ weights.times(fit.residuals)
    scale = np.outer(*[normal.diagonal() ** -0.5] * 2)
    kept = list(range(len(steps)))
    while any(steps[number].release >= 0 for number in kept):
        among = np.isin(owner, kept)
        block = np.ix_(among, among)
        cofactors = scale[block] * np.linalg.pinv((scale * normal)[block], hermitian=True)
        sizes, margins, suspects = -cofactors @ right[among], {}, []
        for number in (number for number in kept if steps[number].release >= 0):
            step, own = steps[number], owner[among] == number
            fall = sizes[own] @ np.linalg.pinv(cofactors[np.ix_(own, own)], hermitian=True) @ sizes[own]
            margins[number] = fall / (step.limit * variance)
            shift = np.where(releases.columns[step.release] >= 0, step.root @ sizes[own], np.nan)
            suspects.append(Suspect(int(releases.points[step.release]), shift, step.other_points, step.other_equation))
        if min(margins.values()) > 1:
            return suspects
        kept.remove(min(margins, key=margins.__getitem__))
    return []
