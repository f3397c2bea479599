"""Descent on an Lp objective: reweighting from afar, Newton's method close by, and a search over signs."""

from __future__ import annotations

import copy
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..least_squares import CONVERGED_STEP
from .linearised import Linearised
from .objective import Objective

MOST_STEPS, MOST_APPROACH_STEPS = 200, 50
APPROACHED_STEP, FINAL_STEP = 100 * CONVERGED_STEP, CONVERGED_STEP / 10  # m
LEAST_WEIGHT = 1e-10  # as a share of a large one, so that the Hessian can be factored
LARGE_WEIGHT_RATIO = 1e3  # over the median weight
LEAST_FALL = 1e-9  # share of the objective; a smaller change is rounding
TOLERATED_RISE = 1e-4  # of the objective, from the rounding of coordinates
SHORTEST_TRIAL, SHORTEST_LENGTH, LONGEST_LENGTH = 1e-12, 1e-11, 16  # in a line search, as multiples of the step
ROUGH_SMOOTHINGS, FINE_SMOOTHINGS = (0.1, 1e-2), (1e-3, 1e-4, 1e-6, 1e-8)
STEP_PER_SMOOTHING = 1e-4  # m: where Newton's method stops at a fine smoothing of 1
SEARCH_WORK, MOST_RESTARTS, FEWEST_RESTARTS = 2_000, 40, 2  # the work is restarts times rows
MOST_SIGNS_TURNED = 4  # in one restart
RESTARTS_PER_FINALIST = 15


def approach(linear: Linearised, p: float, history: list[float]) -> None:
    """Reweighted least squares, which stays safe where gross errors bend the problem."""
    objective = Objective(p, smoothing=1.0)
    for _ in range(MOST_APPROACH_STEPS):
        weights = (linear.u**2 + 1) ** (p / 2 - 1)
        step = -linear.factor(weights).solve(linear.rows.T @ (weights * linear.u))
        step = _line_search(linear, objective, step, exact=True)
        linear.advance(step)
        history.append(float(Objective(p)(linear.u)))
        if linear.size(step) < APPROACHED_STEP:
            return


def newton(
    linear: Linearised, objective: Objective, history: list[float], renew: bool = True, until: float = FINAL_STEP
) -> bool:
    """Descend to a local minimum by steps -inv(H) G, with H = Z + A' C2 A (Budo, 10 and 12). Say whether it settled.

    As printed, that iteration cycles. So each step has a line search, and an indefinite H is made positive.
    """
    for _ in range(MOST_STEPS):
        gradient, bend, slope = objective.derivatives(linear.u)
        if objective.coupling is None:
            weights = bend + 2 * slope**2
            large = min(weights.max(), LARGE_WEIGHT_RATIO * np.median(weights) + 1)
            factor = linear.factor(np.maximum(weights, LEAST_WEIGHT * large))
        else:
            coupled = 2 * sparse.diags(slope) @ objective.coupling @ sparse.diags(slope)
            factor = linear.factor(coupled + sparse.diags(bend))
            if factor.pinned.any():  # indefinite
                factor = linear.factor(coupled + sparse.diags(np.abs(bend) + LEAST_WEIGHT))
        step = _line_search(linear, objective, -factor.solve(linear.rows.T @ gradient), exact=renew)
        before = objective(linear.u)
        linear.advance(step, renew)
        history.append(float(replace(objective, smoothing=0.0)(linear.u)))
        stalled = objective.coupling is not None and abs(before - objective(linear.u)) < LEAST_FALL * before
        if linear.size(step) < until or stalled:
            return True
    return False


def _line_search(linear: Linearised, objective: Objective, step: np.ndarray, exact: bool) -> np.ndarray:
    """The best of the step's halves and doubles on the linear model; if `exact`, cut until it truly descends."""
    change, before = linear.rows @ step, objective(linear.u)
    length, value = 1.0, objective(linear.u + change)
    for factor in (2.0, 0.5):
        while SHORTEST_TRIAL < factor * length < LONGEST_LENGTH:
            other = objective(linear.u + factor * length * change)
            if not (other < value or (factor < 1 and not value <= before)):
                break
            length, value = factor * length, other
    highest = before * (1 + LEAST_FALL) + TOLERATED_RISE
    while exact and length > SHORTEST_LENGTH and not objective(linear.after(length * step)) <= highest:
        length /= 2
    return length * step if length > SHORTEST_LENGTH else np.zeros_like(step)


def search_signs(linear: Linearised, objective: Objective, history: list[float]) -> Linearised:
    """The best local minimum of the absolute form that is found from here and from neighbouring sign patterns.

    It is never worse than `linear` itself, and the same for every run.
    """
    generator, factor = np.random.default_rng(0), linear.factor(np.ones(len(linear.u)))
    correlated = np.flatnonzero(np.diff(objective.coupling.indptr) > 1)
    restarts = int(np.clip(SEARCH_WORK // len(linear.u), FEWEST_RESTARTS, MOST_RESTARTS))
    rough = [_descended(copy.copy(linear), objective, ROUGH_SMOOTHINGS)]
    for restart in range(restarts):
        trial, push = copy.copy(min(rough, key=lambda each: objective(each.u))), np.zeros(len(linear.u))
        turned = generator.choice(correlated, min(1 + restart % MOST_SIGNS_TURNED, len(correlated)), replace=False)
        push[turned] = -2 * trial.u[turned] + generator.normal(0, np.sqrt(np.mean(trial.u**2)), len(turned))
        trial.advance(2 * factor.solve(trial.rows.T @ push), renew=False)
        rough.append(_descended(trial, objective, ROUGH_SMOOTHINGS[restart % 2 :]))
    best = linear
    distinct = {round(float(objective(each.u)), 2): each for each in reversed(rough)}
    for _, trial in sorted(distinct.items())[: 1 + restarts // RESTARTS_PER_FINALIST]:
        for smoothing in FINE_SMOOTHINGS:
            newton(trial, replace(objective, smoothing=smoothing), [], until=smoothing * STEP_PER_SMOOTHING)
        if objective(trial.u) < objective(best.u):
            best = trial
            history.append(float(objective(best.u)))
    return best


def _descended(linear: Linearised, objective: Objective, smoothings: tuple[float, ...]) -> Linearised:
    for smoothing in smoothings:
        newton(linear, replace(objective, smoothing=smoothing), [], renew=False, until=CONVERGED_STEP)
    return linear
