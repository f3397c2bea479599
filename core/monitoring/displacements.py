"""The displacements of a later epoch on a given base, and their tests."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .dense_joint import DenseJoint
from .joint import Frame, Joint, padded
from .limits import Limits
from .sparse_joint import SparseJoint

DENSE_COORDINATES_PER_EPOCH, MOST_DENSE_COORDINATES = 250, 2_000  # of the base


def joint_on(frame: Frame) -> Joint:
    """The joint adjustment, solved in the way that is quicker for a base of that size."""
    most = min(DENSE_COORDINATES_PER_EPOCH * len(frame.solutions), MOST_DENSE_COORDINATES)
    return DenseJoint(frame) if len(frame.shared) <= most else SparseJoint(frame)


@dataclass(frozen=True)
class Displacements:
    """Of every point, with NaN for what the two epochs do not give."""

    base: np.ndarray  # mask
    misfit: float  # R of the base
    dof: int  # h
    limits: Limits
    values: np.ndarray  # (n, 3)
    covariance: np.ndarray  # (n, 3, 3), with 0 for a missing axis

    @classmethod
    def of(cls, frame: Frame, limits: Limits) -> Displacements:
        joint, axes, later = joint_on(frame), frame.axes, slice(len(frame.axes), None)
        values, covariance = np.full((len(frame.base), 3), np.nan), np.zeros((len(frame.base), 3, 3))
        for points, present, displacements, cofactors in joint.series():
            present = present[:, later]
            values[np.ix_(points, axes)] = np.where(present, displacements[:, later], np.nan)
            both = present[:, :, None] & present[:, None, :]
            covariance[np.ix_(points, axes, axes)] = limits.variance * cofactors[:, later, later] * both
        return cls(frame.base, joint.misfit / limits.variance, frame.dof, limits, values, covariance)

    @cached_property
    def axes(self) -> np.ndarray:
        """p."""
        return (~np.isnan(self.values)).sum(axis=1)

    @cached_property
    def statistics(self) -> np.ndarray:
        """T = d' inv(σ² Q_dd) d."""
        values = np.nan_to_num(self.values)[:, :, None]
        solved = np.linalg.solve(padded(self.covariance, ~np.isnan(self.values)), values)
        return np.where(self.axes > 0, (values * solved).sum(axis=(1, 2)), np.nan)

    @cached_property
    def test(self) -> np.ndarray:
        """T over its limit: above 1 the point has moved."""
        return self.statistics / self.limits.of_movement(self.axes)

    @property
    def moved(self) -> np.ndarray:
        return self.test > 1

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.where(self.axes > 0, np.linalg.norm(np.nan_to_num(self.values), axis=1), np.nan)

    @cached_property
    def deviations(self) -> np.ndarray:
        """(n, 3)."""
        return np.where(np.isnan(self.values), np.nan, np.sqrt(np.diagonal(self.covariance, axis1=1, axis2=2)))

    @cached_property
    def least_detectable(self) -> np.ndarray:
        """The displacement that the test finds with a chance of 0.8 even in the weakest direction."""
        return np.sqrt(self.limits.noncentrality(self.axes) * np.linalg.eigvalsh(self.covariance)[:, -1])
