"""A choice of items with its dense Q, kept up to date by Skriplenok's recurrent step."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import blas

from .candidate_set import CandidateSet, ProgramCost
from .cofactor_changes import Bundle, Effects
from .criteria import CriterionState
from .spectrum import Spectrum

ENTRIES_AT_ONCE = 1 << 17  # of a block of shifts, so that it stays in the cache
CACHED_UNKNOWNS = 500  # a larger Q takes its updates in blocks
BLOCK = 32
MOST_WEAR = 1e7  # rounding that updates may gather, in units of the last place, before Q is made anew


class Program:
    """Every set keeps at least one direction, so that no orientation is ever undetermined."""

    def __init__(self, offer: CandidateSet) -> None:
        """It starts with all items."""
        self.offer = offer
        self.reset(np.ones(len(offer), bool))

    def reset(self, chosen: np.ndarray) -> None:
        offer = self.offer
        self.chosen = chosen.copy()
        self._cofactors = offer.cofactors(chosen)
        self._waiting: list[tuple[np.ndarray, np.ndarray]] = []  # updates: shifts and their factors
        self._wear = 0.0
        self.variances = offer.unknowns.per_point(self._cofactors.diagonal())  # of the points, in mm²
        self.redundancy = np.empty(len(offer.equations))  # of the offered equations; 1 - leverage if not chosen
        step = max(16 * ENTRIES_AT_ONCE // len(self._cofactors), 1)
        for start in range(0, len(self.redundancy), step):
            rows = slice(start, start + step)
            leverages = offer.weighted[rows].multiply(offer.design[rows] @ self._cofactors).sum(axis=1)
            self.redundancy[rows] = 1 - np.asarray(leverages).ravel()
        self._forget()

    def _forget(self) -> None:
        self._bill: ProgramCost | None = None
        self._standing: CriterionState | None = None

    @property
    def bill(self) -> ProgramCost:
        self._bill = self._bill or self.offer.bill(self.chosen)
        return self._bill

    @property
    def cofactors(self) -> np.ndarray:
        self._catch_up()
        return self._cofactors

    def _catch_up(self) -> None:
        if self._waiting:
            shifts, factors = (np.concatenate(parts) for parts in zip(*self._waiting))
            blas.dgemm(1.0, shifts.T * factors, shifts.T, 1.0, self._cofactors.T, trans_b=1, overwrite_c=1)
            self._waiting = []

    @property
    def standing(self) -> CriterionState:
        if self._standing is None:
            unknowns = self.offer.unknowns
            block = self.cofactors[: unknowns.coordinates, : unknowns.coordinates]
            self._standing = CriterionState(Spectrum(block, unknowns.rank), self.offer.orienting(self.chosen))
        return self._standing

    @property
    def droppable(self) -> np.ndarray:
        """Mask of the items whose leaving would save something."""
        return self.bill.paid & ~self.offer.required & (self.bill.price > 0)

    def effect(self, item: int) -> Effects:
        """Of dropping the item if it is chosen, else of adding it."""
        return self._effects(self.offer.bundle_of(item), not self.chosen[item])

    def rate(self, items: np.ndarray, measure: Callable[[Effects], np.ndarray]) -> np.ndarray:
        """The `measure` of items that are all chosen, or none; infinite for one that cannot leave."""
        rates = np.full(len(self.offer), np.inf)
        for effects in self._all_effects(items):
            rates[effects.items] = np.where(effects.vital, np.inf, measure(effects))
        return rates[items]

    def _all_effects(self, items: np.ndarray) -> Iterator[Effects]:
        step = max(ENTRIES_AT_ONCE // len(self.cofactors), 1)
        numbers, places = self.offer.places[items].T
        for number, bundle in enumerate(self.offer.bundles):
            own = places[numbers == number]
            for start in range(0, len(own), step):
                yield self._effects(bundle.take(own[start : start + step]), not self.chosen[items[0]])

    def _effects(self, bundle: Bundle, adding: bool) -> Effects:
        spread = bundle.times(self._cofactors)
        if self._waiting:
            shifts, factors = (np.concatenate(parts) for parts in zip(*self._waiting))
            spread += (bundle.values @ shifts.T[bundle.columns] * factors) @ shifts
        return Effects.of(bundle.items, adding, spread, bundle.leverages(spread))

    def variances_after(self, effects: Effects) -> np.ndarray:
        """(items, points)."""
        unknowns = self.offer.unknowns
        growth = unknowns.per_point(np.square(effects.shifts[:, :, : unknowns.watched]))
        growth *= (1 / effects.gaps)[:, :, None]
        return self.variances + (growth[:, 0] if growth.shape[1] == 1 else growth.sum(axis=1))

    def redundancy_after(self, effects: Effects) -> tuple[np.ndarray, np.ndarray]:
        """Offered equations, and their redundancy (items, equations); 1 where they would not be observed."""
        offer, bill, (count, depth, size) = self.offer, self.bill, effects.shifts.shape
        concerned = self.chosen.copy()
        concerned[effects.items] = True
        equations = np.flatnonzero(concerned[offer.owner])
        shifts, owner = effects.shifts.reshape(-1, size).T, offer.owner[equations]
        moved = (offer.design @ shifts)[equations]
        weighted = moved if offer.weighted is offer.design else (offer.weighted @ shifts)[equations]
        loss = (moved * weighted / effects.gaps.ravel()).reshape(-1, count, depth).sum(axis=2).T
        switched = (owner == effects.items[:, None]) | (owner == bill.partner[effects.items, None])
        return equations, np.where(bill.paid[owner] ^ switched, self.redundancy[equations] - loss, 1.0)

    def apply(self, effect: Effects) -> None:
        """Take one item in or out."""
        offer, shifts, factors = self.offer, effect.shifts[0], 1 / effect.gaps[0]
        self.chosen[effect.items[0]] = effect.adding
        self._forget()
        self._wear += 1000 + max(factor**2 + factor**-2 for factor in factors.tolist())
        if self._wear > MOST_WEAR:
            self.reset(self.chosen)
            return
        self.variances = self.variances_after(effect)[0]
        for shift, factor in zip(shifts, factors):
            moved = offer.design @ shift
            self.redundancy -= factor * moved * (moved if offer.weighted is offer.design else offer.weighted @ shift)
        self._waiting.append((shifts, factors))
        if len(self._cofactors) <= CACHED_UNKNOWNS or len(self._waiting) == BLOCK:
            self._catch_up()

    def switch(self, item: int) -> None:
        self.apply(self.effect(item))
