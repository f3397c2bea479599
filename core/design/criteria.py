"""Tretyak's criteria, over the coordinates' block of Q in mm². Less is better.

Each gives its `value`, its exact `change` when an item leaves or comes, and the `slope`: the change that
the derivative by the item's weight foretells. D and entropy are kept as logarithms.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .cofactor_changes import CofactorUpdates
from .spectrum import Spectrum, moved_eigenvalue


@dataclass(frozen=True)
class CriterionState:
    """What the criteria need to know of a plan."""

    spectrum: Spectrum
    set_shares: np.ndarray  # each item's weight over that of its set of directions; 0 if it is in none

    def set_growth(self, updates: CofactorUpdates) -> np.ndarray:
        """The factor on the weight of each item's set."""
        return 1 - updates.sign * np.where(updates.indispensable, 0.0, self.set_shares[updates.items])


class Criterion(ABC):
    monotone = True  # one more row never makes it worse
    effort = 1.0  # of a ranking, relative to the trace's

    @abstractmethod
    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        """Of one block, or of a stack of them."""

    @abstractmethod
    def change(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray: ...

    @abstractmethod
    def slope(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray: ...


class Trace(Criterion):
    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        return np.trace(blocks, axis1=-2, axis2=-1)

    def change(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        return (self._squares(state, updates) / updates.divisors).sum(axis=1)

    def slope(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        return updates.sign * self._squares(state, updates).sum(axis=1)

    def _squares(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        shifts = updates.shifts[:, :, : len(state.spectrum.block)]
        return np.einsum("ckn,ckn->ck", shifts, shifts)


class Determinant(Criterion):
    """det N changes by the product of the gaps. The orientations' own part of that is taken out."""

    effort = 3.0

    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        if rank == blocks.shape[-1]:
            return np.linalg.slogdet(blocks)[1]
        return np.log(np.linalg.eigvalsh(blocks)[..., -rank:]).sum(axis=-1)

    def change(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        return np.log(state.set_growth(updates)) - np.log(np.abs(updates.divisors)).sum(axis=1)

    def slope(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        return updates.sign * (updates.leverages.sum(axis=1) - state.set_shares[updates.items])


class LargestEigenvalue(Criterion):
    effort = 15.0

    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        return np.linalg.eigvalsh(blocks)[..., -1]

    def change(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        values = state.spectrum.values
        return moved_eigenvalue(values, updates.roots(state.spectrum.vectors), updates.sign, True) - values[-1]

    def slope(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        return _eigenvalue_slope(state, updates, -1)


class EigenvalueRatio(Criterion):
    monotone = False
    effort = 25.0

    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        values = np.linalg.eigvalsh(blocks)
        return values[..., -1] / values[..., -rank]

    def change(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        values, roots = state.spectrum.values, updates.roots(state.spectrum.vectors)
        largest, smallest = (moved_eigenvalue(values, roots, updates.sign, end) for end in (True, False))
        return largest / smallest - values[-1] / values[0]

    def slope(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        smallest, largest = state.spectrum.values[[0, -1]]
        top, bottom = (_eigenvalue_slope(state, updates, place) for place in (-1, 0))
        return (top - largest / smallest * bottom) / smallest


class Entropy(Determinant):
    """Neiman's product of the roots of N's diagonal, over det N."""

    monotone = False
    effort = 10.0

    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        values, vectors = np.linalg.eigh(blocks)
        diagonal = (vectors[..., -rank:] ** 2 / values[..., None, -rank:]).sum(axis=-1)
        return np.log(np.where(_loose(diagonal), diagonal, 1.0)).sum(axis=-1) / 2 + np.log(values[..., -rank:]).sum(-1)

    def change(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        shares = self._shares(state, updates) / state.set_growth(updates)[:, None]
        diagonal = np.log(np.maximum(1 - updates.sign * shares, 1e-12)).sum(axis=1) / 2
        return diagonal + super().change(state, updates)

    def slope(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        return super().slope(state, updates) - updates.sign * self._shares(state, updates).sum(axis=1) / 2

    def _shares(self, state: CriterionState, updates: CofactorUpdates) -> np.ndarray:
        """Each item's part in each diagonal element of N. Its rows, free of the orientations, are N z."""
        normal = state.spectrum.inverse
        loose = _loose(normal.diagonal())
        squares = np.square(updates.roots(normal[:, loose])) * np.abs(updates.divisors)[:, :, None]
        return squares.sum(axis=1) / normal.diagonal()[loose]


def _loose(diagonal: np.ndarray) -> np.ndarray:
    """The coordinates that the datum does not hold still."""
    return diagonal > 1e-12 * diagonal.max(axis=-1, keepdims=True)


def _eigenvalue_slope(state: CriterionState, updates: CofactorUpdates, place: int) -> np.ndarray:
    vector = state.spectrum.vectors[:, place]
    return updates.sign * np.square(updates.shifts[:, :, : len(vector)] @ vector).sum(axis=1)


CRITERIA: dict[str, Criterion] = {
    "A": Trace(),
    "D": Determinant(),
    "E": LargestEigenvalue(),
    "I": EigenvalueRatio(),
    "entropy": Entropy(),
}
