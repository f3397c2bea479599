"""Start coordinates for a network: the given ones where they are usable, computed ones elsewhere."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.messages import Message, warning
from ..geodesy.observation_types import SLOPE_LENGTH, ZENITH
from ..model.datum_defect import connected_parts
from ..network.network import DIMENSION, HEIGHT, HORIZONTAL, Network, known_places
from .heights import carried_heights, height_steps, intersect_spheres
from .horizontal_positions import horizontal_positions
from .plumb_lines import PlumbLines
from .reduced_observations import as_complex, joined, reduce_observations
from .relative_orientation import rays_between_stations
from .scale_bars import scale_to_bars

FAR_OFF_MISFIT = 0.5  # radians, or share of a length. A start within a third of the shortest side converges
COINCIDENT = 1e-4  # m between two points that lie in one place
# A given point is suspect if this many of its sights are far off, and this share of one kind or of all.
MIN_FAR_OFF_SIGHTS, FAR_OFF_SHARE_OF_KIND, FAR_OFF_SHARE_OF_ALL = 2, 0.5, 0.4


@dataclass(frozen=True)
class Start:
    """The coordinates that an adjustment begins with."""

    positions: np.ndarray
    reference: np.ndarray  # the given coordinates, less those that were replaced
    mirrored: frozenset[int] = frozenset()  # points left without a start because several places fit
    warnings: tuple[Message, ...] = ()


def controlled(network: Network) -> np.ndarray:
    """Mask (n, 3) of the coordinates that are fixed or observed."""
    return network.points.fixed | network.equations.observed_coordinates(len(network.points), network.equations.use)


def suspect_starts(network: Network, positions: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """The points that most of their observations contradict, or that lie on a point that they observe."""
    equations, count = network.equations, len(positions)
    sights = equations.use & equations.is_sight & ~equations.measuring(ZENITH)
    sights &= ~np.isnan(residuals)
    gross = sights & (np.abs(residuals) > FAR_OFF_MISFIT * np.where(equations.angular, 1.0, equations.value))
    apart = np.abs(positions[equations.target, :2] - positions[equations.station, :2])
    on_top = sights & (apart[:, 0] + apart[:, 1] < COINCIDENT) & ~equations.measuring(SLOPE_LENGTH)
    if not (gross | on_top).any():
        return np.zeros(count, bool)

    def at_points(among: np.ndarray) -> np.ndarray:
        return np.bincount(equations.ends[among][:, :2].ravel(), minlength=count)

    def contradicted(among: np.ndarray, share: float) -> np.ndarray:
        return at_points(gross & among) >= np.maximum(share * at_points(sights & among), MIN_FAR_OFF_SIGHTS)

    return (
        (at_points(on_top) > 0)
        | contradicted(equations.angular, FAR_OFF_SHARE_OF_KIND)
        | contradicted(~equations.angular, FAR_OFF_SHARE_OF_KIND)
        | contradicted(sights, FAR_OFF_SHARE_OF_ALL)
    )


def start_for(network: Network, distrusted: np.ndarray, thorough: bool = True) -> Start:
    """Complete the given coordinates. Those of the points `distrusted` count only where no others can be computed.

    Unless `thorough`, there is one attempt and no random trial.
    """
    points, equations, surface = network.points, network.equations, network.surface
    given, control = known_places(points, equations, surface), controlled(network)
    needed = equations.involved(len(points), equations.use)
    held = np.column_stack([control[:, :2].any(axis=1), control[:, 2]])
    dropped = (distrusted[:, None] & needed & ~held)[:, DIMENSION] & ~np.isnan(given)
    if not (dropped | (needed[:, DIMENSION] & np.isnan(given))).any():
        return Start(given, points.given)

    hints = surface.to_local(given)
    local = np.where(dropped, np.nan, hints)
    mirrored, any_handedness = _complete(network, local, held[:, HORIZONTAL], hints, thorough)
    if (dropped & np.isnan(local)).any():
        local = np.where(np.isnan(local), hints, local)
        mirrored, any_handedness = _complete(network, local, held[:, HORIZONTAL], hints, thorough)
    positions = np.where(np.isnan(given) | dropped, surface.from_local(local), given)

    moved = np.hypot(*(local - hints)[:, :2].T)
    replaced = dropped[:, 0] & (moved > FAR_OFF_MISFIT * _shortest_sights(network, local))
    reference = np.where(replaced[:, None], np.nan, points.given)
    return Start(positions, reference, frozenset(mirrored), tuple(_warnings(points.ids[replaced], any_handedness)))


def _shortest_sights(network: Network, local: np.ndarray) -> np.ndarray:
    """The horizontal length of the shortest observation at each point."""
    equations, shortest = network.equations, np.full(len(local), np.inf)
    length = np.hypot(*(local[equations.target] - local[equations.station])[:, :2].T)
    sights = np.flatnonzero(equations.use & (length > 0))
    longest_first = sights[np.argsort(-length[sights])]
    shortest[equations.ends[longest_first, :2].ravel()] = np.repeat(length[longest_first], 2)
    return shortest


def _warnings(replaced: np.ndarray, any_handedness: bool) -> Iterator[Message]:
    if len(replaced):
        yield warning(
            "start-replaced",
            "The given coordinates of {points} do not fit the observations, and computed ones were taken as the "
            "start. Check that these are the right points.",
            points=replaced,
        )
    if any_handedness:
        yield warning(
            "network-may-be-mirrored",
            "Distances alone do not say which way round the network lies, so it may be mirrored. "
            "Give rough coordinates for three points that are not in line.",
        )


def _complete(
    network: Network, local: np.ndarray, control: np.ndarray, hints: np.ndarray, thorough: bool
) -> tuple[set[int], bool]:
    """Fill in `local`. Horizontal positions and heights help each other, so they alternate until neither gains.

    Gives the points that fit several places, and whether a part may be mirrored as a whole.
    """
    equations, count = network.equations, len(local)
    usable = equations.use & ~np.isnan(equations.value)
    needed, part = equations.involved(count, usable), connected_parts(equations, usable, count)[:, HEIGHT]
    mirrored: set[int] = set()
    any_handedness, exhausted = False, None
    plumb_lines = PlumbLines(equations, usable, local, control)
    plumb_lines.fill_in(local)

    def lacking() -> np.ndarray:
        """Mask (n, 2) of the horizontal positions and heights that are still wanted."""
        return np.isnan(local[:, 1:]) & needed

    while (missing := lacking().sum()) > 0:
        height, group = local[:, 2], np.full(count, -1, np.int64)
        if lacking()[:, HEIGHT].any():
            height, group = carried_heights(network, height_steps(network, usable, local), local[:, 2])
            local[:, 2] = np.where(group < 0, height, np.nan)
        if lacking()[:, HORIZONTAL].any():
            in_one_group = group[equations.station] == group[equations.target]
            rise = np.where(in_one_group, height[equations.target] - height[equations.station], np.nan)
            reduced = plumb_lines.merged(reduce_observations(network, usable, rise))
            if (len(reduced), np.isnan(local[:, 0]).sum()) != exhausted:  # or else nothing is new since the last try
                placed = ~np.isnan(local[:, 0])
                with_bases = joined([reduced, rays_between_stations(network, usable, reduced, placed)])
                found = horizontal_positions(with_bases, as_complex(local), control, as_complex(hints), thorough)
                local[:, 0], local[:, 1] = np.where(np.isnan(found.at), np.nan, [found.at.imag, found.at.real])
                plumb_lines.fill_in(local)
                mirrored, any_handedness = mirrored | found.mirrored, any_handedness or found.any_handedness
                exhausted = len(reduced), np.isnan(local[:, 0]).sum()
                for points in found.unscaled:
                    if scale_to_bars(network, usable, local, points, origin=points[placed[points].argmax()]):
                        exhausted = None  # lengths hold from now on, and may place more
        if lacking().sum() < missing:
            continue
        mirrored |= intersect_spheres(network, usable, local)
        seeds = _height_seeds(needed[:, HEIGHT], part, group, local[:, 2])
        local[seeds, 2] = np.nan_to_num(hints[seeds, 2], nan=network.options.mean_height * network.units.height)
        if lacking().sum() == missing:
            break
    unplaced = lacking().any(axis=1)
    return {point for point in mirrored if unplaced[point]}, any_handedness


def _height_seeds(needed: np.ndarray, part: np.ndarray, group: np.ndarray, height: np.ndarray) -> np.ndarray:
    """The points to be given an arbitrary height: one in the largest group of each part that has no height at all."""
    unheld = np.flatnonzero(needed & ~np.isin(part, part[~np.isnan(height)]))
    group_size = np.bincount(group + 1)[group[unheld] + 1]
    unheld = unheld[np.argsort(-group_size, kind="stable")]
    return unheld[np.unique(part[unheld], return_index=True)[1]]
