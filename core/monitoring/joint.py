"""Epochs adjusted as one free network, in which only the base points share their coordinates.

Each epoch has been adjusted alone, so its rows can be replaced by its normal equations N and its solution y: any other
coordinates x raise its v'Pv by (x - y)' N (x - y). The joint adjustment minimises the sum of these. The epochs lie on
the same coordinates, so it is linear.

A point outside the base has its own coordinates in each epoch, and its displacements D are their differences. A base
point gets the D that it would have if it alone left the base: with C its columns in an epoch's rows,

    Q_DD = inv(C'PC - C'PA Q A'PC),    D = -Q_DD C'Pv.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.progress import checkpoint
from .free_solution import LEAST_HELD_MOTION, LEAST_SINE, FreeSolution, fixes

ENTRIES_AT_ONCE = 1 << 22


class Series(NamedTuple):
    """Some points, each with a place for every epoch and axis: (m, epochs · w)."""

    points: np.ndarray
    present: np.ndarray  # mask of the places that have a displacement; the others have D = 0 and cofactors of I
    displacements: np.ndarray  # from the first epoch that has the coordinate
    cofactors: np.ndarray


class Frame:
    """Which coordinates the epochs have, and which they share."""

    def __init__(self, solutions: Sequence[FreeSolution], base: np.ndarray) -> None:
        """`base` is a mask of the points."""
        self.solutions, self.base = solutions, base
        self.known = np.array([each.known.ravel() for each in solutions])  # (epochs, 3 n)
        self.compared = self.known.sum(axis=0) > 1
        self.axes = np.flatnonzero(self.compared.reshape(-1, 3).any(axis=0))
        self.shared = np.flatnonzero(self.compared & np.repeat(base, 3))
        self.first = self.known.argmax(axis=0)  # epoch of each coordinate
        self.motions, self.idle_motions = zip(*(each.motions(self.compared) for each in solutions))

    @property
    def is_fixed(self) -> bool:
        """Whether the base holds the motions of every epoch."""
        return all(fixes(motions[self.shared]) for motions in self.motions)

    @cached_property
    def offsets(self) -> np.ndarray:
        """y (epochs, 3 n): from where the first epoch that has a coordinate puts it."""
        places = np.array([each.positions.ravel() for each in self.solutions])
        origins = np.take_along_axis(places, self.first[None], 0).reshape(-1, 3)
        return np.array([each.offsets_from(origins) for each in self.solutions])

    @cached_property
    def common_motions(self) -> np.ndarray:
        """Of the shared coordinates, orthonormal: those that all epochs leave free, which is the joint datum defect.

        With U = [U₁ U₂ …] the epochs' orthonormal motions and D the number of epochs that have each coordinate, the
        epochs agree on a motion U t if t' (I - U' inv(D) U) t = 0.
        """
        own = np.hstack(
            [np.linalg.qr(each[self.shared])[0] if each.size else each[self.shared] for each in self.motions]
        )
        mean = own / self.known[:, self.shared].sum(axis=0)[:, None]
        disagreement, turns = np.linalg.eigh(np.eye(own.shape[1]) - own.T @ mean)
        agreed = mean @ turns[:, disagreement < LEAST_SINE**2 / 2 / len(self.solutions)]
        return np.linalg.qr(agreed)[0] if agreed.size else agreed

    @property
    def dof(self) -> int:
        """h: the conditions that sharing the base adds."""
        conditions = int(self.known[:, self.shared].sum()) - len(self.shared)
        return conditions - sum(each.shape[1] for each in self.motions) + self.common_motions.shape[1]

    def needed(self) -> np.ndarray:
        """Mask of the base points without which the rest would not hold some epoch's motions."""
        needed = np.zeros(len(self.base), bool)
        for motions in self.motions:
            if motions.shape[1]:
                own = (motions * self.compared[:, None]).reshape(len(self.base), 3, -1)[self.base]
                squares = own.transpose(0, 2, 1) @ own
                needed[self.base] |= np.linalg.eigvalsh(squares.sum(axis=0) - squares)[:, 0] <= LEAST_HELD_MOTION**2
        return needed

    def coordinates_of(self, points: np.ndarray) -> np.ndarray:
        """(m, w)."""
        return 3 * points[:, None] + self.axes


class Joint(ABC):
    """The joint adjustment on a base that fixes G."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame

    @abstractmethod
    def form(self, offsets: np.ndarray) -> np.ndarray:
        """Y' W Y (c, c) for several sets of offsets (epochs, 3 n, c), where y' W y is the rise in v'Pv."""

    @abstractmethod
    def _of_others(self, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For points (m, w) outside the base: their adjusted offsets in each epoch, and the cofactors of those."""

    @abstractmethod
    def _of_base(self, coordinates: np.ndarray, present: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For base points (m, w): -C'Pv and C'PC - C'PA Q A'PC, at least for the places that are `present`."""

    @cached_property
    def misfit(self) -> float:
        """Ω - ΣΩₖ."""
        return max(float(self.form(self.frame.offsets[:, :, None])[0, 0]), 0.0)

    def series(self) -> Iterator[Series]:
        """Of all the points that two epochs have, but for the base points that the datum needs."""
        frame = self.frame
        wanted = frame.compared.reshape(-1, 3).any(axis=1) & ~frame.needed()
        step = max(ENTRIES_AT_ONCE // (len(frame.solutions) * len(frame.axes)) ** 2, 1)
        for among, make in ((wanted & ~frame.base, self._differences), (wanted & frame.base, self._released)):
            points = np.flatnonzero(among)
            for begin in range(0, len(points), step):
                checkpoint()
                yield make(points[begin : begin + step])

    def _present(self, coordinates: np.ndarray) -> np.ndarray:
        frame = self.frame
        epochs = np.arange(len(frame.solutions), dtype=np.int64)[:, None, None]
        return by_point(frame.known[:, coordinates] & (epochs != frame.first[coordinates]))

    def _differences(self, points: np.ndarray) -> Series:
        coordinates, width = self.frame.coordinates_of(points), len(self.frame.axes)
        offsets, cofactors = self._of_others(coordinates)
        first = self.frame.first[coordinates] * width + np.arange(width, dtype=np.int64)
        first, present = np.tile(first, len(self.frame.solutions)), self._present(coordinates)
        cofactors = cofactors - np.take_along_axis(cofactors, first[:, :, None], 1)
        cofactors = cofactors - np.take_along_axis(cofactors, first[:, None, :], 2)
        differences = offsets - np.take_along_axis(offsets, first, 1)
        return Series(points, present, differences * present, padded(cofactors, present))

    def _released(self, points: np.ndarray) -> Series:
        coordinates = self.frame.coordinates_of(points)
        present = self._present(coordinates)
        pulls, normals = self._of_base(coordinates, present)
        cofactors = np.linalg.inv(padded(normals, present))
        return Series(points, present, np.einsum("mij,mj->mi", cofactors, pulls * present), cofactors)


def by_point(values: np.ndarray) -> np.ndarray:
    """(epochs, m, w, …) as (m, epochs · w, …)."""
    epochs, count, width, *more = values.shape
    return values.swapaxes(0, 1).reshape(count, epochs * width, *more)


def padded(matrices: np.ndarray, present: np.ndarray) -> np.ndarray:
    """(m, k, k) with the identity in the rows and columns that are not `present` (m, k)."""
    return np.where(present[:, :, None] & present[:, None, :], matrices, np.eye(present.shape[1]))


def add_to_epoch(matrices: np.ndarray, epoch: int, blocks: np.ndarray) -> None:
    """Add `blocks` (m, w, w) to an epoch's place on the diagonal of (m, epochs · w, epochs · w)."""
    own = slice(epoch * blocks.shape[1], (epoch + 1) * blocks.shape[1])
    matrices[:, own, own] += blocks
