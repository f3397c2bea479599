"""The relative orientation of two theodolites that do not see each other, from directions and zeniths to targets.

The rays r₁ and r₂ to one target lie in a plane with the base b between the instruments (the coplanarity condition):

    b · (r₁ × R(ω) r₂) = 0

Both are levelled, so the only rotation is ω about the vertical: the difference of the two sets' orientations. For a
given ω the best unit b is the least eigenvector of Σ n n', with n = r₁ × R(ω) r₂, and so only ω is searched for.
The result is what each station would have read to the other. Forward intersections then place the targets.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..base.arrays import pair_keys
from ..base.progress import checkpoint
from ..geodesy.observation_types import DIRECTION, ZENITH
from ..network.network import Network
from .reduced_observations import GROSS_MISFIT, NORTH, TYPICAL_MISFIT, ReducedObservations

MIN_COMMON_TARGETS = 4  # three give ω and b, and one more tells the solutions apart
MIN_TO_LEAVE_ONE_OUT, MAX_TARGETS = 6, 16
RESECTION_TARGETS = 3
SEARCH_STEPS, ZOOM_STEPS, ZOOMS, MAX_MINIMA = 720, 21, 5, 6
MAX_MISFIT = 10 * TYPICAL_MISFIT
DECISIVE_MISFIT_RATIO, MIN_DECISIVE_MISFIT = 3, TYPICAL_MISFIT / 20  # by which any other ω must fit worse
MIN_HORIZONTAL_BASE = 0.02  # of the unit base: one station above the other has no direction to it


def rays_between_stations(
    network: Network, usable: np.ndarray, reduced: ReducedObservations, placed: np.ndarray
) -> ReducedObservations:
    """Two computed rays for each pair of direction sets that only their common targets tie together."""
    equations = network.equations
    sights, zeniths = _spatial_sights(network, usable, reduced)
    readings, zenith = equations.value[sights], equations.value[zeniths]
    rays = np.column_stack([np.sin(zenith) * np.cos(readings), np.sin(zenith) * np.sin(readings), np.cos(zenith)])
    # A target at another height above its mark is another target.
    marks = np.column_stack([equations.target[sights], equations.ht[zeniths]])
    target = np.unique(marks, axis=0, return_inverse=True)[1].ravel() if len(sights) else sights
    own_set, is_placed = equations.set[sights], placed[equations.target[sights]]
    sets, values = [], []
    for pair in _pairs(equations.set_station, own_set, target, reduced):
        checkpoint()
        one, other = (np.flatnonzero(own_set == each) for each in pair)
        _, in_one, in_other = np.intersect1d(target[one], target[other], return_indices=True)
        if is_placed[one[in_one]].sum() >= RESECTION_TARGETS or placed[equations.set_station[list(pair)]].all():
            continue
        every = -(-len(in_one) // MAX_TARGETS)
        if found := _despite_one_blunder(rays[one[in_one[::every]]], rays[other[in_other[::every]]]):
            sets.append(pair)
            values.append(found)
    pairs = np.array(sets, np.int64).reshape(-1, 2)
    stations, sigma = equations.set_station[pairs], np.full(pairs.size, TYPICAL_MISFIT)
    return ReducedObservations(
        stations.ravel(), stations[:, ::-1].ravel(), NORTH + 1 + pairs.ravel(), np.ravel(values), sigma
    )


def _spatial_sights(network: Network, usable: np.ndarray, reduced: ReducedObservations) -> tuple[np.ndarray, ...]:
    """The directions that have a zenith but no length, and those zeniths. Each set's target counts once."""
    equations, count = network.equations, len(network.points)
    zeniths = np.flatnonzero(usable & equations.measuring(ZENITH))
    if not len(zeniths):
        return zeniths, zeniths
    lengths = reduced.take(~reduced.is_ray)
    lines = pair_keys(equations.station, equations.target, count)
    has_length = np.isin(lines, pair_keys(lengths.first, lengths.second, count))
    directions = np.flatnonzero(usable & equations.measuring(DIRECTION) & ~has_length)
    directions = directions[np.unique((equations.set * count + equations.target)[directions], return_index=True)[1]]

    # Of several zeniths along a sight the nearest in the table is taken, since it is of the same set-up.
    sight = equations.station * count + equations.target
    order = sight * len(equations) + np.arange(len(equations), dtype=np.int64)
    zeniths = zeniths[np.argsort(order[zeniths])]
    following = np.searchsorted(order[zeniths], order[directions])
    before, after = zeniths[np.maximum(following - 1, 0)], zeniths[np.minimum(following, len(zeniths) - 1)]
    gap_before, gap_after = (
        np.where(sight[each] == sight[directions], np.abs(each - directions), np.inf) for each in (before, after)
    )
    has_zenith = np.isfinite(np.minimum(gap_before, gap_after))
    return directions[has_zenith], np.where(gap_before < gap_after, before, after)[has_zenith]


def _pairs(
    stations: np.ndarray, own_set: np.ndarray, target: np.ndarray, reduced: ReducedObservations
) -> Iterator[tuple[int, int]]:
    """A spanning forest of the sets with most targets in common, less those whose stations see each other."""
    if not len(target):
        return
    sees = sparse.csr_matrix((np.ones(len(target)), (own_set, target)), shape=(len(stations), target.max() + 1))
    common = sparse.triu(sees @ sees.T, 1).tocoo()
    enough = (common.data >= MIN_COMMON_TARGETS) & (stations[common.row] != stations[common.col])
    graph = sparse.csr_matrix((1 / common.data[enough], (common.row[enough], common.col[enough])), shape=common.shape)
    forest = np.column_stack(csgraph.minimum_spanning_tree(graph).nonzero()).tolist()
    rays = reduced.take(reduced.in_station_set)
    sighted = set(zip((rays.direction_set - NORTH - 1).tolist(), rays.second.tolist())) if forest else set()
    for one, other in forest:
        if (one, stations[other]) not in sighted or (other, stations[one]) not in sighted:
            yield one, other


def _despite_one_blunder(first: np.ndarray, second: np.ndarray) -> tuple[float, float] | None:
    found = relative_orientation(first, second)
    if found or len(first) < MIN_TO_LEAVE_ONE_OUT:
        return found
    without_one = (
        relative_orientation(np.delete(first, k, axis=0), np.delete(second, k, axis=0)) for k in range(len(first))
    )
    return next(filter(None, without_one), None)


def relative_orientation(first: np.ndarray, second: np.ndarray) -> tuple[float, float] | None:
    """What the first station would read to the second, and the second to the first. None unless one fit stands out.

    The arguments are unit rays (k, 3) to the same targets, each in its set's own north, east and up.
    """
    step = 2 * np.pi / SEARCH_STEPS
    rotations = step * np.arange(SEARCH_STEPS, dtype=np.int64)
    misfits = _coplanarity(first, second, rotations)[0]
    minima = np.flatnonzero((misfits <= np.roll(misfits, 1)) & (misfits < np.roll(misfits, -1)))
    solutions = []
    for rough in rotations[minima[np.argsort(misfits[minima])[:MAX_MINIMA]]]:
        misfit, rotation, base = _least_near(first, second, rough, step)
        ahead = _ranges(first, _rotated(second, np.array([rotation]))[0], base) > 0
        if ahead.all() or not ahead.any():  # the eigenvector's sign is arbitrary
            solutions.append((misfit, rotation, base if ahead.all() else -base))
    if not solutions:
        return None
    (misfit, rotation, base), *others = sorted(solutions, key=lambda solution: solution[0])
    beside = _coplanarity(first, second, rotation + np.array([-GROSS_MISFIT, GROSS_MISFIT]))[0]
    next_best = min([*beside, *(other[0] for other in others)])
    stands_out = next_best > DECISIVE_MISFIT_RATIO * misfit + MIN_DECISIVE_MISFIT
    if misfit > MAX_MISFIT or not stands_out or np.hypot(*base[:2]) < MIN_HORIZONTAL_BASE:
        return None
    reading = float(np.arctan2(base[1], base[0]))
    return reading, reading + np.pi - rotation


def _least_near(
    first: np.ndarray, second: np.ndarray, rotation: float, reach: float
) -> tuple[float, float, np.ndarray]:
    """The least misfit within `reach` of a rotation, with its ω and b."""
    for _ in range(ZOOMS):
        rotations = rotation + np.linspace(-reach, reach, ZOOM_STEPS)
        misfits, bases = _coplanarity(first, second, rotations)
        best = misfits.argmin()
        rotation, reach = rotations[best], rotations[1] - rotations[0]
    return misfits[best], rotation, bases[best]


def _coplanarity(first: np.ndarray, second: np.ndarray, rotations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each ω, the root mean square of b · n, and the unit b that makes it least."""
    normals = np.cross(first, _rotated(second, rotations))
    values, vectors = np.linalg.eigh(normals.transpose(0, 2, 1) @ normals)
    return np.sqrt(np.maximum(values[:, 0], 0.0) / len(first)), vectors[:, :, 0]


def _rotated(rays: np.ndarray, rotations: np.ndarray) -> np.ndarray:
    """The rays turned clockwise about the vertical by each angle: (angles, rays, 3)."""
    horizontal = np.exp(1j * rotations)[:, None] * (rays[:, 0] + 1j * rays[:, 1])
    return np.stack([horizontal.real, horizontal.imag, np.broadcast_to(rays[:, 2], horizontal.shape)], axis=2)


def _ranges(first: np.ndarray, second: np.ndarray, base: np.ndarray) -> np.ndarray:
    """s₁ and s₂ of s₁ r₁ = b + s₂ r₂, each times |n|². A target lies ahead of a station where its range is positive."""
    normals = np.cross(first, second)
    return np.array([(np.cross(base, rays) * normals).sum(axis=1) for rays in (second, first)])
