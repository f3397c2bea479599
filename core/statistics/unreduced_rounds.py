"""Whether repeated readings, adjusted one by one, make the precision look better than their means would.

Centring and heights are common to all readings of a sight, and the adjustment takes each reading as independent. That
errs twice. The centring variance is divided by the count. And sigma0 is diluted, because v'Pv is the scatter within the
sights, which knows no common error, plus the misfit [p] v² of their means, and only the latter tests the network.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import special

from ..adjustment.least_squares import Fit
from ..base.arrays import distinct
from ..base.messages import Message, warning
from ..network.network import Network
from ..network.repeated_sights import repeated_sights
from ..network.stochastic_model import sigmas_at
from .accuracy import Accuracy

MIN_REPEATED_SHARE = 0.1  # of the sights' rows
MIN_FACTOR = 1.5  # on the standard deviations; two faces alone halve the centring variance, which gives up to √2
FALSE_ALARM_RATE = 0.001
BLUNDER_SHARE = 0.8  # of the misfit of all sights


def unreduced_rounds(fit: Fit, accuracy: Accuracy) -> list[Message]:
    """A warning, if the means would give clearly larger standard deviations."""
    problem, weights = fit.problem, fit.normals.weights
    if not _has_repeats(problem.network, problem.active):
        return []
    network = problem.network.with_equations(use=problem.active)
    repeats = repeated_sights(network)
    own, sight = repeats.equation, repeats.sight
    directions = network.equations.set[own] >= 0
    spare_zeros = len(distinct(network.equations.set[own][directions])) - len(distinct(repeats.linked[directions]))
    within_dof = len(own) - len(distinct(sight)) - spare_zeros
    if within_dof <= 0:
        return []

    # An Lp estimate leaves other residuals than least squares, for which alone v'Pv splits so.
    design, residuals = fit.normals.design, weights.masked(fit.residuals)
    residuals = residuals - design @ fit.normals.cofactors.solve(design.T @ weights.times(residuals))
    square_sum = weights.square_sum(residuals)
    weight, residual = weights.inverse_sigma[own] ** 2, residuals[own]
    claimed = np.bincount(sight, weight)
    mean = np.bincount(sight, weight * residual) / claimed
    within = float((weight * (residual - mean[sight]) ** 2).sum())
    common = np.maximum(1 - _share_of_reading(network, fit)[own], 0.0) / weight
    honest = 1 / (1 / np.bincount(sight, 1 / (1 / weight - common)) + np.bincount(sight, common) / np.bincount(sight))
    if fit.cost != fit.square_sum and _is_one_blunder(np.bincount(sight, weight * fit.residuals[own]) ** 2 / claimed):
        return []
    dof, factor = problem.dof - within_dof, 1.0
    if accuracy.scale_dof is not None and fit.sigma0:
        between = max(square_sum - within - float(((claimed - honest) * mean**2).sum()), 0.0)
        factor = (np.sqrt(between / dof) if dof > 0 else 1.0) / np.sqrt(square_sum / problem.dof)
    if not common.any():
        # Nothing but the residuals speaks of a common error, so they must do so beyond chance (Fisher's F).
        ratio = (square_sum - within) * within_dof / (within * dof) if within > 0 and dof > 0 else np.inf
        if dof <= 0 or special.fdtrc(dof, within_dof, ratio) > FALSE_ALARM_RATE:
            return []
    elif factor * np.sqrt((claimed / honest).max()) >= MIN_FACTOR:
        sigma = weights.sigma.copy()
        sigma[own] *= np.sqrt(claimed / honest)[sight]
        factor *= _growth(fit, accuracy, sigma)
    if not factor >= MIN_FACTOR or accuracy.max_error is None:
        return []
    return [
        warning(
            "unreduced-rounds",
            "The precision looks better than it is: {readings:,} readings repeat {sights:sight|sights} and count as "
            "independent, although they share their centring and heights. By least squares their means would give "
            "standard deviations about {factor:.1f} times as large. Run Reduce rounds (reducerounds) first, and "
            "adjust its output.",
            readings=int((np.bincount(sight)[sight] > 1).sum()),
            sights=int((np.bincount(sight) > 1).sum()),
            factor=factor,
        )
    ]


def _is_one_blunder(misfits: np.ndarray) -> bool:
    """A robust estimate would pass over that sight among the means too."""
    return bool(misfits.max() > BLUNDER_SHARE * misfits.sum())


def _has_repeats(network: Network, active: np.ndarray) -> bool:
    """One sort of the rows, which is all that a network without rounds pays."""
    equations, count = network.equations, len(network.points)
    own = np.flatnonzero(active & equations.is_sight)
    keys = (equations.type[own].astype(np.int64) * count + equations.station[own]) * count + equations.target[own]
    return len(own) - len(distinct(keys)) > MIN_REPEATED_SHARE * len(own)


def _share_of_reading(network: Network, fit: Fit) -> np.ndarray:
    """Of each equation's variance, the share that is not centring."""
    alone = replace(network, options=network.options.without_centring())
    return (sigmas_at(alone, fit.state.positions) / sigmas_at(network, fit.state.positions)) ** 2


def _growth(fit: Fit, accuracy: Accuracy, sigma: np.ndarray) -> float:
    """How much the typical point's error grows with these sigmas."""
    normals = fit.problem.normals(fit.normals.design, replace(fit.normals.weights, sigma=sigma))
    other = replace(accuracy, weights=normals.weights, cofactors=normals.cofactors)
    before, after = (np.nansum(each.deviations**2, axis=1) for each in (accuracy, other))
    return float(np.sqrt(np.median(after[before > 0] / before[before > 0]))) if (before > 0).any() else 1.0
