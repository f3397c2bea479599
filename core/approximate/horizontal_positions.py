"""Horizontal start positions: insert from the known points, then from local networks, and at last by random trials."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.sparse import csgraph

from ..linalg.graphs import graph_of
from .insertion import GrowingNetwork
from .local_networks import local_networks, transformation_onto
from .random_trials import settle_by_trials
from .reduced_observations import GROSS_MISFIT, NORTH, ReducedObservations
from .similarity_transformation import fit_similarity
from .single_faults import with_one_point_released, with_one_ray_reversed

MAX_ATTEMPTS, MAX_ATTEMPTS_IF_LARGE = 10, 2
SMALL_NETWORK, LARGE_NETWORK = 1_500, 20_000  # reduced observations
MISPLACED_COUNT, MISPLACED_SHARE = 4, 0.35  # of a point's observations, that misfit grossly if it is misplaced
ROUGH_MISFIT, ROUGH_QUANTILE = GROSS_MISFIT / 20, 0.75  # given coordinates that misfit by more are refined first
STEPS_FROM_ROUGH = 15
MAX_REINSERTED = 200
MAX_GROSS_OF_ONE_FAULT, MAX_GROSS_SHARE_OF_ONE_FAULT = 12, 0.35  # more than both is a fault of the whole table


@dataclass
class HorizontalPositions:
    """The places that were found, and what is left open about them."""

    at: np.ndarray  # by point, NaN where there is no place
    mirrored: set[int] = field(default_factory=set)  # left out, because several places fit alike
    any_handedness: bool = False  # a part has distances only, and nothing says which way round it lies
    unscaled: list[np.ndarray] = field(default_factory=list)  # the points of each part that has an assumed scale


def horizontal_positions(
    reduced: ReducedObservations, known: np.ndarray, control: np.ndarray, hints: np.ndarray, thorough: bool = True
) -> HorizontalPositions:
    """Place the points of each connected part of the network.

    `known` places are built on, and held where `control`. `hints` only place a part that nothing else does.
    """
    positions, count = HorizontalPositions(known.copy()), len(known)
    label = csgraph.connected_components(graph_of(reduced.first, reduced.second, (count, count)), directed=False)[1]
    order = np.argsort(label[reduced.first], kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(label[reduced.first][order])) + 1) if len(order) else []
    for rows in parts:
        points, ends = np.unique(np.concatenate([reduced.first[rows], reduced.second[rows]]), return_inverse=True)
        if np.isnan(known[points]).any():
            first, second = ends.reshape(2, -1)
            part = replace(reduced.take(rows), first=first, second=second)
            found = _best_attempt(part, known[points], control[points], hints[points], thorough)
            positions.at[points] = found.at
            positions.mirrored.update(points[list(found.mirrored)].tolist())
            positions.any_handedness |= found.any_handedness
            positions.unscaled += [points[part] for part in found.unscaled]
    return positions


def _best_attempt(
    reduced: ReducedObservations, known: np.ndarray, control: np.ndarray, hints: np.ndarray, thorough: bool
) -> HorizontalPositions:
    """A blunder in an unchecked step carries off all that is built on it: begin again if misfits cluster."""
    known = _refined_if_rough(reduced, known, control)
    if not thorough:
        return _attempt(reduced, known, hints, 0, thorough)
    attempts: list[HorizontalPositions] = []
    for number in range(MAX_ATTEMPTS if len(reduced) < LARGE_NETWORK else MAX_ATTEMPTS_IF_LARGE):
        attempts.append(found := _attempt(reduced, known, hints, number, thorough))
        gross = _gross(reduced, found)
        if gross.any():
            _reinsert(reduced, found.at, np.isnan(known), gross)
            gross = _gross(reduced, found)
        if not _may_be_astray(reduced, gross):
            break
    best = min(attempts, key=partial(_rank, reduced))
    return _with_one_fault_assumed(reduced, known, control, hints, best)


def _rank(reduced: ReducedObservations, attempt: HorizontalPositions) -> tuple[int, float]:
    return int(np.isnan(attempt.at).sum()), reduced.cost(attempt.at)


def _with_one_fault_assumed(
    reduced: ReducedObservations, known: np.ndarray, control: np.ndarray, hints: np.ndarray, best: HorizontalPositions
) -> HorizontalPositions:
    """One fault that explains every gross misfit of the `best` attempt is its cause, however many sights it spoils."""
    gross = _gross(reduced, best)
    is_local = gross.sum() <= max(MAX_GROSS_OF_ONE_FAULT, MAX_GROSS_SHARE_OF_ONE_FAULT * len(reduced))
    if not (is_local and _may_be_astray(reduced, gross)):
        return best
    computed = np.isnan(known) & ~np.isnan(best.at)

    def explains_all(found: HorizontalPositions, observations: ReducedObservations) -> bool:
        return not (np.isnan(found.at[computed]).any() or _gross(observations, found).any())

    for mended in with_one_ray_reversed(reduced, known, gross):
        found = _attempt(mended, known, hints, 0, thorough=False)
        if explains_all(found, mended):
            return found
        best = min(best, found, key=partial(_rank, reduced))  # there may be a second blunder
    released = (
        _attempt(reduced, others, hints, 0, thorough=False)
        for others in with_one_point_released(reduced, known, control, gross)
    )
    if explaining := [found for found in released if explains_all(found, reduced)]:
        found = min(explaining, key=lambda each: reduced.cost(each.at))
        return replace(found, at=np.where(np.isnan(known), found.at, known))
    return best


def _gross(reduced: ReducedObservations, found: HorizontalPositions) -> np.ndarray:
    """Mask of the gross misfits. Where the scale is assumed, lengths have none."""
    gross = np.abs(reduced.misfits(found.at)) > GROSS_MISFIT
    return gross & reduced.is_ray if found.unscaled else gross


def _may_be_astray(reduced: ReducedObservations, gross: np.ndarray) -> bool:
    """In a small network two gross misfits are reason to try again; in a large one, many at one point."""
    if len(reduced) <= SMALL_NETWORK:
        return bool(gross.sum() > 1)
    wrong = reduced.count_at_points(gross)
    return bool(((wrong >= MISPLACED_COUNT) & (wrong > MISPLACED_SHARE * reduced.count_at_points())).any())


def _refined_if_rough(reduced: ReducedObservations, known: np.ndarray, control: np.ndarray) -> np.ndarray:
    """Rough coordinates, as off a map, are adjusted before anything is built on them."""
    misfit = np.abs(reduced.misfits(known))
    misfit = misfit[~np.isnan(misfit)]
    if (np.isnan(known) | control).all() or not len(misfit) or np.quantile(misfit, ROUGH_QUANTILE) < ROUGH_MISFIT:
        return known
    growing = GrowingNetwork(reduced, _as_dict(np.where(control, known, np.nan)))
    growing.at.update(_as_dict(known))
    growing.refine(STEPS_FROM_ROUGH)
    return growing.as_array()


def _as_dict(at: np.ndarray) -> dict[int, complex]:
    placed = np.flatnonzero(~np.isnan(at))
    return dict(zip(placed.tolist(), at[placed].tolist()))


def _attempt(
    reduced: ReducedObservations, known: np.ndarray, hints: np.ndarray, number: int, thorough: bool
) -> HorizontalPositions:
    """The first attempt grows from the known points. Later ones begin with local networks, each with others."""
    generator, anchors = np.random.default_rng(number), _as_dict(known)
    is_free = len(set(anchors.values())) < 2
    if is_free:
        main = max(local_networks(reduced, {}, generator), key=_merit_as_main)
    else:
        main = GrowingNetwork(reduced, anchors)
        if number == 0:
            main.grow()
    mirrored: set[int] = set()
    while len(main.at) < len(known):
        placed = len(main.at)
        _join_local_networks(main, generator)
        if len(main.at) == placed and thorough:
            mirrored = settle_by_trials(main, generator)
            main.grow()
        if len(main.at) == placed:
            break
    mirrored = (mirrored | set(main.ambiguous)) - set(main.at)
    at, hinted = _laid_down(main, anchors, hints, generator) if is_free else (main.as_array(), False)
    unscaled = [] if main.to_scale else [np.flatnonzero(~np.isnan(at))]
    return HorizontalPositions(np.where(np.isnan(known), at, known), mirrored, not (main.handed or hinted), unscaled)


def _merit_as_main(local: GrowingNetwork) -> tuple[bool, int, bool]:
    return local.handed and len(local.at) > 2, len(local.at), local.to_scale


def _join_local_networks(main: GrowingNetwork, generator: np.random.Generator) -> None:
    for local in local_networks(main.reduced, main.at, generator):
        if transformation := transformation_onto(local, main, generator):
            new = [point for point in local.at if point not in main.at]
            for point, z in zip(new, transformation(np.array([local.at[point] for point in new])).tolist()):
                main.place(point, z)
            main.grow()
    main.grow()


def _laid_down(
    free: GrowingNetwork, anchors: dict[int, complex], hints: np.ndarray, generator: np.random.Generator
) -> tuple[np.ndarray, bool]:
    """Put a free part on its hints, its azimuths and its one known point. Say whether the hints gave its handedness."""
    at, onto_hints = free.as_array(), None
    hinted = ~np.isnan(at) & ~np.isnan(hints)
    if hinted.sum() > 1:
        onto_hints = fit_similarity(at[hinted], hints[hinted], not free.handed, generator, rigid=free.to_scale)
    has_own_datum = NORTH in free.orientation and anchors
    at = onto_hints(at) if onto_hints and not has_own_datum else at / free.orientation.get(NORTH, 1)
    if anchors:
        point, z = next(iter(anchors.items()))
        at = at + (z - at[point])
    return at, onto_hints is not None


def _reinsert(reduced: ReducedObservations, at: np.ndarray, movable: np.ndarray, gross: np.ndarray) -> None:
    """Insert each point with several gross misfits again, now that all its neighbours are there."""
    wrong = np.where(movable, reduced.count_at_points(gross, len(at)), 0)
    for point in np.argsort(-wrong, kind="stable")[: min((wrong > 1).sum(), MAX_REINSERTED)].tolist():
        touching = (reduced.first == point) | (reduced.second == point)
        its_sets = reduced.direction_set[touching & reduced.in_station_set]
        near = reduced.take(touching | np.isin(reduced.direction_set, its_sets))
        others = {
            other: complex(at[other]) for other in near.links.neighbours if other != point and not np.isnan(at[other])
        }
        found, trial = GrowingNetwork(near, others).insertion(point), at.copy()
        if found:
            trial[point] = found.places[0]
            if near.cost(trial) < near.cost(at):
                at[point] = trial[point]
