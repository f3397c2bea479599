"""The last resort, as for Marek's problem: guess, complete, adjust, and keep the places that all guesses give."""

from __future__ import annotations

import cmath
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph

from ..linalg.graphs import graph_of
from .insertion import GrowingNetwork
from .intersections import Circle, polar_point
from .loci import SAME_PLACE_SHARE
from .reduced_observations import ReducedObservations
from .refinement import Refinement

MIN_TRIALS, MAX_TRIALS = 20, 80
BEST_FITS_WANTED = 8  # trials that reach the best fit, after which no other solution is expected
MAX_EFFORT = 6_000  # trials times points, for one network
MAX_STEPS = 40
MAX_CHI_SQUARE_RATIO, MAX_CHI_SQUARE_DIFFERENCE = 1.5, 16.0  # within which two solutions fit alike
ASSUMED_SIZE = 100.0  # m, of a figure that has no length


def settle_by_trials(growing: GrowingNetwork, generator: np.random.Generator) -> set[int]:
    """Place the points that every best-fitting trial agrees on. Give those with a few equally good places."""
    mirrored: set[int] = set()
    effort_left = MAX_EFFORT
    for cluster, reduced in _clusters(growing):
        if effort_left <= 0:
            break
        refinement = Refinement(reduced, cluster)
        known = {point: growing.at[point] for point in refinement.points.tolist() if point in growing.at}
        trials = min(MAX_TRIALS, max(effort_left // len(cluster), 2))
        best, adjustments = _best_fits(reduced, refinement, known, trials, generator)
        effort_left -= adjustments * len(cluster)
        for point, places, loose in zip(refinement.points.tolist(), best.T, refinement.loose(best[0])):
            if point not in known and not loose:
                neighbours = best[0][np.searchsorted(refinement.points, reduced.links.neighbours[point])]
                if (np.abs(places - places[0]) <= SAME_PLACE_SHARE * np.abs(neighbours - places[0]).min()).all():
                    growing.place(point, complex(places[0]))
                else:
                    mirrored.add(point)
    return mirrored


def _best_fits(
    reduced: ReducedObservations,
    refinement: Refinement,
    known: dict[int, complex],
    trials: int,
    generator: np.random.Generator,
) -> tuple[np.ndarray, int]:
    """The places from the trials that fit as well as the best, a row each, and the number of adjustments made."""
    results: list[tuple[np.ndarray, float]] = []
    from_start: dict[tuple[complex, ...], tuple[np.ndarray, float]] = {}
    for trial in range(trials):
        guess = _guessed(GrowingNetwork(reduced, known), generator)
        start = tuple(guess[point] for point in refinement.points.tolist())
        if start not in from_start:
            from_start[start] = refinement.refined(np.array(start), False, MAX_STEPS)
        results.append(from_start[start])
        results.sort(key=lambda result: result[1])
        limit = MAX_CHI_SQUARE_RATIO * results[0][1] + MAX_CHI_SQUARE_DIFFERENCE
        best = [at for at, chi_square in results if chi_square <= limit]
        if trial >= MIN_TRIALS and len(best) >= BEST_FITS_WANTED:
            break
    return np.array(best), len(from_start)


def _determining(reduced: ReducedObservations, placed: np.ndarray) -> ReducedObservations:
    """Without the points that have one observation and the direction sets that have one ray: they determine nothing."""
    while True:
        idle = ~placed & (reduced.count_at_points(count=len(placed)) < 2)
        _, own_set, set_sizes = np.unique(reduced.direction_set, return_inverse=True, return_counts=True)
        useless = idle[reduced.first] | idle[reduced.second] | (reduced.in_station_set & (set_sizes[own_set] < 2))
        if not useless.any():
            return reduced
        reduced = reduced.take(~useless)


def _clusters(growing: GrowingNetwork) -> Iterator[tuple[np.ndarray, ReducedObservations]]:
    """Connected unplaced points that may yet be determined, smallest first, with the observations on them."""
    placed = ~np.isnan(growing.as_array())
    holding = growing.reduced.take(growing.reduced.is_ray | growing.to_scale)
    reduced, count = _determining(holding, placed), len(placed)
    # Nodes: points, then observations, then direction sets. A set joins the points that it sees.
    own, first_set = count + np.arange(len(reduced), dtype=np.int64), count + len(reduced)
    ends = np.concatenate([reduced.first, reduced.second, first_set + reduced.direction_set])
    joins = np.concatenate([~placed[reduced.first], ~placed[reduced.second], reduced.in_station_set])
    size = first_set + reduced.direction_set.max(initial=0) + 1
    graph = graph_of(np.tile(own, 3)[joins], ends[joins], (size, size))
    label = csgraph.connected_components(graph, directed=False)[1]
    waiting = np.flatnonzero(~placed & (reduced.count_at_points(count=count) > 0))
    labels, sizes = np.unique(label[waiting], return_counts=True)
    for each in labels[np.argsort(sizes, kind="stable")]:
        part = reduced.take(label[own] == each)
        if placed[part.first].any() or placed[part.second].any():
            yield waiting[label[waiting] == each], part


def _guessed(growing: GrowingNetwork, generator: np.random.Generator) -> dict[int, complex]:
    """Complete a network, taking any mirror image and any place on a locus."""
    neighbours, known = growing.links.neighbours, np.array(list(growing.at.values()))
    lengths = growing.reduced.value[~growing.reduced.is_ray]
    size = float(np.abs(known - known.mean()).max() or (np.median(lengths) if len(lengths) else ASSUMED_SIZE))
    growing.grow(look_ahead=False)
    while len(growing.at) < len(neighbours):
        beside = list(growing.ambiguous) or [
            p for p in neighbours if p not in growing.at and any(n in growing.at for n in neighbours[p])
        ]
        point = max(generator.permutation(beside).tolist(), key=lambda p: len(growing.loci(p)))
        growing.place(point, _guessed_place(growing, point, size, generator))
        growing.grow(look_ahead=False)
    return growing.at


def _guessed_place(growing: GrowingNetwork, point: int, size: float, generator: np.random.Generator) -> complex:
    loci = growing.loci(point)
    any_heading, any_length = cmath.rect(1, generator.uniform(0, 2 * np.pi)), size * generator.lognormal()
    if found := loci.insertion():
        return found.places[generator.integers(len(found.places))]
    if loci.rays:
        return polar_point(*loci.rays[0], any_length)
    if loci and isinstance(circle := loci.curves()[0], Circle):
        return polar_point(circle.centre, any_heading, circle.radius)
    neighbour = next(other for other in growing.links.neighbours[point] if other in growing.at)
    return polar_point(growing.at[neighbour], any_heading, any_length)
