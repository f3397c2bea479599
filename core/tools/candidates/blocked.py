"""The layer of the blocked sights."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...base.table import Shapes, Table, objects
from ...design.sights import Sights
from ...network.network import Network
from ...output.result import Output

if TYPE_CHECKING:
    from .over_terrain import TerrainTest

MASTS = ("mast_from", "mast_to", "mast_both")


def blocked_output(network: Network, sights: Sights, by_obstacle: np.ndarray, terrain: TerrainTest | None) -> Output:
    """Lines from the station over the terrain's obstruction to the target. No mast clears an obstacle."""
    units, count = network.units, len(sights.ends)
    by_terrain = terrain.found.blocked if terrain else np.zeros(count, bool)
    which = np.flatnonzero(by_obstacle | by_terrain)
    ends, lengths = sights.ends[which], sights.lengths[which]
    places, masts = np.full((2, len(which), 3), np.nan)
    share, depth = np.full((2, len(which)), np.nan)
    if terrain:
        places, masts = terrain.places[which] / units.axes, terrain.masts[which]
        share, depth = np.where(by_terrain, [terrain.found.share, terrain.found.depth], np.nan)[:, which]
    masts = np.where(by_obstacle[which, None], np.nan, masts)

    def table() -> Table:
        names = {
            "station": network.points.ids[ends[:, 0]],
            "target": network.points.ids[ends[:, 1]],
            "cause": objects(["terrain", "obstacle"])[by_obstacle[which].astype(np.int64)],
        }
        return (
            Table("blocked", names)
            .with_columns({"sight": lengths / units.length, "chainage": share * lengths / units.length}, 2)
            .with_columns({"east": places[:, 0], "north": places[:, 1]}, 7 if network.surface.geographic else 2)
            .with_columns({"ground": places[:, 2], "depth": depth / units.length}, 2)
            .with_columns(dict(zip(MASTS, np.ceil(100 * masts.T / units.length) / 100)), 2)  # rounded up, to clear
        )

    def shapes() -> Shapes:
        station, target = network.points.given[ends.T, :2] / units.coordinate
        return Shapes.of("line", np.stack([station, places[:, :2], target], axis=1))

    return Output(table, shapes)
