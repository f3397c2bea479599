"""The geoid height and the plumb line at each point: from the point table, and else from a grid."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..base.messages import Text
from .geoid_grid import GeoidGrid
from .surface import Marks


class GeoidValues(NamedTuple):
    """At each point. NaN where neither the table nor the grid has one."""

    height: np.ndarray  # m above the ellipsoid
    deflection: np.ndarray  # (n, 2) xi and eta, in radians
    slope: np.ndarray  # (n, 2) by which `height` changes when the point moves a metre east and north


@dataclass(frozen=True)
class Geoid:
    grid: GeoidGrid | None = None
    deflects: bool = True
    heights: np.ndarray = field(default_factory=lambda: np.zeros(1))  # as in the point table, NaN where empty
    deflections: np.ndarray = field(default_factory=lambda: np.full((1, 2), np.nan))

    def for_points(self, points: Marks) -> Geoid:
        return replace(self, heights=points.geoid, deflections=points.deflection)

    def at(self, longitude: np.ndarray, latitude: np.ndarray) -> GeoidValues:
        """The grid is read where the points now are, so that a result does not depend on its start.

        The plumb line is normal to the geoid N: xi = -dN/dnorth and eta = -dN/deast.
        """
        count = len(longitude)
        height = np.broadcast_to(self.heights, count)
        deflection = np.broadcast_to(self.deflections if self.deflects else 0.0, (count, 2))
        if self.grid is None:
            return GeoidValues(height, deflection, np.zeros((count, 2)))
        from_grid = self.grid.heights(longitude, latitude)
        slope = self.grid.slopes(longitude, latitude, from_grid)
        return GeoidValues(
            np.where(np.isnan(height), from_grid, height),
            np.where(np.isnan(deflection), -slope[:, ::-1], deflection),
            np.where(np.isnan(height)[:, None], np.nan_to_num(slope), 0.0),
        )

    @property
    def description(self) -> list[Text]:
        """Where the values come from, if not from the column geoid alone."""
        typed = self.deflects and not np.isnan(self.deflections).all()
        told = [Text("Deflections of the vertical are from xi and eta.")] if typed else []
        if self.grid is not None:
            told.append(Text("Geoid heights that the points lack are from {file}.", file=self.grid.name))
            if self.deflects:
                told.append(Text("Deflections that they lack are from its slope."))
        return told


def completed(heights: np.ndarray) -> np.ndarray:
    """Geoid heights with the median of the others where one is missing, or with 0 if all are."""
    lacking = np.isnan(heights)
    if not lacking.any():
        return heights
    return np.where(lacking, 0.0 if lacking.all() else np.median(heights[~lacking]), heights)
