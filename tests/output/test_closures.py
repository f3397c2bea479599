"""The closures of traverses and loops, against the computation that a surveyor makes on a form."""

import math

import numpy as np
import pytest

import netadjust
from netadjust.tests.reports import STATIONS, loop, rows_under, traverse
from netadjust.tests.surveys import Survey


def bearing(start, end):
    return math.degrees(math.atan2(end[0] - start[0], end[1] - start[1]))


def observed(survey):
    """The angles in degrees, and the legs."""
    angles, directions, legs = (
        [r["value"] for r in survey.rows if r["type"] == t] for t in ("angle", "direction", "distance")
    )
    return angles or [ahead - back for back, ahead in zip(directions[::2], directions[1::2])], legs


def on_a_form(first, last, angles, legs, span):
    """The angular misclosure in ″ and the linear one in mm, between the known bearings `first` and `last`."""
    excess = 0.0 if last is None else (first + sum(angles) - 180 * len(angles) - last + 180) % 360 - 180
    bearings = np.radians(first + np.cumsum(np.array(angles) - excess / len(angles) - 180))[: len(legs)]
    return 3600 * excess, 1000 * math.hypot(np.sin(bearings) @ legs - span[0], np.cos(bearings) @ legs - span[1])


def linked(survey, closing=True):
    at = STATIONS
    last = bearing(at["B"], at["R2"]) if closing else None
    return on_a_form(bearing(at["R1"], at["A"]), last, *observed(survey), np.subtract(at["B"], at["A"]))


def assert_listed(report, angular, linear, length):
    (row,) = rows_under(report, "Traverse closures")
    assert abs(float(row.get("Angular misclosure (″)", 0))) == pytest.approx(abs(angular), abs=0.051)
    assert float(row["Linear misclosure (mm)"]) == pytest.approx(linear, abs=0.051)
    assert float(row["Length (m)"]) == pytest.approx(length, abs=0.051)
    assert 0.99 < int(row["Ratio"][4:].replace(",", "")) / (1000 * length / linear) <= 1
    return row


@pytest.mark.parametrize("job", [netadjust.adjust, netadjust.misclosures])
@pytest.mark.parametrize(("kind", "closing"), [("angle", True), ("direction", True), ("angle", False)])
def test_a_linked_traverse_closes_as_on_a_form(job, kind, closing):
    survey = traverse(kind, closing)
    row = assert_listed(job(survey.read()).report, *linked(survey, closing), sum(observed(survey)[1]))
    assert row["Route"] in ("A – T1 – T2 – T3 – B", "B – T3 – T2 – T1 – A")
    assert row.get("Angles") == ("5" if closing else None)
    if closing and kind == "angle":
        assert float(row["Its tolerance (″)"]) == pytest.approx(1.96 * 8 * 5**0.5, abs=0.06)


def test_a_polygon_closes_as_on_a_form():
    corners = {"A": (0, 0), "B": (20, 300), "C": (260, 380), "D": (410, 150), "E": (250, -60)}
    survey, names = Survey.of(corners, fixed=("A",), seed=1), list(corners)
    for k, name in enumerate(names):
        ahead = names[(k + 1) % 5]
        survey.observe("angle", name, ahead, backsight=names[k - 1], sigma=10).observe("distance", name, ahead, sigma=8)
    angles, legs = observed(survey)
    assert_listed(netadjust.misclosures(survey.read()).report, *on_a_form(0, 0, angles, legs, (0, 0)), sum(legs))


@pytest.mark.parametrize(("factor", "over"), [(0.98, False), (1.02, True)])
def test_max_ratio_is_the_tolerance_of_a_traverse(factor, over):
    survey = traverse()
    length, linear = sum(observed(survey)[1]), linked(survey)[1]
    result = netadjust.misclosures(survey.read(), max_ratio=factor * 1000 * length / linear)
    table, own = result.conditions, result.conditions["kind"] == "traverse"
    assert table["closure"][own] == pytest.approx([linear] * 2, abs=1e-3)
    assert table["tolerance"][own] == pytest.approx([linear / factor] * 2, abs=1e-3)
    assert table["exceeds"][own].tolist() == [over] * 2
    assert ("closure-over-limit" in str(result.summary["findings"])) == over == ("verdict bad" in result.report)


@pytest.mark.parametrize(("limit", "over"), [(4.4, 1), (4.6, 0)])
def test_max_levelling_is_the_tolerance_of_a_loop(limit, over):
    result = netadjust.misclosures(netadjust.read(*loop(9.0)), max_levelling=limit)
    assert (result.conditions["tolerance"][0], result.summary["exceeded"]) == (pytest.approx(2 * limit), over)
    assert ("1 traverse or loop, through A, B, C." in result.report) == bool(over)
    (row,) = rows_under(result.report, "Levelling closures")
    assert (row["Length (km)"], row["Misclosure over √km (mm)"]) == ("4.00", "4.50")


def test_a_limit_that_cannot_be_applied_is_told():
    points, lines = loop()
    network = netadjust.read(points, {**lines, "length": [1.0, None, 1.5]})
    result = netadjust.misclosures(network, max_levelling=1, max_ratio=5000)
    assert [each["code"] for each in result.summary["findings"]] == ["loop-without-length", "no-traverse"]
    assert result.conditions["tolerance"][0] == pytest.approx(1.96 * 4 * 3**0.5, abs=0.01)
    findings = netadjust.misclosures(traverse().read(), max_levelling=1).summary["findings"]
    assert "no-levelling-loop" in [each["code"] for each in findings]
