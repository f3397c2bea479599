"""Least squares by Gauss-Newton iteration."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.errors import NoSolutionError
from ..model.parameters import State
from ..model.problem import Normals, Problem

CONVERGED = 1e-5  # m
MOST_ITERATIONS = 60
MOST_HALVINGS = 20
GROSS = 0.02  # radians, or share of a length
STALE = 1e-5  # change of a gradient above which the factor is made anew


class NoConvergenceError(NoSolutionError):
    """The iteration did not settle. `state` is where it ended, for a diagnosis only."""

    def __init__(self, message: Any, state: State) -> None:
        super().__init__(message)
        self.state = state


@dataclass(frozen=True)
class Fit:
    """A converged solution."""

    problem: Problem
    state: State
    residuals: np.ndarray  # adjusted less observed, also of unused rows; NaN where there is none
    normals: Normals
    steps: tuple[float, ...]  # the largest movement in each iteration

    @property
    def square_sum(self) -> float:
        return self.normals.weights.square_sum(self.residuals)

    @property
    def cost(self) -> float:
        """What the estimator minimised."""
        return self.square_sum

    @property
    def sigma0(self) -> float | None:
        return (self.square_sum / self.problem.dof) ** 0.5 if self.problem.dof > 0 else None


def least_squares(problem: Problem, state: State | None = None) -> Fit:
    """Iterate from `state`, or the problem's start, until no coordinate moves by 0.01 mm."""
    model = problem.model
    normals = problem.take_first_normals() if state is None else None
    state = state or problem.start
    residuals, design = (model.residuals(state), normals.design) if normals else model.linearise(state)
    steps: list[float] = []
    while len(steps) < MOST_ITERATIONS:
        if normals is None or (steps and model.drift(design, normals.design) > STALE):
            normals = None  # frees the old factor first
            normals = problem.normals(design, problem.weights(state))
        if steps and steps[-1] < CONVERGED:
            if normals.factor.pinned.any():
                raise NoConvergenceError("The solution lies where the observations no longer determine it.", state)
            return Fit(problem, state, known_residuals(problem, residuals), normals, tuple(steps))
        step = normals.step(design, residuals)
        gain = -float((design @ step * normals.weights.times(residuals)).sum())
        moved = _descended(problem, normals, state, step, normals.weights.square_sum(residuals), gain)
        if moved is None:
            break
        move = problem.datum_move(moved, normals.datum)
        state = model.moved(moved, move) if move.any() else moved
        steps.append(float(np.abs(np.stack([step, move])[:, : model.coordinates]).max(initial=0.0)))
        residuals, design = model.linearise(state)
    last = f"; the last step was {steps[-1]:.3g} m" if steps else ""
    raise NoConvergenceError(f"The adjustment did not converge in {len(steps)} iterations{last}.", state)


def _descended(
    problem: Problem, normals: Normals, state: State, step: np.ndarray, before: float, gain: float
) -> State | None:
    """The step, halved until v'Pv does not rise. `gain` is the fall that it promises."""
    if gain < 1e-3 + 1e-10 * before:  # rounding would decide
        return problem.model.moved(state, step)
    for halvings in range(MOST_HALVINGS):
        trial = problem.model.moved(state, step / 2**halvings)
        if normals.weights.square_sum(problem.model.residuals(trial)) <= before:
            return trial
    return None


def gross_rows(problem: Problem, residuals: np.ndarray) -> np.ndarray:
    """The sights that are so far off that the equations are no longer nearly linear."""
    equations = problem.network.equations
    sights = problem.active & equations.is_sight
    return sights & (np.abs(residuals) > GROSS * np.where(equations.angular, 1.0, equations.value))


def known_residuals(problem: Problem, residuals: np.ndarray) -> np.ndarray:
    """NaN for the rows whose points or orientation the solution does not give."""
    if problem.active.all():
        return residuals
    model, equations = problem.model, problem.network.equations
    known = model.by_point(problem.unknown) | problem.network.points.fixed
    unknown = ~np.column_stack([known[:, :2].all(axis=1), known[:, 2]])
    return np.where(equations.touching(unknown) | model.lacking_parameters(problem.unknown), np.nan, residuals)
