"""How far the points of one result lie from those of another."""

from __future__ import annotations

import numpy as np

from ..base.cells import looked_up
from ..base.table import Table
from ..geodesy.units import MM
from ..io.point_table import AXES
from ..network.network import Network


def largest_shifts(before: Table, after: Table, network: Network, count: int) -> list[tuple[str, float]]:
    """The ids and shifts in mm of the points that have moved most. Both point tables are in the network's units.

    A coordinate that either lacks does not count. Longitude and latitude are taken on a sphere, which is good to 1 %.
    """
    row = looked_up(after["id"].tolist(), {name: row for row, name in enumerate(before["id"].tolist())})
    old, new = (np.column_stack([table[name] for name in AXES]) for table in (before, after))
    metres = (new - old[row]) * network.units.axes
    if (crs := network.surface.crs) and crs.geographic:
        metres[:, 0] *= np.cos(new[:, 1] * crs.radians)
    shift = np.where(row >= 0, np.linalg.norm(np.nan_to_num(metres), axis=1), 0.0) / MM
    return [(after["id"][k], float(shift[k])) for k in np.argsort(-shift, kind="stable")[:count]]
