"""Whether the geoid grid reaches the points that need it."""

from __future__ import annotations

import numpy as np

from ..base.errors import bad_input
from ..geodesy.observation_types import Frame
from .network import Network

LARGEST_GEOID_HEIGHT = 150.0  # m; the earth's lie between -107 and 86
NEEDING_GEOID = (Frame.GROUND, Frame.REFRACTED, Frame.GEODESIC, Frame.GEOCENTRIC, Frame.ELLIPSOID)


def refuse_beyond_geoid(network: Network, positions: np.ndarray, final: bool = True) -> None:
    """Raise an InputError if the grid has no value for a point at `positions` whose observations need one.

    While iterating, such a point takes the others' geoid height. So this is asked of a start and of a result. Unless
    the positions are `final`, a point may still get its place.
    """
    geoid, equations, ids = network.surface.geoid, network.equations, network.points.ids
    if geoid is None or geoid.grid is None or network.surface.crs is None:
        return
    rows = equations.use & equations.having(lambda each: each.frame in NEEDING_GEOID)
    needs_height, needs_plumb_line, needs_place = np.zeros((3, len(ids)), bool)
    needs_height[equations.ends[rows]] = True
    needs_plumb_line[equations.station[rows & equations.angular]] = True
    needs_place[equations.station[rows & ~equations.dimensions[:, 0]]] = final
    values, placed = geoid.at(*network.surface.crs.to_geodetic(positions)), ~np.isnan(positions[:, 0])
    lacking = (needs_height & np.isnan(values.height)) | (needs_plumb_line & np.isnan(values.deflection).any(axis=1))
    if (outside := lacking & placed).any():
        raise bad_input(
            "outside-geoid-grid",
            "{points} {points:?lies|lie} outside the geoid grid {file}, or in a gap of it. Check the coordinates and "
            "the CRS, or give {GEOID} a grid that covers the network.",
            points=ids[outside],
            file=geoid.grid.name,
        )
    if (unplaced := lacking & needs_place).any():
        raise bad_input(
            "geoid-needs-place",
            "{points} {points:?has|have} an ellipsoidal height, but no east and north at which to read {file}. Give "
            "rough coordinates, or fill in the column geoid.",
            points=ids[unplaced],
            file=geoid.grid.name,
        )
    if (absurd := needs_height & np.isnan(network.points.geoid) & (np.abs(values.height) > LARGEST_GEOID_HEIGHT)).any():
        raise bad_input(
            "not-a-geoid-grid",
            "{file} has the value {value:.1f} at {points:1}, which is no geoid height in metres. Give {GEOID} a "
            "geoid model, and not one of the terrain.",
            file=geoid.grid.name,
            value=values.height[absurd][0],
            points=ids[absurd],
        )
