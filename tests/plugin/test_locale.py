"""Dialogs follow QGIS's locale, and a script gets English unless it asks."""

import re

import pytest
from qgis import core

import netadjust
from netadjust.processing import compat
from netadjust.tests.plugin.clicking import drop, press
from netadjust.tests.plugin.layers import example, inputs
from netadjust.tests.surveys import mesh


@pytest.fixture
def german_qgis():
    settings = core.QgsSettings()
    settings.setValue("locale/overrideFlag", True)
    settings.setValue("locale/userLocale", "de_AT")
    compat.qgis_language.cache_clear()
    yield
    settings.remove("locale")
    compat.qgis_language.cache_clear()


def test_a_dialog_is_german_and_offers_german_but_a_script_gets_english(german_qgis, run):
    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById("netadjust:adjust")
    assert algorithm.displayName() == "Netz ausgleichen"
    assert algorithm.parameterDefinition("ANGLE_UNIT").description() == "Winkeleinheit"
    assert algorithm.parameterDefinition("LANGUAGE").defaultValueForGui() == "de"
    assert "The global test fails" in run("adjust", **example("control"))["WARNINGS"]


def test_the_german_panel_shows_every_button_and_the_decimal_comma(german_qgis, panel, tmp_path):
    netadjust.exportgama(mesh().read()).write(tmp_path)
    drop(panel, tmp_path / "network.gkf")
    press(panel, panel.adjust)
    assert panel.toolbar.widgetForAction(panel.save).isVisible()
    assert panel.toolbar.width() >= panel.toolbar.sizeHint().width()
    first = panel.rows["observations"].list.topLevelItem(0)
    assert all(re.match(r"-?\d+,\d", first.text(column)) for column in (2, 3, 4))


def test_language_is_that_of_the_warnings_the_report_and_the_errors(run, tmp_path):
    results = run("adjust", **example("control"), LANGUAGE="ru", OUTPUT_REPORT=str(tmp_path / "report.html"))
    assert "Глобальный тест не пройден" in results["WARNINGS"]
    assert results["GLOBAL_TEST"] == "failed"
    assert '<html lang="ru">' in (tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(core.QgsProcessingException, match=r"«Единица углов» \(ANGLE_UNIT\)"):
        run("adjust", **inputs(mesh()), ANGLE_UNIT="dms", LANGUAGE="ru")
