"""Least squares by Gauss-Newton iteration, with the steps of any method.

Each iteration linearises the observations as v = A dx + l, takes the step dx that minimises v'Pv, and moves the
result into the datum. No convergence is a failure, never a result.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base.errors import NoSolutionError
from ..base.messages import Message, Text, error
from ..model.linear_solver import LinearSolver
from ..model.parameters import State
from ..model.problem import Problem, gradient_lengths
from .methods.method import Method
from .methods.parametric import ParametricMethod

CONVERGED_STEP = 1e-5  # m
MOST_ITERATIONS = 60
MOST_HALVINGS = 20
GROSS_RESIDUAL = 0.02  # radians, or share of a length
LARGEST_DRIFT = 1e-5  # relative change of a gradient, above which the solver is made anew
ROUNDING_OF_SQUARES, ROUNDING_SHARE = 1e-3, 1e-10  # a fall of v'Pv below this sum cannot be checked
SINGULAR_GEOMETRY_PIVOT = 1e-10  # with all rows weighted alike
NOTABLE_WEIGHT_RATIO = 1e8


class NoConvergenceError(NoSolutionError):
    """The iteration gave no solution. `state` is where it ended, for a diagnosis only."""

    def __init__(self, message: Message, state: State) -> None:
        super().__init__(message)
        self.state = state


class IllConditionedError(NoConvergenceError):
    """The observations determine a solution, but rounding keeps this method from it. Another method may succeed."""

    def followed_by(self, advice: Text) -> IllConditionedError:
        """The same failure, with one more sentence."""
        return IllConditionedError(self.message.followed_by(advice), self.state)


@dataclass(frozen=True)
class Fit:
    """A converged solution."""

    problem: Problem
    state: State
    residuals: np.ndarray  # adjusted less observed, also of unused rows; NaN where there is none
    normals: LinearSolver  # at the solution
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


def least_squares(
    problem: Problem,
    state: State | None = None,
    method: type[Method] = ParametricMethod,
    give_up: Callable[[int, float], bool] | None = None,
) -> Fit:
    """Iterate from `state`, or the problem's start, until no coordinate moves by 0.01 mm.

    A mere trial can `give_up`, which is asked with the number of steps taken and the v'Pv that the next one promises.
    """
    model, solvers = problem.model, method(problem)
    solver = solvers.take_first_solver() if state is None else None
    state = state or problem.start
    residuals, design = (model.residuals(state), solver.design) if solver else model.linearise(state)
    steps: list[float] = []
    while len(steps) < MOST_ITERATIONS:
        if solver is None or (steps and model.drift(design, solver.design) > LARGEST_DRIFT):
            solver = None  # frees the old factor first
            try:
                solver = solvers.solver(state, design)
            except np.linalg.LinAlgError:
                break
        if steps and steps[-1] < CONVERGED_STEP:
            if not solver.is_accurate:
                raise _why_inaccurate(problem, method, state)
            return Fit(problem, state, known_residuals(problem, residuals), solver, tuple(steps))
        step = solver.step(design, residuals)
        gain = -float((design @ step * solver.weights.times(residuals)).sum())
        before = solver.weights.square_sum(residuals)
        if give_up is not None and give_up(len(steps), before - gain):
            raise _no_convergence(steps, state)
        moved = _descended(problem, solver, state, step, before, gain)
        if moved is None:
            break
        move = problem.datum_move(moved, solver.datum)
        state = model.moved(moved, move) if move.any() else moved
        steps.append(max(problem.largest_move(step), problem.largest_move(move)))
        residuals, design = model.linearise(state)
    # An iteration that a blunder has led astray also loses its digits, but that is not the cause.
    if (solver is None or not solver.is_accurate) and not gross_rows(problem, residuals).any():
        raise _why_inaccurate(problem, method, state)
    raise _no_convergence(steps, state)


def _no_convergence(steps: list[float], state: State) -> NoConvergenceError:
    message = error(
        "no-convergence", "The adjustment did not converge in {count:iteration|iterations}.", count=len(steps)
    )
    last = Text("The last step was {metres:.3g} m.", metres=steps[-1]) if steps else None
    return NoConvergenceError(message.followed_by(last), state)


def _why_inaccurate(problem: Problem, method: type[Method], state: State) -> NoConvergenceError:
    """Either the geometry is singular at this state, which no method can mend, or the method has lost its digits."""
    residuals, design = problem.model.linearise(state)
    is_astray = gross_rows(problem, residuals).any()  # such as a point that a blunder has pulled onto its station
    if is_astray or not problem.geometric_normals(design, SINGULAR_GEOMETRY_PIVOT).is_accurate:
        message = error("singular-solution", "The solution lies where the observations no longer determine it.")
        return NoConvergenceError(message, state)
    message = error(
        "method-ill-conditioned",
        "The equations are too ill conditioned for the {method} method, which would lose too many digits.",
        method=method.name,
    )
    weight = np.square(gradient_lengths(problem.model, design) * problem.weights(state).inverse_sigma)
    weighted = np.flatnonzero(weight > 0)
    heaviest, lightest = weighted[weight[weighted].argmax()], weighted[weight[weighted].argmin()]
    if weight[heaviest] < NOTABLE_WEIGHT_RATIO * weight[lightest]:
        advice = Text("Look for very flat intersections and long unsupported chains.")
        return IllConditionedError(message.followed_by(advice), state)
    cause = error(
        "sigmas-far-apart",
        "The sigmas are too far apart: {heaviest} weighs {ratio:.0e} times as much as {lightest}. Check both sigmas.",
        heaviest=problem.network.describe(heaviest),
        lightest=problem.network.describe(lightest),
        ratio=weight[heaviest] / weight[lightest],
        **problem.network.concerning([heaviest, lightest]),
    )
    return IllConditionedError(message.followed_by(cause), state)


def _descended(
    problem: Problem, solver: LinearSolver, state: State, step: np.ndarray, before: float, gain: float
) -> State | None:
    """The step, halved until v'Pv does not rise. `gain` is the fall that it promises."""
    if gain < ROUNDING_OF_SQUARES + ROUNDING_SHARE * before:
        return problem.model.moved(state, step)
    for halvings in range(MOST_HALVINGS):
        trial = problem.model.moved(state, step / 2**halvings)
        if solver.weights.square_sum(problem.model.residuals(trial)) <= before:
            return trial
    return None


def gross_rows(problem: Problem, residuals: np.ndarray) -> np.ndarray:
    """The sights that are so far off that the equations are no longer nearly linear."""
    equations = problem.network.equations
    sights = problem.active & equations.is_sight
    return sights & (np.abs(residuals) > GROSS_RESIDUAL * np.where(equations.angular, 1.0, equations.value))


def known_residuals(problem: Problem, residuals: np.ndarray) -> np.ndarray:
    """NaN for the rows whose points or orientation the solution does not give."""
    if problem.active.all():
        return residuals
    model, equations = problem.model, problem.network.equations
    known = model.by_point(problem.unknown) | problem.network.points.fixed
    unknown = ~np.column_stack([known[:, :2].all(axis=1), known[:, 2]])
    unoriented = model.lacking_parameters(problem.unknown) & ~problem.active
    return np.where(equations.touching(unknown) | unoriented, np.nan, residuals)
