"""Single faults that carry off all that is built on them: a reading half a turn off, and a moved control point.

In a thin network no insertion has a majority against such a fault, and it shows only where two branches meet, far from
its cause. So each is assumed in turn, nearest to the misfits first. The observations themselves are never changed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from ..base.arrays import pair_keys
from ..linalg.graphs import graph_of
from .reduced_observations import ReducedObservations

CONFIRMING_RAYS = 4
MAX_EFFORT = 40_000  # faults tried times reduced observations, for each kind of fault


def with_one_ray_reversed(
    reduced: ReducedObservations, known: np.ndarray, gross: np.ndarray
) -> Iterator[ReducedObservations]:
    """The observations with one ray turned by 180°, as a reading in the second face that was booked alone needs."""
    count = len(known)
    lines = np.unique(pair_keys(reduced.first, reduced.second, count))
    is_side_shot = np.isnan(known) & (np.bincount(np.concatenate(np.divmod(lines, count)), minlength=count) == 1)
    rays = np.flatnonzero(reduced.is_ray & ~is_side_shot[reduced.second])
    # In a set of two, reversing either comes to the same, and a set of one orients nothing.
    _, first_of_set, own_set, sizes = np.unique(
        reduced.direction_set[rays], return_index=True, return_inverse=True, return_counts=True
    )
    is_repeat = reduced.in_station_set[rays] & (sizes[own_set] <= 2) & (rays == rays[first_of_set[own_set]])
    # A ray that fits along with several others of its set can be wrong only if it has misplaced its target.
    is_confirmed = ~gross[rays] & (np.bincount(own_set, ~gross[rays])[own_set] >= CONFIRMING_RAYS)
    is_confirmed &= reduced.in_station_set[rays] & (reduced.count_at_points(gross, count)[reduced.second[rays]] == 0)
    # One that was read again in its set would contradict its twin, unless both are wrong.
    _, line, readings = np.unique(own_set * count + reduced.second[rays], return_inverse=True, return_counts=True)
    rays = rays[~(is_repeat | is_confirmed | ((readings[line] > 1) & (np.bincount(line, gross[rays])[line] != 1)))]
    remoteness = np.where(gross[rays], -1, _steps_from_misfits(reduced, gross, count)[reduced.first[rays]])
    for ray in _nearest_first(rays, remoteness, reduced):
        value = reduced.value.copy()
        value[ray] += np.pi
        yield replace(reduced, value=value)


def with_one_point_released(
    reduced: ReducedObservations, known: np.ndarray, control: np.ndarray, gross: np.ndarray
) -> Iterator[np.ndarray]:
    """The known places without one control point. Of fewer than three, none can be outvoted."""
    is_known = ~np.isnan(known)
    if is_known.sum() < 3:
        return
    points = np.flatnonzero(control & is_known)
    for point in _nearest_first(points, _steps_from_misfits(reduced, gross, len(known))[points], reduced):
        others = known.copy()
        others[point] = np.nan
        yield others


def _steps_from_misfits(reduced: ReducedObservations, gross: np.ndarray, count: int) -> np.ndarray:
    """For each point, the number of sights between it and the nearest gross misfit."""
    graph = graph_of(reduced.first, reduced.second, (count, count))
    ends = np.flatnonzero(reduced.count_at_points(gross))
    return csgraph.dijkstra(graph, directed=False, indices=ends, unweighted=True, min_only=True)


def _nearest_first(faults: np.ndarray, remoteness: np.ndarray, reduced: ReducedObservations) -> list[int]:
    return faults[np.argsort(remoteness, kind="stable")[: MAX_EFFORT // len(reduced)]].tolist()
