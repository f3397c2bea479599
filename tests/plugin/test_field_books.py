"""Field books as layers."""

import pytest

from netadjust.tests.plugin.layers import layer_of
from netadjust.tests.rounds import COLLIMATION, observed
from netadjust.tests.workbooks import TIME, workbook_parts, zipped


def test_a_layer_of_rounds_is_reduced_without_sigmas(run):
    points = layer_of([{"id": "A", "east": 0.0, "north": 0.0}, {"id": "B", "east": 90.0, "north": 10.0}], "points")
    book = layer_of(observed({"A": ["B", "C", "D"]}), "book")
    results = run("reducerounds", "observations", "setups", POINTS=points, OBSERVATIONS=book)
    assert [feature["count"] for feature in results["OUTPUT_OBSERVATIONS"].getFeatures()] == [8] * 9
    assert next(results["OUTPUT_SETUPS"].getFeatures())["collim"] == pytest.approx(COLLIMATION, abs=1)


def test_a_workbook_as_a_layer_keeps_the_angles_stored_as_times(run, tmp_path):
    rows = [["Station", "Target", "Hz"], ["A", "B", (f's="{TIME}"', f"<v>{85.5 / 24}</v>")]]
    book = zipped(tmp_path / "book.xlsx", workbook_parts({"Monday": rows}))
    points = layer_of([{"id": "A"}, {"id": "B"}], "points")
    results = run("reducerounds", "observations", POINTS=points, OBSERVATIONS=str(book), SIGMA_DIRECTION=1)
    assert next(results["OUTPUT_OBSERVATIONS"].getFeatures())["value"] == pytest.approx(85.5)
