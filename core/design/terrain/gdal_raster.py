"""Any raster that GDAL reads, where GDAL is installed. It comes with QGIS."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import InputError, bad_input
from .raster import Raster


def read_with_gdal(path: Path) -> Raster:
    """The first band, with its scale, offset and mask."""
    try:
        from osgeo import gdal
    except ImportError:
        raise bad_input(
            "terrain-needs-gdal",
            "{file} is no ESRI ASCII grid, and other rasters need GDAL's Python package. Install that, or save the "
            "terrain as an .asc file.",
            file=path.name,
        ) from None

    def checked(call: Any, *arguments: Any, **more: Any) -> Any:
        """GDAL gives None or raises, as the program around us has set it."""
        gdal.PushErrorHandler("CPLQuietErrorHandler")
        try:
            result = call(*arguments, **more)
        except RuntimeError as failure:
            raise unusable(path.name, str(failure)) from failure
        finally:
            gdal.PopErrorHandler()
        if result is None:
            raise unusable(path.name, gdal.GetLastErrorMsg())
        return result

    dataset = checked(gdal.Open, str(path))
    transform = dataset.GetGeoTransform(can_return_null=True)
    if not (dataset.RasterCount and transform):
        raise bad_input(
            "terrain-without-place",
            "{file} has no heights with coordinates. Give a georeferenced raster with the heights in its first band.",
            file=path.name,
        )

    def read(rows: slice, columns: slice) -> np.ndarray:
        band, shape = dataset.GetRasterBand(1), (rows.stop - rows.start, columns.stop - columns.start)
        window = columns.start, rows.start, shape[1], shape[0]
        values = np.frombuffer(checked(band.ReadRaster, *window, buf_type=gdal.GDT_Float64))
        known = np.frombuffer(checked(band.GetMaskBand().ReadRaster, *window, buf_type=gdal.GDT_Byte), np.uint8) > 0
        return np.where(known, values, np.nan).reshape(shape) * (band.GetScale() or 1.0) + (band.GetOffset() or 0.0)

    x, x_by_column, x_by_row, y, y_by_column, y_by_row = transform
    return Raster(
        path.name,
        (dataset.RasterYSize, dataset.RasterXSize),
        (x, y),
        ((x_by_row, y_by_row), (x_by_column, y_by_column)),
        read,
        crs=dataset.GetProjection(),
        unit=dataset.GetRasterBand(1).GetUnitType(),
        sources=(os.path.abspath(path),),
    )


def unusable(name: str, reason: str) -> InputError:
    """The error for a raster that cannot be opened, or that fails on the way."""
    return bad_input(
        "terrain-unusable",
        "{name} cannot be read as a raster ({reason}). Give a GeoTIFF or an ESRI ASCII grid of heights.",
        name=name,
        reason=reason.strip().rstrip("."),
    )
