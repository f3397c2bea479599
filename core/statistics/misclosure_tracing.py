"""From the conditions that fail to the observations that they share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..adjustment.least_squares import Fit
from ..conditions.condition_set import Conditions
from ..linalg.sparse_rows import scaled_rows

MOST_LEADS = 50
CANCELLED = 1e-3  # of the terms; the plane's formulas leave that much on the ellipsoid
AS_GOOD = 0.98  # of the best fit: the misclosures cannot tell such observations apart


@dataclass(frozen=True)
class Lead:
    equations: np.ndarray  # any one of them would explain the misclosures
    errors: np.ndarray  # if it were too large by this
    failing: int  # of the conditions through the first
    among: int


def leads(conditions: Conditions, limit: float, explained: np.ndarray | bool = False) -> list[Lead]:
    """Observations that explain the misclosures over `limit` deviations, best first, but for those `explained`.

    An error in an observation shows in all its conditions, in proportion to its terms. The one whose terms
    fit the misclosures best is taken, its conditions are set aside, and the search goes on among the rest.
    """
    ratios = conditions.misclosure / conditions.deviation
    terms = scaled_rows(conditions.matrix, 1 / conditions.deviation)
    by_equation, squares = sparse.csc_matrix(terms), terms.power(2)
    left = np.ones(len(ratios), bool) & ~np.asarray(explained)
    found: list[Lead] = []
    while len(found) < MOST_LEADS and (failing := left & (np.abs(ratios) > limit)).any():
        pull, weight = terms.T @ (ratios * left), squares.T @ (left * 1.0)
        suspected = squares.T @ (failing * 1.0) > 1e-9 * weight
        fit = np.where(suspected, pull**2 / (weight + 1e-300), 0.0)
        best = int(fit.argmax())
        column = by_equation[:, best].toarray().ravel() * left
        share = np.abs(column) / np.abs(column).max()
        alike = np.flatnonzero(suspected & ((terms.T @ column) ** 2 >= AS_GOOD * weight * weight[best]))
        alike = alike[np.argsort(-fit[alike], kind="stable")]
        through = (share > 1e-9) & ((conditions.kind != "general") | (np.abs(column * pull[best] / weight[best]) > 1))
        through[np.argmax(share * failing)] = True
        found.append(Lead(alike, pull[alike] / weight[alike], int((through & failing).sum()), int(through.sum())))
        left &= ~through
    return found


def resting_on(conditions: Conditions, fit: Fit, points: list[int]) -> np.ndarray:
    """The conditions whose misclosure depends on the coordinates of these fixed points."""
    columns = fit.problem.model.column[points].ravel()
    design = fit.normals.design[:, columns[columns >= 0]]
    ones = np.ones(design.shape[1])
    return abs(conditions.matrix @ design) @ ones > CANCELLED * (abs(conditions.matrix) @ (abs(design) @ ones))
