"""The congruence test of any set of candidates, without an adjustment (Pelzer 1971, Niemeier 1981).

The candidates' differences d between two epochs have the cofactors Q = Q₁ + Q₂, and hold an unknown motion G t. With

    W = Z inv(Z' Q Z) Z',    Z' G = 0,    g = W d,

the joint adjustment in which all but the points O share their coordinates raises v'Pv by

    R = d' g - g_O' inv(W_OO) g_O.

That is the corner of [[W, g], [g', d' g]] once O has been swept out. To move a point in or out is one more sweep.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .free_solution import LEAST_HELD_MOTION, fixes

RIDGE = 1e-11  # of W's mean diagonal. A point that the datum needs has a singular block


@dataclass(frozen=True)
class Congruence:
    """Every candidate has the same number of places. An axis that it lacks has d = 0, Q = 1 and no motion."""

    axes: np.ndarray  # p of each candidate
    differences: np.ndarray  # (c w)
    covariance: np.ndarray  # (c w, c w): σ² Q
    motions: np.ndarray  # (c w, rank G)

    def __len__(self) -> int:
        return len(self.axes)

    @cached_property
    def places(self) -> np.ndarray:
        """(c, w): of each candidate's axes."""
        return np.arange(len(self.differences), dtype=np.int64).reshape(len(self), -1)

    def among(self, chosen: np.ndarray) -> Congruence:
        """Of the candidates in a mask, with only the motions that move them."""
        own = self.places[chosen].ravel()
        squares, turns = np.linalg.eigh(self.motions[own].T @ self.motions[own])
        motions = self.motions[own] @ turns[:, squares > LEAST_HELD_MOTION**2]
        return Congruence(self.axes[chosen], self.differences[own], self.covariance[np.ix_(own, own)], motions)

    def is_fixed_by(self, chosen: np.ndarray) -> bool:
        return fixes(self.motions[self.places[chosen].ravel()])

    def dof(self, chosen: np.ndarray) -> int:
        """h of a set that fixes G."""
        return int(self.axes[chosen].sum()) - self.motions.shape[1]

    def misfits(self, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """R of many small sets (m, k), which need not fix G, and the rank of G on each."""
        own = self.places[sets].reshape(len(sets), -1)
        differences, covariance = self.differences[own][:, :, None], self.covariance[own[:, :, None], own[:, None, :]]
        squares, directions = np.linalg.eigh(self.motions[own] @ self.motions[own].transpose(0, 2, 1))
        is_motion = squares > LEAST_HELD_MOTION**2
        free = directions * ~is_motion[:, None, :]  # Z, with empty columns where G has its own
        turned = free.transpose(0, 2, 1)
        tested = turned @ covariance @ free + is_motion[:, None, :] * np.eye(own.shape[1])
        seen = turned @ differences
        return (seen * np.linalg.solve(tested, seen)).sum(axis=(1, 2)), is_motion.sum(axis=1)

    @cached_property
    def tableau(self) -> np.ndarray:
        """[[W, g], [g', d' g]]."""
        size = len(self.differences)
        weights = bordered_inverse(self.covariance, self.motions)[:size, :size]
        both = np.column_stack([np.eye(size), self.differences])
        return both.T @ weights @ both


def bordered_inverse(cofactors: np.ndarray, motions: np.ndarray) -> np.ndarray:
    """The inverse of [[Q, G], [G', 0]]. Its first block is W, even where Q is singular."""
    size, count = motions.shape
    bordered = np.zeros((size + count, size + count))
    bordered[:size, :size], bordered[:size, size:], bordered[size:, :size] = cofactors, motions, motions.T
    inverse = np.linalg.inv(bordered)
    return (inverse + inverse.T) / 2


class Sweeps:
    """A set of candidates that fixes G, with its R and every point's T."""

    def __init__(self, congruence: Congruence, inside: np.ndarray) -> None:
        self.inside, self._places = inside.copy(), congruence.places
        self._tableau = congruence.tableau.copy()
        self._ridge = RIDGE * max(self._tableau.diagonal()[:-1].mean(), 1.0) * np.eye(self._places.shape[1])
        if not inside.all():
            self._sweep(self._places[~inside].ravel(), 1.0)

    @property
    def misfit(self) -> float:
        """R."""
        return max(float(self._tableau[-1, -1]), 0.0)

    def statistics(self) -> np.ndarray:
        """T: by how much R changes when each point alone enters or leaves."""
        places = self._places
        blocks = self._tableau[places[:, :, None], places[:, None, :]] * np.where(self.inside, 1, -1)[:, None, None]
        pulls = self._tableau[-1, :-1].reshape(*places.shape, 1)
        return np.abs((pulls * np.linalg.solve(blocks + self._ridge, pulls)).sum(axis=(1, 2)))

    def move(self, point: int) -> None:
        """In if it is out, and out if it is in."""
        self._sweep(self._places[point], 1.0 if self.inside[point] else -1.0)
        self.inside[point] = not self.inside[point]

    def _sweep(self, places: np.ndarray, sign: float) -> None:
        """Gauss-Jordan elimination that keeps the symmetry. With `sign` -1 it undoes itself."""
        tableau, rows = self._tableau, self._tableau[places]
        inverse = np.linalg.inv(rows[:, places])
        solved = inverse @ rows
        tableau -= rows.T @ solved
        tableau[places], tableau[:, places] = sign * solved, sign * solved.T
        tableau[places[:, None], places] = -inverse
