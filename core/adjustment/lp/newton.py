"""Descent on an Lp objective: reweighting from afar, Newton's method close by, and a search over signs."""

from __future__ import annotations

import copy
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..least_squares import CONVERGED
from .linearised import Linearised
from .objective import Objective

MOST_STEPS = 200
LEAST_WEIGHT = 1e-10
SMOOTHINGS = (0.1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8)
SEARCH_WORK, MOST_RESTARTS, FEWEST_RESTARTS = 2_000, 40, 2  # the work is restarts times rows


def approach(linear: Linearised, p: float, history: list[float]) -> None:
    """Reweighted least squares, which stays safe where gross errors bend the problem."""
    objective = Objective(p, smoothing=1.0)
    for _ in range(MOST_STEPS // 4):
        weights = (linear.u**2 + 1) ** (p / 2 - 1)
        step = -linear.factor(weights).solve(linear.rows.T @ (weights * linear.u))
        step = _line_search(linear, objective, step, exact=True)
        linear.advance(step)
        history.append(float(Objective(p)(linear.u)))
        if linear.size(step) < 100 * CONVERGED:
            return


def newton(
    linear: Linearised, objective: Objective, history: list[float], renew: bool = True, until: float = CONVERGED / 10
) -> bool:
    """Descend to a local minimum, with H = Z + A' C2 A. Say whether it settled."""
    for _ in range(MOST_STEPS):
        gradient, bend, slope = objective.derivatives(linear.u)
        if objective.coupling is None:
            weights = bend + 2 * slope**2
            factor = linear.factor(np.maximum(weights, LEAST_WEIGHT * min(weights.max(), 1e3 * np.median(weights) + 1)))
        else:
            coupled = 2 * sparse.diags(slope) @ objective.coupling @ sparse.diags(slope)
            factor = linear.factor(coupled + sparse.diags(bend))
            if factor.pinned.any():  # indefinite
                factor = linear.factor(coupled + sparse.diags(np.abs(bend) + LEAST_WEIGHT))
        step = _line_search(linear, objective, -factor.solve(linear.rows.T @ gradient), exact=renew)
        before = objective(linear.u)
        linear.advance(step, renew)
        history.append(float(replace(objective, smoothing=0.0)(linear.u)))
        stalled = objective.coupling is not None and abs(before - objective(linear.u)) < 1e-9 * before
        if linear.size(step) < until or stalled:
            return True
    return False


def _line_search(linear: Linearised, objective: Objective, step: np.ndarray, exact: bool) -> np.ndarray:
    """The best of the step's halves and doubles on the linear model; if `exact`, cut until it truly descends."""
    change, before = linear.rows @ step, objective(linear.u)
    length, value = 1.0, objective(linear.u + change)
    for factor in (2.0, 0.5):
        while 1e-12 < factor * length < 16:
            other = objective(linear.u + factor * length * change)
            if not (other < value or (factor < 1 and not value <= before)):
                break
            length, value = factor * length, other
    while exact and length > 1e-11 and not objective(linear.after(length * step)) <= before * (1 + 1e-9) + 1e-4:
        length /= 2
    return length * step if length > 1e-11 else 0 * step


def search_signs(linear: Linearised, objective: Objective, history: list[float]) -> Linearised:
    """The best local minimum of the absolute form that is found from here and from neighbouring sign patterns.

    It is never worse than `linear` itself, and the same for every run.
    """
    generator, factor = np.random.default_rng(0), linear.factor(np.ones(len(linear.u)))
    correlated = np.flatnonzero(np.diff(objective.coupling.indptr) > 1)
    restarts = int(np.clip(SEARCH_WORK // len(linear.u), FEWEST_RESTARTS, MOST_RESTARTS))
    rough = [_descended(copy.copy(linear), objective, SMOOTHINGS[:2])]
    for restart in range(restarts):
        trial, push = copy.copy(min(rough, key=lambda each: objective(each.u))), np.zeros(len(linear.u))
        turned = generator.choice(correlated, min(1 + restart % 4, len(correlated)), replace=False)
        push[turned] = -2 * trial.u[turned] + generator.normal(0, np.sqrt(np.mean(trial.u**2)), len(turned))
        trial.advance(2 * factor.solve(trial.rows.T @ push), renew=False)
        rough.append(_descended(trial, objective, SMOOTHINGS[restart % 2 : 2]))
    best = linear
    distinct = {round(float(objective(each.u)), 2): each for each in reversed(rough)}
    for _, trial in sorted(distinct.items())[: 1 + restarts // 15]:
        for smoothing in SMOOTHINGS[2:]:
            newton(trial, replace(objective, smoothing=smoothing), [], until=smoothing * 1e-4)
        if objective(trial.u) < objective(best.u):
            best = trial
            history.append(float(objective(best.u)))
    return best


def _descended(linear: Linearised, objective: Objective, smoothings: tuple[float, ...]) -> Linearised:
    for smoothing in smoothings:
        newton(linear, replace(objective, smoothing=smoothing), [], renew=False, until=CONVERGED)
    return linear
