"""The search for the stable base: the set S of candidates with the least J = R(S) + Σκ over those left out.

Dropping the worst point until the rest pass judges each against a mean that the moved ones have dragged along, so it
drops good points and never takes them back. Here descents start from pairs that have kept their distance, which no
datum can spoil, and points enter as well as leave.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.progress import checkpoint
from .congruence import Congruence, Sweeps
from .limits import Limits

RIVAL_MARGIN = 4.0  # of J, within which two bases fit equally well
FEWEST_IN_A_GROUP = 3
LEAST_GAIN = 1e-6  # of J; less is a tie
MOST_DESCENTS = 200


@dataclass(frozen=True)
class End:
    """Where a descent ends."""

    inside: np.ndarray  # mask of the candidates
    misfit: float  # R
    score: float  # J


@dataclass(frozen=True)
class Choice:
    """Masks of the candidates. The last two are empty if there is no such set."""

    base: np.ndarray
    group: np.ndarray  # left out, and congruent among themselves
    rival: np.ndarray  # another base that fits equally well


def choose_base(congruence: Congruence, limits: Limits, most_descents: int = MOST_DESCENTS) -> Choice:
    """The candidates together must fix G."""
    best, *others = ends_of_search(congruence, limits, most_descents)
    nobody = np.zeros(len(congruence), bool)
    group, misfit = congruent_group(congruence, ~best.inside, limits, most_descents)
    score = misfit + limits.penalty(congruence.axes)[~group].sum()
    if group.any() and (group.sum() >= best.inside.sum() or score <= best.score + RIVAL_MARGIN):
        return Choice(best.inside, group, group)
    rivals = (end.inside for end in others if end.score <= best.score + RIVAL_MARGIN)
    return Choice(best.inside, group, next(rivals, nobody))


def congruent_group(
    congruence: Congruence, among: np.ndarray, limits: Limits, most_descents: int = MOST_DESCENTS
) -> tuple[np.ndarray, float]:
    """The best set of three or more of those in the mask that passes a test of its own, and its R; or none."""
    group = np.zeros(len(congruence), bool)
    if among.sum() < FEWEST_IN_A_GROUP:
        return group, 0.0
    others = congruence.among(among)
    end = ends_of_search(others, limits, most_descents)[0]
    dof = others.dof(end.inside)
    if end.inside.sum() >= FEWEST_IN_A_GROUP and dof > 0 and end.misfit <= limits.of_congruence(dof):
        group[among] = end.inside
    return group, end.misfit


def ends_of_search(congruence: Congruence, limits: Limits, most_descents: int = MOST_DESCENTS) -> list[End]:
    """The distinct ends, best first; of equal ones, the first found."""
    everyone = np.ones(len(congruence), bool)
    whole = Sweeps(congruence, everyone)
    if is_undisturbed(whole.misfit, congruence.dof(everyone), whole.statistics(), congruence.axes, limits):
        return [End(everyone, whole.misfit, whole.misfit)]
    penalty, ends = limits.penalty(congruence.axes), []
    visited: set[bytes] = set()
    covered, descents = np.zeros((len(congruence), len(congruence)), bool), 0
    for first, second in _congruent_pairs(congruence, penalty):
        if covered[first, second] or descents == most_descents:
            continue
        descents += 1
        if end := _descend(congruence, _grown(congruence, [first, second]), penalty, visited):
            ends.append(end)
            covered |= np.outer(end.inside, end.inside)
    if end := _descend(congruence, everyone, penalty, visited):
        ends.append(end)
    return sorted(ends, key=lambda each: round(each.score / LEAST_GAIN))


def is_undisturbed(misfit: float, dof: int, statistics: np.ndarray, axes: np.ndarray, limits: Limits) -> bool:
    """Whether a set passes the global test, and none of its points has moved by its own."""
    return bool(misfit <= limits.of_congruence(dof) and not (statistics > limits.of_movement(axes)).any())


def _congruent_pairs(congruence: Congruence, penalty: np.ndarray) -> Iterator[list[int]]:
    """Those with R ≤ κ, least first."""
    pairs = np.column_stack(np.triu_indices(len(congruence), 1))
    if len(pairs):
        misfits = congruence.misfits(pairs)[0]
        order = np.argsort(np.round(misfits / LEAST_GAIN), kind="stable")
        yield from pairs[order[misfits[order] <= penalty[pairs[order]].min(axis=1)]].tolist()


def _grown(congruence: Congruence, seed: list[int]) -> np.ndarray:
    """As a mask. Until it fixes G, a seed takes in the point that fits best among those that hold a further motion."""
    inside = np.zeros(len(congruence), bool)
    inside[seed] = True
    while not inside.all() and not congruence.is_fixed_by(inside):
        members, others = np.flatnonzero(inside), np.flatnonzero(~inside)
        misfits, ranks = congruence.misfits(np.column_stack([np.tile(members, (len(others), 1)), others]))
        inside[others[np.lexsort((misfits, -ranks))[0]]] = True
    return inside


def _descend(congruence: Congruence, start: np.ndarray, penalty: np.ndarray, visited: set[bytes]) -> End | None:
    """Move the one point that lowers J most, until none does. None if an earlier descent has come the same way."""
    checkpoint()
    sweeps = Sweeps(congruence, start)
    while (key := sweeps.inside.tobytes()) not in visited:
        visited.add(key)
        gains = (sweeps.statistics() - penalty) * np.where(sweeps.inside, 1, -1)
        point = _best_move(congruence, sweeps.inside, gains)
        if point is None:
            return End(sweeps.inside, sweeps.misfit, sweeps.misfit + penalty[~sweeps.inside].sum())
        sweeps.move(point)
    return None


def _best_move(congruence: Congruence, inside: np.ndarray, gains: np.ndarray) -> int | None:
    """A point leaves only if the rest still fix G."""
    while gains.max() > LEAST_GAIN:
        point = int(gains.argmax())
        rest = inside.copy()
        rest[point] = False
        if not inside[point] or congruence.is_fixed_by(rest):
            return point
        gains[point] = 0.0
    return None
