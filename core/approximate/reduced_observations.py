"""The observations reduced to the horizontal plane: rays in direction sets, and lengths."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ..base.arrays import circular_medians, group_median, pair_keys
from ..geodesy.observation_types import (
    ANGLE,
    AZIMUTH,
    DIRECTION,
    HORIZONTAL_LENGTH,
    SLOPE_LENGTH,
    VECTOR,
    ZENITH,
    Frame,
    Quantity,
)
from ..geodesy.units import wrapped
from ..network.network import Equations, Network

NO_SET = -1  # the direction set of a length
NORTH = 0  # the direction set of all azimuths

# A misfit is in radians, or a share of a length, so that those of rays and of lengths compare.
TYPICAL_MISFIT = 2e-4  # of a good observation at start coordinates
GROSS_MISFIT = 0.03
MIN_SIGMA = 1e-7
MIN_VECTOR_LENGTH = 1e-3  # m
MIN_ZENITH_COSINE = 0.1  # a flatter sight gives no usable length from its rise


@dataclass(frozen=True)
class ReducedObservations:
    """Rays and horizontal lengths, each from the point `first` to the point `second`.

    The rays of a direction set share one orientation: azimuth = reading + orientation. An angle is a set of two
    rays, and all azimuths form the set NORTH.
    """

    first: np.ndarray
    second: np.ndarray
    direction_set: np.ndarray  # NO_SET for a length
    value: np.ndarray
    sigma: np.ndarray  # as a misfit

    def __len__(self) -> int:
        return len(self.first)

    @property
    def is_ray(self) -> np.ndarray:
        return self.direction_set != NO_SET

    @property
    def in_station_set(self) -> np.ndarray:
        """Mask of the rays whose orientation is unknown: those of directions and angles."""
        return self.direction_set > NORTH

    def take(self, which: np.ndarray) -> ReducedObservations:
        return ReducedObservations(*(getattr(self, each.name)[which] for each in fields(self)))

    def count_at_points(self, among: np.ndarray | None = None, count: int = 0) -> np.ndarray:
        """How many observations end at each of at least `count` points. `among` is a mask of those to count."""
        ends = np.stack([self.first, self.second])
        size = max(count, ends.max(initial=-1) + 1)
        return np.bincount((ends if among is None else ends[:, among]).ravel(), minlength=size)

    def misfits(self, at: np.ndarray) -> np.ndarray:
        """Computed less observed, with each set but NORTH oriented by its median. NaN where an end is not placed."""
        sight, is_ray = at[self.second] - at[self.first], self.is_ray
        misfit = np.where(is_ray, np.angle(sight) - self.value, np.abs(sight) / self.value - 1)
        seen = np.flatnonzero(is_ray & ~np.isnan(misfit))
        sets = self.direction_set[seen]
        orientations = median_angles(sets, misfit[seen], self.direction_set.max(initial=NORTH) + 1)
        orientations[NORTH] = 0.0
        misfit[seen] = wrapped(misfit[seen] - orientations[sets])
        return misfit

    def cost(self, at: np.ndarray) -> float:
        """The mean of Cauchy's loss, log(1 + (misfit / typical)²), over the observations between placed points.

        It is capped at a gross misfit, so that a blunder counts the same whatever its size.
        """
        misfit = self.misfits(at)
        capped = np.minimum(np.abs(misfit[~np.isnan(misfit)]), GROSS_MISFIT)
        return float(np.log1p((capped / TYPICAL_MISFIT) ** 2).mean()) if len(capped) else 0.0

    @cached_property
    def links(self) -> Links:
        return Links(self)


class Links:
    """The reduced observations listed by point, in plain Python for the insertion's inner loop."""

    def __init__(self, reduced: ReducedObservations) -> None:
        self.lengths: dict[int, list[tuple[int, float]]] = {}  # point: other end, length
        self.rays_to: dict[int, list[tuple[int, int, complex]]] = {}  # point: station, direction set, reading
        self.rays_from: dict[int, list[tuple[int, int, complex]]] = {}  # point: target, direction set, reading
        self.targets: dict[int, list[int]] = {}  # of each direction set
        neighbours: dict[int, dict[int, None]] = {}
        for point in np.unique(np.concatenate([reduced.first, reduced.second])).tolist():
            self.lengths[point], self.rays_to[point], self.rays_from[point], neighbours[point] = [], [], [], {}
        columns = (reduced.first, reduced.second, reduced.direction_set, reduced.value, np.exp(1j * reduced.value))
        for first, second, direction_set, value, reading in zip(*(column.tolist() for column in columns)):
            neighbours[first][second] = neighbours[second][first] = None
            if direction_set == NO_SET:
                self.lengths[first].append((second, value))
                self.lengths[second].append((first, value))
                continue
            self.rays_from[first].append((second, direction_set, reading))
            self.rays_to[second].append((first, direction_set, reading))
            self.targets.setdefault(direction_set, []).append(second)
            if direction_set == NORTH:  # an azimuth serves both ways
                self.rays_to[first].append((second, direction_set, -reading))
                self.targets[direction_set].append(first)
        self.neighbours = {point: list(others) for point, others in neighbours.items()}


def median_angles(group: np.ndarray, angles: np.ndarray, count: int) -> np.ndarray:
    """The median on the circle of the angles in each of `count` groups."""
    return circular_medians(group, angles, np.full(count, 2 * np.pi))


def as_complex(local: np.ndarray) -> np.ndarray:
    """Rows of east and north, as north + i east."""
    return local[:, 1] + 1j * local[:, 0]


def sight_zeniths(network: Network, usable: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """For each of the equations `slopes`, a zenith along the same line from its station, or NaN."""
    equations, count = network.equations, len(network.points)
    zeniths = np.flatnonzero(usable & equations.measuring(ZENITH))
    both = np.concatenate([zeniths, slopes])
    lines, line = np.unique(pair_keys(equations.station[both], equations.target[both], count), return_inverse=True)
    values = equations.value[zeniths]
    from_lower_index = np.where(equations.station[zeniths] < equations.target[zeniths], values, np.pi - values)
    found = group_median(line[: len(zeniths)], from_lower_index, len(lines))[line[len(zeniths) :]]
    return np.where(equations.station[slopes] < equations.target[slopes], found, np.pi - found)


def whole_vectors(network: Network, usable: np.ndarray, frame: Frame) -> tuple[np.ndarray, np.ndarray]:
    """The first equation of each vector in that frame that has dx and dy, and the vectors (k, 3). An empty dz is 0."""
    equations = network.equations
    first = np.flatnonzero(usable & equations.measuring(VECTOR, frame=frame) & (equations.axis == 0))
    axes = np.arange(3, dtype=np.int64)
    parts = np.minimum(first[:, None] + axes, len(equations) - 1)
    present = (equations.row[parts] == equations.row[first, None]) & (equations.axis[parts] == axes)
    return first[present[:, 1]], np.where(present, equations.value[parts], 0.0)[present[:, 1]]


def reduce_observations(network: Network, usable: np.ndarray, rise: np.ndarray) -> ReducedObservations:
    """Reduce the equations `usable`. `rise` is each equation's difference of height from station to target, or NaN."""
    parts = [
        *_directions_and_angles(network.equations, usable),
        *_azimuths(network, usable),
        *_vectors(network, usable),
        *_horizontal_lengths(network, usable, rise),
    ]
    reduced = joined(parts)
    return replace(reduced, sigma=np.maximum(np.nan_to_num(reduced.sigma, nan=TYPICAL_MISFIT), MIN_SIGMA))


def _directions_and_angles(equations: Equations, usable: np.ndarray) -> Iterator[ReducedObservations]:
    which, readings = _observed(equations, usable, DIRECTION)
    yield _rays(equations, which, NORTH + 1 + equations.set[which], readings)
    which, angles = _observed(equations, usable, ANGLE)
    own_sets = NORTH + 1 + len(equations.set_station) + np.arange(len(which), dtype=np.int64)
    yield replace(_rays(equations, which, own_sets, np.zeros(len(which))), second=equations.backsight[which])
    yield _rays(equations, which, own_sets, angles)


def _azimuths(network: Network, usable: np.ndarray) -> Iterator[ReducedObservations]:
    equations = network.equations
    which, azimuths = _observed(equations, usable, AZIMUTH, Frame.GROUND)
    yield _rays(equations, which, NORTH, azimuths)
    which, bearings = _observed(equations, usable, AZIMUTH, Frame.COMPASS)
    on_grid = np.column_stack([np.sin(bearings), np.cos(bearings), np.zeros(len(which))])
    on_local_plane = as_complex(network.surface.local_vectors(on_grid, Frame.COMPASS))
    yield _rays(equations, which, NORTH, np.angle(on_local_plane))


def _vectors(network: Network, usable: np.ndarray) -> Iterator[ReducedObservations]:
    """Each vector gives an azimuth and a length."""
    equations = network.equations
    for frame in (Frame.GRID, Frame.GEOCENTRIC):
        which, vectors = whole_vectors(network, usable, frame)
        horizontal = as_complex(network.surface.local_vectors(vectors, frame))
        angular_sigma = equations.sigma[which] / np.maximum(np.abs(horizontal), MIN_VECTOR_LENGTH)
        yield replace(_rays(equations, which, NORTH, np.angle(horizontal)), sigma=angular_sigma)
        yield _lengths(equations, which, np.abs(horizontal))


def _horizontal_lengths(network: Network, usable: np.ndarray, rise: np.ndarray) -> Iterator[ReducedObservations]:
    """As measured; s sin z or √(s² - h²) from a slope distance s; and h tan z on a line that has no distance.

    z is the zenith angle, and h the rise from the instrument to the prism.
    """
    equations, count = network.equations, len(network.points)
    sight_rise = rise + equations.ht - equations.hi
    which, lengths = _observed(equations, usable, HORIZONTAL_LENGTH)
    if (on_grid := equations.measuring(HORIZONTAL_LENGTH, frame=Frame.GRID)[which]).any():
        unit_square = network.surface.local_vectors(np.eye(3), Frame.GRID)[:2, :2]
        lengths = np.where(on_grid, lengths * np.sqrt(abs(np.linalg.det(unit_square))), lengths)
    distances = _lengths(equations, which, lengths)
    which, slopes = _observed(equations, usable, SLOPE_LENGTH)
    by_zenith = slopes * np.sin(sight_zeniths(network, usable, which))
    by_rise = np.sqrt(slopes**2 - sight_rise[which] ** 2)
    measured = joined([distances, _lengths(equations, which, np.where(np.isnan(by_zenith), by_rise, by_zenith))])
    yield measured

    which, zeniths = _observed(equations, usable, ZENITH)
    lines = pair_keys(equations.station[which], equations.target[which], count)
    has_distance = np.isin(lines, pair_keys(measured.first, measured.second, count))
    serves = ~has_distance & (np.abs(np.cos(zeniths)) > MIN_ZENITH_COSINE)
    yield _lengths(equations, which[serves], (sight_rise[which] * np.tan(zeniths))[serves])


def _observed(
    equations: Equations, usable: np.ndarray, quantity: Quantity, frame: Frame | None = None
) -> tuple[np.ndarray, np.ndarray]:
    which = np.flatnonzero(usable & equations.measuring(quantity, frame=frame) & ~np.isnan(equations.value))
    return which, equations.value[which]


def _rays(equations: Equations, which: np.ndarray, sets: np.ndarray | int, readings: np.ndarray) -> ReducedObservations:
    ends = equations.station[which], equations.target[which]
    return ReducedObservations(*ends, np.broadcast_to(sets, len(which)), readings, equations.sigma[which])


def _lengths(equations: Equations, which: np.ndarray, lengths: np.ndarray) -> ReducedObservations:
    """Those that could not be reduced (NaN), and those of plumb sights, are left out."""
    which, lengths = which[lengths > 0], lengths[lengths > 0]
    ends = equations.station[which], equations.target[which]
    return ReducedObservations(*ends, np.full(len(which), NO_SET, np.int64), lengths, equations.sigma[which] / lengths)


def joined(parts: list[ReducedObservations]) -> ReducedObservations:
    """All the observations of these parts, in their order."""
    names = [each.name for each in fields(ReducedObservations)]
    return ReducedObservations(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))
