"""The pairs of points that can see each other, and the candidate rows along them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import offsets
from ..base.errors import bad_input
from ..geodesy.observation_types import Frame, Quantity
from ..network.network import Network

MAX_SIGHTS = 1_000_000
MAX_LOCAL_SCALE = 1.1  # the most that the local plane stretches a distance, up to 4,000 km from its centre
MAX_FLAT_SCALE = 1 + 1e-9  # the same without an ellipsoid, where only rounding does
MAX_REACH = 1e30  # m; the tree needs a finite one
LENGTH_ROUNDING = 1e-12  # relative; a sight that is so near a limit is within it


@dataclass(frozen=True)
class Sights:
    """Pairs of points, each once, with their distances."""

    ends: np.ndarray  # (k, 2) points, in the table's order
    lengths: np.ndarray  # horizontal, on the ground

    def take(self, which: np.ndarray) -> Sights:
        return Sights(self.ends[which], self.lengths[which])


def sights_up_to(network: Network, longest: float) -> Sights:
    """The sights between all points that have a place. `longest` is in metres, and may be infinite."""
    places = network.points.given
    placed = np.flatnonzero(~np.isnan(places[:, 0]))
    tree = cKDTree(network.surface.to_local(places)[placed, :2])
    reach = min(longest * (MAX_LOCAL_SCALE if network.surface.curved else MAX_FLAT_SCALE), MAX_REACH)
    count = (int(tree.count_neighbors(tree, reach)) - len(placed)) // 2
    if count > MAX_SIGHTS:
        raise bad_input(
            "too-many-sights",
            "About {count:,} pairs of points are within range, and the limit is {limit:,}. Set a smaller "
            "{MAX_DISTANCE}.",
            count=count,
            limit=MAX_SIGHTS,
        )
    ends = placed[tree.query_pairs(reach, output_type="ndarray").reshape(-1, 2)]
    ends = ends[np.lexsort(ends.T[::-1])]
    level = np.zeros(len(ends))
    delta = network.surface.at(places).difference(Frame.GEODESIC, ends[:, 0], ends[:, 1], level, level).delta
    sights = Sights(ends, np.hypot(delta[:, 0], delta[:, 1]))
    return sights.take(sights.lengths <= longest * (1 + LENGTH_ROUNDING))


def rows_of(network: Network, quantity: Quantity, sights: Sights) -> tuple[np.ndarray, np.ndarray]:
    """The candidate rows of a quantity: (k, 3) station, target and backsight (-1 for none), and the sights' lengths."""
    if quantity.ends == 1:
        new = np.flatnonzero(~network.points.fixed.any(axis=1))
        return np.column_stack([new, np.full((len(new), 2), -1, np.int64)]), np.full(len(new), np.nan)
    ends, lengths = sights.ends, sights.lengths
    if quantity.both_ways or quantity.ends == 3:
        ends, lengths = np.concatenate([ends, ends[:, ::-1]]), np.tile(lengths, 2)
    if quantity.ends == 2:
        return np.column_stack([ends, np.full(len(ends), -1, np.int64)]), lengths
    local = network.surface.to_local(network.points.given)
    east, north, _ = (local[ends[:, 1]] - local[ends[:, 0]]).T
    order = np.lexsort((np.arctan2(east, north) % (2 * np.pi), ends[:, 0]))
    (station, target), lengths = ends[order].T, lengths[order]
    counts = np.bincount(station)
    first, count = offsets(counts)[station], counts[station]
    place = np.arange(len(station), dtype=np.int64) - first
    # Two sights have one angle between them; more close the horizon.
    wanted = (count > 2) | (place == 1)
    return np.column_stack([station, target, target[first + (place - 1) % count]])[wanted], lengths[wanted]
