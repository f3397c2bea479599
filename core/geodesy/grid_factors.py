"""The scale factors and the convergence at each point, from the derivatives that the adjustment itself uses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .ellipsoid import EllipsoidView


class GridFactors(NamedTuple):
    """One value for each point. A factor is a length on the grid over the same length on the ellipsoid or ground."""

    meridian: np.ndarray  # from the ellipsoid, northwards
    parallel: np.ndarray  # and eastwards. In a conformal projection the two are equal
    elevation: np.ndarray  # from the ground to the ellipsoid
    convergence: np.ndarray  # radians, clockwise from true north to grid north

    @property
    def grid(self) -> np.ndarray:
        return np.sqrt(self.meridian * self.parallel)

    @property
    def combined(self) -> np.ndarray:
        """From the ground to the grid."""
        return self.grid * self.elevation


def grid_factors(view: EllipsoidView) -> GridFactors:
    """A metre on the ground at the height h is M / (M + h) on the ellipsoid northwards, and N / (N + h) eastwards.

    The elevation factor is the geometric mean of the two. Then grid bearing = azimuth - convergence.
    """
    eastward, northward = (view.surface.crs.compass[:2, :2] @ view.grid_axes()).transpose(2, 1, 0)
    along_meridian, along_parallel = (radius / (radius + view.height) for radius in (view.meridian, view.normal))
    return GridFactors(
        meridian=np.hypot(*northward) / along_meridian,
        parallel=np.hypot(*eastward) / along_parallel,
        elevation=np.sqrt(along_meridian * along_parallel),
        convergence=-np.arctan2(*northward),
    )
