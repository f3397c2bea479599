"""GeoPackages are read and filled in whole columns. They must be what QGIS would give and make, feature by feature."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from qgis import core
from qgis.PyQt.QtCore import QDate

from netadjust.processing import geopackage, spatial_index
from netadjust.tests.plugin.layers import features, inputs, layer_of, opened, saved, survey_with
from netadjust.tests.surveys import mesh

LAYERS = ("points", "ellipses", "observations")


def written(run, folder, survey, **options):
    outputs = {f"OUTPUT_{name.upper()}": str(folder / f"{name}.gpkg") for name in LAYERS}
    run("adjust", **inputs(survey, "EPSG:25832"), SURFACE="plane", **outputs, **options)
    return {name: opened(str(folder / f"{name}.gpkg")) for name in LAYERS}


def content(layer):
    names = [name for name in layer.fields().names() if name != "fid"]
    return names, [([each[name] for name in names], bytes(each.geometry().asWkb())) for each in layer.getFeatures()]


def within(layer, box):
    return {each.id() for each in layer.getFeatures(core.QgsFeatureRequest().setFilterRect(box))}


def asked(path, query):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(query).fetchall()


def test_the_file_holds_what_a_temporary_layer_does(run, tmp_path):
    survey = survey_with(30, remark='d\'Arc "é"')
    survey.points[3]["remark"] = None
    survey.points.append({"id": "nowhere"})
    expected = run("adjust", *LAYERS, **inputs(survey, "EPSG:25832"), SURFACE="plane")
    for name, layer in written(run, tmp_path, survey).items():
        temporary = expected[f"OUTPUT_{name.upper()}"]
        assert content(layer) == content(temporary)
        assert (layer.featureCount(), layer.crs()) == (temporary.featureCount(), temporary.crs())
        assert layer.extent().toString(3) == temporary.extent().toString(3)
    assert not features(str(tmp_path / "points.gpkg"))["nowhere"].hasGeometry()


def test_the_map_finds_features_by_the_index_also_after_an_edit(run, tmp_path):
    for name, layer in written(run, tmp_path, mesh(100)).items():
        assert asked(tmp_path / f"{name}.gpkg", f"SELECT rtreecheck('rtree_{name}_geom')") == [("ok",)]
        box, count = layer.extent().scaled(0.3), layer.featureCount()
        inside = {each.id() for each in layer.getFeatures() if each.geometry().intersects(box)}
        assert inside <= within(layer, box) and 0 < len(within(layer, box)) < count / 2

        moved, added = layer.getFeature(min(inside)), layer.getFeature(max(inside))
        away = moved.geometry()
        away.translate(1e5, 0)
        added["fid"] = None
        with core.edit(layer):
            layer.changeGeometry(moved.id(), away)
            layer.addFeature(added)
        layer = opened(layer.source())
        assert within(layer, away.boundingBox().buffered(1)) == {moved.id()}
        assert count + 1 in within(layer, box) and layer.featureCount() == count + 1
        assert asked(tmp_path / f"{name}.gpkg", f"SELECT rtreecheck('rtree_{name}_geom')") == [("ok",)]


class Defensive(sqlite3.Connection):
    """As an SQLite that is built to guard the tables behind an R-tree."""

    def execute(self, query, *values):
        if query.startswith('DELETE FROM "tree_node"'):
            raise sqlite3.OperationalError("table tree_node may not be modified")
        return super().execute(query, *values)


@pytest.mark.parametrize("factory", [sqlite3.Connection, Defensive])
@pytest.mark.parametrize("count", [1, 51, 52, 2_601, 2_602, 6_000])  # 51 boxes fill a node
def test_a_packed_tree_is_sound_and_loses_no_box_to_single_precision(count, factory):
    generator = np.random.default_rng(count)
    corners, sizes = 5e6 + 1e3 * generator.random((count, 2)), 20 * generator.random((count, 2))
    boxes = np.column_stack([corners, corners + sizes])[:, [0, 2, 1, 3]]
    with closing(sqlite3.connect(":memory:", factory=factory)) as database:
        database.execute("CREATE VIRTUAL TABLE tree USING rtree(id, minx, maxx, miny, maxy)")
        spatial_index.fill_index(database, "tree", np.arange(1, count + 1), boxes)
        assert database.execute("SELECT rtreecheck('tree')").fetchall() == [("ok",)]
        for _, x, _, y in boxes[:20].tolist():
            query = "SELECT id FROM tree WHERE minx <= :x AND maxx >= :x AND miny <= :y AND maxy >= :y"
            found = {number for (number,) in database.execute(query, {"x": x, "y": y})}
            gap = np.max([boxes[:, 0] - x, x - boxes[:, 1], boxes[:, 2] - y, y - boxes[:, 3]], axis=0)
            assert set(np.flatnonzero(gap <= 0) + 1) <= found <= set(np.flatnonzero(gap <= 2) + 1)


def test_a_column_of_dates_is_carried_through_as_dates(run, tmp_path):
    tables = inputs(mesh())
    layer = tables["OBSERVATIONS"]
    layer.dataProvider().addAttributes(list(core.QgsVectorLayer("None?field=day:date", "", "memory").fields()))
    layer.updateFields()
    with core.edit(layer):
        layer.changeAttributeValue(1, layer.fields().indexOf("day"), QDate(2026, 3, 1))
    tables["OBSERVATIONS"] = saved(layer, tmp_path / "book.gpkg")
    made = run("adjust", **tables, OUTPUT_OBSERVATIONS=str(tmp_path / "out.gpkg"))["OUTPUT_OBSERVATIONS"]
    assert next(opened(made).getFeatures())["day"] == QDate(2026, 3, 1)


@pytest.fixture
def book(tmp_path):
    survey = mesh()
    survey.rows[2]["remark"] = "hazy"
    saved(layer_of(survey.rows, "book"), tmp_path / "book.gpkg")
    return tmp_path / "book.gpkg"


def test_columns_are_read_as_qgis_gives_them(book):
    layer = opened(str(book))
    rows = [[None if cell == core.NULL else cell for cell in each.attributes()] for each in layer.getFeatures()]
    assert geopackage.read_columns(book, "", layer.fields()) == [list(cells) for cells in zip(*rows)]


def test_a_text_among_numbers_is_left_to_qgis(book):
    with closing(sqlite3.connect(book)) as database, database:
        database.execute("UPDATE book SET value = 'far' WHERE fid = 2")
    assert geopackage.read_columns(book, "book", opened(str(book)).fields()) is None


def test_a_filter_a_selection_and_unsaved_edits_count(run, book):
    tables = {**inputs(mesh()), "OBSERVATIONS": (layer := opened(str(book)))}
    core.QgsProject.instance().addMapLayer(layer)
    whole = run("adjust", **tables)["DOF"]
    layer.setSubsetString("fid > 1")
    assert run("adjust", **tables)["DOF"] == whole - 1
    layer.setSubsetString("")
    layer.selectByExpression("fid > 2")
    selection = core.QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert run("adjust", **{**tables, "OBSERVATIONS": selection})["DOF"] == whole - 2
    layer.startEditing()
    layer.deleteFeature(1)
    assert run("adjust", **tables)["DOF"] == whole - 1
    layer.rollBack()
