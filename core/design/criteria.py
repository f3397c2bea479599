"""Tretyak's optimality criteria A, D, E and I, and Neiman's entropy, with their derivatives by the weights.

All are taken over the coordinates' block of Q in mm², and less is better. D and entropy are kept as logarithms.

Tretyak ("On the design of optimal observation programs in horizontal geodetic networks") ranks a row by the derivative
of the criterion by its weight, to spare an inversion for each rival. He writes his (3) to (7) in the eigenvalues of N.
Here they are in those of Q: a whitened row b with the weight p has dQ/dp = -z z', where z = Q b'.

The exact change needs no inversion either. Q becomes Q + z z' / g, with g = 1 - b z if the row leaves, and
g = -(1 + b z) if it comes. An item of several equations is a sum of such terms: see `cofactor_changes`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .cofactor_changes import CofactorUpdates
from .spectrum import Spectrum, moved_eigenvalue

MIN_DIAGONAL_RATIO = 1e-12  # between diagonal elements of N; what is smaller is rounding


@dataclass(frozen=True)
class CriterionState:
    """What the criteria need to know of a plan."""

    spectrum: Spectrum
    set_shares: np.ndarray  # each item's weight over that of its set of directions; 0 if it is in none

    def set_growth(self, updates: CofactorUpdates) -> np.ndarray:
        """The factor on the weight of each item's set."""
        return 1 - updates.sign * np.where(updates.indispensable, 0.0, self.set_shares[updates.items])


class Criterion(ABC):
    """A measure of the whole network's imprecision."""

    monotone = True  # one more row never makes it worse
    relative_work = 1.0  # of a ranking, relative to the trace's

    @abstractmethod
    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        """The criterion of one block of Q, or of each in a stack."""

    @abstractmethod
    def change(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        """The exact change of the criterion by each update alone."""

    @abstractmethod
    def derivative(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        """The change to first order: the derivative by the item's weight, negated if the item leaves."""


class Trace(Criterion):
    """A-optimality: tr Q. It changes by z'z / g, and its derivative is -z'z (Tretyak's 3)."""

    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        return np.trace(blocks, axis1=-2, axis2=-1)

    def change(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        return (self._squares(state, updates) / updates.divisors).sum(axis=1)

    def derivative(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        return updates.sign * self._squares(state, updates).sum(axis=1)

    def _squares(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        shifts = updates.shifts[:, :, : len(state.spectrum.block)]
        return np.einsum("ckn,ckn->ck", shifts, shifts)


class Determinant(Criterion):
    """D-optimality: log det Q. Its derivative is -b z (Tretyak's 4, which lacks the sign, over det Q).

    det N changes by the factor |g|. The coordinates' block has det Q = det N_o / det N, where the orientations' block
    N_o is the diagonal of the sets' weights. So the growth of the item's set is taken out again.
    """

    relative_work = 3.0

    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        if rank == blocks.shape[-1]:
            return np.linalg.slogdet(blocks)[1]
        return np.log(np.linalg.eigvalsh(blocks)[..., -rank:]).sum(axis=-1)

    def change(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        return np.log(state.set_growth(updates)) - np.log(np.abs(updates.divisors)).sum(axis=1)

    def derivative(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        return updates.sign * (updates.leverages.sum(axis=1) - state.set_shares[updates.items])


class LargestEigenvalue(Criterion):
    """E-optimality: the largest eigenvalue of Q. It moves as the secular equation says: see `spectrum`.

    With its eigenvector u, the derivative is -(u'z)². Tretyak's (5) is that over the eigenvalue's square, as he takes
    the smallest eigenvalue of N. Both rank alike.
    """

    relative_work = 15.0

    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        return np.linalg.eigvalsh(blocks)[..., -1]

    def change(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        values = state.spectrum.values
        return moved_eigenvalue(values, updates.roots(state.spectrum.vectors), updates.sign, True) - values[-1]

    def derivative(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        return _eigenvalue_derivative(state, updates, -1)


class EigenvalueRatio(Criterion):
    """Tretyak's I: the largest eigenvalue of Q over the smallest. Its derivative is by the quotient rule (his 6)."""

    monotone = False
    relative_work = 25.0

    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        values = np.linalg.eigvalsh(blocks)
        return values[..., -1] / values[..., -rank]

    def change(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        values, roots = state.spectrum.values, updates.roots(state.spectrum.vectors)
        largest, smallest = (moved_eigenvalue(values, roots, updates.sign, end) for end in (True, False))
        return largest / smallest - values[-1] / values[0]

    def derivative(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        smallest, largest = state.spectrum.values[[0, -1]]
        top, bottom = (_eigenvalue_derivative(state, updates, place) for place in (-1, 0))
        return (top - largest / smallest * bottom) / smallest


class Entropy(Determinant):
    """Neiman's entropy: the logarithm of prod(sqrt(N_jj)) / det N (Tretyak's 18). That is D + sum(log N_jj) / 2."""

    monotone = False
    relative_work = 10.0

    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        values, vectors = np.linalg.eigh(blocks)
        return neimans_logarithm(values[..., -rank:], vectors[..., -rank:])

    def change(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        shares = self._shares(state, updates) / state.set_growth(updates)[:, None]
        diagonal = np.log(np.maximum(1 - updates.sign * shares, MIN_DIAGONAL_RATIO)).sum(axis=1) / 2
        return diagonal + super().change(state, updates)

    def derivative(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        return super().derivative(state, updates) - updates.sign * self._shares(state, updates).sum(axis=1) / 2

    def _shares(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        """Each item's part in each diagonal element of N. Its rows, free of the orientations, are N z."""
        normal = state.spectrum.inverse
        moving = _moving(normal.diagonal())
        squares = np.square(updates.roots(normal[:, moving])) * np.abs(updates.divisors)[:, :, None]
        return squares.sum(axis=1) / normal.diagonal()[moving]


def neimans_logarithm(values: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The entropy, from the eigenvalues of Q that are not zero and their eigenvectors."""
    diagonal = (vectors**2 / values[..., None, :]).sum(axis=-1)
    return np.log(np.where(_moving(diagonal), diagonal, 1.0)).sum(axis=-1) / 2 + np.log(values).sum(axis=-1)


def _moving(diagonal: np.ndarray) -> np.ndarray:
    """The coordinates that the datum does not hold still."""
    return diagonal > MIN_DIAGONAL_RATIO * diagonal.max(axis=-1, keepdims=True)


def _eigenvalue_derivative(state: CriterionState, updates: CofactorUpdates, place: int) -> np.ndarray:
    """An eigenvalue with the eigenvector u changes by u' dQ u, as in Tretyak's (7)."""
    vector = state.spectrum.vectors[:, place]
    return updates.sign * np.square(updates.shifts[:, :, : len(vector)] @ vector).sum(axis=1)


CRITERIA: dict[str, Criterion] = {
    "A": Trace(),
    "D": Determinant(),
    "E": LargestEigenvalue(),
    "I": EigenvalueRatio(),
    "entropy": Entropy(),
}
