"""The unknowns of a plan in the order that planning works in, and in millimetres."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..geodesy.units import MM
from ..linalg.cofactors import Cofactors
from ..model.problem import Problem

SOLVED_AT_ONCE = 256  # columns


@dataclass(frozen=True)
class Unknowns:
    """An order of the unknowns in which the points' errors are quick to sum.

    First comes one coordinate of each point, then the second of those that have two, the other heights, and the rest.
    A point's error is `sd_pos`, or `sd_h` if only its height is unknown. So its square is a sum of two slices.
    """

    columns: np.ndarray  # of the model
    points: np.ndarray
    horizontal_points: int  # points whose error has two coordinates; they come first
    coordinates: int
    rank: int  # of the coordinates' block of Q

    @classmethod
    def of(cls, problem: Problem) -> Unknowns:
        model = problem.model
        estimated = model.by_point(problem.unknown)
        both = estimated[:, :2].all(axis=1)
        points = np.concatenate([np.flatnonzero(both), np.flatnonzero(estimated.any(axis=1) & ~both)])
        errors = np.concatenate([model.column[points, estimated[points].argmax(axis=1)], model.column[both, 1]])
        columns = np.concatenate([errors, np.setdiff1d(np.flatnonzero(problem.unknown), errors)])
        coordinates = int(estimated.sum())
        return cls(columns, points, int(both.sum()), coordinates, coordinates - problem.defect)

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def error_columns(self) -> int:
        """How many of the first columns make up the points' errors."""
        return len(self.points) + self.horizontal_points

    def columns_of_error(self, point: int) -> list[int]:
        """The one or two unknowns whose variances make up the error of one of the `points`."""
        return [point, len(self.points) + point] if point < self.horizontal_points else [point]

    def per_point(self, values: np.ndarray) -> np.ndarray:
        """Sum the last axis over the columns of each point's error."""
        sums = values[..., : len(self.points)].copy()
        sums[..., : self.horizontal_points] += values[..., len(self.points) : self.error_columns]
        return sums

    def rows(self, design: sparse.csr_matrix) -> sparse.csr_matrix:
        """Rows over the model's columns, as rows over these."""
        return (design[:, self.columns] * MM).tocsr()

    def times(self, cofactors: Cofactors, vectors: np.ndarray) -> np.ndarray:
        """Q @ `vectors`, which may stop short of the last unknowns."""
        full = np.zeros((cofactors.size, vectors.shape[1]))
        full[self.columns[: len(vectors)]] = vectors
        return cofactors.solve(full)[self.columns] / MM**2

    def dense(self, cofactors: Cofactors, count: int) -> np.ndarray:
        """The first `count` columns of Q."""
        dense = np.empty((len(self), count))
        for start in range(0, count, SOLVED_AT_ONCE):
            width = min(SOLVED_AT_ONCE, count - start)
            dense[:, start : start + width] = self.times(cofactors, np.eye(start + width, width, -start))
        return dense
