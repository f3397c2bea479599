"""Optimal weights (second-order design): those of least cost within the tolerances, or those that match them.

The task is Skriplenok's (2007), who matches the errors M to their tolerances by minimising sum |M - tolerance|,
his (1.9). He changes one weight at a time. Here all move at once, by the derivatives of `weight_response`.

Notation: item i has the weight w_i and the cost c_i; point j has the variance V_j and its limit L_j. At the present
weights u, V_j = r_j + sum_i s_ij, with the shares s and the rest r, and dV_j/dw_i = -s_ij / u_i.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.progress import report_progress
from .weight_response import Weighting, WeightResponse

MIN_ITERATIONS, MAX_ITERATIONS = 40, 300
MAX_WORK = 8e8  # entries of the shares, over all iterations
MIN_RATIO = 1e-12  # of a number to its usual size, which keeps it off 0
TINY = 1e-300  # added to a divisor that may be 0

# For the least cost
MAX_DUALITY_GAP = 1e-3  # relative, between the cost and its lower bound
MULTIPLIER_UPDATES = 25  # in each iteration
MAX_LOAD_RATIO = 2  # that one update of a multiplier answers to
MIN_MULTIPLIER_RATIO = 1e-9  # to the usual size, so that one that has faded can come back
OVER_RELAXATION = 1.7  # times the step that is sure to gain
PLAIN_ITERATIONS = 3  # without over-relaxation, after the first and at the end
FIRST_OVERSHOOT, OVERSHOOT_GROWTH = 1.01, 4  # in removing the last excess

# For a match
MAX_MISMATCH = 1e-5  # of a tolerance
MAX_LOG_STEP = 1.0  # of a weight's logarithm
MIN_DAMPING, FIRST_DAMPING, MAX_DAMPING = 1e-9, 1e-2, 1e6
DAMPING_FALL, DAMPING_RISE = 3, 8
MIN_GAIN = 1e-7  # relative, of a step after which the damping falls
MAX_BOUND_PASSES = 8


@dataclass(frozen=True)
class WeightBounds:
    """The range that every weight must stay in."""

    least: float
    most: float

    def clip(self, weights: np.ndarray) -> np.ndarray:
        return np.clip(weights, self.least, self.most)


def least_cost_weights(
    response: WeightResponse, limits: np.ndarray, bounds: WeightBounds, weighting: Weighting
) -> tuple[Weighting, float | None]:
    """Minimise c'w with every V_j <= L_j, from a `weighting` within the limits. Also give a lower bound of the cost.

    Each iteration solves a simpler problem whose solutions are all allowed, and it ends when the dual bound shows that
    little is left to gain. Where convexity is not assured, that proves nothing, and the bound is None.
    """
    cost = np.maximum(response.cost, MIN_RATIO * (response.cost.max() or 1.0))
    multipliers = cost @ weighting.weights / limits / len(limits)
    lower_bound, iterations = 0.0, _iterations(weighting)
    for iteration in range(iterations):
        report_progress(0.3 + 0.3 * iteration / iterations, "Finding the cheapest weights")
        weights, multipliers = _best_for_this_estimator(cost, limits, bounds, weighting, multipliers)
        lower_bound = max(lower_bound, _dual_bound(cost, limits, bounds, weighting, multipliers))
        cost_within_limits = cost @ weighting.weights * (weighting.variances / limits).max(initial=1.0)
        if cost_within_limits <= lower_bound * (1 + MAX_DUALITY_GAP):
            break
        stride = OVER_RELAXATION if PLAIN_ITERATIONS < iteration < iterations - PLAIN_ITERATIONS else 1.0
        weighting = response.at(bounds.clip(weighting.weights * (weights / weighting.weights) ** stride))
    return _raised_to_limits(response, limits, bounds, weighting), lower_bound if response.is_convex else None


def _best_for_this_estimator(
    cost: np.ndarray, limits: np.ndarray, bounds: WeightBounds, weighting: Weighting, multipliers: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The cheapest weights if the coordinates were still computed with the present ones, and their multipliers.

    That estimator has the variances r_j + sum_i s_ij u_i / w_i, and least squares can only do better. With a Lagrange
    multiplier m_j for each limit, the cost is least at

        w_i = sqrt(u_i sum_j m_j s_ij / c_i).

    A point's load, sum_i s_ij u_i / w_i over L_j - r_j, then goes as 1 / sqrt(m). So m_j times the squared load brings
    it towards 1, and the multiplier of a point with room to spare fades.
    """
    room = np.maximum(limits - weighting.rest, MIN_RATIO * limits)
    for _ in range(MULTIPLIER_UPDATES):
        weights = bounds.clip(np.sqrt(weighting.weights * (weighting.shares @ multipliers) / cost))
        load = (weighting.weights / weights) @ weighting.shares / room
        least = MIN_MULTIPLIER_RATIO * cost @ weights / limits / len(limits)
        multipliers = np.maximum(multipliers * np.clip(load, 1 / MAX_LOAD_RATIO, MAX_LOAD_RATIO) ** 2, least)
    return weights, multipliers


def _dual_bound(
    cost: np.ndarray, limits: np.ndarray, bounds: WeightBounds, weighting: Weighting, multipliers: np.ndarray
) -> float:
    """A cost that no weights within the limits go below, by Lagrangian duality. Any multipliers m >= 0 give one.

    V_j is convex in w, because it is convex and falling in N, and N is linear in w, or with centring, concave. So it
    lies above its tangent at u, in which sum_i s_ij = V_j(u) - r_j:

        V_j(w) >= V_j(u) - sum_i s_ij (w_i - u_i) / u_i = 2 V_j(u) - r_j - sum_i s_ij w_i / u_i.

    Weights within the limits have V_j(w) - L_j <= 0, and therefore

        c'w >= c'w + sum_j m_j (V_j(w) - L_j)
            >= sum_i (c_i - sum_j m_j s_ij / u_i) w_i + sum_j m_j (2 V_j(u) - r_j - L_j).

    The last line is linear in w, and least with each w_i at the bound that its reduced cost, the bracket, favours.
    At the optimum and with its multipliers, the bound equals the cost.

    The convexity is not assured for correlated rows that have centring, or for rows correlated with control.
    """
    reduced_costs = cost - weighting.shares @ multipliers / weighting.weights
    at_bounds = np.minimum(reduced_costs * bounds.least, reduced_costs * bounds.most).sum()
    return float(at_bounds + multipliers @ (2 * weighting.variances - weighting.rest - limits))


def _raised_to_limits(
    response: WeightResponse, limits: np.ndarray, bounds: WeightBounds, weighting: Weighting
) -> Weighting:
    """Raise all weights alike, by ever more, until the last excess is gone."""
    overshoot = FIRST_OVERSHOOT
    while (weighting.variances > limits).any() and weighting.weights.min() < bounds.most:
        factor = 1 + overshoot * ((weighting.variances / limits).max() - 1 + MIN_RATIO)
        weighting = response.at(np.minimum(weighting.weights * factor, bounds.most))
        overshoot *= OVERSHOOT_GROWTH
    return weighting


def mismatch(weighting: Weighting, tolerances: np.ndarray) -> np.ndarray:
    """Each point's error less its tolerance, in mm: the terms of Skriplenok's (1.9)."""
    return np.sqrt(np.abs(weighting.variances)) - tolerances


def matching_weights(
    response: WeightResponse, tolerances: np.ndarray, bounds: WeightBounds, weighting: Weighting
) -> Weighting:
    """Lower Skriplenok's sum |M - tolerance| from `weighting`, by damped, reweighted steps in log w."""
    damping, iterations = FIRST_DAMPING, _iterations(weighting)
    for iteration in range(iterations):
        report_progress(0.6 + 0.2 * iteration / iterations, "Matching the tolerances")
        misses = mismatch(weighting, tolerances)
        if (np.abs(misses) < MAX_MISMATCH * tolerances).all() or damping > MAX_DAMPING:
            break
        step = _matching_step(weighting, misses, np.abs(misses) + MAX_MISMATCH * tolerances, bounds, damping)
        stepped = response.at(bounds.clip(weighting.weights * np.exp(step)))
        gain = 1 - np.abs(mismatch(stepped, tolerances)).sum() / np.abs(misses).sum()
        if gain > 0:
            weighting = stepped
        damping = damping / DAMPING_FALL if gain > MIN_GAIN else damping * DAMPING_RISE
    return weighting


def _matching_step(
    weighting: Weighting, misses: np.ndarray, sizes: np.ndarray, bounds: WeightBounds, damping: float
) -> np.ndarray:
    """A Levenberg-Marquardt step x in log w. Squared misses e, each over its size d, stand for their absolute values.

    With J_ij = dM_j / d log w_i = -s_ij / (2 M_j), the sum of (e + J'x)² / d, plus k x'x, is least at

        x = -J inv(J'J + k diag(d)) e,

    which takes one equation for each point, not for each weight. A weight that would pass its bound stops there, and
    the others make up for it.
    """
    jacobian = -weighting.shares / (2 * np.sqrt(np.abs(weighting.variances)) + TINY)
    low, high = (
        np.clip(np.log(bound / weighting.weights), -MAX_LOG_STEP, MAX_LOG_STEP) for bound in (bounds.least, bounds.most)
    )
    step, free = np.zeros(len(jacobian)), np.ones(len(jacobian), bool)
    scale = np.square(jacobian).sum() / sizes.sum() + TINY
    for _ in range(MAX_BOUND_PASSES):
        normal = jacobian[free].T @ jacobian[free] + np.diag(max(damping, MIN_DAMPING) * scale * sizes)
        step[free] = -jacobian[free] @ np.linalg.solve(normal, misses + step[~free] @ jacobian[~free])
        inside = (low <= step) & (step <= high)
        step, free = np.clip(step, low, high), free & inside
        if inside.all():
            break
    return step


def _iterations(weighting: Weighting) -> int:
    return int(np.clip(MAX_WORK / weighting.shares.size, MIN_ITERATIONS, MAX_ITERATIONS))
