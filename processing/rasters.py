"""A raster layer as the core reads it."""

from __future__ import annotations

import numpy as np
from qgis import core

from ..core.design.terrain.gdal_raster import unusable
from ..core.design.terrain.raster import Raster
from . import compat


def raster_of(layer: core.QgsRasterLayer, crs: str) -> Raster:
    """The first band, with the layer's own values for no data. The job's thread reads from a copy of the provider."""
    provider, extent, name = layer.dataProvider().clone(), layer.extent(), layer.name()
    shape = provider.ySize(), provider.xSize()
    if not all(shape) or provider.dataType(1) in compat.PICTURE_TYPES:
        raise unusable(name, compat.tr("it is a picture, or has no cells of its own"))
    width, height = extent.width() / shape[1], extent.height() / shape[0]
    west, north = extent.xMinimum(), extent.yMaximum()

    def read(rows: slice, columns: slice) -> np.ndarray:
        size = rows.stop - rows.start, columns.stop - columns.start
        box = core.QgsRectangle(
            west + columns.start * width,
            north - rows.stop * height,
            west + columns.stop * width,
            north - rows.start * height,
        )
        block = provider.block(1, box, size[1], size[0])
        if not (block.isValid() and block.convert(compat.FLOAT64)):
            raise unusable(name, provider.error().summary() or compat.tr("a part of it is missing"))
        heights = np.frombuffer(bytes(block.data()), np.float64)
        if block.hasNoDataValue():
            missing = np.isclose(heights, block.noDataValue(), rtol=np.finfo(np.float32).eps, atol=0)
        elif block.hasNoData():
            missing = np.fromiter(map(block.isNoData, range(len(heights))), bool, len(heights))
        else:
            missing = np.zeros(len(heights), bool)
        return np.where(missing, np.nan, heights).reshape(size)

    return Raster(name, shape, (west, north), ((0.0, -height), (width, 0.0)), read, crs, _unit(layer))


def _unit(layer: core.QgsRasterLayer) -> str:
    """Of the heights, as the file words it. QGIS does not pass that on."""
    if layer.providerType() != "gdal":
        return ""
    from osgeo import gdal

    dataset = gdal.Open(layer.source()) if gdal.IdentifyDriver(layer.source()) else None
    return dataset.GetRasterBand(1).GetUnitType() if dataset and dataset.RasterCount else ""
