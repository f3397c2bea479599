"""The observations as the plan sees them: rays and lengths."""

from __future__ import annotations

from dataclasses import dataclass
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
from ..network.network import Network

NORTH = 0  # the bundle of all azimuths
NOISE = 2e-4  # misfits are radians, or shares of a length
GROSS = 0.03


@dataclass(frozen=True)
class ReducedObservations:
    """Rays first, then lengths. A bundle's rays share an orientation: a set, an angle's two legs, or NORTH."""

    first: np.ndarray
    second: np.ndarray
    bundle: np.ndarray  # -1 for a length
    value: np.ndarray
    sigma: np.ndarray  # as a misfit

    def take(self, which: np.ndarray) -> ReducedObservations:
        return ReducedObservations(
            self.first[which], self.second[which], self.bundle[which], self.value[which], self.sigma[which]
        )

    def misfits(self, at: np.ndarray) -> np.ndarray:
        """With each bundle turned to its median, but NORTH. NaN where an end is not placed."""
        delta, is_ray = at[self.second] - at[self.first], self.bundle >= 0
        misfit = np.where(is_ray, np.angle(delta) - self.value, np.abs(delta) / self.value - 1)
        seen = np.flatnonzero(is_ray & ~np.isnan(misfit))
        turns = median_angles(self.bundle[seen], misfit[seen], self.bundle.max(initial=NORTH) + 1)
        turns[NORTH] = 0.0
        misfit[seen] = wrapped(misfit[seen] - turns[self.bundle[seen]])
        return misfit

    def cost(self, at: np.ndarray) -> float:
        """A robust measure of misfit for each observation between placed points."""
        misfit = self.misfits(at)
        misfit = misfit[~np.isnan(misfit)]
        return float(np.log1p((np.minimum(np.abs(misfit), GROSS) / NOISE) ** 2).mean()) if len(misfit) else 0.0

    @cached_property
    def links(self) -> Links:
        return Links(self)


class Links:
    """The sketch by point, in plain Python for the insertion's inner loop."""

    def __init__(self, sketch: ReducedObservations) -> None:
        self.lengths: dict[int, list[tuple[int, float]]] = {}  # point: other end, length
        self.rays_to: dict[int, list[tuple[int, int, complex]]] = {}  # point: station, bundle, heading
        self.rays_from: dict[int, list[tuple[int, int, complex]]] = {}  # point: target, bundle, heading
        self.targets: dict[int, list[int]] = {}  # of each bundle
        neighbours: dict[int, dict[int, None]] = {}
        for point in np.unique(np.concatenate([sketch.first, sketch.second])).tolist():
            self.lengths[point], self.rays_to[point], self.rays_from[point], neighbours[point] = [], [], [], {}
        columns = (sketch.first, sketch.second, sketch.bundle, sketch.value, np.exp(1j * sketch.value))
        for first, second, bundle, value, heading in zip(*(column.tolist() for column in columns)):
            neighbours[first][second] = neighbours[second][first] = None
            if bundle < 0:
                self.lengths[first].append((second, value))
                self.lengths[second].append((first, value))
                continue
            self.rays_from[first].append((second, bundle, heading))
            self.rays_to[second].append((first, bundle, heading))
            self.targets.setdefault(bundle, []).append(second)
            if bundle == NORTH:  # an azimuth serves both ways
                self.rays_to[first].append((second, bundle, -heading))
                self.targets[bundle].append(first)
        self.neighbours = {point: list(others) for point, others in neighbours.items()}


def median_angles(group: np.ndarray, angles: np.ndarray, count: int) -> np.ndarray:
    return circular_medians(group, angles, np.full(count, 2 * np.pi))


def as_complex(local: np.ndarray) -> np.ndarray:
    return local[:, 1] + 1j * local[:, 0]


def sight_zeniths(network: Network, usable: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """For each of the equations `slopes`, a zenith along the same line from its station, or NaN."""
    equations, count = network.equations, len(network.points)
    zeniths = np.flatnonzero(usable & equations.measuring(ZENITH))
    both = np.concatenate([zeniths, slopes])
    lines, line = np.unique(pair_keys(equations.station[both], equations.target[both], count), return_inverse=True)
    values = equations.value[zeniths]
    upwards = np.where(equations.station[zeniths] < equations.target[zeniths], values, np.pi - values)
    found = group_median(line[: len(zeniths)], upwards, len(lines))[line[len(zeniths) :]]
    return np.where(equations.station[slopes] < equations.target[slopes], found, np.pi - found)


def whole_vectors(network: Network, usable: np.ndarray, frame: Frame) -> tuple[np.ndarray, np.ndarray]:
    """The first equation of each vector in that frame, and the vectors (k, 3)."""
    equations = network.equations
    first = np.flatnonzero(usable & equations.measuring(VECTOR, frame=frame) & (equations.axis == 0))
    return first, equations.value[first[:, None] + np.arange(3, dtype=np.int64)]


def reduce_observations(network: Network, usable: np.ndarray, rise: np.ndarray) -> ReducedObservations:
    """`rise` is each equation's difference of height from station to target, or NaN."""
    equations, surface = network.equations, network.surface
    parts: list[tuple[np.ndarray, ...]] = []

    def add(
        which: np.ndarray, bundle: np.ndarray | int, value: np.ndarray, ends: np.ndarray = equations.target
    ) -> None:
        sigma = equations.sigma[which] / np.where(
            equations.angular[which] & (np.asarray(bundle) >= 0), 1.0, np.abs(value)
        )
        good = ~np.isnan(value) & ((np.asarray(bundle) >= 0) | (value > 0))
        columns = (equations.station[which], ends[which], np.broadcast_to(bundle, len(which)), value, sigma)
        parts.append(tuple(column[good] for column in columns))

    def rows(quantity: Quantity, frame: Frame | None = None) -> tuple[np.ndarray, np.ndarray]:
        which = np.flatnonzero(usable & equations.measuring(quantity, frame=frame))
        return which, equations.value[which]

    which, value = rows(DIRECTION)
    add(which, 1 + equations.set[which], value)
    which, value = rows(ANGLE)
    legs = 1 + len(equations.set_station) + np.arange(len(which), dtype=np.int64)
    add(which, legs, 0 * value, equations.backsight)
    add(which, legs, value)
    which, value = rows(AZIMUTH, Frame.GROUND)
    add(which, NORTH, value)
    which, value = rows(AZIMUTH, Frame.GRID)
    add(
        which,
        NORTH,
        np.angle(
            as_complex(surface.local_vectors(np.column_stack([np.sin(value), np.cos(value), 0 * value]), Frame.GRID))
        ),
    )
    for frame in (Frame.GRID, Frame.GEOCENTRIC):
        which, vectors = whole_vectors(network, usable, frame)
        plan = as_complex(surface.local_vectors(vectors, frame))
        add(which, NORTH, np.angle(plan))
        add(which, -1, np.abs(plan))
        parts[-2] = (*parts[-2][:4], equations.sigma[which] / np.maximum(np.abs(plan), 1e-3))
    which, value = rows(HORIZONTAL_LENGTH)
    add(which, -1, value)
    which, value = rows(SLOPE_LENGTH)
    by_zenith, upward = value * np.sin(sight_zeniths(network, usable, which)), (rise + equations.ht - equations.hi)
    add(which, -1, np.where(np.isnan(by_zenith), np.sqrt(value**2 - upward[which] ** 2), by_zenith))
    which, value = rows(ZENITH)
    first, second = (np.concatenate([part[end] for part in parts[-2:]]) for end in (0, 1))
    measured = pair_keys(first, second, len(network.points))
    alone = ~np.isin(pair_keys(equations.station[which], equations.target[which], len(network.points)), measured)
    add(which, -1, np.where(alone & (np.abs(np.cos(value)) > 0.1), upward[which] * np.tan(value), np.nan))
    first, second, bundle, value, sigma = (np.concatenate(column) for column in zip(*parts))
    return ReducedObservations(first, second, bundle, value, np.maximum(np.nan_to_num(sigma, nan=NOISE), 1e-7))
