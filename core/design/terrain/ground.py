"""The terrain as the network sees it: at the points' coordinates, and in metres."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...base.errors import bad_input
from ...base.progress import checkpoint
from ...geodesy.units import METRES
from ...network.network import Network
from .raster import Raster

TILE = 512  # cells along the side of what is read at once
LOWEST, HIGHEST = -9_000.0, 9_000.0  # m; a value beyond is a mark for no data that the file has not declared
UNIT_WORDS = {
    "m": "m|met(er|re)s?",
    "ft": "(international)?(ft|foot|feet)",
    "us_ft": "us(survey)?(ft|foot|feet)|(ft|foot)us",
}


class Ground:
    """Between the centres of the cells, the ground is bilinear."""

    def __init__(self, raster: Raster, network: Network, unit: str = "auto") -> None:
        """`unit` is that of the raster's heights. If either lacks a CRS, both have the same coordinates."""
        self.raster, self._coordinate_unit, self._transformer = raster, network.units.coordinate, None
        own, crs = network.surface.crs, _crs_of(raster)
        if own and crs:
            import pyproj

            flat, points = crs.sub_crs_list[0] if crs.sub_crs_list else crs, pyproj.CRS(own.wkt)
            if not flat.equals(points, ignore_axis_order=True):
                try:
                    self._transformer = pyproj.Transformer.from_crs(points, flat, always_xy=True)
                except pyproj.exceptions.ProjError as failure:
                    raise bad_input(
                        "terrain-crs-unreachable",
                        "PROJ has no way from {crs} to the CRS of {name}. Warp the terrain to the points' CRS.",
                        crs=own.name,
                        name=raster.name,
                    ) from failure
        usual = float(network.units.axes[2])
        if crs and self._transformer:
            usual = 1.0 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
        self.unit = METRES.get(unit) or _stated_unit(raster, crs) or usual  # metres in one of the raster's heights

    def cells_at(self, positions: np.ndarray) -> np.ndarray:
        """(n, 2) rows and columns of the network's positions; NaN where the raster's CRS does not reach."""
        places = positions[:, :2] / self._coordinate_unit
        if self._transformer:  # the extra row keeps pyproj from taking an array of one for a number
            places = np.column_stack(self._transformer.transform(*np.vstack([places, places[:1]]).T))[: len(places)]
        return self.raster.cells_at(np.where(np.isfinite(places), places, np.nan))

    def windows(self, starts: np.ndarray, ends: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For short lines among the cells, tile by tile: their numbers, the heights around them, and the first cell."""
        tile = np.floor((starts + ends) / 2 / TILE).astype(np.int64)
        order = np.lexsort(tile.T[::-1])
        for some in np.split(order, np.flatnonzero(np.diff(tile[order], axis=0).any(axis=1)) + 1) if len(order) else ():
            checkpoint()
            cells = np.floor(np.vstack([starts[some], ends[some]])).astype(np.int64)
            first = cells.min(axis=0) - 1
            heights = self.raster.window(first, cells.max(axis=0) + 2) * self.unit
            yield some, np.where((heights > LOWEST) & (heights < HIGHEST), heights, np.nan), first

    def heights_at(self, cells: np.ndarray) -> np.ndarray:
        """NaN over no data. Beside a hole, the cells that have a height share the weight."""
        heights, inside = np.full(len(cells), np.nan), np.flatnonzero(self.raster.covers(cells))
        corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
        for some, window, first in self.windows(cells[inside], cells[inside]):
            places = cells[inside[some]] - first
            around = np.floor(places).astype(np.int64)[:, None] + corners
            values = window[around[..., 0], around[..., 1]]
            weights = np.where(np.isnan(values), 0.0, (1 - np.abs(around - places[:, None])).prod(axis=2))
            own = window[tuple(np.floor(places + 0.5).astype(np.int64).T)]
            heights[inside[some]] = np.nansum(weights * values, axis=1) / np.where(
                np.isnan(own), np.nan, weights.sum(1)
            )
        return heights


def _crs_of(raster: Raster) -> Any:
    """None if it has none that lies on the earth."""
    if not raster.crs:
        return None
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(raster.crs)
    except pyproj.exceptions.CRSError as failure:
        raise bad_input(
            "terrain-crs-unknown",
            "The CRS of {name} is not understood. Save the terrain with a CRS such as EPSG:32633, or with none if it "
            "is in the points' coordinates.",
            name=raster.name,
        ) from failure
    return None if crs.is_engineering or crs.name.lower().startswith("undefined") else crs


def _stated_unit(raster: Raster, crs: Any) -> float | None:
    """Metres in the unit that the band names, or else the vertical axis of its CRS."""
    word = re.sub("[^a-z]", "", raster.unit.lower())
    named = [METRES[unit] for unit, pattern in UNIT_WORDS.items() if re.fullmatch(pattern, word)]
    vertical = [axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up"] if crs else []
    return next(iter([*named, *vertical]), None)
