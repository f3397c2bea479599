"""Precision of points and of pairs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import pair_keys
from ..linalg.cofactors import Cofactors
from ..model.problem import Problem

PAIRS_AT_ONCE = 8_192


@dataclass(frozen=True)
class Ellipses:
    """Standard ellipses: semi-axes in metres, and the major axis's azimuth in degrees, 0 to 180."""

    major: np.ndarray
    minor: np.ndarray
    azimuth: np.ndarray

    @classmethod
    def of(cls, covariance: np.ndarray) -> Ellipses:
        """From (n, 2 or 3, 2 or 3) with east and north first."""
        east, north, mixed = covariance[:, 0, 0], covariance[:, 1, 1], covariance[:, 0, 1]
        mean, spread = (east + north) / 2, np.hypot((north - east) / 2, mixed)
        azimuth = np.round(np.degrees(np.arctan2(2 * mixed, north - east) / 2), 6) % 180
        return cls(deviation(mean + spread), deviation(mean - spread), azimuth)


def deviation(variance: np.ndarray) -> np.ndarray:
    """The root of a variance that rounding may have taken below zero."""
    return np.sqrt(np.maximum(variance, 0.0))


def point_covariance(problem: Problem, cofactors: Cofactors) -> np.ndarray:
    """(n, 3, 3) a priori, in m². NaN in a dimension in which the point is not estimated."""
    estimated = problem.model.by_point(problem.unknown)
    estimated[:, :2] = estimated[:, :2].any(axis=1)[:, None]
    covariance = _blocks(cofactors, np.where(estimated, problem.model.column, -1))
    return np.where(estimated[:, :, None] & estimated[:, None, :], covariance, np.nan)


def reported_pairs(problem: Problem) -> np.ndarray:
    """(k, 2): the pairs asked for, then the observed ones, each once."""
    network, count = problem.network, len(problem.network.points)
    observed = network.equations.lines(problem.active, count)
    asked, first = np.unique(pair_keys(network.pairs[:, 0], network.pairs[:, 1], count), return_index=True)
    others = observed[~np.isin(pair_keys(observed[:, 0], observed[:, 1], count), asked)]
    return np.concatenate([network.pairs[np.sort(first)], others])


def relative_covariance(problem: Problem, cofactors: Cofactors, pairs: np.ndarray) -> np.ndarray:
    """(k, 3, 3) a priori covariance of target less station. NaN where either is unknown."""
    estimated = problem.model.by_point(problem.unknown)
    columns, is_known = np.where(estimated, problem.model.column, -1), estimated | problem.network.points.fixed
    axes, covariance = np.flatnonzero(estimated.any(axis=0)), np.zeros((len(pairs), 3, 3))
    columns, k = columns[:, axes], len(axes)
    for begin in range(0, len(pairs) if k else 0, PAIRS_AT_ONCE):
        some = slice(begin, begin + PAIRS_AT_ONCE)
        both = cofactors.blocks(columns[pairs[some]].reshape(-1, 2 * k))
        covariance[some, axes[:, None], axes] = both[:, :k, :k] + both[:, k:, k:] - both[:, :k, k:] - both[:, k:, :k]
    known = is_known[pairs[:, 0]] & is_known[pairs[:, 1]]
    covariance[~(known[:, :, None] & known[:, None, :])] = np.nan
    return covariance


def _blocks(cofactors: Cofactors, columns: np.ndarray) -> np.ndarray:
    """As `Cofactors.blocks`, without looking up an axis that no point has."""
    used = np.flatnonzero((columns >= 0).any(axis=0))
    blocks = np.zeros((len(columns), columns.shape[1], columns.shape[1]))
    some = np.flatnonzero((columns >= 0).any(axis=1))
    if len(used):
        blocks[np.ix_(some, used, used)] = cofactors.blocks(columns[np.ix_(some, used)])
    return blocks
