"""The Lp solution of a network, in the three stages of Mitskevich and Budo.

First comes least squares, then Lp without the paper's correlations at the same p, then the full objective. Each
stage starts from the one before, since the last has local minima.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...base.messages import error
from ...model.parameters import State
from ...model.problem import Problem
from ..least_squares import Fit, IllConditionedError, NoConvergenceError, gross_rows, known_residuals, least_squares
from .interior_point import interior_point
from .linearised import Linearised
from .newton import approach, newton, search_signs
from .objective import ENOUGH_FOR_A_SCALE, NORMAL_MEDIAN, Objective

EXACT_GAP, ROUGH_GAP = 1e-8, 1e-4  # share of the objective by which it may exceed its minimum
MOST_DATUM_ROUNDS = 10
LARGEST_DATUM_MOVE = 0.03  # m; after a larger one the objective is minimised again
NEWTON_SMOOTHING = 1e-9
TRIMMING_FACTOR = 4.0  # times the scale: residuals that say nothing about the scale


@dataclass(frozen=True)
class LpFit(Fit):
    """An Lp solution. `normals` are those of least squares at this solution; `steps` are the objective's values."""

    exponent: float
    objective: float
    least_squares: Fit | None  # if it converged

    @property
    def cost(self) -> float:
        return self.objective

    @cached_property
    def sigma0(self) -> float | None:
        """That of least squares; for p under 2, without the rows that stand out from this fit."""
        dof, normals, weights = self.problem.dof, self.normals, self.normals.weights
        if dof <= 0:
            return None
        size = np.abs(weights.masked(self.residuals) * weights.inverse_sigma)
        # The solution passes through as many rows as it has unknowns, so only the others measure anything.
        typical = float(np.median(np.sort(size)[-dof:])) / NORMAL_MEDIAN
        if dof < ENOUGH_FOR_A_SCALE:
            typical = max(typical, 1.0)
        trimmed = size > (TRIMMING_FACTOR * typical if self.exponent < 2 else np.inf)
        kept = np.where(trimmed, 0.0, self.residuals)
        refitted = kept + normals.design @ normals.step(normals.design, kept)
        return (weights.square_sum(refitted) / max(dof - int(trimmed.sum()), 1)) ** 0.5


def lp_fit(problem: Problem, p: float, absolute: bool = False, gap: float = EXACT_GAP) -> LpFit:
    """Minimise the Lp objective. `gap` is how closely p under 2 is minimised, as a share of the objective."""
    try:
        plain: Fit | None = least_squares(problem)
    except IllConditionedError:
        raise  # every stage rests on the same normal equations
    except NoConvergenceError:
        if p >= 2:
            raise
        plain = None
    # A gross error drags least squares so far that the start is the better guess.
    from_afar = plain is None or (p < 2 and gross_rows(problem, plain.residuals).any())
    state = problem.start if plain is None or from_afar else plain.state
    history: list[float] = []
    for _ in range(MOST_DATUM_ROUNDS):
        state, objective = _minimised(problem, state, p, absolute, gap, from_afar, history)
        normals = problem.normals_at(state)
        move = problem.datum_move(state, normals.datum)
        state, from_afar = problem.model.moved(state, move), False
        if np.abs(move[: problem.model.coordinates]).max(initial=0.0) < LARGEST_DATUM_MOVE:
            residuals = known_residuals(problem, problem.model.residuals(state))
            return LpFit(problem, state, residuals, normals, tuple(history), p, objective, plain)
    raise NoConvergenceError(error("lp-datum-unsettled", "The Lp solution did not settle in its datum."), state)


def _minimised(
    problem: Problem, state: State, p: float, absolute: bool, gap: float, from_afar: bool, history: list[float]
) -> tuple[State, float]:
    """The second stage, and for the absolute form the third. Gives the solution and its objective."""
    weights = problem.weights(state)
    absolute = absolute and weights.correlated
    linear = Linearised(problem, state, sparse.diags(weights.inverse_sigma, format="csr") if absolute else weights.root)
    if from_afar:
        approach(linear, p, history)
    objective = Objective(p)
    settled = (
        interior_point(linear, p, gap, history)
        if p < 2
        else newton(linear, replace(objective, smoothing=NEWTON_SMOOTHING), history)
    )
    if not settled:
        message = error(
            "lp-no-convergence",
            "The Lp adjustment did not converge in {count:iteration|iterations}.",
            count=len(history),
        )
        raise NoConvergenceError(message, linear.state)
    if absolute:
        objective = Objective(p, weights.correlation_power(-1.0)[problem.active][:, problem.active].tocsr())
        history.append(float(objective(linear.u)))
        linear = search_signs(linear, objective, history)
    return linear.state, float(objective(linear.u))
