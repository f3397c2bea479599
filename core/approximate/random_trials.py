"""The last resort: guess, complete, adjust, and see which places come out whatever the guess."""

from __future__ import annotations

import cmath
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph

from ..linalg.graphs import graph_of
from .insertion import GrowingNetwork
from .intersections import SAME
from .reduced_observations import NORTH, ReducedObservations
from .refinement import Refinement

MOST_TRIALS, FEWEST_TRIALS, REPEATS = 80, 20, 8
EFFORT = 6_000  # trials times points, for one network
AS_GOOD = 16.0  # difference of chi-square within which two solutions fit alike


def settle_by_trials(frame: GrowingNetwork, generator: np.random.Generator) -> set[int]:
    """Place the points that every best-fitting trial agrees on. Give those with a few equally good places."""
    mirrored: set[int] = set()
    effort = EFFORT
    for cluster, sketch in _clusters(frame):
        if effort <= 0:
            break
        refinement = Refinement(sketch, cluster)
        known = {point: frame.at[point] for point in refinement.points.tolist() if point in frame.at}
        results: list[tuple[float, np.ndarray]] = []
        tried: dict[tuple[complex, ...], tuple[np.ndarray, float]] = {}
        for trial in range(min(MOST_TRIALS, max(effort // len(cluster), 2))):
            guess = _guessed(GrowingNetwork(sketch, known), generator)
            start = tuple(guess[point] for point in refinement.points.tolist())
            if start not in tried:
                tried[start] = refinement.polished(np.array(start), False, 40)
                effort -= len(cluster)
            results.append(tried[start][::-1])
            least = min(cost for cost, _ in results)
            best = [at for cost, at in sorted(results, key=lambda result: result[0]) if cost <= 1.5 * least + AS_GOOD]
            if trial >= FEWEST_TRIALS and len(best) >= REPEATS:
                break
        for point, places, loose in zip(refinement.points.tolist(), np.array(best).T, refinement.loose(best[0])):
            if point not in known and not loose:
                near = SAME * min(
                    abs(places[0] - best[0][np.searchsorted(refinement.points, n)])
                    for n in sketch.links.neighbours[point]
                )
                if (np.abs(places - places[0]) <= near).all():
                    frame.place(point, complex(places[0]))
                else:
                    mirrored.add(point)
    return mirrored


def _clusters(frame: GrowingNetwork) -> Iterator[tuple[np.ndarray, ReducedObservations]]:
    """Connected unplaced points that may yet be determined, smallest first, with the observations on them."""
    sketch, placed = frame.sketch, ~np.isnan(frame.as_array())
    count, usable = len(placed), np.ones(len(sketch.first), bool)
    while True:  # a point with one observation, and a bundle with one ray, determine nothing
        observations = np.bincount(np.concatenate([sketch.first[usable], sketch.second[usable]]), minlength=count)
        idle = ~placed & (observations < 2)
        rays = np.bincount(sketch.bundle[usable] + 1, minlength=sketch.bundle.max() + 2)
        useless = usable & (
            idle[sketch.first] | idle[sketch.second] | ((sketch.bundle > NORTH) & (rays[sketch.bundle + 1] < 2))
        )
        if not useless.any():
            break
        usable &= ~useless
    sketch = sketch.take(usable)
    # Nodes: points, then observations, then bundles. A bundle joins the points that it sees.
    own = count + np.arange(len(sketch.first), dtype=np.int64)
    joins = [(sketch.first, ~placed[sketch.first]), (sketch.second, ~placed[sketch.second])]
    joins.append((count + len(own) + sketch.bundle, sketch.bundle > NORTH))
    size = count + len(own) + sketch.bundle.max(initial=0) + 1
    graph = graph_of(
        np.concatenate([own[m] for _, m in joins]), np.concatenate([ends[m] for ends, m in joins]), (size, size)
    )
    label = csgraph.connected_components(graph, directed=False)[1]
    waiting = np.flatnonzero(~placed & (observations > 0))
    labels, sizes = np.unique(label[waiting], return_counts=True)
    for each in labels[np.argsort(sizes, kind="stable")]:
        part = sketch.take(label[own] == each)
        if placed[part.first].any() or placed[part.second].any():
            yield waiting[label[waiting] == each], part


def _guessed(frame: GrowingNetwork, generator: np.random.Generator) -> dict[int, complex]:
    """Complete a frame, taking any mirror image and any place on a locus."""
    neighbours, known = frame.links.neighbours, np.array(list(frame.at.values()))
    lengths = frame.sketch.value[frame.sketch.bundle < 0]
    size = float(np.abs(known - known.mean()).max() or (np.median(lengths) if len(lengths) else 100.0))
    frame.grow(look_ahead=False)
    while len(frame.at) < len(neighbours):
        beside = list(frame.ambiguous) or [
            p for p in neighbours if p not in frame.at and any(n in frame.at for n in neighbours[p])
        ]
        point = max(generator.permutation(beside).tolist(), key=lambda p: len(frame.loci(p)))
        loci, turn, reach = (
            frame.loci(point),
            cmath.rect(1, generator.uniform(0, 2 * np.pi)),
            size * generator.lognormal(),
        )
        found = loci.insertion()
        if found:
            z = found.places[generator.integers(len(found.places))]
        elif loci.rays:
            z = loci.rays[0][0] + reach * loci.rays[0][1]
        elif loci and not loci.curves()[0][0]:
            z = loci.curves()[0][1] + turn * loci.curves()[0][2]
        else:
            z = next(frame.at[n] for n in neighbours[point] if n in frame.at) + reach * turn
        frame.place(point, z)
        frame.grow(look_ahead=False)
    return frame.at
