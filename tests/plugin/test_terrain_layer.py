"""The terrain as a GeoTIFF in another CRS and unit, through QGIS's raster layer and through GDAL."""

import itertools

import numpy as np
import pyproj
import pytest
from osgeo import gdal
from qgis import core

import netadjust
from netadjust.tests.design.landscapes import excess, ground_of, hills, pairs_of, scattered
from netadjust.tests.plugin.layers import example, layer_of

CORNER, CELL, SIZE, FOOT = (560_000, 4_180_000), 1.5, 600, 0.3048
HEIGHTS, POINTS = hills(SIZE, 3, smoothness=30), scattered(14, SIZE * CELL)
HOLE = (slice(290, 294), slice(0, SIZE))


@pytest.fixture
def geotiff(tmp_path):
    """In UTM, with a hole, and with heights in hundredths of a foot above 900 ft."""
    path = str(tmp_path / "ground.tif")
    dataset = gdal.GetDriverByName("GTiff").Create(path, SIZE, SIZE, 1, gdal.GDT_Int16)
    dataset.SetGeoTransform((CORNER[0], CELL, 0, CORNER[1] + SIZE * CELL, 0, -CELL))
    dataset.SetProjection(pyproj.CRS("EPSG:26910").to_wkt())
    band, cells = dataset.GetRasterBand(1), np.round(100 * (HEIGHTS / FOOT - 900)).astype(np.int16)
    cells[HOLE] = 32_000
    band.SetNoDataValue(32_000)
    band.SetScale(0.01)
    band.SetOffset(900)
    band.SetUnitType("ft")
    band.WriteRaster(0, 0, SIZE, SIZE, cells.tobytes())
    dataset.FlushCache()
    return path


def in_degrees():
    transform = pyproj.Transformer.from_crs("EPSG:26910", "EPSG:4269", always_xy=True).transform
    east, north = transform(POINTS["east"] + CORNER[0], POINTS["north"] + CORNER[1])
    return {"id": POINTS["id"], "east": east.tolist(), "north": north.tolist()}


def test_a_geotiff_in_another_crs_blocks_what_the_oracle_does(run, geotiff):
    points = layer_of([dict(zip(in_degrees(), row)) for row in zip(*in_degrees().values())], "points", "EPSG:4269")
    results = run("candidates", "observations", "blocked", POINTS=points, TERRAIN=geotiff, TYPES="distance")
    holed, places = HEIGHTS.copy(), np.column_stack([POINTS["east"], POINTS["north"]])
    holed[HOLE] = np.nan
    at = ground_of(holed, CELL)
    eyes = dict(zip(POINTS["id"], np.column_stack([places, at(places) + 1.5])))
    depths = {(a, b): excess(at, eyes[a], eyes[b]) for a, b in itertools.combinations(eyes, 2)}
    blocked = {(each["station"], each["target"]): each for each in results["OUTPUT_BLOCKED"].getFeatures()}
    assert set(blocked) == {pair for pair, each in depths.items() if np.nanmax(each) > 0}
    for pair, feature in blocked.items():
        assert feature["depth"] == pytest.approx(np.nanmax(depths[pair]), abs=0.03)
        assert feature.geometry().vertexAt(1).x() == pytest.approx(feature["east"], abs=1e-7)
    unsure = {
        (each["station"], each["target"]) for each in results["OUTPUT_OBSERVATIONS"].getFeatures() if each["no_data"]
    }
    assert unsure == {pair for pair, each in depths.items() if np.isnan(each).any() and pair not in blocked} != set()
    assert len(results["OUTPUT_BLOCKED"].renderer().rootRule().children()) == 3

    by_gdal = netadjust.candidates(netadjust.read(in_degrees(), crs="EPSG:4269"), terrain=geotiff, types="distance")
    assert pairs_of(by_gdal.blocked) == set(blocked)
    assert by_gdal.warnings == results["WARNINGS"].splitlines()


def test_a_file_that_is_no_raster_is_refused(run, tmp_path):
    (tmp_path / "ground.tif").write_text("no raster")
    with pytest.raises(core.QgsProcessingException, match="TERRAIN"):
        run("candidates", POINTS=example("plan")["POINTS"], TERRAIN=str(tmp_path / "ground.tif"))
    with pytest.raises(netadjust.InputError, match="cannot be read as a raster"):
        netadjust.candidates(netadjust.read(POINTS), terrain=tmp_path / "ground.tif")


@pytest.mark.parametrize("name", ["adjust", "predict"])
def test_the_layer_of_a_watched_point_comes_only_with_one(run, name):
    assert "OUTPUT_WATCH" not in run(name, "watch", **example("control"))
    layer = run(name, "watch", WATCH="N4", **example("control"))["OUTPUT_WATCH"]
    best = max(layer.getFeatures(), key=lambda feature: feature["gain"])
    assert (best["gain_pct"], best.hasGeometry()) == (pytest.approx(100), True)
    assert "gain_pct" in layer.renderer().usedAttributes(core.QgsRenderContext())
