"""An observation program: a choice of candidate items with its dense Q, kept up to date as items come and go.

Each change is Skriplenok's recurrent step, his (1.2) to (1.5), and so needs no new inverse.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..linalg.low_rank import LowRankUpdate
from .candidate_set import CandidateSet, ProgramCost
from .cofactor_changes import CofactorUpdates, RowBatch
from .criteria import CriterionState
from .spectrum import Spectrum

ENTRIES_AT_ONCE = 1 << 17  # of a block of shifts, so that it stays in the cache
MAX_CACHED_UNKNOWNS = 500  # a larger Q takes its updates in blocks
UPDATES_AT_ONCE = 32
MAX_ROUNDING = 1e7  # rounding that updates may gather, in units of the last place, before Q is made anew
ROUNDING_OF_ANY_UPDATE = 1000
SPARSE_ENTRIES_AT_ONCE = 1 << 21  # of a block of A Q


class Program:
    """The `chosen` items, with the variances, redundancy numbers and cost that they give.

    Every set keeps at least one direction, so that no orientation is ever undetermined.
    """

    def __init__(self, candidates: CandidateSet) -> None:
        """Start with all items chosen."""
        self.candidates = candidates
        self.reset(np.ones(len(candidates), bool))

    def reset(self, chosen: np.ndarray) -> None:
        """Choose these items, and compute Q from a new factor."""
        candidates = self.candidates
        self.chosen = chosen.copy()
        self._cofactors = candidates.cofactors(chosen)
        self._pending: list[LowRankUpdate] = []  # made, but not yet added to Q
        self._rounding = 0.0
        self.variances = candidates.unknowns.per_point(self._cofactors.diagonal())  # of the points, in mm²
        self.redundancy = np.empty(len(candidates.equations))  # 1 - leverage, also of what is not chosen
        step = max(SPARSE_ENTRIES_AT_ONCE // len(self._cofactors), 1)
        for start in range(0, len(self.redundancy), step):
            rows = slice(start, start + step)
            leverages = candidates.weighted[rows].multiply(candidates.design[rows] @ self._cofactors).sum(axis=1)
            self.redundancy[rows] = 1 - np.asarray(leverages).ravel()
        self._clear_cache()

    def _clear_cache(self) -> None:
        self._cost: ProgramCost | None = None
        self._criterion_state: CriterionState | None = None

    @property
    def cost(self) -> ProgramCost:
        self._cost = self._cost or self.candidates.cost_of_choice(self.chosen)
        return self._cost

    @property
    def cofactors(self) -> np.ndarray:
        self._apply_pending()
        return self._cofactors

    def _apply_pending(self) -> None:
        if self._pending:
            LowRankUpdate.joined(self._pending).add_to(self._cofactors)
            self._pending = []

    @property
    def criterion_state(self) -> CriterionState:
        if self._criterion_state is None:
            unknowns = self.candidates.unknowns
            block = self.cofactors[: unknowns.coordinates, : unknowns.coordinates]
            self._criterion_state = CriterionState(
                Spectrum(block, unknowns.rank), self.candidates.set_shares(self.chosen)
            )
        return self._criterion_state

    @property
    def droppable(self) -> np.ndarray:
        """Mask of the items whose leaving would save something."""
        return self.cost.observed & ~self.candidates.required & (self.cost.marginal > 0)

    def update_for(self, item: int) -> CofactorUpdates:
        """The update of Q that drops the item if it is chosen, and else adds it."""
        return self._updates_of(self.candidates.batch_of(item), not self.chosen[item])

    def rate(self, items: np.ndarray, measure: Callable[[CofactorUpdates], np.ndarray]) -> np.ndarray:
        """The `measure` of items that are all chosen, or none; infinite for one that cannot leave."""
        rates = np.full(len(self.candidates), np.inf)
        for updates in self._updates_in_chunks(items):
            rates[updates.items] = np.where(updates.indispensable, np.inf, measure(updates))
        return rates[items]

    def _updates_in_chunks(self, items: np.ndarray) -> Iterator[CofactorUpdates]:
        step = max(ENTRIES_AT_ONCE // len(self.cofactors), 1)
        numbers, places = self.candidates.places[items].T
        for number, batch in enumerate(self.candidates.batches):
            own = places[numbers == number]
            for start in range(0, len(own), step):
                yield self._updates_of(batch.take(own[start : start + step]), not self.chosen[items[0]])

    def _updates_of(self, batch: RowBatch, adding: bool) -> CofactorUpdates:
        covariances = batch.times(self._cofactors)
        if self._pending:
            pending = LowRankUpdate.joined(self._pending)
            covariances += pending.change_of_spread(batch.values @ pending.z.T[batch.columns])
        return CofactorUpdates.of(batch.items, adding, covariances, batch.leverages(covariances))

    def variances_after(self, updates: CofactorUpdates) -> np.ndarray:
        """The variances (items, points) after each update alone: Skriplenok's (1.10) and (1.11)."""
        unknowns = self.candidates.unknowns
        growth = unknowns.per_point(np.square(updates.shifts[:, :, : unknowns.error_columns]))
        growth *= (1 / updates.divisors)[:, :, None]
        return self.variances + (growth[:, 0] if growth.shape[1] == 1 else growth.sum(axis=1))

    def redundancy_after(self, updates: CofactorUpdates) -> tuple[np.ndarray, np.ndarray]:
        """The equations concerned, and their redundancy (items, equations) after each update; 1 if unobserved."""
        candidates, cost, (count, depth, size) = self.candidates, self.cost, updates.shifts.shape
        concerned = self.chosen.copy()
        concerned[updates.items] = True
        equations = np.flatnonzero(concerned[candidates.owner])
        shifts, owner = updates.shifts.reshape(-1, size).T, candidates.owner[equations]
        moved = (candidates.design @ shifts)[equations]
        weighted = moved if candidates.weighted is candidates.design else (candidates.weighted @ shifts)[equations]
        loss = (moved * weighted / updates.divisors.ravel()).reshape(-1, count, depth).sum(axis=2).T
        switched = (owner == updates.items[:, None]) | (owner == cost.partner[updates.items, None])
        return equations, np.where(cost.observed[owner] ^ switched, self.redundancy[equations] - loss, 1.0)

    def apply(self, update: CofactorUpdates) -> None:
        """Take one item in or out."""
        candidates, shifts, factors = self.candidates, update.shifts[0], 1 / update.divisors[0]
        self.chosen[update.items[0]] = update.adding
        self._clear_cache()
        self._rounding += ROUNDING_OF_ANY_UPDATE + max(factor**2 + factor**-2 for factor in factors.tolist())
        if self._rounding > MAX_ROUNDING:
            self.reset(self.chosen)
            return
        self.variances = self.variances_after(update)[0]
        for shift, factor in zip(shifts, factors):
            moved = candidates.design @ shift
            self.redundancy -= (
                factor * moved * (moved if candidates.weighted is candidates.design else candidates.weighted @ shift)
            )
        self._pending.append(LowRankUpdate(shifts, -update.divisors[0]))
        if len(self._cofactors) <= MAX_CACHED_UNKNOWNS or len(self._pending) == UPDATES_AT_ONCE:
            self._apply_pending()

    def switch(self, item: int) -> None:
        """Drop the item if it is chosen, and else add it."""
        self.apply(self.update_for(item))
