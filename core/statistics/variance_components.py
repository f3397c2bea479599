"""Variance components by group, by Förstner's iteration: sigma <- sigma sqrt(v'Pv / sum of r), each over one group.

A group's share of v'Pv has the sum of its redundancy numbers r as its expectation when its sigmas are right.
"""

from __future__ import annotations

import numpy as np

from ..adjustment.least_squares import Fit, least_squares
from ..base.errors import no_solution
from ..base.messages import Message, warning
from .reliability import reliability_of

LEAST_REDUNDANCY = 3.0  # of a group; with less, its factor is mostly chance
MAX_LAST_CHANGE = 2e-4  # of a factor
LEAST_REDUNDANCY_LEFT = 0.1  # of a group whose sigmas keep shrinking
MOST_ROUNDS = 100
SMALLEST_FACTOR = 1e-6


def with_variance_components(fit: Fit) -> tuple[Fit, dict[str, float], tuple[Message, ...]]:
    """The solution with each group's sigmas fitted to its residuals, the factors on sigma, and warnings."""
    network, active = fit.problem.network, fit.problem.active
    names, group = np.array(network.groups, object), network.equations.group
    factors, estimated = np.ones(len(names)), np.ones(len(names), bool)
    for _ in range(MOST_ROUNDS):
        normals, weights = fit.normals, fit.normals.weights
        redundancy = reliability_of(fit.problem.model, normals.design, weights, normals.cofactors).redundancy
        shares = np.bincount(group[active], redundancy[active], len(names))
        squares = np.bincount(group[active], (fit.residuals * weights.times(fit.residuals))[active], len(names))
        wanted = factors * np.sqrt(squares / shares)
        # A group that is too small at its own sigmas keeps them; so does one that its estimate runs away with.
        estimated &= (shares >= np.where(factors == 1, LEAST_REDUNDANCY, LEAST_REDUNDANCY_LEFT)) & (
            wanted > SMALLEST_FACTOR
        )
        wanted = np.where(estimated, wanted, 1.0)
        if np.abs(wanted / factors - 1).max() < MAX_LAST_CHANGE:
            break
        factors = wanted
        fit = least_squares(fit.problem.changed(sigma_factors=factors[group]), fit.state)
    else:
        raise no_solution(
            "variance-components-unsettled",
            "The variance components did not settle. Join the small groups in the column group.",
        )
    present = np.bincount(group[active], minlength=len(names)) > 0
    kept = sorted(names[present & ~estimated])
    unestimated = warning(
        "variance-component-kept",
        "Too little redundancy for a variance component, so the sigmas were kept: {groups}.",
        groups=kept,
    )
    return fit, dict(zip(names[present].tolist(), factors[present].tolist())), (unestimated,) if kept else ()
