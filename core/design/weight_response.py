"""The points' variances as a function of the rows' weights."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..base.errors import InputError
from ..network.stochastic_model import sigmas_at
from .candidate_set import items_of
from .plan import Plan

MOST_ENTRIES = 4e7  # rows times points, in a dense matrix: 0.3 GB
EQUATIONS_AT_ONCE = 512


@dataclass(frozen=True)
class Trial:
    """A point's variance is the sum of the rows' `shares` and a `rest`, from control and centring.

    With the estimator left as it is, a share goes as 1 / weight. So -share / weight is the variance's derivative.
    """

    weights: np.ndarray  # of the items
    variances: np.ndarray  # of the points that have a tolerance, in mm²
    shares: np.ndarray  # (items, points)

    @property
    def rest(self) -> np.ndarray:
        return self.variances - self.shares.sum(axis=0)


class WeightResponse:
    """More rounds lower the instrument's part of a sigma, and not the centring's."""

    def __init__(self, plan: Plan, points: np.ndarray) -> None:
        """`points` is a mask over the plan's unknown points."""
        network = plan.network
        self._plan, self._points, self.item = plan, points, items_of(plan)
        count = int(self.item.max()) + 1
        if max(count, len(plan.unknowns)) * len(plan.unknowns.points) > MOST_ENTRIES:
            raise InputError(
                f"The plan has {count:,} observations and {len(plan.unknowns.points):,} new points, and weights can be "
                f"found while their product is at most {MOST_ENTRIES:,.0f}. Design the network in parts."
            )
        uncentred = replace(network, options=replace(network.options, centring=0.0))
        self.instrument = sigmas_at(uncentred, plan.problem.start.positions)
        self._centring = plan.normals.weights.sigma**2 - self.instrument**2
        self.row_item = np.full(len(network.rows), -1, np.int64)
        self.row_item[network.equations.row[self.item >= 0]] = self.item[self.item >= 0]
        rows = self.row_item >= 0
        self.cost = np.bincount(self.row_item[rows], network.rows.cost[rows], count)
        self._design = plan.unknowns.rows(plan.design)

    def at(self, weights: np.ndarray) -> Trial:
        plan, unknowns = self._plan, self._plan.unknowns
        instrument = self.instrument**2 / np.append(weights, 1.0)[self.item]
        stochastic = replace(plan.normals.weights, sigma=np.sqrt(instrument + self._centring))
        columns = unknowns.dense(plan.problem.normals(plan.design, stochastic).cofactors, unknowns.error_columns)
        weighted = unknowns.rows(stochastic.weighted(plan.design))
        shares, offered = np.zeros((len(weights), self._points.sum())), np.flatnonzero(self.item >= 0)
        for start in range(0, len(offered), EQUATIONS_AT_ONCE):
            some = offered[start : start + EQUATIONS_AT_ONCE]
            parts = unknowns.per_point((self._design[some] @ columns) * (weighted[some] @ columns))[:, self._points]
            items, line = np.unique(self.item[some], return_inverse=True)
            places = line, np.arange(len(some), dtype=np.int64)
            summing = sparse.csr_matrix((instrument[some] / stochastic.sigma[some] ** 2, places))
            shares[items] += summing @ parts
        return Trial(weights, unknowns.per_point(columns.diagonal())[self._points], np.maximum(shares, 0, out=shares))
