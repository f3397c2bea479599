"""Tracing misclosures: from the conditions that fail to the observations that they share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..adjustment.least_squares import Fit, gross_rows
from ..approximate.start_coordinates import start_for
from ..conditions.condition_set import Conditions
from ..linalg.sparse_rows import scaled_rows
from ..model.problem import Problem

MAX_SUSPECTS = 50
CANCELLED_SHARE = 1e-3  # of the terms; the plane's formulas leave that much on the ellipsoid
MIN_SQUARED_CORRELATION = 0.98  # of the terms of two observations that the misclosures cannot tell apart
# An observation that shares most of the best one's conditions, and explains nearly as much of w'w, is named beside it.
MIN_RIVAL_SQUARED_CORRELATION, MAX_RIVAL_SHORTFALL = 0.5, 9.0
MAX_HALF_TURN_GAP = 2e-3  # radians
MIN_SHARE = 1e-9  # a smaller part in a condition is rounding


@dataclass(frozen=True)
class Suspect:
    """A likely blunder: one observation, or several that take part in the same conditions."""

    equations: np.ndarray  # any one of them would explain the misclosures
    errors: np.ndarray  # if it were too large by this
    failing: int  # of the conditions through the first
    among: int


def suspects(
    conditions: Conditions, limit: float, gross: np.ndarray, explained: np.ndarray | bool = False
) -> list[Suspect]:
    """Observations that explain the misclosures over `limit` deviations, best first, but for those `explained`.

    An error in an observation shows in all its conditions, in proportion to its terms b. With b and the misclosures w
    in standard deviations of w, least squares gives the error b'w / b'b, which explains (b'w)² / b'b of w'w. The
    observation that explains most is taken, its conditions are set aside, and the search goes on among the rest.
    Those with an error in `gross` (see `gross_errors`) are taken first.
    """
    ratios = conditions.misclosure / conditions.deviation
    terms = scaled_rows(conditions.matrix, 1 / conditions.deviation)
    by_equation, squares = sparse.csc_matrix(terms), terms.power(2)
    left = np.ones(len(ratios), bool) & ~np.asarray(explained)
    found: list[Suspect] = []
    while len(found) < MAX_SUSPECTS and (failing := left & (np.abs(ratios) > limit)).any():
        product, weight = terms.T @ np.where(left, ratios, 0.0), squares.T @ left.astype(float)
        suspected = squares.T @ failing.astype(float) > MIN_SHARE * weight
        error = np.divide(product, weight, out=np.zeros(len(weight)), where=suspected)
        gain = error * product
        exposed = suspected & (gross != 0)
        best = int(np.where(exposed, gain, -1.0).argmax() if exposed.any() else gain.argmax())
        column = np.where(left, by_equation[:, best].toarray().ravel(), 0.0)
        overlap = terms.T @ column
        shared = np.divide(overlap**2, weight * weight[best], out=np.zeros(len(weight)), where=suspected)
        is_rival = (shared >= MIN_RIVAL_SQUARED_CORRELATION) & (np.abs(gain - gain[best]) <= MAX_RIVAL_SHORTFALL)
        alike = np.flatnonzero((shared >= MIN_SQUARED_CORRELATION) | is_rival)
        alike = alike[np.lexsort((-gain[alike], alike != best))]
        if exposed.any():
            error[alike] = gross[best] * overlap[alike] / weight[alike]
        # Nearly every observation is in a general condition, so that one counts only if the error would show in it.
        share = np.abs(column) / np.abs(column).max()
        through = (share > MIN_SHARE) & ((conditions.kind != "general") | (np.abs(column * error[best]) > 1))
        through[np.argmax(np.where(failing, share, 0.0))] = True
        found.append(Suspect(alike, error[alike], int((through & failing).sum()), int(through.sum())))
        left &= ~through
    return found


def resting_on(conditions: Conditions, fit: Fit, points: list[int]) -> np.ndarray:
    """The conditions whose misclosure depends on the coordinates of these fixed points."""
    columns = fit.problem.model.column[points].ravel()
    design = fit.normals.design[:, columns[columns >= 0]]
    ones = np.ones(design.shape[1])
    uncancelled = abs(conditions.matrix) @ (abs(design) @ ones)
    return abs(conditions.matrix @ design) @ ones > CANCELLED_SHARE * uncancelled


def gross_errors(problem: Problem) -> np.ndarray:
    """The errors that start coordinates expose, if they are all at one station; 0 for every other equation.

    Least squares spreads half a turn or a wrong target over the network, and the conditions are far from linear in
    it. Start coordinates go by majority and leave it standing alone. Misfits at several stations prove nothing.
    """
    network = problem.network
    positions = start_for(network, np.ones(len(network.points), bool)).positions
    state = problem.model.state_at(np.where(np.isnan(positions), problem.start.positions, positions))
    residuals = problem.model.residuals(state)
    gross = gross_rows(problem, residuals)
    stands_alone = len(np.unique(network.equations.station[gross])) == 1
    return np.where(gross & stands_alone, -residuals, 0.0)


def is_half_a_turn(problem: Problem, gross: np.ndarray) -> bool:
    """Whether each of the `gross_errors` is 180°. Moved control could do the same, but hardly by just that much."""
    wrong = np.flatnonzero(gross)
    is_reversed = problem.network.equations.angular[wrong] & (np.abs(np.abs(gross[wrong]) - np.pi) < MAX_HALF_TURN_GAP)
    return bool(len(wrong) and is_reversed.all())
