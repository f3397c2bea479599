"""Tretyak's criteria, over the coordinates' block of Q in mm². Less is better.

Each gives its `value`, its exact `change` when an item leaves or comes, and the `slope`: the change that
the derivative by the item's weight foretells. D and entropy are kept as logarithms.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .cofactor_changes import Effects
from .spectrum import Spectrum, moved_eigenvalue


@dataclass(frozen=True)
class CriterionState:
    """What the criteria need to know of a plan."""

    spectrum: Spectrum
    orienting: np.ndarray  # each item's weight over that of its set of directions; 0 if it is in none

    def set_growth(self, effects: Effects) -> np.ndarray:
        """The factor on the weight of each item's set."""
        return 1 - effects.sign * np.where(effects.vital, 0.0, self.orienting[effects.items])


class Criterion(ABC):
    monotone = True  # one more row never makes it worse
    effort = 1.0  # of a ranking, relative to the trace's

    @abstractmethod
    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        """Of one block, or of a stack of them."""

    @abstractmethod
    def change(self, standing: CriterionState, effects: Effects) -> np.ndarray: ...

    @abstractmethod
    def slope(self, standing: CriterionState, effects: Effects) -> np.ndarray: ...


class Trace(Criterion):
    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        return np.trace(blocks, axis1=-2, axis2=-1)

    def change(self, standing: CriterionState, effects: Effects) -> np.ndarray:
        return (self._squares(standing, effects) / effects.gaps).sum(axis=1)

    def slope(self, standing: CriterionState, effects: Effects) -> np.ndarray:
        return effects.sign * self._squares(standing, effects).sum(axis=1)

    def _squares(self, standing: CriterionState, effects: Effects) -> np.ndarray:
        shifts = effects.shifts[:, :, : len(standing.spectrum.block)]
        return np.einsum("ckn,ckn->ck", shifts, shifts)


class Determinant(Criterion):
    """det N changes by the product of the gaps. The orientations' own part of that is taken out."""

    effort = 3.0

    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        if rank == blocks.shape[-1]:
            return np.linalg.slogdet(blocks)[1]
        return np.log(np.linalg.eigvalsh(blocks)[..., -rank:]).sum(axis=-1)

    def change(self, standing: CriterionState, effects: Effects) -> np.ndarray:
        return np.log(standing.set_growth(effects)) - np.log(np.abs(effects.gaps)).sum(axis=1)

    def slope(self, standing: CriterionState, effects: Effects) -> np.ndarray:
        return effects.sign * (effects.leverages.sum(axis=1) - standing.orienting[effects.items])


class LargestEigenvalue(Criterion):
    effort = 15.0

    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        return np.linalg.eigvalsh(blocks)[..., -1]

    def change(self, standing: CriterionState, effects: Effects) -> np.ndarray:
        values = standing.spectrum.values
        return moved_eigenvalue(values, effects.roots(standing.spectrum.vectors), effects.sign, True) - values[-1]

    def slope(self, standing: CriterionState, effects: Effects) -> np.ndarray:
        return _eigenvalue_slope(standing, effects, -1)


class EigenvalueRatio(Criterion):
    monotone = False
    effort = 25.0

    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        values = np.linalg.eigvalsh(blocks)
        return values[..., -1] / values[..., -rank]

    def change(self, standing: CriterionState, effects: Effects) -> np.ndarray:
        values, roots = standing.spectrum.values, effects.roots(standing.spectrum.vectors)
        largest, smallest = (moved_eigenvalue(values, roots, effects.sign, end) for end in (True, False))
        return largest / smallest - values[-1] / values[0]

    def slope(self, standing: CriterionState, effects: Effects) -> np.ndarray:
        smallest, largest = standing.spectrum.values[[0, -1]]
        top, bottom = (_eigenvalue_slope(standing, effects, place) for place in (-1, 0))
        return (top - largest / smallest * bottom) / smallest


class Entropy(Determinant):
    """Neiman's product of the roots of N's diagonal, over det N."""

    monotone = False
    effort = 10.0

    def value(self, blocks: np.ndarray, rank: int) -> np.ndarray:
        values, vectors = np.linalg.eigh(blocks)
        diagonal = (vectors[..., -rank:] ** 2 / values[..., None, -rank:]).sum(axis=-1)
        return np.log(np.where(_loose(diagonal), diagonal, 1.0)).sum(axis=-1) / 2 + np.log(values[..., -rank:]).sum(-1)

    def change(self, standing: CriterionState, effects: Effects) -> np.ndarray:
        shares = self._shares(standing, effects) / standing.set_growth(effects)[:, None]
        diagonal = np.log(np.maximum(1 - effects.sign * shares, 1e-12)).sum(axis=1) / 2
        return diagonal + super().change(standing, effects)

    def slope(self, standing: CriterionState, effects: Effects) -> np.ndarray:
        return super().slope(standing, effects) - effects.sign * self._shares(standing, effects).sum(axis=1) / 2

    def _shares(self, standing: CriterionState, effects: Effects) -> np.ndarray:
        """Each item's part in each diagonal element of N. Its rows, free of the orientations, are N z."""
        normal = standing.spectrum.inverse
        loose = _loose(normal.diagonal())
        squares = np.square(effects.roots(normal[:, loose])) * np.abs(effects.gaps)[:, :, None]
        return squares.sum(axis=1) / normal.diagonal()[loose]


def _loose(diagonal: np.ndarray) -> np.ndarray:
    """The coordinates that the datum does not hold still."""
    return diagonal > 1e-12 * diagonal.max(axis=-1, keepdims=True)


def _eigenvalue_slope(standing: CriterionState, effects: Effects, place: int) -> np.ndarray:
    vector = standing.spectrum.vectors[:, place]
    return effects.sign * np.square(effects.shifts[:, :, : len(vector)] @ vector).sum(axis=1)


CRITERIA: dict[str, Criterion] = {
    "A": Trace(),
    "D": Determinant(),
    "E": LargestEigenvalue(),
    "I": EigenvalueRatio(),
    "entropy": Entropy(),
}
