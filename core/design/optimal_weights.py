"""Choosing the weights: at least cost within the tolerances, or to match them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.progress import report_progress
from .weight_response import Trial, WeightResponse

MOST_ITERATIONS = 300
MOST_WORK = 8e8  # entries of the shares, over all iterations
FEWEST_ITERATIONS = 40
BALANCINGS = 25
CLOSE_ENOUGH = 1e-3  # to the lower bound
STRIDE = 1.7  # times the step that is sure to gain
MATCHED = 1e-5  # of a tolerance
LONGEST_STEP = 1.0  # of a weight's logarithm


@dataclass(frozen=True)
class Bounds:
    least: float
    most: float


def cheapest(weighing: WeightResponse, limits: np.ndarray, bounds: Bounds, trial: Trial) -> tuple[Trial, float]:
    """The weights of least cost, from a `trial` within the limits, and a cost that none can go below.

    Each step holds the estimator and finds the best weights for it, which have a closed form given a price
    for each point's variance. The problem is convex, so the tangents at any trial bound its optimum.
    """
    cost = np.maximum(weighing.cost, 1e-12 * (weighing.cost.max() or 1.0))
    prices, floor, iterations = cost @ trial.weights / limits / len(limits), 0.0, _iterations(trial)
    for iteration in range(iterations):
        report_progress(0.3 + 0.3 * iteration / iterations, "Finding the cheapest weights")
        room = np.maximum(limits - trial.rest, 1e-12 * limits)
        for _ in range(BALANCINGS):
            weights = np.clip(np.sqrt(trial.weights * (trial.shares @ prices) / cost), bounds.least, bounds.most)
            used = (trial.weights / weights) @ trial.shares / room
            prices = np.maximum(prices * np.clip(used, 0.5, 2) ** 2, 1e-9 * cost @ weights / limits / len(limits))
        slopes = cost - trial.shares @ prices / trial.weights
        bound = np.minimum(slopes * bounds.least, slopes * bounds.most).sum()
        floor = max(floor, bound + prices @ (2 * trial.variances - trial.rest - limits))
        if cost @ trial.weights * (trial.variances / limits).max(initial=1.0) <= floor * (1 + CLOSE_ENOUGH):
            break
        stride = STRIDE if 3 < iteration < iterations - 3 else 1.0
        trial = weighing.at(np.clip(trial.weights * (weights / trial.weights) ** stride, bounds.least, bounds.most))
    return _within(weighing, limits, bounds, trial), floor


def _within(weighing: WeightResponse, limits: np.ndarray, bounds: Bounds, trial: Trial) -> Trial:
    """Raise all weights alike, by ever more, until the last excess is gone."""
    boldness = 1.01
    while (trial.variances > limits).any() and trial.weights.min() < bounds.most:
        factor = 1 + boldness * ((trial.variances / limits).max() - 1 + 1e-12)
        trial, boldness = weighing.at(np.minimum(trial.weights * factor, bounds.most)), 4 * boldness
    return trial


def mismatch(trial: Trial, tolerances: np.ndarray) -> np.ndarray:
    return np.sqrt(np.abs(trial.variances)) - tolerances


def matching(weighing: WeightResponse, tolerances: np.ndarray, bounds: Bounds, trial: Trial) -> Trial:
    """Lower the sum of |error - tolerance| from `trial`, by damped, reweighted steps in the weights' logarithms."""
    damping, iterations = 1e-2, _iterations(trial)
    for iteration in range(iterations):
        report_progress(0.6 + 0.2 * iteration / iterations, "Matching the tolerances")
        misses = mismatch(trial, tolerances)
        if (np.abs(misses) < MATCHED * tolerances).all() or damping > 1e6:
            break
        step = _step(trial, misses, np.abs(misses) + MATCHED * tolerances, bounds, damping)
        better = weighing.at(np.clip(trial.weights * np.exp(step), bounds.least, bounds.most))
        gain = 1 - np.abs(mismatch(better, tolerances)).sum() / np.abs(misses).sum()
        if gain > 0:
            trial = better
        damping = damping / 3 if gain > 1e-7 else damping * 8
    return trial


def _step(trial: Trial, misses: np.ndarray, sizes: np.ndarray, bounds: Bounds, damping: float) -> np.ndarray:
    """A weight that would pass its bound stops there, and the others make up for it."""
    slopes = -trial.shares / (2 * np.sqrt(np.abs(trial.variances)) + 1e-300)
    low, high = (np.clip(np.log(b / trial.weights), -LONGEST_STEP, LONGEST_STEP) for b in (bounds.least, bounds.most))
    step, free = np.zeros(len(slopes)), np.ones(len(slopes), bool)
    scale = np.square(slopes).sum() / sizes.sum() + 1e-300
    for _ in range(8):
        normal = slopes[free].T @ slopes[free] + np.diag(max(damping, 1e-9) * scale * sizes)
        step[free] = -slopes[free] @ np.linalg.solve(normal, misses + step[~free] @ slopes[~free])
        inside = (low <= step) & (step <= high)
        step, free = np.clip(step, low, high), free & inside
        if inside.all():
            break
    return step


def _iterations(trial: Trial) -> int:
    return int(np.clip(MOST_WORK / trial.shares.size, FEWEST_ITERATIONS, MOST_ITERATIONS))
