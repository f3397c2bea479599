"""Networks built in coordinates of their own, for where no point can be inserted from the control.

One side gets assumed coordinates, the points are inserted from it, control included, and a similarity transformation
z' = a + b z takes the result onto the control. That solves a traverse without orientation, linked free stations and
Hansen's problem: two new stations P and Q see each other and the known points A and B. With P = 0 and Q = 100, forward
intersections give A' and B'; then b = (B - A) / (B' - A') and a = A - b A'.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from .insertion import GrowingNetwork
from .reduced_observations import NORTH, ReducedObservations
from .similarity_transformation import Similarity, fit_similarity

COMMON_POINTS_WANTED = 4  # a local network stops growing when it has reached this many placed points
ASSUMED_BASE_LENGTH = 100.0  # m, of a first side that has no measured length


def local_networks(
    reduced: ReducedObservations, placed: Mapping[int, complex], generator: np.random.Generator
) -> Iterator[GrowingNetwork]:
    """Networks grown from a side with an unplaced end: from measured sides first, and the best connected first."""
    degree = reduced.count_at_points()
    merit = np.minimum(degree[reduced.first], degree[reduced.second]) * generator.uniform(0.5, 1, len(reduced))
    is_ray, is_hanging = reduced.is_ray, _hanging(reduced)
    grown_from: dict[bool, dict[int, int]] = {True: {}, False: {}}  # by to_scale and point: its network's first side

    def was_reached(first: int, second: int, to_scale: bool) -> bool:
        sides = grown_from[to_scale]
        return first in sides and sides[first] == sides.get(second)

    for side in np.lexsort((-merit, is_ray)).tolist():
        first, second, to_scale = int(reduced.first[side]), int(reduced.second[side]), not is_ray[side]
        if first in placed and second in placed:
            continue
        if (placed or grown_from[True]) and any(is_hanging[end] and end not in placed for end in (first, second)):
            continue
        if was_reached(first, second, to_scale) or (not placed and was_reached(first, second, True)):
            continue
        length = reduced.value[side] if to_scale else ASSUMED_BASE_LENGTH
        local = GrowingNetwork(reduced, {first: 0j, second: complex(length)}, north=False, to_scale=to_scale)
        _grow_to_placed(local, placed, degree)
        grown_from[to_scale].update(dict.fromkeys(local.at, side))
        yield local
        has_most_points = 2 * len(local.at) > len(degree)
        if not placed and has_most_points and (local.handed or not is_ray.any()):
            return


def _hanging(reduced: ReducedObservations) -> list[bool]:
    """For each point, whether it has one neighbour, and lengths or rays to it but not both. No network can place it."""
    rays, every, neighbours = (
        reduced.count_at_points(reduced.is_ray),
        reduced.count_at_points(),
        reduced.links.neighbours,
    )
    is_one_sided = ((rays == 0) | (rays == every[: len(rays)])).tolist()
    return [each and len(neighbours.get(point, ())) == 1 for point, each in enumerate(is_one_sided)]


def _grow_to_placed(local: GrowingNetwork, placed: Mapping[int, complex], degree: np.ndarray) -> None:
    """Grow from the first side until enough placed points are reached."""
    common = [point for point in local.at if point in placed]

    def has_enough(point: int) -> bool:
        if point in placed:
            common.append(point)
        return len(common) >= COMMON_POINTS_WANTED

    def is_arc_section(point: int) -> bool:
        return len({centre for centre, _ in local.loci(point).circles}) > 1

    local.grow(has_enough)
    if len(local.at) == 2 and any(map(is_arc_section, local.ambiguous)):
        # With lengths alone the third point may go on either side. The transformation undoes a wrong choice.
        local.handed = False
        choices = [(point, each.place) for point in local.ambiguous for each in local.loci(point).candidates()]
        point, z = max(choices, key=lambda choice: choice[1].imag * degree[choice[0]])
        local.place(point, z)
        if not has_enough(point):
            local.grow(has_enough)


def transformation_onto(
    local: GrowingNetwork, main: GrowingNetwork, generator: np.random.Generator
) -> Similarity | None:
    """How a local network lies in the main one: from two common points or more, or from one and an azimuth."""
    common = [point for point in local.at if point in main.at]
    source, target = (np.array([each.at[point] for point in common], complex) for each in (local, main))
    if len(common) > 1:
        return fit_similarity(source, target, not (local.handed and main.handed), generator)
    if common and local.to_scale and local.handed and NORTH in local.orientation and NORTH in main.orientation:
        return Similarity(source[0], target[0], main.orientation[NORTH] / local.orientation[NORTH])
    return None
