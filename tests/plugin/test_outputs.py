"""Outputs replace no input, come all or not at all, and show in the project."""

import errno
import importlib
import os
import resource
import sqlite3
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from qgis import core
from qgis.PyQt.QtCore import QCoreApplication

from netadjust.tests.plugin.layers import appending, features, inputs, layer_of, opened, saved, survey_with
from netadjust.tests.surveys import mesh

Refused = core.QgsProcessingException


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table_in(path, table, provider="ogr"):
    uri = core.QgsDataSourceUri()
    uri.setDatabase(os.path.abspath(path))
    uri.setDataSource("", table, "geom")
    return f"{provider}:{uri.uri()}"


def contents():
    """Of all files and folders here. SQLite's header counts changes, so its files are given by their rows."""

    def content(path):
        if path.suffix not in (".gpkg", ".sqlite"):
            return path.is_file() and path.read_bytes()
        with closing(sqlite3.connect(path)) as database:
            assert database.execute("PRAGMA quick_check").fetchall() == [("ok",)]
            tables = database.execute("SELECT name FROM sqlite_master WHERE sql LIKE 'CREATE TABLE%'").fetchall()
            return {name: database.execute(f'SELECT * FROM "{name}"').fetchall() for (name,) in tables}

    return {path: content(path) for path in sorted(Path().rglob("*")) if not path.name.endswith(("-wal", "-shm"))}


@contextmanager
def refused(reason):
    before = contents()
    with pytest.raises(Refused, match=reason) as caught:
        yield
    assert "Traceback" not in str(caught.value)
    assert contents() == before


SPELLINGS = [
    ("net.gpkg", "net"),
    ("net.gpkg", "./sub/../net.gpkg"),
    ("net.gpkg", "link.gpkg"),
    ("net.gpkg", "net.gpkg|layername=NET"),
    ("net.gpkg", ("link.gpkg", "Net")),
    ("d'Arc.gpkg", ("d'Arc.gpkg", "d'Arc")),
    ("net.sqlite", ("net.sqlite", "NET", "spatialite")),
    ("net.shp", "net.dbf"),
    ("net.shp", "net.SHP"),
    ("net.shp", ("net.shp", "other")),
    ("net.json.geojson", "net.json"),
]


@pytest.mark.parametrize(("file", "output"), SPELLINGS, ids=str)
def test_no_spelling_of_an_input_is_written_over(run, file, output, tmp_path):
    tables = {**inputs(mesh(), "EPSG:25832"), "SURFACE": "plane"}
    source = saved(tables["POINTS"], tmp_path / file)
    tables["POINTS"] = source if file.endswith("json") else f"{source}|layername={Path(file).stem}"
    Path("sub").mkdir()
    if file == "net.gpkg":
        Path("link.gpkg").symlink_to(file)
    with refused("is an input"):
        run("adjust", **tables, OUTPUT_POINTS=output if isinstance(output, str) else table_in(*output))


def test_documents_and_the_lesser_inputs_are_guarded_too(run, tmp_path):
    tables = inputs(mesh())
    pairs = saved(layer_of([{"station": "P1", "target": "P2"}], "pairs"), tmp_path / "pairs.csv")
    points = saved(tables["POINTS"], tmp_path / "points.shp")
    gama = run("exportgama", **tables, OUTPUT=str(tmp_path / "net.gkf"))["OUTPUT"]
    sights = run("candidates", POINTS=points, OUTPUT_OBSERVATIONS="walls.gpkg")["OUTPUT_OBSERVATIONS"]
    Path("net.csv").symlink_to(gama)
    for name, parameters in [
        ("adjust", {**tables, "PAIRS": pairs, "OUTPUT_RELATIVE": pairs}),
        ("adjust", {**tables, "PAIRS": pairs, "OUTPUT_REPORT": pairs}),
        ("exportgama", {**tables, "POINTS": points, "OUTPUT": "points.dbf"}),
        ("importgama", {"INPUT": gama, "OUTPUT_POINTS": "net.csv"}),
        ("candidates", {"POINTS": points, "OBSTACLES": sights, "OUTPUT_OBSERVATIONS": "walls"}),
    ]:
        with refused("is an input"):
            run(name, **parameters)


@pytest.mark.parametrize(
    "outputs",
    [
        ("out", "out.gpkg"),
        ("out.csv", "OUT.csv"),
        ("out.shp", "out.dbf"),
        ("out.gpkg", "out.gpkg|layername=rows"),
        ("out.gpkg|layername=a", "./out.gpkg|layername=A"),
    ],
    ids=str,
)
def test_two_outputs_do_not_share_a_place(run, outputs):
    with refused("Two outputs"):
        run("adjust", **inputs(mesh()), OUTPUT_POINTS=outputs[0], OUTPUT_OBSERVATIONS=outputs[1])


def everywhere(suffix="csv"):
    return {
        "OUTPUT_POINTS": table_in("all.gpkg", "points"),
        "OUTPUT_ELLIPSES": "ellipses.gpkg",
        "OUTPUT_RELATIVE": "relative.shp",
        "OUTPUT_OBSERVATIONS": f"rows.{suffix}",
        "OUTPUT_REPORT": os.path.abspath("report.html"),
    }


@pytest.mark.parametrize("at", [80, 88, 96])
def test_a_cancel_leaves_the_earlier_results(run, at):
    run("adjust", **inputs(mesh()), **everywhere())
    feedback = core.QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda share: share >= at and feedback.cancel())
    with refused("ancel"):
        run("adjust", **inputs(mesh(16)), **everywhere(), feedback=feedback)


def test_an_output_that_fails_leaves_the_earlier_results(run):
    run("adjust", **inputs(mesh()), **everywhere())
    with refused("no-fields.dxf could not be written"):
        run("adjust", **inputs(mesh(16)), **{**everywhere(), "OUTPUT_ELLIPSES": "no-fields.dxf"})


def test_a_file_that_is_held_open_leaves_the_earlier_results(run, monkeypatch):
    run("adjust", **inputs(mesh()), **everywhere("xlsx"))
    replace = os.replace

    def as_on_windows(source, target):
        if os.path.abspath("rows.xlsx") in (str(source), str(target)):
            raise PermissionError(errno.EACCES, "Used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with refused("rows.xlsx cannot be written"):
        run("adjust", **inputs(mesh(16)), **everywhere("xlsx"))


def test_a_locked_geopackage_leaves_the_earlier_results(run, monkeypatch):
    monkeypatch.setattr("netadjust.processing.drafts.LOCK_TIMEOUT", 0.05)
    run("adjust", **inputs(mesh()), **everywhere())
    with closing(sqlite3.connect("ellipses.gpkg")) as other, refused("locked"):
        other.execute("BEGIN IMMEDIATE")
        run("adjust", **inputs(mesh(16)), **everywhere())


@contextmanager
def files_limited_to(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("suffix", ["csv", "geojson", "xlsx", "shp", "gpkg"])
def test_a_full_disk_leaves_the_earlier_result(run, suffix):
    tables = inputs(mesh(36))
    run("adjust", **tables, OUTPUT_OBSERVATIONS=f"rows.{suffix}")
    whole = max(path.stat().st_size for path in Path().iterdir())
    for size in (whole // 2, whole - 20):
        with refused("could not be written"), files_limited_to(size):
            run("adjust", **tables, OUTPUT_OBSERVATIONS=f"rows.{suffix}")


def test_a_format_that_drops_rows_is_refused(run):
    survey = mesh()
    survey.points.append({"id": "unplaced"})
    with refused("could not be written"):
        run("adjust", **inputs(survey), OUTPUT_POINTS="points.fgb")


@pytest.mark.parametrize("file", ["d'Arc.gpkg", "all.sqlite"])
def test_the_other_tables_of_a_file_stay(run, file):
    run("adjust", **inputs(mesh()), OUTPUT_POINTS=table_in(file, "first"), OUTPUT_ELLIPSES=table_in(file, "second"))
    made = run("adjust", **inputs(mesh(16)), OUTPUT_POINTS=table_in(file, "second"))["OUTPUT_POINTS"]
    assert (len(features(f"{file}|layername=first")), len(features(made))) == (9, 16)
    assert os.listdir() == [file]


@pytest.mark.parametrize("output", ["out.gpkg", "out.gpkg|layername=out"])
def test_a_geopackage_with_an_open_log_stays_sound(run, output):
    run("adjust", **inputs(mesh()), OUTPUT_POINTS=output)
    with closing(sqlite3.connect("out.gpkg")) as other:
        other.executescript("PRAGMA journal_mode = WAL; CREATE TABLE notes AS SELECT 'kept' AS note")
        run("adjust", **inputs(mesh(16)), OUTPUT_POINTS=output)
        assert other.execute("SELECT count(*) FROM out").fetchall() == [(16,)]
    tables = contents()[Path("out.gpkg")]
    assert (len(tables["out"]), "notes" in tables) == (16, "|" in output)


def test_sidecars_of_the_earlier_result_go_and_links_stay(run):
    run("adjust", **inputs(mesh(), "EPSG:25832"), SURFACE="plane", OUTPUT_POINTS="p.shp")
    Path("p.qix").write_text("stale")
    Path("rows.csv").write_text("earlier")
    Path("link.csv").symlink_to("rows.csv")
    run("adjust", **inputs(mesh()), OUTPUT_POINTS="p.shp", OUTPUT_OBSERVATIONS="link.csv")
    assert not {"p.prj", "p.qix"} & set(os.listdir())
    assert "residual" in Path("rows.csv").read_text()


def test_the_chosen_encoding_is_used(run):
    output = core.QgsProcessingOutputLayerDefinition("p.csv")
    output.createOptions = {"fileEncoding": "windows-1251"}
    run("adjust", **inputs(survey_with(note="Рп")), OUTPUT_POINTS=output)
    assert "Рп".encode("cp1251") in Path("p.csv").read_bytes()


@pytest.mark.parametrize("spelling", ["{}.shp", "{}.gpkg", "ogr://{}.gpkg|layername=log"])
def test_rows_are_appended_all_or_not_at_all(run, spelling, tmp_path):
    output = spelling.format(tmp_path / "log")
    path = saved(
        layer_of([{"name": "old", "east": 0.0, "north": 0.0}], "log"), Path(output.split("|")[0].removeprefix("ogr://"))
    )
    with refused("dxf could not be written"):
        run("adjust", **inputs(mesh()), OUTPUT_POINTS=appending(output), OUTPUT_ELLIPSES="no-fields.dxf")
    made = run("adjust", **inputs(mesh()), OUTPUT_POINTS=appending(output))["OUTPUT_POINTS"]
    layer = opened(made)
    assert layer.source().startswith(path)
    assert [row["name"] for row in layer.getFeatures()] == ["old", *(p["id"] for p in mesh().points)]


@pytest.mark.parametrize(
    ("output", "column"),
    [
        ("p.gpkg", "geom"),
        ("p.gpkg", "FID"),
        ("p.gpkg|layername=p", "Geom"),
        ("p.sqlite", "geometry"),
        ("memory:", "fid"),
    ],
)
def test_a_column_whose_name_is_taken_is_kept_under_another(run, output, column):
    survey = survey_with(**{column: "kept", f"{column}_1": "first"})
    results = run("adjust", **inputs(survey), OUTPUT_POINTS=output)
    point = features(results["OUTPUT_POINTS"])["P1"]
    assert (point[f"{column}_2"], point[f"{column}_1"], point.hasGeometry()) == ("kept", "first", True)
    assert f"{column} is written as {column}_2" in results["WARNINGS"]


def test_columns_that_differ_only_in_case_are_both_kept(run):
    results = run("adjust", **inputs(survey_with(Note="upper", note="lower")), OUTPUT_POINTS="p.gpkg")
    point = features(results["OUTPUT_POINTS"])["P1"]
    assert (point["note"], point["Note_1"]) == ("lower", "upper")


def test_the_row_numbers_of_an_input_geopackage_are_no_column(run, tmp_path):
    tables = inputs(mesh())
    tables["POINTS"] = saved(tables["POINTS"], tmp_path / "in.gpkg")
    results = run("adjust", **tables, OUTPUT_POINTS="p.gpkg")
    assert "fid" not in results["WARNINGS"]
    assert "fid_1" not in opened(results["OUTPUT_POINTS"]).fields().names()


def run_and_load(survey, output, crs=""):
    parameters = {**inputs(survey, crs), "SURFACE": "plane", "OUTPUT_POINTS": output}
    importlib.import_module("processing").runAndLoadResults("netadjust:adjust", parameters)
    return list(core.QgsProject.instance().mapLayers().values())


@pytest.mark.parametrize("output", ["p.gpkg", "p.gpkg|layername=adjusted", "p.shp", "p.geojson"])
def test_a_second_run_shows_in_the_loaded_layer_with_the_users_style(run, output):
    (layer,) = run_and_load(mesh(), os.path.abspath(output), "EPSG:25832")
    assert (layer.featureCount(), layer.renderer().type()) == (9, "RuleRenderer")
    layer.setRenderer(core.QgsSingleSymbolRenderer(core.QgsMarkerSymbol.createSimple({"color": "#123456"})))
    layer.setName("Mine")
    assert run_and_load(survey_with(16, note="new"), os.path.abspath(output), "EPSG:25833") == [layer]
    assert (layer.featureCount(), features(layer)["P1"]["note"], layer.crs().authid()) == (16, "new", "EPSG:25833")
    assert (layer.name(), layer.renderer().symbol().color().name()) == ("Mine", "#123456")
    assert layer.extent().contains(features(layer)["P15"].geometry().asPoint())


def test_another_table_of_a_loaded_file_is_loaded_too(run):
    for size, table in [(9, "first"), (9, "second"), (16, "second")]:
        layers = sorted(run_and_load(mesh(size), table_in("p.gpkg", table)), key=lambda layer: layer.source())
        assert (layers[0].featureCount(), len(features(layers[0]))) == (9, 9)
    assert [(layer.featureCount(), len(features(layer))) for layer in layers] == [(9, 9), (16, 16)]


def test_a_style_that_the_user_stored_stays_the_default(run):
    layer = opened(run("adjust", **inputs(mesh()), OUTPUT_POINTS=table_in("p.gpkg", "p"))["OUTPUT_POINTS"])
    layer.setRenderer(core.QgsNullSymbolRenderer())
    layer.saveStyleToDatabase("Mine", "", True, "")
    (loaded,) = run_and_load(mesh(16), table_in("p.gpkg", "p"))
    assert (loaded.renderer().type(), len(features(loaded))) == ("nullSymbol", 16)


def test_a_style_file_of_the_user_stays_the_default(run):
    layer = opened(run("adjust", **inputs(mesh()), OUTPUT_POINTS="p.shp")["OUTPUT_POINTS"])
    layer.setRenderer(core.QgsNullSymbolRenderer())
    layer.saveNamedStyle("p.qml")
    (loaded,) = run_and_load(mesh(16), os.path.abspath("p.shp"))
    assert loaded.renderer().type() == "nullSymbol"


def test_a_layer_that_is_being_edited_is_not_written_over(run):
    (layer,) = run_and_load(mesh(), os.path.abspath("p.gpkg"))
    layer.startEditing()
    with refused("is being edited"):
        run_and_load(mesh(16), os.path.abspath("p.gpkg"))
    layer.rollBack()


def test_a_model_in_the_background_renews_the_loaded_layer(run):
    (layer,) = run_and_load(mesh(), os.path.abspath("p.gpkg"))
    model = core.QgsApplication.processingRegistry().algorithmById("netadjust:Check, clean and adjust")
    outputs = {each.description(): each.name() for each in model.destinationParameterDefinitions()}
    project, context, feedback = core.QgsProject.instance(), core.QgsProcessingContext(), core.QgsProcessingFeedback()
    context.setProject(project)
    parameters = {**inputs(survey_with(16, note="new")), **dict.fromkeys(outputs.values(), "TEMPORARY_OUTPUT")}
    parameters[outputs["Adjusted points"]] = core.QgsProcessingOutputLayerDefinition(layer.source(), project)
    task, ended = core.QgsProcessingAlgRunnerTask(model, parameters, context, feedback), []
    task.executed.connect(lambda success, results: ended.append(success))
    core.QgsApplication.taskManager().addTask(task)
    deadline = time.monotonic() + 120
    while not ended and time.monotonic() < deadline:
        QCoreApplication.processEvents()
        time.sleep(0.01)
    assert (ended, context.layersToLoadOnCompletion()) == ([True], {})
    assert (layer.featureCount(), features(layer)["P1"]["note"]) == (16, "new")
