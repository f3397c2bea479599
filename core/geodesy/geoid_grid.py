"""A grid of geoid heights, which PROJ reads and interpolates."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from pathlib import Path

import numpy as np
import pyproj

from ..base.errors import bad_input

MEAN_RADIUS = 6_371_000.0
# A bilinear surface has a kink at each cell's edge. Its slope over this many metres each way is continuous.
SLOPE_STEP = 100.0


class GeoidGrid:
    """A GeoTIFF or GTX file. PROJ gets the full path of a file that exists, and so never asks the network for it."""

    def __init__(self, path: str) -> None:
        file = Path(path).expanduser().absolute()
        if not file.is_file():
            raise bad_input(
                "geoid-file-missing",
                "{GEOID} is {file}, which is no file on this computer. Download the grid, and give its path.",
                file=path,
            )
        self.path, self.name = str(file), file.name
        try:
            quoted = str(self._without_comma(file)).replace('"', '""')
            self._shift = pyproj.Transformer.from_pipeline(f'+proj=vgridshift +grids="{quoted}" +multiplier=1')
        except (pyproj.exceptions.ProjError, OSError) as error:
            raise bad_input(
                "geoid-file-unreadable",
                "PROJ cannot read {file} as a geoid grid. Give {GEOID} a GeoTIFF (.tif) or GTX (.gtx) file of "
                "geoid heights over longitude and latitude.",
                file=path,
            ) from error

    def _without_comma(self, file: Path) -> Path:
        """To PROJ a comma parts two grids, even within quotes. So such a file is read from a copy."""
        if "," not in str(file):
            return file
        folder = tempfile.mkdtemp()
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return Path(shutil.copyfile(file, Path(folder, "geoid" + file.suffix)))

    def heights(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        """Metres above the ellipsoid, from radians; NaN outside the grid and in its gaps."""
        placed, heights = ~np.isnan(longitude + latitude), np.full(len(longitude), np.nan)
        # The extra element keeps pyproj from taking an array of one for a number.
        east, north = (np.append(np.degrees(each[placed]), 0.0) for each in (longitude, latitude))
        heights[placed] = np.asarray(self._shift.transform(east, north, np.zeros(len(east)))[2])[:-1]
        return np.where(np.isfinite(heights), heights, np.nan)

    def slopes(self, longitude: np.ndarray, latitude: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """(n, 2) rise per metre east and north, at places with these `heights`. At the grid's edge it is one-sided."""
        step, slopes = SLOPE_STEP / MEAN_RADIUS, []
        for east, north in ((step / np.cos(latitude), 0.0), (0.0, step)):
            ahead = self.heights(longitude + east, latitude + north) - heights
            behind = heights - self.heights(longitude - east, latitude - north)
            rise = np.where(np.isnan(ahead + behind), np.fmax(ahead, behind), (ahead + behind) / 2)
            slopes.append(rise / SLOPE_STEP)
        return np.column_stack(slopes)
