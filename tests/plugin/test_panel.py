"""The real panel, worked with the mouse."""

import shutil
import sqlite3
import sys
import threading
from contextlib import closing

import numpy as np
import pytest
from qgis import core, utils
from qgis.PyQt import QtWidgets as widgets

import netadjust
from netadjust.core.base.progress import checkpoint
from netadjust.core.tools import runner
from netadjust.gui import instruments, result_layers
from netadjust.gui.option_forms import InstrumentDialog, OptionsDialog
from netadjust.gui.window import Window
from netadjust.scripts.stand_in_window import wait_until
from netadjust.tests.plugin.clicking import choose, click_finding, click_tick, drop, press, save_as, settle
from netadjust.tests.plugin.layers import EXAMPLES, features, inputs, opened, saved
from netadjust.tests.surveys import by_id, mesh

BLUNDER = "job.gsi:32:sd"
project = core.QgsProject.instance


def open_field_job(panel, folder):
    drop(panel, *(shutil.copy(EXAMPLES / "field" / name, folder) for name in ("control.txt", "job.gsi")))
    choose(panel, panel.job_page.axes, "North first")
    panel.job_page.crs.setCrs(core.QgsCoordinateReferenceSystem("EPSG:25832"))
    choose(panel, panel.job_page.instrument, "Total station 2")
    press(panel, panel.adjust)


def open_layers(panel, survey, folder=None, wait=True):
    layers = {role.lower(): layer for role, layer in inputs(survey).items()}
    for role, layer in layers.items():
        if folder:
            layers[role] = core.QgsVectorLayer(f"{saved(layer, folder / f'{role}.gpkg')}|layername={role}", role)
        project().addMapLayer(layers[role])
        choose(panel, panel.job_page.layers[role], role)
    press(panel, panel.adjust, wait)
    return layers


def summary(panel):
    assert panel.bench.has_result, panel.bench.outcome.findings
    return panel.bench.outcome.result.summary


def assert_shows(panel, expected):
    """The map has the coordinates of this result."""
    assert summary(panel)["sigma0"] == pytest.approx(expected.summary["sigma0"], rel=1e-6)
    shown = features(panel.bench.layers.layer("points"))
    for name, point in by_id(expected.points).items():
        place = shown[name].geometry().vertexAt(0)
        assert (place.x(), place.y()) == pytest.approx((point["east"], point["north"]), abs=1e-6)


def rows_of(path, table):
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        return [dict(row) for row in database.execute(f'SELECT * FROM "{table}"')]


@pytest.fixture
def held_up(monkeypatch):
    """Runs go on for ever, answering only a cancel. The event is set when one has begun."""
    begun = threading.Event()

    def endless(*_):
        begun.set()
        while not threading.Event().wait(0.005):
            checkpoint()

    return lambda: monkeypatch.setattr(runner, "run", endless) or begun


def test_from_a_raw_file_to_the_saved_report_and_back_in_the_project(panel, iface, tmp_path):
    (tmp_path / "site").mkdir()
    open_field_job(panel, tmp_path / "site")
    first, layers = summary(panel)["sigma0"], panel.bench.layers.all()
    assert "fails" in panel.box.verdict.text()
    assert panel.rows["observations"].item_of(BLUNDER) is panel.rows["observations"].list.topLevelItem(0)

    whole = iface.mapCanvas().extent()
    click_finding(panel, "wrong-row")
    assert [each["id"] for each in layers["observations"].selectedFeatures()] == [BLUNDER]
    assert panel.rows["observations"].list.selectedItems() == [panel.rows["observations"].item_of(BLUNDER)]
    assert iface.mapCanvas().extent().contains(layers["observations"].boundingBoxOfSelected())
    assert iface.mapCanvas().extent().area() < whole.area() / 2

    click_tick(panel, "observations", BLUNDER)
    cleaned = summary(panel)["sigma0"]
    assert cleaned < 1.2 < first
    assert f"from {first:.2f} to {cleaned:.2f}. Moved most: N" in panel.box.change.text()
    press(panel, panel.undo)
    assert summary(panel)["sigma0"] == first
    press(panel, panel.redo)
    assert panel.bench.layers.all() == layers
    assert len(project().mapLayers()) == len(layers)

    save_as(panel, tmp_path / "result")
    assert [row["id"] for row in rows_of(tmp_path / "result.gpkg", "adjusted_observations") if not row["use"]] == [
        BLUNDER
    ]
    assert f"{BLUNDER}=0" in (tmp_path / "result.html").read_text("utf-8")
    points = opened(f"{tmp_path}/result.gpkg|layername=adjusted_points")
    assert (points.featureCount(), points.crs().authid(), points.renderer().type()) == (
        11,
        "EPSG:25832",
        "RuleRenderer",
    )

    layers["points"].setRenderer(core.QgsNullSymbolRenderer())
    assert project().write(str(tmp_path / "site/job.qgs"))
    project().clear()
    assert not panel.bench.job.has_data
    assert project().read(str((tmp_path / "site").rename(tmp_path / "moved") / "job.qgs"))
    settle(panel)
    assert summary(panel)["sigma0"] == pytest.approx(cleaned)
    points = panel.bench.layers.layer("points")
    assert (points.featureCount(), points.renderer().type(), len(project().mapLayers())) == (11, "nullSymbol", 4)


def test_a_project_with_a_job_opens_the_panel(iface, tmp_path):
    with closing(Window(iface)) as window:
        window.show_panel()
        open_layers(window.panel, mesh(), tmp_path)
        click_tick(window.panel, "observations", "5")
        expected = summary(window.panel)["sigma0"]
        project().write(str(tmp_path / "job.qgs"))
        project().clear()
    with closing(Window(iface)) as window:
        project().read(str(tmp_path / "job.qgs"))
        settle(window.panel)
        assert summary(window.panel)["sigma0"] == pytest.approx(expected)
    project().clear()


@pytest.mark.parametrize("source", ["files", "layers"])
def test_the_copied_command_gives_the_panels_result(panel, source, tmp_path):
    open_field_job(panel, tmp_path) if source == "files" else open_layers(panel, mesh())
    click_tick(panel, "observations", BLUNDER if source == "files" else "5")
    click_tick(panel, "points", "C2" if source == "files" else "P2")
    panel.copy.trigger()
    names = {}
    exec(widgets.QApplication.clipboard().text(), names)
    assert names["results"]["DOF"] == summary(panel)["dof"]
    assert names["results"]["SIGMA0"] == pytest.approx(summary(panel)["sigma0"], rel=1e-6)


def test_the_tables_change_only_on_saving_and_only_in_use_and_fixed(panel, iface, tmp_path):
    survey = mesh()
    for row in survey.rows:
        del row["id"]
    open_layers(panel, survey, tmp_path)
    before = {role: rows_of(tmp_path / f"{role}.gpkg", role) for role in ("points", "observations")}
    click_tick(panel, "observations", "5")
    click_tick(panel, "points", "P2")
    survey.rows[4]["use"], survey.point("P2")["fixed"] = 0, ""
    assert_shows(panel, netadjust.adjust(survey.read()))
    assert {role: rows_of(tmp_path / f"{role}.gpkg", role) for role in before} == before

    save_as(panel, tmp_path / "points.gpkg")  # beside an input, in its own file
    assert iface.messageBar().currentItem().text().startswith("Saved")
    before["points"][1]["fixed"] = None
    before["observations"] = [{**row, "use": 0 if row["fid"] == 5 else None} for row in before["observations"]]
    assert {role: rows_of(tmp_path / f"{role}.gpkg", role) for role in before} == before
    assert not panel.bench.job.use
    assert_shows(panel, netadjust.adjust(survey.read()))


def test_an_update_that_a_full_adjustment_does_not_confirm_is_not_saved(panel, iface, tmp_path):
    survey = mesh()
    survey.truth["X"] = (*(np.array(survey.truth["P5"][:2]) + 70), 0)
    survey.observe("distance", "X", "P1", "P3", "P8")
    open_layers(panel, survey)
    click_tick(panel, "observations", survey.rows[-1]["id"])  # two distances fit two places
    assert panel.bench.outcome.is_update
    save_as(panel, tmp_path / "result.gpkg")
    assert "another result" in iface.messageBar().currentItem().text()
    assert list(tmp_path.iterdir()) == []


def test_a_text_file_is_never_written_anew(panel, iface, tmp_path):
    paths = mesh().save(tmp_path)
    before = [path.read_bytes() for path in paths]
    for path in paths:
        project().addMapLayer(core.QgsVectorLayer(str(path), path.stem))
        choose(panel, panel.job_page.layers[path.stem], path.stem)
    press(panel, panel.adjust)
    click_tick(panel, "observations", "5")
    save_as(panel, tmp_path / "result.gpkg")
    assert [path.read_bytes() for path in paths] == before
    assert panel.bench.job.use == {"5": 0}
    assert "could not take every tick" in iface.messageBar().currentItem().text()


def test_a_tick_never_passes_to_the_row_that_takes_its_number(panel):
    survey = mesh()
    for row in survey.rows:
        del row["id"]
    rows = open_layers(panel, survey)["observations"]
    click_tick(panel, "observations", "5")
    with core.edit(rows):
        rows.deleteFeature(min(rows.allFeatureIds()))
    assert "earlier result" in panel.box.verdict.text()
    assert not panel.save.isEnabled()
    press(panel, panel.adjust)
    assert panel.bench.outcome.findings[0]["code"] == "ticks-dropped"
    del survey.rows[0]
    assert_shows(panel, netadjust.adjust(survey.read()))


@pytest.mark.parametrize("code", ["constant-error", "suspect-control"])
def test_a_button_tries_the_remedy(panel, code):
    survey = mesh(16, control=5)
    if code == "suspect-control":
        moved = [point for point in survey.points if point["fixed"]][2]
        moved["north"] += 0.08
    for row in survey.rows if code == "constant-error" else ():
        row["value"] += 0.034 if row["type"] == "distance" else 0
    open_layers(panel, survey)
    assert summary(panel)["global_test"] == "failed"
    click_finding(panel, code)
    press(panel, panel.findings.buttons[0])
    assert summary(panel)["global_test"] == "passed"
    expected = ({}, {moved["id"]: ""}) if code == "suspect-control" else ({"estimate": "constant"}, {})
    assert (panel.bench.job.options, panel.bench.job.fixed) == expected


@pytest.mark.parametrize(("code", "axes"), [("wrong-row", ["north"]), ("wrong-weighted-point", ["east", "north"])])
def test_weighted_control_is_released_by_a_click_and_keeps_its_sigmas(panel, iface, code, axes, tmp_path):
    survey = mesh(16, control=5)
    control = [point for point in survey.points if point["fixed"]]
    for point in control:
        point.update(fixed="", sigma_e=3.0, sigma_n=3.0)
    moved = control[2]
    moved.update({axis: moved[axis] + 0.08 for axis in axes})
    open_layers(panel, survey, tmp_path)
    before, held = rows_of(tmp_path / "points.gpkg", "points"), netadjust.adjust(survey.read())
    moved.update(sigma_e=None, sigma_n=None)
    released = netadjust.adjust(survey.read())

    click_finding(panel, code)
    press(panel, panel.findings.buttons[0])
    assert_shows(panel, released)
    for expected in (held, released):
        click_tick(panel, "points", moved["id"])
        assert_shows(panel, expected)
    save_as(panel, tmp_path / "result.gpkg")
    assert rows_of(tmp_path / "points.gpkg", "points") == before
    assert "could not take every tick" in iface.messageBar().currentItem().text()
    assert_shows(panel, released)


def test_an_error_offers_its_remedy_and_leaves_no_earlier_map(panel, tmp_path):
    open_field_job(panel, tmp_path)
    choose(panel, panel.job_page.axes, "Not stated")
    assert "no result" in panel.box.verdict.text()
    assert [layer.featureCount() for layer in panel.bench.layers.all().values()] == [0] * 4
    press(panel, panel.findings.buttons[0])
    assert summary(panel)["dof"] > 0


def test_the_lists_and_the_map_select_each_other_beyond_the_first_rows(panel, monkeypatch):
    monkeypatch.setattr(result_layers, "TIME_SLICE", 0)  # so that the layers are filled in several steps
    open_layers(panel, mesh(36))
    press(panel, panel.adjust)
    page, layer = panel.rows["observations"], panel.bench.layers.layer("observations")
    w = {name: abs(row["w"] or 0) for name, row in features(layer).items()}
    calmest, worst = min(w, key=w.get), max(w, key=w.get)
    assert (page.item_of(calmest), page.item_of(worst)) == (None, page.list.topLevelItem(0))
    layer.selectByExpression(f"\"id\" = '{calmest}'")
    assert page.list.selectedItems() == [page.item_of(calmest)]
    page.list.setCurrentItem(page.item_of(worst))
    assert [each["id"] for each in layer.selectedFeatures()] == [worst]


def test_the_enlargement_stays_and_stands_in_the_legend(panel):
    survey = mesh()
    survey.rows[-1].update(value=survey.rows[-1]["value"] + 0.3, use=0)
    open_layers(panel, survey)
    ellipses, bar = (panel.bench.layers.layer(role) for role in ("ellipses", "scale"))
    good = features(ellipses)["P9"]
    click_tick(panel, "observations", survey.rows[-1]["id"])
    bad = features(ellipses)["P9"]
    assert bad["scale"] == good["scale"]
    assert bad.geometry().area() > 20 * good.geometry().area()
    panel.fit.trigger()
    settle(panel)
    scale, (line,) = features(ellipses)["P9"]["scale"], bar.getFeatures()
    assert scale < good["scale"]
    assert f"× {scale:,.0f}:" in ellipses.renderer().rootRule().children()[0].label()
    assert line.geometry().length() == pytest.approx(line["mm"] / 1000 * scale)


def test_a_preset_is_kept_and_is_in_arc_seconds_also_with_gon(panel):
    survey = mesh()
    expected = netadjust.adjust(survey.read())
    for row in survey.rows:
        del row["sigma"]
        row["value"] /= 0.9 if row["type"] == "direction" else 1
    open_layers(panel, survey)
    press(panel, panel.job_page.edit_instrument)
    dialog = panel.findChild(InstrumentDialog)
    editors = {option.name: editor for option, editor in dialog.editors.items()}
    for editor, text in (
        (dialog.name, "Ours"),
        (editors["sigma_direction"], "2,0"),
        (editors["sigma_distance"], "3 mm"),
    ):
        editor.setText(text)
    dialog.accept()
    assert "must be a number" in dialog.refusal.text()
    editors["sigma_distance"].setText("3")
    dialog.accept()
    choose(panel, panel.job_page.angle_unit, "Gon")
    assert_shows(panel, expected)
    assert instruments.presets()["Ours"] == {"sigma_direction": 2, "sigma_distance": 3}
    instruments.keep_preset("Ours", {})

    press(panel, panel.job_page.all_options)
    dialog = panel.findChild(OptionsDialog)
    next(editor for option, editor in dialog.editors.items() if option.name == "free").setChecked(True)
    dialog.accept()
    settle(panel)
    assert (summary(panel)["defect"], panel.bench.job.options) == (3, {"angle_unit": "gon", "free": True})


@pytest.mark.parametrize("name", ["lpadjust", "predict", "compare"])
def test_other_algorithms_start_with_the_job(panel, name, monkeypatch):
    import processing

    survey, started = mesh(), []
    survey.rows = [{**row, "id": f"{k}/{row['id']}", "epoch": str(k)} for k in (1, 2) for row in survey.rows]
    open_layers(panel, survey)
    click_tick(panel, "observations", "1/5")
    monkeypatch.setattr(processing, "execAlgorithmDialog", lambda *given: started.append(given))
    next(action for action in panel.menu.actions() if action.data() == name).trigger()
    ((algorithm, parameters),) = started
    assert (algorithm, parameters["SET_USE"]) == (f"netadjust:{name}", "1/5=0")
    results = processing.run(algorithm, parameters)
    assert results["EPOCHS"] == 2 if name == "compare" else results["OBSERVATIONS"] == len(survey.rows) - 1


def test_a_long_run_can_be_cancelled(panel, held_up):
    open_layers(panel, mesh())
    begun = held_up()
    click_tick(panel, "points", "P2", wait=False)
    wait_until(begun.is_set)
    press(panel, panel.cancel)
    assert "earlier result" in panel.box.verdict.text()
    assert not panel.save.isEnabled()
    assert panel.bench.layers.layer("points").featureCount() == 9


def test_quick_clicks_end_in_the_result_of_all(panel):
    survey = mesh()
    open_layers(panel, survey)
    for row in survey.rows[3:6]:
        click_tick(panel, "observations", row["id"], wait=False)
        row["use"] = 0
    settle(panel)
    assert_shows(panel, netadjust.adjust(survey.read()))


def test_layers_can_be_removed_under_it(panel, held_up):
    layers = open_layers(panel, mesh())
    project().removeMapLayer(panel.bench.layers.layer("points"))
    click_tick(panel, "observations", "5")
    assert panel.bench.layers.layer("points").featureCount() == 9
    begun = held_up()
    press(panel, panel.adjust, wait=False)
    wait_until(begun.is_set)
    project().removeMapLayer(layers["observations"])
    settle(panel)
    assert [each["code"] for each in panel.bench.outcome.findings] == ["job-without-data"]
    assert panel.job_page.layers["observations"].currentLayer() is None


def test_the_plugin_unloads_during_a_run(iface, held_up, monkeypatch):
    monkeypatch.setattr(
        sys.modules["netadjust.plugin"], "forget_untracked_modules", lambda _: None
    )  # the other tests need them
    plugin, docks = utils.plugins["netadjust"], iface.mainWindow().findChildren(widgets.QDockWidget)
    monkeypatch.setattr(plugin, "_iface", iface)
    plugin.initGui()
    try:
        plugin.window.open.trigger()
        begun = held_up()
        open_layers(plugin.window.panel, mesh(), wait=False)
        wait_until(begun.is_set)
    finally:
        plugin.unload()
        plugin.initProcessing()
    wait_until(lambda: True)
    assert iface.mainWindow().findChildren(widgets.QDockWidget) == docks
    assert iface.toolbar.actions() == iface.menu.actions() == []
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("NetAdjust")]
    project().clear()


def test_the_findings_and_the_report_are_in_the_jobs_language(panel, tmp_path):
    survey = mesh()
    survey.rows[-1]["value"] += 0.05
    open_layers(panel, survey)
    panel.bench.change(panel.bench.job.with_options(language="de"))
    settle(panel)
    save_as(panel, tmp_path / "result.gpkg")
    assert summary(panel)["warnings"] == netadjust.adjust(survey.read(), language="de").warnings
    assert 'lang="de"' in (tmp_path / "result.html").read_text("utf-8")
