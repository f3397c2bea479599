"""The stable base of two epochs, among any number of candidates.

Of more than 60, the search is among 60 that are spread over the network. All others with T ≤ κ are then admitted, and
the descent goes on with joint adjustments, moving many points at once.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.errors import no_solution
from .base_search import FEWEST_IN_A_GROUP, LEAST_GAIN, choose_base, congruent_group, is_undisturbed
from .congruence import Congruence
from .displacements import Displacements
from .free_solution import FreeSolution, fixes, motions_of_either
from .joint import Frame, padded
from .limits import Limits

MOST_SEARCHED = 60
MOST_DESCENTS_IN_A_SAMPLE = 12  # a sample has only to show where the base lies
MOST_ROUNDS = 30
SURELY_DISTURBED = 1.5  # T over its limit against a smaller base, from which all the candidates need not be tried


@dataclass(frozen=True)
class StableBase:
    """The displacements on the best base, and as masks of the points what else the search has found."""

    displacements: Displacements
    candidates: np.ndarray
    group: np.ndarray  # left out, and congruent among themselves
    rival: np.ndarray  # another base that fits equally well


class BaseFinder:
    def __init__(self, first: FreeSolution, later: FreeSolution, reference: np.ndarray, limits: Limits) -> None:
        self._solutions, self._limits = (first, later), limits
        self._compared = first.known & later.known
        self._axes = self._compared.sum(axis=1)
        self._candidates = reference & (self._axes > 0)
        names = {"first": first.epoch.name, "later": later.epoch.name}
        if not self._compared.any():
            raise no_solution(
                "epochs-share-no-point",
                "The epochs {first} and {later} determine no coordinate in common. Check that the points have the "
                "same ids in both, and that rows of one survey have the same epoch.",
                **names,
            )
        self._motions = motions_of_either(self._solutions, self._compared).reshape(len(reference), 3, -1)
        if not self._is_fixed_by(self._candidates):
            raise no_solution(
                "references-too-few",
                "The epochs {first} and {later} have {points:reference point|reference points} in common, too few to "
                "hold one epoch on the other in every shift, turn and scale that they leave free. Mark more points "
                "as reference, in each part of the network, or none to let all compete.",
                points=first.epoch.network.points.ids[self._candidates],
                **names,
            )

    def find(self) -> StableBase:
        candidates, limits = self._candidates, self._limits
        if candidates.sum() <= MOST_SEARCHED:
            choice = choose_base(self._congruence(candidates), limits) if candidates.any() else None
            base, group, rival = (
                [_within(candidates, each) for each in (choice.base, choice.group, choice.rival)]
                if choice
                else [candidates] * 3
            )
            return StableBase(self._on(base), candidates, group, rival)

        sample = self._spread(candidates, fixing=True)
        choice = choose_base(self._congruence(sample), limits, MOST_DESCENTS_IN_A_SAMPLE)
        found = self._on(_within(sample, choice.base))
        if not (found.test[candidates] > SURELY_DISTURBED).any():
            whole = self._on(candidates)
            if is_undisturbed(whole.misfit, whole.dof, whole.statistics[candidates], whole.axes[candidates], limits):
                return StableBase(whole, candidates, *np.zeros((2, len(candidates)), bool))
        found = self._descended(self._on(found.base | (self._gains(found) > 0)))
        rival = _within(sample, choice.rival)
        is_apart = 2 * (rival & found.base).sum() < rival.sum()  # else the whole set has decided
        return StableBase(found, candidates, self._group(found), rival & is_apart)

    def _is_fixed_by(self, points: np.ndarray) -> bool:
        return fixes(self._motions[points].reshape(3 * points.sum(), self._motions.shape[2]))

    def _on(self, base: np.ndarray) -> Displacements:
        return Displacements.of(Frame(self._solutions, base), self._limits)

    def _congruence(self, points: np.ndarray) -> Congruence:
        first, later = self._solutions
        own = (3 * np.flatnonzero(points)[:, None] + np.flatnonzero(self._compared[points].any(axis=0))).ravel()
        present = self._compared.ravel()[own]
        cofactors = np.zeros((len(own), len(own)))
        cofactors[:, present] = first.cofactors_with(own[present])[own] + later.cofactors_with(own[present])[own]
        return Congruence(
            self._axes[points],
            later.offsets_from(first.positions)[own],
            padded(self._limits.variance * cofactors[None], present[None])[0],
            self._motions.reshape(self._compared.size, -1)[own],
        )

    def _spread(self, among: np.ndarray, fixing: bool = False) -> np.ndarray:
        """Up to 60 points, each the farthest from those before it. With `fixing`, and more until they fix G."""
        points, chosen = np.flatnonzero(among), np.zeros(len(among), bool)
        places = self._solutions[0].local[points, :2]
        if np.isnan(places).any():  # a levelling without places: the table's order stands in for them
            places = points[:, None].astype(float)
        distance = np.full(len(points), np.inf)
        for _ in range(min(MOST_SEARCHED, len(points))):
            farthest = int(distance.argmax())
            distance = np.minimum(distance, np.linalg.norm(places - places[farthest], axis=1))
            chosen[points[farthest]], distance[farthest] = True, -1.0
        while fixing and not self._is_fixed_by(chosen):
            held = self._motions[chosen].reshape(-1, self._motions.shape[2])
            weakest = np.linalg.eigh(held.T @ held)[1][:, 0]
            chosen[np.where(among & ~chosen, np.linalg.norm(self._motions @ weakest, axis=1), -1).argmax()] = True
        return chosen

    def _gains(self, found: Displacements) -> np.ndarray:
        """By how much J falls if each candidate alone enters or leaves."""
        gains = (found.statistics - self._limits.penalty(self._axes)) * np.where(found.base, 1, -1)
        return np.where(self._candidates, np.nan_to_num(gains), 0.0)

    def _score(self, found: Displacements) -> float:
        return found.misfit + float(self._limits.penalty(self._axes[self._candidates & ~found.base]).sum())

    def _descended(self, found: Displacements) -> Displacements:
        """A moved point raises its neighbours' T too, so of those that would leave only the worst one around does."""
        ends = np.concatenate([each.epoch.network.equations.ends[each.fit.problem.active] for each in self._solutions])
        for _ in range(MOST_ROUNDS):
            gains = self._gains(found)
            leaving = np.where(found.base, gains, 0.0)[ends]
            gains[ends[(leaving > 0) & (leaving < leaving.max(axis=1)[:, None])]] = 0.0
            better = self._after_moves(found, np.argsort(-gains, kind="stable")[: (gains > LEAST_GAIN).sum()])
            if better is None:
                break
            found = better
        return found

    def _after_moves(self, found: Displacements, moves: np.ndarray) -> Displacements | None:
        """With these points moved, or the better half of them if that does not lower J."""
        while len(moves):
            base = found.base.copy()
            base[moves] = ~base[moves]
            if self._is_fixed_by(base) and self._score(trial := self._on(base)) < self._score(found):
                return trial
            moves = moves[: len(moves) // 2]
        return None

    def _group(self, found: Displacements) -> np.ndarray:
        """Among many candidates some are left out by chance, and those agree. So only the surely moved count."""
        sure = self._limits.at(self._axes, self._limits.significance / self._candidates.sum())
        moved = self._spread(self._candidates & ~found.base & (found.statistics > sure))
        if moved.sum() < FEWEST_IN_A_GROUP:
            return np.zeros_like(moved)
        congruence, everyone = self._congruence(moved), np.ones(moved.sum(), bool)
        return _within(moved, congruent_group(congruence, everyone, self._limits, MOST_DESCENTS_IN_A_SAMPLE)[0])


def _within(among: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """A mask over the points in the mask `among`, as one over all points."""
    mask = np.zeros(len(among), bool)
    mask[among] = chosen
    return mask
