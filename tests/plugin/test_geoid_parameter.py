"""The geoid grid and the CRS in Processing."""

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


def test_a_compound_crs_and_sexagesimal_control_reach_the_core(run, tmp_path):
    def adjusted(crs, east, north):
        listed = [{"id": "A", "east": east, "north": north, "height": 15, "fixed": "ENH"}, {"id": "B"}]
        rows = [{"type": "height_diff", "station": "A", "target": "B", "value": 10, "sigma": 1}]
        tables = dict(zip(("POINTS", "OBSERVATIONS"), map(str, Survey({}, listed, rows).save(tmp_path))))
        written = run("adjust", **tables, CRS=crs, OUTPUT_POINTS=str(tmp_path / f"{crs[5:]}.gpkg"))["OUTPUT_POINTS"]
        return list(core.QgsVectorLayer(written).getFeatures())

    assert adjusted("EPSG:2263+5703", 1_011_281, 230_097)[1]["height"] == pytest.approx(15 + 10 * 1200 / 3937)
    assert adjusted("EPSG:4258", "8°30'", "47°15' S")[0].geometry().vertexAt(0).y() == pytest.approx(-47.25)
    with pytest.raises(core.QgsProcessingException, match="is not known"):
        adjusted("EPSG:99999999", 0, 0)
