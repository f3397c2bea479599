"""Input layers as QGIS hands them over, and the command's files as QGIS opens them."""

import re

import pytest
from qgis import core

import netadjust
from netadjust.tests.plugin.layers import features, inputs, layer_of, saved
from netadjust.tests.surveys import mesh

ORIGIN = (500_000, 5_700_000)


def renamed(survey, spell):
    for row in survey.points + survey.rows:
        row.update({key: spell(cell) for key, cell in row.items() if cell in survey.truth and isinstance(cell, str)})
    return survey


def in_zone_32(survey):
    for point in survey.points:
        point.update(east=point["east"] + ORIGIN[0], north=point["north"] + ORIGIN[1])
    return survey


def delimited(path, settings="geomType=none"):
    return core.QgsVectorLayer(f"{path.as_uri()}?type=csv&{settings}", path.stem, "delimitedtext")


def assert_as_read_by_python(results, survey):
    expected = netadjust.adjust(survey.read())
    assert (results["DOF"], results["SIGMA0"]) == (expected.summary["dof"], pytest.approx(expected.summary["sigma0"]))
    assert list(features(results["OUTPUT_POINTS"])) == list(expected.points["id"])


def test_rows_that_are_not_yet_saved_are_used(run, tmp_path):
    survey = mesh()
    tables = {**inputs(survey), "OBSERVATIONS": layer_of(survey.rows[:-2], "observations")}
    layer = tables["OBSERVATIONS"] = core.QgsVectorLayer(saved(tables["OBSERVATIONS"], tmp_path / "rows.gpkg"))
    layer.startEditing()
    for row in survey.rows[-2:]:
        values = {layer.fields().indexOf(name): cell for name, cell in row.items()}
        layer.addFeature(core.QgsVectorLayerUtils.createFeature(layer, core.QgsGeometry(), values))
    assert_as_read_by_python(run("adjust", "points", "observations", **tables), survey)


def test_booleans_are_the_numbers_0_and_1(run):
    survey = mesh()
    rows = [{**row, "sigma": 1.0, "use": float(k != 3)} for k, row in enumerate(survey.rows)]
    layer = core.QgsVectorLayer(
        "None?field=type:string&field=station:string&field=target:string&field=value:double(0,0)"
        "&field=sigma:boolean&field=use:boolean",
        "rows",
        "memory",
    )
    for row in rows:
        feature = core.QgsFeature(layer.fields())
        feature.setAttributes([row["type"], row["station"], row["target"], row["value"], True, bool(row["use"])])
        layer.dataProvider().addFeature(feature)
    survey.rows = rows
    results = run("adjust", "points", "observations", POINTS=inputs(survey)["POINTS"], OBSERVATIONS=layer)
    assert_as_read_by_python(results, survey)
    assert features(results["OUTPUT_OBSERVATIONS"])["1"]["sigma"] == 1


def test_a_csv_layer_is_read_in_its_own_encoding(run, tmp_path):
    survey = renamed(mesh(), lambda name: f"Рп{name[1:]}")
    path = survey.save(tmp_path)[1]
    path.write_text(path.read_text("utf-8"), "cp1251")
    layer = core.QgsVectorLayer(str(path))
    layer.setProviderEncoding("windows-1251")
    assert_as_read_by_python(run("adjust", "points", POINTS=inputs(survey)["POINTS"], OBSERVATIONS=layer), survey)
    assert (
        "Set the layer's encoding" in run("adjust", **{**inputs(survey), "OBSERVATIONS": delimited(path)})["WARNINGS"]
    )


@pytest.mark.parametrize("both", [False, True])
def test_delimited_text_keeps_the_zeros_of_its_ids(run, both, tmp_path):
    survey = renamed(mesh(), lambda name: {"P1": "01", "P2": "1", "P3": "1.10"}.get(name, f"00{name[1:]}"))
    points, rows = survey.save(tmp_path)
    layers = {
        "POINTS": delimited(points, "xField=east&yField=north"),
        "OBSERVATIONS": delimited(rows) if both else str(rows),
    }
    assert_as_read_by_python(run("adjust", "points", **layers, SURFACE="plane"), survey)


def test_a_given_crs_that_contradicts_the_layer_is_named(run):
    tables = inputs(in_zone_32(mesh()), "EPSG:25832")
    assert "is in" not in run("adjust", **tables, CRS="EPSG:25832+7837", SURFACE="plane")["WARNINGS"]
    said = run("adjust", **tables, CRS="EPSG:25833", SURFACE="plane")["WARNINGS"]
    assert re.search(r"zone 32N, but .*CRS.* is ETRS89 / UTM zone 33N", said)
    with pytest.raises(core.QgsProcessingException, match="reproject the layer"):
        run("adjust", **tables, CRS="EPSG:27700", SURFACE="plane")


def test_a_crs_without_formulas_is_refused_with_a_remedy_that_works(run):
    tables = inputs(mesh(), "EPSG:2218")
    with pytest.raises(core.QgsProcessingException, match=r"no formulas.*SURFACE"):
        run("adjust", **tables)
    assert run("adjust", **tables, SURFACE="plane")["GLOBAL_TEST"] == "passed"


def test_the_file_dialog_offers_the_formats_suffixes(run):
    parameter = (
        core.QgsApplication.processingRegistry().algorithmById("netadjust:importgama").parameterDefinition("INPUT")
    )
    assert parameter.fileFilter() == "Gama files (*.gkf *.xml);;All files (*)"


def test_the_commands_files_open_with_their_ids_numbers_and_crs(tmp_path):
    survey = renamed(in_zone_32(mesh()), lambda name: f"0{name[1:]}")
    points, rows = survey.save(tmp_path)
    result = netadjust.adjust(netadjust.read(points, rows, crs="EPSG:25832", surface="plane"))
    result.write(tmp_path / "out")
    for name in ("points.csv", "ellipses.geojson"):
        assert core.QgsVectorLayer(str(tmp_path / "out" / name)).crs().authid() == "EPSG:25832"
    found = features(str(tmp_path / "out/points.csv"))
    assert list(found) == list(result.points["id"])
    assert found["01"].geometry().asPoint().x() == pytest.approx(result.points["east"][0], abs=1e-6)
    for source in ("observations.csv", "netadjust.xlsx|layername=observations"):
        first = next(core.QgsVectorLayer(str(tmp_path / "out" / source)).getFeatures())
        assert (first["station"], first["value"]) == ("01", pytest.approx(survey.rows[0]["value"]))
