"""The means of rounds: y = m(sight) + z(round) + v, by least squares. Only directions have a zero z."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..base.arrays import circular_medians, combined
from ..geodesy.units import wrapped

MEDIAN_SWEEPS = 2


@dataclass(frozen=True)
class RoundLayout:
    """Where each value stands in the table of sights and rounds. All are numbered from 0, without gaps."""

    sight: np.ndarray
    round: np.ndarray
    linked: np.ndarray  # shared by rounds that common sights join
    has_zeros: bool

    @cached_property
    def sights(self) -> int:
        return int(self.sight.max()) + 1

    @cached_property
    def rounds(self) -> int:
        return int(self.round.max()) + 1

    @cached_property
    def opening(self) -> np.ndarray:
        """Mask of the first round of each linked group. The means are given in its zero."""
        opening = np.zeros(self.rounds, bool)
        opening[self.round[np.unique(self.linked, return_index=True)[1]]] = True
        return opening

    def take(self, which: np.ndarray) -> RoundLayout:
        """`which` must be in order, and leave no sight or round out."""
        return RoundLayout(self.sight[which], self.round[which], self.linked[which], self.has_zeros)

    def rough_angles(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each sight's mean and each round's zero by medians, which no blunder moves and no full turn disturbs."""
        mean, zero = np.full(self.sights, np.nan), np.where(self.opening | (not self.has_zeros), 0.0, np.nan)
        while np.isnan(mean).any() or np.isnan(zero).any():  # outwards from the opening rounds
            mean = np.where(np.isnan(mean), _medians(self.sight, angles - zero[self.round], self.sights), mean)
            zero = np.where(np.isnan(zero), _medians(self.round, angles - mean[self.sight], self.rounds), zero)
        for _ in range(MEDIAN_SWEEPS if self.has_zeros else 0):
            mean = _medians(self.sight, angles - zero[self.round], self.sights)
            zero = _medians(self.round, angles - mean[self.sight], self.rounds)
        return mean, zero

    def means(self, values: np.ndarray, weight: np.ndarray) -> np.ndarray:
        return np.bincount(self.sight, weight * values) / np.bincount(self.sight, weight)

    def zeros(self, values: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """Of each round. The opening rounds are held at 0, which is the datum."""
        zero = np.zeros(self.rounds)
        if not self.has_zeros or self.opening.all():
            return zero
        rows = np.tile(np.arange(len(values), dtype=np.int64), 2)
        design = sparse.csc_matrix((np.ones(len(rows)), (rows, np.append(self.sight, self.sights + self.round))))
        design = design[:, np.flatnonzero(np.append(np.ones(self.sights, bool), ~self.opening))]
        weighted = sparse.diags(weight) @ design
        zero[~self.opening] = spsolve((design.T @ weighted).tocsc(), weighted.T @ values)[self.sights :]
        return zero

    def redundancy(self, weight: np.ndarray) -> np.ndarray:
        """(1 - p / [p] of the sight) (1 - p / [p] of the round): exact for complete rounds, and close for others."""
        of_sight = 1 - weight / np.bincount(self.sight, weight)[self.sight]
        return of_sight * (1 - weight / np.bincount(self.round, weight)[self.round]) if self.has_zeros else of_sight

    def sights_in_round(self, among: np.ndarray) -> np.ndarray:
        """For each value, how many sights of its round have a value `among`."""
        first = np.unique(combined(self.round[among], self.sight[among]), return_index=True)[1]
        return np.bincount(self.round[among][first], minlength=self.rounds)[self.round]

    def dof_shares(self, among: np.ndarray) -> np.ndarray:
        """What each value adds to the degrees of freedom: 1, less 1 for each unknown that it is the first to meet."""
        shares, used = among.astype(float), np.flatnonzero(among)
        unknowns = ((self.sight, 1), (self.round, 1), (self.linked, -1)) if self.has_zeros else ((self.sight, 1),)
        for group, count in unknowns:
            shares[used[np.unique(group[used], return_index=True)[1]]] -= count
        return shares

    def first_face_turns(self, directions: np.ndarray) -> np.ndarray:
        """Mask of the directions that lie half a turn from the others of their sight."""
        mean, zero = self.rough_angles(directions)
        return np.abs(wrapped(directions - mean[self.sight] - zero[self.round])) > np.pi / 2


def _medians(group: np.ndarray, angles: np.ndarray, count: int) -> np.ndarray:
    """NaN for a group without a known angle."""
    known = ~np.isnan(angles)
    medians = circular_medians(group[known], angles[known], np.full(count, 2 * np.pi))
    return np.where(np.bincount(group[known], minlength=count) > 0, medians, np.nan)
