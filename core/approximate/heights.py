"""Start heights, and the points that only slope distances hold."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..base.arrays import group_median, pair_keys
from ..geodesy.observation_types import HEIGHT_DIFFERENCE, SLOPE_LENGTH, VECTOR, ZENITH, Frame
from ..network.network import Network
from .reduced_observations import NOISE, sight_zeniths, whole_vectors

EARTH_RADIUS = 6_371_000.0


def height_steps(network: Network, usable: np.ndarray, local: np.ndarray) -> np.ndarray:
    """Each equation's rise from station to target, where it gives one with the plan positions so far; else NaN."""
    equations, surface = network.equations, network.surface
    rise = np.where(
        equations.measuring(HEIGHT_DIFFERENCE, VECTOR, frame=Frame.GRID) & equations.dimensions[:, 1],
        equations.value,
        np.nan,
    )
    level = np.hypot(*(local[equations.target] - local[equations.station])[:, :2].T)
    steep = equations.measuring(ZENITH) & (np.sin(equations.value) > 0.02)
    rise[steep] = (level / np.tan(equations.value))[steep]
    slopes = np.flatnonzero(equations.measuring(SLOPE_LENGTH))
    rise[slopes] = equations.value[slopes] * np.cos(sight_zeniths(network, usable, slopes))
    rise += np.where(equations.dimensions.all(axis=1), equations.hi - equations.ht, 0.0)
    if surface.curved:
        rise += np.where(equations.dimensions.all(axis=1), np.nan_to_num(level) ** 2 * 0.87 / (2 * EARTH_RADIUS), 0.0)
        first, vectors = whole_vectors(network, usable, Frame.GEOCENTRIC)
        vectors = surface.local_vectors(vectors, Frame.GEOCENTRIC)
        middle = (local[equations.station[first], :2] + local[equations.target[first], :2]) / 2
        rise[first] = vectors[:, 2] + (vectors[:, :2] * middle).sum(axis=1) / EARTH_RADIUS
    return np.where(usable, rise, np.nan)


def carried_heights(network: Network, rise: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Heights along a tree of the rises, and each point's group: -1 if tied to a known height.

    In any other group the heights count from its first point.
    """
    count, steps = len(known), np.flatnonzero(~np.isnan(rise))
    station, target = network.equations.station[steps], network.equations.target[steps]
    lines, line = np.unique(pair_keys(station, target, count), return_inverse=True)
    upward = group_median(line, np.where(station < target, rise[steps], -rise[steps]), len(lines))
    low, high = np.divmod(lines, count)
    tied = np.flatnonzero(~np.isnan(known))

    def graph(roots: np.ndarray) -> sparse.csr_matrix:
        tails, heads = np.concatenate([low, np.full(len(roots), count)]), np.concatenate([high, roots])
        return sparse.csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(count + 1, count + 1))

    group = csgraph.connected_components(graph(tied), directed=False)[1]
    group = np.where(group == group[count], -1, group)[:count]
    firsts = np.unique(group, return_index=True)[1]
    above = csgraph.breadth_first_order(
        graph(np.concatenate([tied, firsts[group[firsts] >= 0]])), count, directed=False
    )[1]
    above[count], height = count, np.append(np.nan_to_num(known), 0.0)
    inner = np.flatnonzero(above < count)
    height[inner] = upward[np.searchsorted(lines, pair_keys(inner, above[inner], count))] * np.sign(
        inner - above[inner]
    )
    while (above < count).any():  # sums along the paths, by doubling
        height, above = height + height[above], above[above]
    return height[:count], group


def intersect_spheres(network: Network, usable: np.ndarray, local: np.ndarray) -> set[int]:
    """Fill in `local` for points with slope distances to points known in 3D. Give those that fit two places."""
    equations, mirrored = network.equations, set()
    slopes = np.flatnonzero(usable & equations.measuring(SLOPE_LENGTH))
    point, other = (
        np.concatenate(ends)
        for ends in (
            [equations.station[slopes], equations.target[slopes]],
            [equations.target[slopes], equations.station[slopes]],
        )
    )
    raised = (equations.ht - equations.hi)[slopes]
    centres, radii = (
        local[other] + np.concatenate([raised, -raised])[:, None] * [0, 0, 1],
        np.tile(equations.value[slopes], 2),
    )
    useful = np.flatnonzero(np.isnan(local[point, 2]) & ~np.isnan(centres).any(axis=1))
    useful = useful[np.argsort(point[useful], kind="stable")]
    for own in np.split(useful, np.flatnonzero(np.diff(point[useful])) + 1) if len(useful) else ():
        places = _on_spheres(centres[own], radii[own], local[point[own[0]]])
        if len(places):
            misfit = np.abs(np.linalg.norm(places[:, None] - centres[own], axis=2) / radii[own] - 1).max(axis=1)
            if (
                misfit.max() > 3 * misfit.min() + NOISE / 4
                or np.linalg.norm(places[0] - places[1]) < 0.02 * radii[own].min()
            ):
                local[point[own[0]]] = places[misfit.argmin()]
            else:
                mirrored.add(int(point[own[0]]))
    return mirrored


def _on_spheres(centres: np.ndarray, radii: np.ndarray, so_far: np.ndarray) -> np.ndarray:
    """The two places, one each side of the centres' plane, or above and below when the plan is known."""
    if not np.isnan(so_far[0]):
        rise = np.sqrt(np.maximum(radii**2 - np.square(centres[:, :2] - so_far[:2]).sum(axis=1), 0.0))
        steepest = (rise / radii).argmax()
        return np.array([[*so_far[:2], centres[steepest, 2] + side * rise[steepest]] for side in (1, -1)])
    mean = centres.mean(axis=0)
    spread, axes = np.linalg.svd(centres - mean, full_matrices=False)[1:]
    if len(centres) < 3 or spread[1] < 1e-3 * spread[0]:
        return np.zeros((0, 3))
    power = np.square(centres - mean).sum(axis=1) - radii**2
    inside = np.linalg.lstsq(2 * (centres - mean), power - power.mean(), rcond=1e-3)[0]
    foot = axes[:2].T @ (axes[:2] @ inside)
    across = np.sqrt(max(-power.mean() - foot @ foot, 0.0))
    return mean + foot + np.outer([across, -across], axes[2])
