"""Messages in the dialog's words, FINDINGS, and a dialog made from a new description."""

import json

import pytest
from qgis import core

import netadjust
from netadjust.tests.centroid import POINTS, centroid_added
from netadjust.tests.plugin.layers import example, inputs, opened, survey_with
from netadjust.tests.surveys import mesh


def test_an_error_of_the_job_names_an_option_by_its_label_and_name(run):
    with pytest.raises(core.QgsProcessingException, match=r"“Unit of angles” \(ANGLE_UNIT\)") as caught:
        run("adjust", **inputs(mesh()), ANGLE_UNIT="dms")
    assert "Traceback" not in str(caught.value)
    with pytest.raises(netadjust.InputError, match="`angle_unit`"):  # the Python console keeps its own words
        mesh().read(angle_unit="dms")


def test_a_warning_does_so_in_the_log_the_outputs_and_the_report(run, tmp_path):
    feedback, report = core.QgsProcessingFeedback(), tmp_path / "report.html"
    results = run(
        "candidates", POINTS=example("plan")["POINTS"], CENTRING=1, OUTPUT_REPORT=str(report), feedback=feedback
    )
    (finding,) = json.loads(results["FINDINGS"])
    for text in (feedback.textLog(), results["WARNINGS"], finding["text"], report.read_text("utf-8")):
        assert "“Centring error (mm)” (CENTRING)" in text
        assert "--centring" not in text
        assert "`centring`" not in text


def test_a_warning_from_reading_a_layer_says_where_qgis_has_the_encoding(run, tmp_path):
    points, observations = survey_with(remark="Süd").save(tmp_path)
    points.write_bytes(points.read_text("utf-8").encode("cp1252"))
    results = run("adjust", POINTS=str(points), OBSERVATIONS=str(observations))
    assert "set “Data source encoding” in the layer's properties" in results["WARNINGS"]


def test_findings_are_the_summarys_and_then_those_of_writing(run, tmp_path):
    survey = survey_with(geom="pillar")
    survey.rows.append({"type": "distance", "station": "P1", "target": "far", "value": 50.0, "sigma": 2.0})
    results = run("adjust", **inputs(survey), OUTPUT_POINTS=str(tmp_path / "points.gpkg"))
    *of_job, of_writing = findings = json.loads(results["FINDINGS"])
    expected = netadjust.adjust(survey.read()).summary["findings"]
    assert expected
    assert [{**each, "text": ""} for each in of_job] == [{**each, "text": ""} for each in expected]
    assert of_writing["code"] == "output-column-renamed"
    assert [each["text"] for each in findings] == results["WARNINGS"].splitlines()


def test_a_new_algorithm_with_new_outputs_is_one_folder(run, tmp_path):
    provider = core.QgsApplication.processingRegistry().providerById("netadjust")
    (tmp_path / "points.csv").write_text(POINTS)
    (tmp_path / "heading.txt").write_text("Site 7")
    files = {"POINTS": "points.csv", "HEADING": "heading.txt", "OUTPUT_CENTRE": "c.gpkg", "OUTPUT_MEMO": "memo.txt"}
    try:
        with centroid_added(tmp_path):
            provider.refreshAlgorithms()
            results = run("centroid", **{key: str(tmp_path / name) for key, name in files.items()}, SHIFT=2)
    finally:
        provider.refreshAlgorithms()
    (centre,) = opened(results["OUTPUT_CENTRE"]).getFeatures()
    assert centre.geometry().asPoint() == core.QgsPointXY(500_052, 5_500_150)
    assert ((tmp_path / "memo.txt").read_text(), results["COUNT"]) == ("Site 7", 2)
    assert results["WARNINGS"] == "“Shift to the east” (SHIFT) has moved the centre."
