"""Start heights from levelling, zenith angles and vectors, and the intersection of spheres from slope distances."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..base.arrays import group_median, pair_keys
from ..geodesy.observation_types import HEIGHT_DIFFERENCE, SLOPE_LENGTH, VECTOR, ZENITH, Frame
from ..network.network import HEIGHT, Network
from .loci import SAME_PLACE_SHARE
from .reduced_observations import TYPICAL_MISFIT, sight_zeniths, whole_vectors

EARTH_RADIUS = 6_371_000.0
REFRACTION = 0.13  # the usual coefficient, which is near enough for a start
MIN_ZENITH_SINE = 0.02  # a steeper sight gives no usable rise from its horizontal length
DECISIVE_MISFIT_RATIO, MIN_DECISIVE_MISFIT = 3, TYPICAL_MISFIT / 4  # by which the wrong one of two places fits worse
MIN_SPREAD_RATIO = 1e-3  # centres that spread less across a line or plane than along it lie in it


def height_steps(network: Network, usable: np.ndarray, local: np.ndarray) -> np.ndarray:
    """Each equation's rise from station to target, where it gives one with the horizontal positions so far; else NaN.

    A trigonometric height is d cot z or s cos z, plus hi - ht, plus (1 - k) d² / 2R for curvature and refraction.
    """
    equations, surface = network.equations, network.surface
    is_rise = equations.measuring(HEIGHT_DIFFERENCE, VECTOR, frame=Frame.GRID) & equations.dimensions[:, HEIGHT]
    rise = np.where(is_rise, equations.value, np.nan)
    horizontal = np.hypot(*(local[equations.target] - local[equations.station])[:, :2].T)
    zeniths = equations.measuring(ZENITH) & (np.sin(equations.value) > MIN_ZENITH_SINE)
    rise[zeniths] = (horizontal / np.tan(equations.value))[zeniths]
    slopes = np.flatnonzero(equations.measuring(SLOPE_LENGTH))
    rise[slopes] = equations.value[slopes] * np.cos(sight_zeniths(network, usable, slopes))
    is_spatial = equations.dimensions.all(axis=1)
    rise += np.where(is_spatial, equations.hi - equations.ht, 0.0)
    if surface.curved:
        rise += np.where(is_spatial, np.nan_to_num(horizontal) ** 2 * (1 - REFRACTION) / (2 * EARTH_RADIUS), 0.0)
        first, vectors = whole_vectors(network, usable, Frame.GEOCENTRIC)
        vectors = surface.local_vectors(vectors, Frame.GEOCENTRIC)
        middle = (local[equations.station[first], :2] + local[equations.target[first], :2]) / 2
        # Away from the origin the vertical leans against the local plane's, by the distance over R.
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
        """The lines, and one more node to which the roots are tied."""
        tails, heads = np.concatenate([low, np.full(len(roots), count)]), np.concatenate([high, roots])
        return sparse.csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(count + 1, count + 1))

    group = csgraph.connected_components(graph(tied), directed=False)[1]
    group = np.where(group == group[count], -1, group)[:count]
    firsts = np.unique(group, return_index=True)[1]
    roots = np.concatenate([tied, firsts[group[firsts] >= 0]])
    parent = csgraph.breadth_first_order(graph(roots), count, directed=False)[1]
    parent[count], height = count, np.append(np.nan_to_num(known), 0.0)
    inner = np.flatnonzero(parent < count)
    line_to_parent = np.searchsorted(lines, pair_keys(inner, parent[inner], count))
    height[inner] = upward[line_to_parent] * np.sign(inner - parent[inner])
    while (parent < count).any():  # sums along the paths, by doubling
        height, parent = height + height[parent], parent[parent]
    return height[:count], group


def intersect_spheres(network: Network, usable: np.ndarray, local: np.ndarray) -> set[int]:
    """Fill in `local` for points with slope distances to points known in 3D. Give those that fit two places."""
    equations, mirrored = network.equations, set()
    slopes = np.flatnonzero(usable & equations.measuring(SLOPE_LENGTH))
    point = np.concatenate([equations.station[slopes], equations.target[slopes]])
    other = np.concatenate([equations.target[slopes], equations.station[slopes]])
    raised = (equations.ht - equations.hi)[slopes]
    centres, radii = local[other], np.tile(equations.value[slopes], 2)
    centres[:, 2] += np.concatenate([raised, -raised])
    useful = np.flatnonzero(np.isnan(local[point, 2]) & ~np.isnan(centres).any(axis=1))
    useful = useful[np.argsort(point[useful], kind="stable")]
    for own in np.split(useful, np.flatnonzero(np.diff(point[useful])) + 1) if len(useful) else ():
        places = _on_spheres(centres[own], radii[own], local[point[own[0]]])
        if len(places):
            misfit = np.abs(np.linalg.norm(places[:, None] - centres[own], axis=2) / radii[own] - 1).max(axis=1)
            is_decided = misfit.max() > DECISIVE_MISFIT_RATIO * misfit.min() + MIN_DECISIVE_MISFIT
            if is_decided or np.linalg.norm(places[0] - places[1]) < SAME_PLACE_SHARE * radii[own].min():
                local[point[own[0]]] = places[misfit.argmin()]
            else:
                mirrored.add(int(point[own[0]]))
    return mirrored


def _on_spheres(centres: np.ndarray, radii: np.ndarray, so_far: np.ndarray) -> np.ndarray:
    """The two places, one each side of the centres' plane, or above and below a known horizontal position.

    With the centres c counted from their mean, |x - c|² = r² less its mean is linear: 2 c·x = p - mean p, where
    p = |c|² - r². That gives the foot of x in the plane, and the mean itself, |x|² = -mean p, its distance from it.
    """
    if not np.isnan(so_far[0]):
        rise = np.sqrt(np.maximum(radii**2 - np.square(centres[:, :2] - so_far[:2]).sum(axis=1), 0.0))
        steepest = (rise / radii).argmax()
        return np.array([[*so_far[:2], centres[steepest, 2] + side * rise[steepest]] for side in (1, -1)])
    mean = centres.mean(axis=0)
    spread, axes = np.linalg.svd(centres - mean, full_matrices=False)[1:]
    if len(centres) < 3 or spread[1] < MIN_SPREAD_RATIO * spread[0]:
        return np.zeros((0, 3))
    power = np.square(centres - mean).sum(axis=1) - radii**2
    inside = np.linalg.lstsq(2 * (centres - mean), power - power.mean(), rcond=MIN_SPREAD_RATIO)[0]
    foot = axes[:2].T @ (axes[:2] @ inside)
    across = np.sqrt(max(-power.mean() - foot @ foot, 0.0))
    return mean + foot + np.outer([across, -across], axes[2])
