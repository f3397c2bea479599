"""The Lp solution of a network, in the three stages of Mitskevich and Budo."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...model.parameters import State
from ...model.problem import Problem
from ..least_squares import Fit, NoConvergenceError, gross_rows, known_residuals, least_squares
from .interior_point import interior_point
from .linearised import RENEW_AFTER, Linearised
from .newton import approach, newton, search_signs
from .objective import ENOUGH_FOR_A_SCALE, NORMAL_MEDIAN, Objective

EXACT_GAP, ROUGH_GAP = 1e-8, 1e-4
TRIMMED_AT = 4.0  # times the scale: residuals that say nothing about the scale


@dataclass(frozen=True)
class LpFit(Fit):
    """`normals` are those of least squares at this solution; `steps` are the objective's values."""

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
        typical = max(float(np.median(np.sort(size)[-dof:])) / NORMAL_MEDIAN, float(dof < ENOUGH_FOR_A_SCALE))
        trimmed = size > (TRIMMED_AT * typical if self.exponent < 2 else np.inf)
        kept = np.where(trimmed, 0.0, self.residuals)
        refitted = kept + normals.design @ normals.step(normals.design, kept)
        return (weights.square_sum(refitted) / max(dof - int(trimmed.sum()), 1)) ** 0.5


def lp_fit(problem: Problem, p: float, absolute: bool = False, gap: float = EXACT_GAP) -> LpFit:
    """`gap` is how closely p under 2 is minimised, as a share of the objective."""
    try:
        plain: Fit | None = least_squares(problem)
    except NoConvergenceError:
        if p >= 2:
            raise
        plain = None
    # A gross error drags least squares so far that the start is the better guess.
    from_afar = plain is None or (p < 2 and gross_rows(problem, plain.residuals).any())
    state = problem.start if plain is None or from_afar else plain.state
    history: list[float] = []
    for _ in range(10):
        state, objective = _minimised(problem, state, p, absolute, gap, from_afar, history)
        normals = problem.normals(problem.model.linearise(state)[1], problem.weights(state))
        move = problem.datum_move(state, normals.datum)
        state, from_afar = problem.model.moved(state, move), False
        if np.abs(move[: problem.model.coordinates]).max(initial=0.0) < 30 * RENEW_AFTER:
            residuals = known_residuals(problem, problem.model.residuals(state))
            return LpFit(problem, state, residuals, normals, tuple(history), p, objective, plain)
    raise NoConvergenceError("The Lp solution did not settle in its datum.", state)


def _minimised(
    problem: Problem, state: State, p: float, absolute: bool, gap: float, from_afar: bool, history: list[float]
) -> tuple[State, float]:
    weights = problem.weights(state)
    absolute = absolute and weights.correlated
    linear = Linearised(problem, state, sparse.diags(weights.inverse_sigma, format="csr") if absolute else weights.root)
    if from_afar:
        approach(linear, p, history)
    objective = Objective(p)
    settled = (
        interior_point(linear, p, gap, history)
        if p < 2
        else newton(linear, replace(objective, smoothing=1e-9), history)
    )
    if not settled:
        raise NoConvergenceError(f"The Lp adjustment did not converge in {len(history)} iterations.", linear.state)
    if absolute:
        objective = Objective(p, weights.correlation_power(-1.0)[problem.active][:, problem.active].tocsr())
        history.append(float(objective(linear.u)))
        linear = search_signs(linear, objective, history)
    return linear.state, float(objective(linear.u))
