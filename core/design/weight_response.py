"""The points' variances, and their derivatives, as a function of the rows' weights.

A coordinate is estimated from the observations through its row of F = Q A'P (Skriplenok's 1.12). So an uncorrelated
observation i has the share F_ji² sigma_i² in the variance of coordinate j, and in general (A Q)_ij (P A Q)_ij.
Least squares makes the variance least over F, so a small change of F has no effect. With F held, a share goes as
1 / weight, and the variance's derivative by the weight is -share / weight: the limit of his increment (1.6).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..base.errors import bad_input
from ..network.gnss_weights import reweighted_gnss
from ..network.stochastic_model import sigmas_at
from .candidate_set import items_of
from .plan import Plan

MAX_ENTRIES = 4e7  # rows times points, in a dense matrix: 0.3 GB
EQUATIONS_AT_ONCE = 512


@dataclass(frozen=True)
class Weighting:
    """Weights and the variances that they give. A variance is the sum of the items' `shares` and a `rest`."""

    weights: np.ndarray  # of the items
    variances: np.ndarray  # of the points that have a tolerance, in mm²
    shares: np.ndarray  # (items, points)

    @property
    def rest(self) -> np.ndarray:
        """The part of each variance that no weight lowers: that of the control and the centring."""
        return self.variances - self.shares.sum(axis=0)


class WeightResponse:
    """A plan whose weights can be changed. With the weight w, a row has sigma² = instrument² / w + centring²."""

    def __init__(self, plan: Plan, points: np.ndarray) -> None:
        """`points` is a mask over the plan's unknown points."""
        network = plan.network
        self._plan, self._points, self.item = plan, points, items_of(plan)
        count = int(self.item.max()) + 1
        if max(count, len(plan.unknowns)) * len(plan.unknowns.points) > MAX_ENTRIES:
            raise bad_input(
                "too-large-for-weights",
                "The plan has {count:,} observations and {new_points:,} new points, and weights can be found while "
                "their product is at most {limit:,.0f}. Design the network in parts.",
                count=count,
                new_points=len(plan.unknowns.points),
                limit=MAX_ENTRIES,
            )
        if (network.options.gnss_centring or network.options.centring_v) and (
            reweighted_gnss(network) & network.equations.use
        ).any():
            raise bad_input(
                "weights-with-antenna-centring",
                "Weights cannot be found for GNSS rows with {GNSS_CENTRING} or {CENTRING_V}. Put those errors into "
                "the rows' sigmas, so that a weight counts set-ups, or choose among the rows with optimize.",
            )
        uncentred = replace(network, options=network.options.without_centring())
        self.instrument = sigmas_at(uncentred, plan.problem.start.positions)
        self._centring = plan.normals.weights.sigma**2 - self.instrument**2
        self.row_item = np.full(len(network.rows), -1, np.int64)
        self.row_item[network.equations.row[self.item >= 0]] = self.item[self.item >= 0]
        rows = self.row_item >= 0
        self.cost = np.bincount(self.row_item[rows], network.rows.cost[rows], count)
        self._design = plan.unknowns.rows(plan.design)

    @property
    def is_convex(self) -> bool:
        """Whether the variances are sure to be convex in the weights.

        They are if each weight scales its cluster's whole covariance, or if its row is uncorrelated. Centring and
        weighted control are parts of a cluster that no weight scales.
        """
        links = self._plan.normals.weights.correlations.tocoo()
        has_weight = self.item >= 0
        has_fixed_part = ~has_weight | (self._centring > 0)
        return not (has_weight[links.row] & has_fixed_part[links.col]).any()

    def at(self, weights: np.ndarray) -> Weighting:
        """The variances and shares for these weights of the items, from a new factor."""
        plan, unknowns = self._plan, self._plan.unknowns
        instrument = self.instrument**2 / np.append(weights, 1.0)[self.item]
        stochastic = replace(plan.normals.weights, sigma=np.sqrt(instrument + self._centring))
        columns = unknowns.dense(plan.problem.normals(plan.design, stochastic).cofactors, unknowns.error_columns)
        weighted = unknowns.rows(stochastic.weighted(plan.design))
        shares, weighted_equations = np.zeros((len(weights), self._points.sum())), np.flatnonzero(self.item >= 0)
        for start in range(0, len(weighted_equations), EQUATIONS_AT_ONCE):
            some = weighted_equations[start : start + EQUATIONS_AT_ONCE]
            parts = unknowns.per_point((self._design[some] @ columns) * (weighted[some] @ columns))[:, self._points]
            items, line = np.unique(self.item[some], return_inverse=True)
            places = line, np.arange(len(some), dtype=np.int64)
            summing = sparse.csr_matrix((instrument[some] / stochastic.sigma[some] ** 2, places))
            shares[items] += summing @ parts
        return Weighting(
            weights, unknowns.per_point(columns.diagonal())[self._points], np.maximum(shares, 0, out=shares)
        )
