"""The least sum of |u|^p for p from 1 to 2, by Mehrotra's primal-dual interior-point method.

With u = a - b and a, b >= 0 the objective is the sum of a^p + b^p, a linear program at p = 1. Every
iteration is a least-squares step with new weights.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...linalg.cholesky import Factor
from .linearised import Linearised

MOST_ITERATIONS = 100
SHARE_TO_BOUNDARY = 0.99  # of the step that would take a part or a slack to 0
LEAST_START_MARGIN = 0.1  # of the parts above 0
LEAST_CENTRING = 1e-3  # share of the complementarity that a step aims to keep
LEAST_OBJECTIVE_PER_ROW = 1e-2  # so that a perfect fit has a gap to reach too
SIGNS = np.array([[1.0], [-1.0]])


class _Point(NamedTuple):
    parts: np.ndarray  # a and b
    slacks: np.ndarray  # the multipliers of a, b >= 0
    dual: np.ndarray  # of u = a - b


def interior_point(linear: Linearised, p: float, gap: float, history: list[float]) -> bool:
    """Advance `linear` until the objective is within the share `gap` of its minimum. Say whether it got there."""
    count = len(linear.u)
    parts = np.maximum(SIGNS * linear.u, 0) + max(float(np.median(np.abs(linear.u))), LEAST_START_MARGIN)
    point = _Point(parts, p * parts ** (p - 1), np.zeros(count))
    for _ in range(MOST_ITERATIONS):
        parts, slacks, dual = point
        history.append(float((np.abs(linear.u) ** p).sum()))
        complement, system = float((parts * slacks).sum()), _System(linear, point, p)
        if complement + system.infeasibility < gap * (history[-1] + LEAST_OBJECTIVE_PER_ROW * count):
            return True
        # The predictor aims straight at the optimum. How far it gets sets the centring of the corrector.
        _, change = system.direction(0.0)
        primal, other = _reach(parts, change.parts), _reach(slacks, change.slacks)
        reached = ((parts + primal * change.parts) * (slacks + other * change.slacks)).sum()
        target = max((reached / complement) ** 3, LEAST_CENTRING) * complement / (2 * count)
        step, change = system.direction(target - change.parts * change.slacks)
        primal, other = (
            SHARE_TO_BOUNDARY * _reach(parts, change.parts),
            SHARE_TO_BOUNDARY * _reach(slacks, change.slacks),
        )
        if p > 1:
            primal = other = min(primal, other)
        linear.advance(primal * step)
        point = _Point(parts + primal * change.parts, slacks + other * change.slacks, dual + other * change.dual)
    return False


class _System:
    """Newton's equations at one point, reduced to the normal equations."""

    def __init__(self, linear: Linearised, point: _Point, p: float) -> None:
        self._linear, self._point = linear, point
        parts, slacks, dual = point
        slope = p * parts ** (p - 1)
        self._unmet, self._astray = linear.u - parts[0] + parts[1], slope - SIGNS * dual - slacks
        self.infeasibility = float(np.abs(self._unmet).sum() + np.abs(self._astray * parts).sum())
        self._stiffness = (slacks + (p - 1) * slope) / parts
        self._weight = 1 / (1 / self._stiffness).sum(axis=0)

    @cached_property
    def _factor(self) -> Factor:
        return self._linear.factor(self._weight)

    def direction(self, product: np.ndarray | float) -> tuple[np.ndarray, _Point]:
        """The step of the unknowns and of the point, towards parts * slacks = `product`."""
        (parts, slacks, dual), rows = self._point, self._linear.rows
        free = (product / parts - slacks - self._astray) / self._stiffness
        offset = self._unmet - free[0] + free[1]
        step = -self._factor.solve(rows.T @ (dual + self._weight * offset))
        d_dual = self._weight * (rows @ step + offset)
        d_parts = free + SIGNS * d_dual / self._stiffness
        return step, _Point(d_parts, (product - slacks * d_parts) / parts - slacks, d_dual)


def _reach(values: np.ndarray, change: np.ndarray) -> float:
    """The largest share of `change`, up to all of it, that keeps `values` positive."""
    return 1 / max(float((-change / values).max()), 1.0)
