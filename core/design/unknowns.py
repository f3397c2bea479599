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

    First comes one coordinate of each point, then the second and the third of those whose error has as many, the other
    heights, and the rest. A point's error is `sd_pos`, or `sd_h` if only its height is unknown; a `spatial` one takes
    in both. So its square is a sum of slices.
    """

    columns: np.ndarray  # of the model
    points: np.ndarray
    slices: tuple[int, ...]  # how many points have a first, a second and a third coordinate in their error
    coordinates: int
    rank: int  # of the coordinates' block of Q

    @classmethod
    def of(cls, problem: Problem, spatial: bool = False) -> Unknowns:
        model = problem.model
        estimated = model.by_point(problem.unknown)
        counted = estimated.copy()
        if not spatial:
            counted[:, 2] &= ~estimated[:, :2].any(axis=1)
        points = np.argsort(-counted.sum(axis=1), kind="stable")[: counted.any(axis=1).sum()]
        place = np.where(counted, counted.cumsum(axis=1), 0)[points]
        slices = [model.column[points][place == number] for number in (1, 2, 3)]
        errors = np.concatenate(slices)
        columns = np.concatenate([errors, np.setdiff1d(np.flatnonzero(problem.unknown), errors)])
        coordinates = int(estimated.sum())
        return cls(columns, points, tuple(map(len, slices)), coordinates, coordinates - problem.defect)

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def error_columns(self) -> int:
        """How many of the first columns make up the points' errors."""
        return sum(self.slices)

    def columns_of_error(self, point: int) -> list[int]:
        """The unknowns whose variances make up the error of one of the `points`."""
        return [sum(self.slices[:k]) + point for k, count in enumerate(self.slices) if point < count]

    def per_point(self, values: np.ndarray) -> np.ndarray:
        """Sum the last axis over the columns of each point's error."""
        first, second, third = self.slices
        sums = values[..., :first].copy()
        sums[..., :second] += values[..., first : first + second]
        if third:
            sums[..., :third] += values[..., first + second : first + second + third]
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
