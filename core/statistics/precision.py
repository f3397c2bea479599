"""Precision of points and of pairs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import distinct_pairs, pair_keys
from ..linalg.cofactors import Cofactors
from ..model.problem import Problem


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
    ends = network.equations.ends[problem.active]
    pairs = np.concatenate([ends[:, :2], ends[ends[:, 2] != ends[:, 0]][:, ::2]])
    observed = distinct_pairs(pairs, count)
    asked, first = np.unique(pair_keys(network.pairs[:, 0], network.pairs[:, 1], count), return_index=True)
    others = observed[~np.isin(pair_keys(observed[:, 0], observed[:, 1], count), asked)]
    return np.concatenate([network.pairs[np.sort(first)], others])


def relative_covariance(problem: Problem, cofactors: Cofactors, pairs: np.ndarray) -> np.ndarray:
    """(k, 3, 3) a priori covariance of target less station. NaN where either is unknown."""
    estimated = problem.model.by_point(problem.unknown)
    both = _blocks(cofactors, np.where(estimated, problem.model.column, -1)[pairs].reshape(-1, 6))
    covariance = both[:, :3, :3] + both[:, 3:, 3:] - both[:, :3, 3:] - both[:, 3:, :3]
    known = (estimated | problem.network.points.fixed)[pairs].all(axis=1)
    return np.where(known[:, :, None] & known[:, None, :], covariance, np.nan)


def _blocks(cofactors: Cofactors, columns: np.ndarray) -> np.ndarray:
    """As `Cofactors.blocks`, without looking up an axis that no point has."""
    used = np.flatnonzero((columns >= 0).any(axis=0))
    blocks = np.zeros((len(columns), columns.shape[1], columns.shape[1]))
    some = np.flatnonzero((columns >= 0).any(axis=1))
    if len(used):
        blocks[np.ix_(some, used, used)] = cofactors.blocks(columns[np.ix_(some, used)])
    return blocks
