"""Start coordinates for a network: the given ones where they are usable, computed ones elsewhere."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.errors import listed
from ..geodesy.observation_types import POSITION, SLOPE_LENGTH, ZENITH
from ..model.datum_defect import connected_parts
from ..network.network import DIMENSION, HEIGHT, HORIZONTAL, Network, known_places
from .heights import carried_heights, height_steps, intersect_spheres
from .local_frames import complete_plan
from .reduced_observations import as_complex, reduce_observations

FAR_OFF = 0.5  # radians, or share of a length
COINCIDENT = 1e-4  # m


@dataclass(frozen=True)
class Start:
    positions: np.ndarray
    reference: np.ndarray  # the given coordinates, less those that were replaced
    mirrored: frozenset[int] = frozenset()  # points left without a start because several places fit
    warnings: tuple[str, ...] = ()


def controlled(network: Network) -> np.ndarray:
    """(n, 3): the coordinates that are fixed or observed."""
    equations, control = network.equations, network.points.fixed.copy()
    observed = equations.use & equations.measuring(POSITION)
    control[equations.station[observed], equations.axis[observed]] = True
    return control


def suspect_starts(network: Network, positions: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """The points that most of their observations contradict, or that lie on a point that they observe."""
    equations, count = network.equations, len(positions)
    sights = equations.use & equations.is_sight & ~equations.measuring(ZENITH)
    sights &= ~np.isnan(residuals)
    gross = sights & (np.abs(residuals) > FAR_OFF * np.where(equations.angular, 1.0, equations.value))
    apart = np.abs(positions[equations.target, :2] - positions[equations.station, :2])
    on_top = sights & (apart[:, 0] + apart[:, 1] < COINCIDENT) & ~equations.measuring(SLOPE_LENGTH)
    if not (gross | on_top).any():
        return np.zeros(count, bool)

    def at_points(among: np.ndarray) -> np.ndarray:
        return np.bincount(equations.ends[among][:, :2].ravel(), minlength=count)

    suspect = at_points(on_top) > 0
    for among in (equations.angular, ~equations.angular):
        suspect |= at_points(gross & among) >= np.maximum(0.5 * at_points(sights & among), 2)
    return suspect | (at_points(gross) >= np.maximum(0.4 * at_points(sights), 2))


def start_for(network: Network, distrusted: np.ndarray, thorough: bool = True) -> Start:
    """The given coordinates of the points `distrusted` count only where no others can be computed."""
    points, equations, surface = network.points, network.equations, network.surface
    given, control = known_places(points, equations), controlled(network)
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

    sight = np.hypot(*(local[equations.target] - local[equations.station])[:, :2].T)
    sights = np.flatnonzero(equations.use & (sight > 0))
    shortest, longest_first = np.full(len(points), np.inf), sights[np.argsort(-sight[sights])]
    shortest[equations.ends[longest_first, :2].ravel()] = np.repeat(sight[longest_first], 2)
    replaced = dropped[:, 0] & (np.hypot(*(local - hints)[:, :2].T) > FAR_OFF * shortest)
    warnings = []
    if replaced.any():
        warnings.append(
            f"The given coordinates of {listed(points.ids[replaced])} do not fit the observations, and computed ones "
            "were taken as the start. Check that these are the right points."
        )
    if any_handedness:
        warnings.append(
            "Distances alone do not say which way round the network lies, so it may be mirrored. "
            "Give rough coordinates for three points that are not in line."
        )
    return Start(positions, np.where(replaced[:, None], np.nan, points.given), frozenset(mirrored), tuple(warnings))


def _complete(
    network: Network, local: np.ndarray, control: np.ndarray, hints: np.ndarray, thorough: bool
) -> tuple[set[int], bool]:
    """Fill in `local`. Plan and height help each other, so they take turns until neither gains."""
    equations, count = network.equations, len(local)
    usable = equations.use & ~np.isnan(equations.value)
    needed, part = equations.involved(count, usable), connected_parts(equations, usable, count)[:, HEIGHT]
    mirrored: set[int] = set()
    any_handedness, exhausted = False, None
    while (missing := int((np.isnan(local[:, 1:]) & needed).sum())) > 0:
        height, group = local[:, 2], np.full(count, -1, np.int64)
        if (np.isnan(height) & needed[:, HEIGHT]).any():
            height, group = carried_heights(network, height_steps(network, usable, local), local[:, 2])
            local[:, 2] = np.where(group < 0, height, np.nan)
        rise = np.where(
            group[equations.station] == group[equations.target],
            height[equations.target] - height[equations.station],
            np.nan,
        )
        if (np.isnan(local[:, 0]) & needed[:, HORIZONTAL]).any():
            sketch = reduce_observations(network, usable, rise)
            if (len(sketch.first), np.isnan(local[:, 0]).sum()) != exhausted:
                plan = complete_plan(sketch, as_complex(local), control, as_complex(hints), thorough)
                local[:, 0], local[:, 1] = np.where(np.isnan(plan.at), np.nan, [plan.at.imag, plan.at.real])
                mirrored, any_handedness = mirrored | plan.mirrored, any_handedness or plan.any_handedness
                exhausted = len(sketch.first), np.isnan(local[:, 0]).sum()
        if (np.isnan(local[:, 1:]) & needed).sum() < missing:
            continue
        mirrored |= intersect_spheres(network, usable, local)
        # A part without any height gets an arbitrary one, in its largest group.
        unheld = np.flatnonzero(needed[:, HEIGHT] & ~np.isin(part, part[~np.isnan(local[:, 2])]))
        unheld = unheld[np.argsort(-np.bincount(group + 1)[group[unheld] + 1], kind="stable")]
        seeds = unheld[np.unique(part[unheld], return_index=True)[1]]
        local[seeds, 2] = np.nan_to_num(hints[seeds, 2], nan=network.options.mean_height * network.units.length)
        if (np.isnan(local[:, 1:]) & needed).sum() == missing:
            break
    return {point for point in mirrored if np.isnan(local[point, 1:][needed[point]]).any()}, any_handedness
