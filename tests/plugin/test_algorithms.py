"""The algorithms in Processing."""

import csv
import json
import time
from pathlib import Path

import numpy as np
import pytest
from qgis import core
from qgis.PyQt.QtCore import QCoreApplication, QDate

import netadjust
from netadjust.core.output import palette
from netadjust.core.output.products import TableProduct
from netadjust.core.tools.catalogue import ALGORITHMS
from netadjust.processing.parameters import dialog_help
from netadjust.scripts import headless
from netadjust.tests.geodesy.test_ellipsoid import Ground
from netadjust.tests.manual import PAGES, blocks, enter_example
from netadjust.tests.plugin.layers import example, features, inputs, layer_of, opened, saved
from netadjust.tests.surveys import by_id, mesh


def assert_as_in_python(layer, result):
    found = features(layer)
    assert list(found) == list(result.points["id"])
    for name, point in by_id(result.points).items():
        at = found[name].geometry().vertexAt(0)
        assert [float(found[name]["east"]), at.x(), at.y()] == pytest.approx(
            [point["east"], point["east"], point["north"]], 1e-12
        )
        assert float(found[name]["sd_pos"] or "nan") == pytest.approx(point["sd_pos"], abs=1e-4, nan_ok=True)


def test_every_algorithm_has_its_help_icon_and_options():
    provider = core.QgsApplication.processingRegistry().providerById("netadjust")
    assert {each.name() for each in provider.algorithms()} == {
        *ALGORITHMS,
        "template",
        "Check, clean and adjust",
        "Field file to report",
        "Plan a survey",
    }
    for name, spec in ALGORITHMS.items():
        algorithm = provider.algorithm(name)
        assert Path(algorithm.svgIconPath()).is_file()
        assert len(algorithm.shortHelpString()) > 100
        for each in spec.all_options:
            parameter = algorithm.parameterDefinition(each.name.upper())
            assert (parameter.defaultValue(), parameter.help()) == (each.default, dialog_help(each.help, spec))


@pytest.mark.parametrize("crs", ["EPSG:2227", "EPSG:4326"])
def test_results_are_those_of_the_python_api(run, crs):
    survey = Ground(crs).survey
    survey.rows[3]["value"] += 1e-3
    results, expected = (
        run("adjust", "points", "ellipses", "observations", "relative", **inputs(survey, crs)),
        netadjust.adjust(survey.read(crs=crs)),
    )
    assert_as_in_python(results["OUTPUT_POINTS"], expected)
    assert (results["SIGMA0"], results["DOF"]) == (pytest.approx(expected.summary["sigma0"]), expected.summary["dof"])
    assert (results["WARNINGS"].splitlines(), json.loads(results["VARIANCE_FACTORS"])) == (expected.warnings, {})
    assert results["OUTPUT_ELLIPSES"].crs().authid() == crs
    points = features(results["OUTPUT_POINTS"])
    for name, ellipse in features(results["OUTPUT_ELLIPSES"]).items():
        assert ellipse.geometry().isGeosValid()
        assert ellipse.geometry().contains(points[name].geometry())
    assert all(f.geometry().length() > 0 for f in results["OUTPUT_OBSERVATIONS"].getFeatures())
    assert results["OUTPUT_RELATIVE"].featureCount() == len(expected.relative)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv", "xlsx", "ods"])
def test_every_format_goes_in_and_comes_out_fit_for_a_second_run(run, suffix, tmp_path):
    survey = mesh()
    for row in survey.points + survey.rows:
        row.update({key: {"P1": "=A1", "P2": "007"}[cell] for key, cell in row.items() if cell in ("P1", "P2")})
    survey.points.append({"id": "unplaced"})
    tables = inputs(survey)
    if suffix not in ("gpkg", "shp"):
        tables["POINTS"] = layer_of(
            [
                {**{k: v for k, v in p.items() if k not in ("east", "north")}, "E": p.get("east"), "N": p.get("north")}
                for p in survey.points
            ],
            "points",
        )
    paths = {key: saved(layer, tmp_path / f"{key}.{suffix}") for key, layer in tables.items()}
    paths = {key: path if Path(path).exists() else path[:-3] + "dbf" for key, path in paths.items()}
    first = run(
        "adjust",
        **paths,
        OUTPUT_POINTS=str(tmp_path / f"p.{suffix}"),
        OUTPUT_OBSERVATIONS=str(tmp_path / f"o.{suffix}"),
    )
    second = run("adjust", "points", POINTS=first["OUTPUT_POINTS"], OBSERVATIONS=first["OUTPUT_OBSERVATIONS"])
    expected = netadjust.adjust(survey.read())
    assert first["SIGMA0"] == pytest.approx(expected.summary["sigma0"], 1e-4) == second["SIGMA0"]
    assert list(features(second["OUTPUT_POINTS"])) == list(expected.points["id"])
    if suffix == "csv":
        assert next(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))["id"] == "'=A1"


def test_a_csv_saved_by_a_spreadsheet_is_read_as_the_command_reads_it(run, tmp_path):
    survey = mesh()
    points, observations = survey.save(tmp_path)
    for path in (points, observations):
        path.write_bytes(("Messung März;;;\n" + path.read_text().replace(",", ";").replace(".", ",")).encode("cp1252"))
    assert_as_in_python(
        run("adjust", "points", POINTS=str(points), OBSERVATIONS=str(observations))["OUTPUT_POINTS"],
        netadjust.adjust(survey.read()),
    )


def test_chosen_fields_numeric_ids_and_other_columns(run):
    survey = mesh()
    points = layer_of(
        [
            {"nummer": float(p["id"][1:]), "east": p["east"], "north": p["north"], "fest": p["fixed"]}
            for p in survey.points
        ],
        "p",
    )
    points.dataProvider().addAttributes([core.QgsVectorLayer("None?field=day:date", "", "memory").fields()[0]])
    points.updateFields()
    points.dataProvider().changeAttributeValues({1: {2: QDate(2020, 5, 17)}})
    rows = layer_of(
        [
            {**row, "station": row["station"][1:], "target": row["target"][1:], "value": 0.0, "w2": str(row["value"])}
            for row in survey.rows
        ],
        "o",
    )
    results = run(
        "adjust", "points", POINTS=points, OBSERVATIONS=rows, ID_FIELD="nummer", FIXED_FIELD="fest", VALUE_FIELD="w2"
    )
    assert results["SIGMA0"] == pytest.approx(netadjust.adjust(survey.read()).summary["sigma0"])
    assert features(results["OUTPUT_POINTS"])["1"]["day"] == QDate(2020, 5, 17)


def test_selected_features_only(run):
    survey = mesh()
    tables = inputs(survey)
    core.QgsProject.instance().addMapLayer(tables["OBSERVATIONS"]).selectByExpression("\"type\" = 'direction'")
    tables["OBSERVATIONS"] = core.QgsProcessingFeatureSourceDefinition(tables["OBSERVATIONS"].id(), True)
    assert run("adjust", **tables)["OBSERVATIONS"] == sum(row["type"] == "direction" for row in survey.rows)


def test_an_output_left_empty_in_batch_mode_is_skipped(run, tmp_path):
    outputs = {"OUTPUT_POINTS": str(tmp_path / "points.gpkg"), "OUTPUT_ELLIPSES": ""}
    results = run(
        "adjust",
        **inputs(mesh()),
        **{key: core.QgsProcessingOutputLayerDefinition(path) for key, path in outputs.items()},
    )
    assert (opened(results["OUTPUT_POINTS"]).featureCount(), results.get("OUTPUT_ELLIPSES")) == (9, None)


def test_bad_input_raises_the_same_text_and_writes_nothing(run, tmp_path):
    survey = mesh()
    survey.rows[2]["sigma"] = -1.0
    with pytest.raises(core.QgsProcessingException, match=r'observations, row 3 \(id 3\), column sigma: "-1"'):
        run("adjust", **inputs(survey), OUTPUT_POINTS=str(tmp_path / "points.gpkg"))
    assert not list(tmp_path.iterdir())


def test_an_input_is_never_written_over(run, tmp_path):
    tables = inputs(mesh())
    tables["POINTS"] = saved(tables["POINTS"], tmp_path / "survey.gpkg")
    with pytest.raises(core.QgsProcessingException, match="is an input"):
        run("adjust", **tables, OUTPUT_POINTS=tables["POINTS"])
    for _ in range(2):  # another table of the same file is fine, and so is storing its style again
        run(
            "adjust",
            **{**tables, "POINTS": f"{tables['POINTS']}|layername=survey"},
            OUTPUT_POINTS=f"ogr:dbname='{tables['POINTS']}' table=\"adjusted\" (geom)",
        )
    assert opened(f"{tables['POINTS']}|layername=adjusted").labelsEnabled()
    assert opened(f"{tables['POINTS']}|layername=survey").featureCount() == 9


@pytest.mark.parametrize("at", [10, 85])
def test_cancelling_leaves_no_file(run, at, tmp_path):
    feedback = core.QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda share: share >= at and feedback.cancel())
    with pytest.raises(core.QgsProcessingException, match="ancel"):
        run(
            "adjust",
            **inputs(mesh(900)),
            OUTPUT_POINTS=str(tmp_path / "p.gpkg"),
            OUTPUT_OBSERVATIONS=str(tmp_path / "o.gpkg"),
            feedback=feedback,
        )
    assert not list(tmp_path.glob("*.gpkg"))


def test_a_cancelled_search_keeps_its_best_program(run, tmp_path):
    feedback, tables, report = core.QgsProcessingFeedback(), example("plan"), tmp_path / "report.html"
    feedback.progressChanged.connect(lambda share: share >= 50 and feedback.cancel())
    saved_to = {"OUTPUT_OBSERVATIONS": str(tmp_path / "program.gpkg"), "OUTPUT_REPORT": str(report)}
    run("optimize", POINTS=tables["POINTS"], OBSERVATIONS=tables["OBSERVATIONS"], **saved_to, feedback=feedback)
    assert "The search was cancelled" in report.read_text("utf-8")
    program = core.QgsVectorLayer(saved_to["OUTPUT_OBSERVATIONS"])
    assert {row["use"] for row in program.getFeatures()} == {0, 1}
    checked = run("predict", "points", POINTS=tables["POINTS"], OBSERVATIONS=program)["OUTPUT_POINTS"]
    assert 0 < max(float(point["tol_used"] or 0) for point in checked.getFeatures()) <= 1


def test_three_runs_in_the_background_on_the_ellipsoid():
    algorithm = core.QgsApplication.processingRegistry().algorithmById("netadjust:adjust")
    for _ in range(3):
        context, feedback, ended = core.QgsProcessingContext(), core.QgsProcessingFeedback(), []
        parameters = {**inputs(Ground("EPSG:32633").survey, "EPSG:32633"), "OUTPUT_POINTS": "memory:"}
        task = core.QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
        task.executed.connect(lambda success, results, ended=ended: ended.append(success and results["SIGMA0"]))
        core.QgsApplication.taskManager().addTask(task)
        deadline = time.monotonic() + 120
        while not ended and time.monotonic() < deadline:
            QCoreApplication.processEvents()
            time.sleep(0.01)
        assert 0 < ended[0] < 0.05


def colours(layers):
    image = headless.draw(layers)
    pixels = image.constBits()
    pixels.setsize(image.width() * image.height() * 4)
    return {f"#{value & 0xFFFFFF:06x}" for value in np.unique(np.frombuffer(pixels, np.uint32))}


def test_the_map_shows_control_new_points_and_the_planted_blunder(run, tmp_path):
    outputs = {f"OUTPUT_{name}": str(tmp_path / f"{name}.gpkg") for name in ("POINTS", "ELLIPSES", "OBSERVATIONS")}
    results = run("adjust", **example("control"), **outputs)
    assert "56 (distance N4 → N5)" in results["WARNINGS"]
    assert {palette.CONTROL, palette.NEW_POINT, palette.ELLIPSE, palette.ALARM, palette.NOTABLE} <= colours(
        [opened(path) for path in outputs.values()]
    )


RUNS = {
    "misclosures": "levelling",
    "lpadjust": "gnss",
    "candidates": "plan",
    "predict": "plan",
    "optimize": "plan",
    "optimizeweights": "plan",
}


@pytest.mark.parametrize("name", RUNS)
def test_the_examples_open_and_every_output_feature_is_drawn(run, name, tmp_path):
    products = [each.name for each in ALGORITHMS[name].products if isinstance(each, TableProduct) and each.style]
    taken = [each.parameter for each in ALGORITHMS[name].inputs]
    tables = {key: layer for key, layer in example(RUNS[name]).items() if key in taken}
    if "watch" in products:
        tables["WATCH"] = next(name for name, point in features(tables["POINTS"]).items() if not point["fixed"])
    products = [each for each in products if each != "blocked"]  # the examples have no terrain
    results = run(name, *products, **tables, OUTPUT_REPORT=str(tmp_path / "report.html"))
    assert "<svg" in (tmp_path / "report.html").read_text("utf-8")
    for layer in (
        results[f"OUTPUT_{product.upper()}"] for product in products if product not in ("ellipses", "relative")
    ):
        assert layer.featureCount() > 0
        assert layer.crs().authid() == "EPSG:25832"
        renderer, context = layer.renderer(), core.QgsRenderContext()
        renderer.startRender(context, layer.fields())
        for feature in layer.getFeatures():
            context.expressionContext().setFeature(feature)
            assert renderer.willRenderFeature(feature, context)
        renderer.stopRender(context)


def test_obstacles_in_another_crs_block_sights(run):
    points = example("plan")["POINTS"]
    wall = core.QgsGeometry.fromWkt("LineString (683700 5789000, 683700 5792000)")
    obstacles, feature = core.QgsVectorLayer("LineString?crs=EPSG:4258", "wall", "memory"), core.QgsFeature()
    wall.transform(core.QgsCoordinateTransform(points.crs(), obstacles.crs(), core.QgsProject.instance()))
    feature.setGeometry(wall)
    obstacles.dataProvider().addFeatures([feature])
    sights = run("candidates", "observations", POINTS=points, OBSTACLES=obstacles, TYPES="distance")[
        "OUTPUT_OBSERVATIONS"
    ]
    assert sights.featureCount() == 15 + 10  # six points west of it, five east


def test_gama_export_and_import(run, tmp_path):
    survey = mesh()
    exported = run("exportgama", **inputs(survey), OUTPUT=str(tmp_path / "network.gkf"))["OUTPUT"]
    made = run("importgama", "points", "observations", "correlations", INPUT=exported)
    results = run(
        "adjust", "points", **{key: made[f"OUTPUT_{key}"] for key in ("POINTS", "OBSERVATIONS", "CORRELATIONS")}
    )
    assert_as_in_python(results["OUTPUT_POINTS"], netadjust.adjust(survey.read()))


def model(run, name, **parameters):
    """Run a model into temporary layers, and give them by their labels."""
    algorithm = core.QgsApplication.processingRegistry().algorithmById(f"netadjust:{name}")
    outputs = {each.description(): each.name() for each in algorithm.destinationParameterDefinitions()}
    results = run(name, **parameters, **dict.fromkeys(outputs.values(), "TEMPORARY_OUTPUT"))
    return {label: results[key] for label, key in outputs.items() if key in results}


def test_the_model_that_checks_cleans_and_adjusts(run):
    layers = model(run, "Check, clean and adjust", **example("control"))
    assert [name for name, row in features(layers["Adjusted observations"]).items() if not row["use"]] == ["56"]
    assert any(row["exceeds"] and "56" in row["obs"] for row in layers["Misclosures"].getFeatures())
    assert "passes the global test" in Path(layers["Report"]).read_text("utf-8")


def test_the_model_that_plans_a_survey(run):
    shipped = core.QgsApplication.processingRegistry().algorithmById("netadjust:Plan a survey")
    as_in_the_dialog = {"MIN_REDUNDANCY": shipped.parameterDefinition("MIN_REDUNDANCY").defaultValue()}
    layers = model(
        run,
        "Plan a survey",
        **as_in_the_dialog,
        POINTS=example("plan")["POINTS"],
        MAX_DISTANCE=600,
        SIGMA_DIRECTION=1.5,
        SIGMA_DISTANCE=2,
    )
    assert {row["use"] for row in layers["Observation program"].getFeatures()} == {0, 1}
    assert 3 < max(row["sd_pos"] or 0 for row in layers["Predicted points"].getFeatures()) <= 3.5
    assert min(row["redundancy"] for row in layers["Observation program"].getFeatures() if row["use"]) >= 0.1 - 1e-6


@pytest.mark.parametrize("crs", ["", "EPSG:25832"])
def test_the_template_has_forms_and_takes_a_survey(run, crs, tmp_path):
    made, survey = run("template", CRS=crs or None, OUTPUT=str(tmp_path / "new.gpkg")), mesh()
    points, rows = opened(made["OUTPUT_POINTS"]), opened(made["OUTPUT_OBSERVATIONS"])
    assert rows.editorWidgetSetup(rows.fields().indexOf("type")).type() == "ValueMap"
    assert rows.attributeAlias(rows.fields().indexOf("hi")) == "Instrument height"
    for layer, source in zip((points, rows), inputs(survey).values()):
        typed = core.QgsVectorLayerUtils.makeFeaturesCompatible(list(source.getFeatures()), layer)
        assert all(
            core.QgsVectorLayerUtils.validateAttribute(layer, typed[0], k)[0] for k in range(1, len(layer.fields()))
        )
        assert layer.dataProvider().addFeatures(typed)[0]
    typed[0]["sigma"] = 0
    assert not core.QgsVectorLayerUtils.validateAttribute(rows, typed[0], rows.fields().indexOf("sigma"))[0]
    results = run(
        "adjust",
        "points",
        POINTS=points,
        OBSERVATIONS=rows,
        CORRELATIONS=made["OUTPUT_CORRELATIONS"],
        SURFACE="plane" if crs else "auto",
    )
    assert_as_in_python(results["OUTPUT_POINTS"], netadjust.adjust(survey.read()))
    with pytest.raises(core.QgsProcessingException, match="exists"):
        run("template", OUTPUT=made["OUTPUT"])


def test_the_docs_console_snippet_runs(tmp_path, monkeypatch):
    enter_example(tmp_path, monkeypatch)
    (code,), names = [code for page in PAGES for code in blocks(page, "python") if "import processing" in code], {}
    exec(code, names)
    assert names["results"]["DOF"] == 33
