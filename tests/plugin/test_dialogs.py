"""What the Processing dialogs put first, and what they tell."""

import importlib

from qgis import core, utils

import netadjust
from netadjust.processing import compat
from netadjust.tests.plugin.layers import features, inputs
from netadjust.tests.surveys import mesh


def test_a_first_run_needs_nothing_advanced_and_the_help_names_labels():
    algorithm = core.QgsApplication.processingRegistry().algorithmById("netadjust:adjust")
    first = [
        each
        for each in algorithm.parameterDefinitions()
        if not (each.flags() & compat.ADVANCED or each.isDestination())
    ]
    sigmas = {"SIGMA_DIRECTION", "SIGMA_ZENITH", "SIGMA_DISTANCE", "PPM", "SIGMA_LEVELLING"}
    assert {each.name() for each in first} == {"POINTS", "OBSERVATIONS", "ANGLE_UNIT", "REJECT", *sigmas}
    assert "Added to “Sigma of a distance (mm)”" in algorithm.parameterDefinition("PPM").help()


def test_the_log_ends_with_the_verdict_and_the_message_bar_has_the_warnings(run, iface, monkeypatch):
    survey, feedback = mesh(), core.QgsProcessingFeedback()
    survey.rows[-1]["value"] += 0.05
    monkeypatch.setattr(utils, "iface", iface)
    parameters = {**inputs(survey), "OUTPUT_ELLIPSES": "memory:"}
    results = importlib.import_module("processing").runAndLoadResults("netadjust:adjust", parameters, feedback)
    assert f"The global test fails: sigma0 is {results['SIGMA0']:.2f}" in feedback.textLog()
    assert f"Warnings: {len(results['WARNINGS'].splitlines())}." in iface.messageBar().currentItem().text()
    iface.messageBar().clearWidgets()
    ellipses = core.QgsProject.instance().mapLayer(results["OUTPUT_ELLIPSES"])
    scale = features(ellipses)["P9"]["scale"]
    assert ellipses.renderer().rootRule().children()[0].label() == f"95 %, × {scale:,.0f}: 10 mm as {scale / 100:g} m"


def test_the_enlargement_does_not_hide_a_worse_fit():
    good, bad = (netadjust.adjust(mesh(noise=noise).read()).ellipses for noise in (1, 3))
    assert good["scale"][0] == bad["scale"][0]
