"""From a network to the mean of each sight, type by type."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...adjustment.procedure import pose
from ...base.arrays import circular_medians, combined, group_largest, group_median
from ...base.errors import InputError, NoSolutionError
from ...geodesy.observation_types import DIRECTION, TYPES, ZENITH, ObservationType
from ...geodesy.units import ARC_SECOND, MM, wrapped
from ...network.network import Equations, Network
from ...network.repeated_sights import RepeatedSights, repeated_sights
from ...statistics.round_fit import RoundLayout
from ...statistics.round_means import Readings, RoundMeans, rank_within, reduce_readings

MIN_SIN_ZENITH = 0.05  # keeps 1 / sin z finite for a plumb sight
MIN_OWN_DOF = 20  # with fewer, a set-up takes the scatter of the whole job
LEAST_SCATTER = {True: 0.1 * ARC_SECOND, False: 0.1 * MM}  # by whether it is angular: equal readings are only rounded


@dataclass(frozen=True)
class Reduced:
    """The readings of one type, and their means."""

    kind: ObservationType
    equation: np.ndarray  # of each reading
    readings: Readings
    fit: RoundMeans
    mean: np.ndarray  # of each sight

    @property
    def sight(self) -> np.ndarray:
        return self.readings.layout.sight

    @cached_property
    def first(self) -> np.ndarray:
        """Each sight's first reading that was kept. Its row becomes the mean's."""
        kept = np.flatnonzero(~self.fit.rejected)
        return kept[np.unique(self.sight[kept], return_index=True)[1]]

    @cached_property
    def count(self) -> np.ndarray:
        return np.bincount(self.sight, self.fit.counts)

    @cached_property
    def spread(self) -> np.ndarray:
        """The largest kept reading of each sight less the smallest."""
        residual = np.where(self.fit.rejected, np.nan, self.fit.residual)
        high, low = (residual[group_largest(self.sight, sign * residual, len(self.mean))] for sign in (1, -1))
        return np.where(self.count > 1, high - low, np.nan)

    @cached_property
    def is_doubtful(self) -> np.ndarray:
        return np.bincount(self.sight, self.fit.doubtful) > 0

    @property
    def dof(self) -> int:
        return round(self.fit.dof.sum())

    @property
    def deviation(self) -> float:
        """Of one reading, over all set-ups."""
        return float(np.sqrt(self.fit.square_sum.sum() / self.dof)) if self.dof > 0 else np.nan

    @cached_property
    def setup_deviation(self) -> np.ndarray:
        return np.where(self.fit.dof > 0, np.sqrt(self.fit.square_sum / self.fit.dof), np.nan)

    @cached_property
    def sigma(self) -> np.ndarray:
        """Of each mean, √[σσ] / n. That of readings which disagree is at least half their spread."""
        scatter = np.where(self.fit.dof >= MIN_OWN_DOF, self.setup_deviation, self.deviation)
        scatter = np.maximum(scatter, LEAST_SCATTER[self.readings.angular])[self.readings.setup]
        one = np.where(np.isnan(self.readings.sigma), scatter, self.readings.sigma)
        sigma = np.bincount(self.sight, np.where(self.fit.counts, one**-2, 0.0)) ** -0.5
        return np.where(self.is_doubtful, np.fmax(sigma, self.spread / 2), sigma)


def reduce_rounds(network: Network, limit: float) -> tuple[RepeatedSights, list[Reduced]]:
    """`limit` is in sigmas, for a bad pointing."""
    repeats = repeated_sights(network)
    own, setups = network.equations.take(repeats.equation), int(repeats.setup.max(initial=-1)) + 1
    zenith = _zenith_of_sight(own, repeats)
    sigma = own.sigma + np.where(own.is_length & own.from_options, network.options.ppm * 1e-6 * own.value, 0.0)
    parts = []
    for number in np.unique(own.type).tolist():
        kind, which = TYPES[number], np.flatnonzero(own.type == number)
        is_direction = kind.quantity is DIRECTION
        sight, rounds, linked = (combined(each[which]) for each in (repeats.sight, repeats.round, repeats.linked))
        layout = RoundLayout(sight, rounds, linked, has_zeros=is_direction)
        turned, face_is_known = np.zeros(len(which), bool), np.ones(len(which), bool)
        if is_direction:
            turned, face_is_known = _faces(own, repeats, which, layout)
        sine = np.nan_to_num(np.sin(zenith[which]), nan=1.0) if is_direction else np.ones(len(which))
        readings = Readings(
            layout=layout,
            setup=repeats.setup[which],
            value=own.value[which] + np.where(turned, np.pi, 0.0),
            second_face=own.second_face[which] ^ turned,
            face_is_known=face_is_known,
            sigma=sigma[which],
            steepness=1 / np.maximum(sine, MIN_SIN_ZENITH),
            angular=kind.quantity.angular,
        )
        fit = reduce_readings(readings, setups, limit)
        mean = _in_one_face(network, own.take(which), readings, fit.mean) if is_direction else fit.mean
        parts.append(Reduced(kind, repeats.equation[which], readings, fit, mean))
    return repeats, parts


def _faces(
    own: Equations, repeats: RepeatedSights, directions: np.ndarray, layout: RoundLayout
) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the `directions` that were taken for the wrong face, and of those whose zenith tells their face.

    A direction is mistaken if its twin is missing or grossly wrong. Where no zenith tells, the other rounds do.
    """
    zeniths, cell = np.flatnonzero(own.measuring(ZENITH)), combined(repeats.round, own.target)
    pointing = combined(cell, rank_within(combined(cell, own.type)))
    zenith_face = np.zeros(len(own), bool)
    zenith_face[pointing[zeniths]] = own.second_face[zeniths]
    of_directions, of_zeniths = (np.bincount(cell[each], minlength=len(own)) for each in (directions, zeniths))
    face = own.second_face[directions]
    two_faced = (np.bincount(layout.round, face) > 0)[layout.round]
    two_faced &= np.isin(repeats.round[directions], repeats.round[zeniths][own.second_face[zeniths]])
    told = two_faced & (of_directions == of_zeniths)[cell[directions]]
    turned = told & (face != zenith_face[pointing[directions]])
    return turned | (~told & layout.first_face_turns(own.value[directions] + np.where(turned, np.pi, 0.0))), told


def _zenith_of_sight(own: Equations, repeats: RepeatedSights) -> np.ndarray:
    """For each reading, the zenith angle from its set-up to its target, or NaN."""
    line, zeniths = combined(repeats.setup, own.target), own.measuring(ZENITH)
    return group_median(line[zeniths], own.value[zeniths], len(own))[line]


def _in_one_face(network: Network, own: Equations, readings: Readings, mean: np.ndarray) -> np.ndarray:
    """The means of directions, with those turned that the network's shape shows to be in the other face.

    Without zeniths nothing in the readings tells the faces apart: A I, A II, B II, B I looks like A I, A II, B I, B II.
    """
    layout = readings.layout
    two_faced = (np.bincount(layout.linked, readings.second_face) > 0)[layout.linked]
    first = np.unique(layout.sight, return_index=True)[1]
    open_face = (two_faced & ~readings.face_is_known)[first]
    if not open_face.any():
        return mean
    places = network.points.given
    if np.isnan(places[own.ends[two_faced], 0]).any():
        equations = network.equations
        sigma = np.where(np.isnan(equations.sigma), network.sigma_unit, equations.sigma)
        with suppress(InputError, NoSolutionError):  # then adjusting will fail as well, and say why
            places = pose(network.with_equations(sigma=sigma)).start.positions
    local = network.surface.to_local(places)
    zero = np.arctan2(*(local[own.target[first]] - local[own.station[first]])[:, :2].T) - mean
    placed, linked = ~np.isnan(zero), layout.linked[first]
    # The sights with a zenith set the face; without any, the first of the set-up does.
    leading = placed & ~open_face
    candidates = np.flatnonzero(placed & ~np.isin(linked, linked[leading]))
    candidates = candidates[np.argsort(first[candidates])]
    leading[candidates[np.unique(linked[candidates], return_index=True)[1]]] = True
    usual = circular_medians(linked[leading], zero[leading], np.full(int(linked.max()) + 1, 2 * np.pi))
    return np.where(open_face & (np.abs(wrapped(zero - usual[linked])) > np.pi / 2), mean + np.pi, mean)
