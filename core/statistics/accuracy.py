"""Everything that follows from the cofactors, for a solution or for a plan."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..adjustment.least_squares import Fit
from ..base.progress import report_progress
from ..geodesy.observation_types import Frame
from ..geodesy.surface import View
from ..geodesy.units import MM
from ..linalg.cofactors import Cofactors
from ..model.problem import Problem
from ..model.weights import Weights
from ..network.geoid_cover import refuse_beyond_geoid
from ..network.network import Network
from .distributions import ellipse_factor
from .options import EstimateOptions, PrecisionOptions
from .precision import Ellipses, deviation, point_covariance, relative_covariance, reported_pairs
from .reliability import Reliability, reliability_of


@dataclass(frozen=True)
class Pairs:
    ends: np.ndarray  # (k, 2) points
    distance: np.ndarray  # horizontal, on the ground
    along: np.ndarray  # standard deviations in metres
    across: np.ndarray
    upward: np.ndarray
    ellipses: Ellipses
    tolerance_used: np.ndarray  # the confidence semi-major axis over its tolerance: above 1 fails


@dataclass(frozen=True)
class Accuracy:
    problem: Problem
    positions: np.ndarray
    design: sparse.csr_matrix
    weights: Weights
    cofactors: Cofactors
    options: PrecisionOptions
    scale: float = 1.0  # on every standard deviation
    scale_dof: int | None = None  # that the scale was estimated with; None if it is known
    scatter: np.ndarray | None = None  # scatter @ scatter.T is what the estimator adds to the points' cofactors

    @cached_property
    def _of_estimate(self) -> Cofactors:
        return self.cofactors if self.scatter is None else self.cofactors.plus(self.scatter, self.scatter)

    @property
    def network(self) -> Network:
        return self.problem.network

    @cached_property
    def view(self) -> View:
        refuse_beyond_geoid(self.network, self.positions)
        return self.network.surface.at(self.positions)

    @cached_property
    def covariance(self) -> np.ndarray:
        """(n, 3, 3) in m², NaN in a dimension that is not estimated."""
        return self.scale**2 * point_covariance(self.problem, self._of_estimate)

    @cached_property
    def deviations(self) -> np.ndarray:
        """(n, 3)."""
        return deviation(np.diagonal(self.covariance, axis1=1, axis2=2))

    def deviations_of(self, columns: np.ndarray) -> np.ndarray:
        """Of any unknowns, in their inner units."""
        return self.scale * deviation(self._of_estimate.blocks(columns[:, None])[:, 0, 0])

    @cached_property
    def position_errors(self) -> np.ndarray:
        return np.hypot(self.deviations[:, 0], self.deviations[:, 1])

    @property
    def max_error(self) -> float | None:
        """In mm: the largest position error, or in a height network the largest sd_h."""
        for errors in (self.position_errors, self.deviations[:, 2]):
            if not np.isnan(errors).all():
                return float(np.nanmax(errors)) / MM
        return None

    @cached_property
    def ellipses(self) -> Ellipses:
        return Ellipses.of(self.covariance)

    @property
    def confidence_factor(self) -> float:
        return ellipse_factor(self.options.confidence, self.scale_dof)

    @cached_property
    def reliability(self) -> Reliability:
        return reliability_of(self.problem.model, self.design, self.weights, self.cofactors)

    @cached_property
    def pairs(self) -> Pairs:
        ends = reported_pairs(self.problem)
        covariance = self.scale**2 * relative_covariance(self.problem, self._of_estimate, ends)
        level = np.zeros(len(ends))
        east, north, _ = self.view.difference(Frame.GEODESIC, ends[:, 0], ends[:, 1], level, level).delta.T
        distance, azimuth = np.hypot(east, north), np.arctan2(east, north)
        sin, cos = np.sin(azimuth), np.cos(azimuth)
        along = sin**2 * covariance[:, 0, 0] + 2 * sin * cos * covariance[:, 0, 1] + cos**2 * covariance[:, 1, 1]
        across = covariance[:, 0, 0] + covariance[:, 1, 1] - along
        ellipses = Ellipses.of(covariance)
        tolerance = self.options.relative_mm * MM + self.options.relative_ppm * 1e-6 * distance
        tolerance_used = self.confidence_factor * ellipses.major / np.maximum(tolerance, 1e-12)
        return Pairs(
            ends,
            distance,
            deviation(along),
            deviation(across),
            deviation(covariance[:, 2, 2]),
            ellipses,
            tolerance_used,
        )


def accuracy_of(fit: Fit, options: EstimateOptions) -> Accuracy:
    report_progress(0.7, "Computing precision and reliability")
    normals = fit.normals
    scale = (
        (fit.sigma0, fit.problem.dof) if options.scale_by == "aposteriori" and fit.sigma0 is not None else (1.0, None)
    )
    return Accuracy(
        fit.problem, fit.state.positions, normals.design, normals.weights, normals.cofactors, options, *scale
    )
