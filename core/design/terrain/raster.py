"""A raster of ground heights, which is read in windows so that it may be larger than memory."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.errors import bad_input
from ...base.system_reasons import reason_of


@dataclass(frozen=True)
class Raster:
    """Row 0 and column 0 meet at the `corner`. A cell's height belongs to its centre."""

    name: str
    shape: tuple[int, int]  # rows, columns
    corner: tuple[float, float]  # x and y
    steps: tuple[tuple[float, float], tuple[float, float]]  # x and y of the way to the next row, and to the next column
    read: Callable[[slice, slice], np.ndarray]  # the heights of some rows and columns; NaN for no data
    crs: str = ""  # as PROJ reads it; empty if it is not known
    unit: str = ""  # of the heights, as the file words it
    sources: tuple[str, ...] = ()

    def cells_at(self, places: np.ndarray) -> np.ndarray:
        """(n, 2) row and column, which are whole at a cell's centre, of (n, 2) x and y."""
        return (places - self.corner) @ np.linalg.inv(self.steps) - 0.5

    def covers(self, cells: np.ndarray) -> np.ndarray:
        """Mask of the places (n, 2), as rows and columns, that lie within the raster's outline."""
        return ((cells >= -0.5) & (cells <= np.array(self.shape) - 0.5)).all(axis=1)

    def window(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """The heights from one row and column to another, which may lie outside.

        The outermost cells are repeated once, so that the ground reaches the raster's outline. Beyond that is NaN.
        """
        heights = np.full(last - first + 1, np.nan)
        wanted = [np.arange(max(a, -1), min(b, n) + 1, dtype=np.int64) for a, b, n in zip(first, last, self.shape)]
        if all(map(len, wanted)):
            rows, columns = (np.clip(each, 0, size - 1) for each, size in zip(wanted, self.shape))
            read = self.read(slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1))
            top, left = wanted[0][0] - first[0], wanted[1][0] - first[1]
            heights[top : top + len(rows), left : left + len(columns)] = read.take(rows - rows[0], 0).take(
                columns - columns[0], 1
            )
        return heights


def open_raster(source: object) -> Raster:
    """An ESRI ASCII grid is read here, and any other file by GDAL. QGIS hands over a `Raster` of its own making."""
    from .ascii_grid import is_ascii_grid, read_ascii_grid
    from .gdal_raster import read_with_gdal

    if isinstance(source, Raster):
        return source
    if not isinstance(source, (str, os.PathLike)):
        raise bad_input("terrain-not-a-file", "{TERRAIN} must be the path of a raster file.")
    path = Path(source)
    try:
        return read_ascii_grid(path) if not path.is_dir() and is_ascii_grid(path) else read_with_gdal(path)
    except OSError as failure:
        raise bad_input(
            "terrain-unreadable",
            "The terrain {path} cannot be read: {reason}. Check the name and the folder.",
            path=path,
            reason=reason_of(failure),
        ) from failure
