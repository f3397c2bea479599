"""GEOID in Processing: a file that is read, here a GeoTIFF, and never written."""

import pytest
from osgeo import gdal
from qgis import core

from netadjust.tests.geodesy.mountains import CRS, PLACES, points, traverse, write_grid
from netadjust.tests.surveys import Survey


def test_a_geotiff_is_read_and_kept(run, tmp_path):
    grid = tmp_path / "my geoid.tif"
    gdal.Translate(str(grid), str(write_grid(tmp_path / "geoid.gtx")))
    tables = dict(zip(("POINTS", "OBSERVATIONS"), map(str, Survey({}, points(), traverse()).save(tmp_path))))
    given = {**tables, "CRS": CRS, "GEOID": str(grid)}
    layer = core.QgsVectorLayer(run("adjust", **given, OUTPUT_POINTS=str(tmp_path / "out.gpkg"))["OUTPUT_POINTS"])
    heights = {feature["id"]: feature["height"] for feature in layer.getFeatures()}
    assert heights == pytest.approx({name: place[2] for name, place in PLACES.items()}, abs=5e-4)
    with pytest.raises(core.QgsProcessingException, match="is an input"):
        run("exportgama", **given, OUTPUT=str(grid))
