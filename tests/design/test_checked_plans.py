"""What a plan's report says of unchecked points, and its field list."""

import re

import pytest

import netadjust
from netadjust.tests.design.test_oracle import as_plan, exact_mesh
from netadjust.tests.design.test_watch import traverse
from netadjust.tests.surveys import Survey, by_id


def unchecked(result):
    return [
        name for name, point in by_id(result.points).items() if point["status"] == "adjusted" and not point["checked"]
    ]


@pytest.mark.parametrize(("job", "options"), [(netadjust.predict, {}), (netadjust.optimizeweights, {"tolerance": 4})])
def test_a_side_shot_is_unchecked_until_the_rows_that_the_report_names_are_repeated(job, options):
    survey = as_plan(traverse())
    survey.rows[6]["cost"], survey.rows[7]["cost"] = 2, 5
    result = job(survey.read(), **options)
    assert unchecked(result) == ["S"]
    assert re.search(r"without a trace: S\..*at a cost of 7: 7, 8\.", result.report)
    survey.rows += [{**row, "id": f"{row['id']}b"} for row in survey.rows[6:]]
    result = job(survey.read(), **options)
    assert unchecked(result) == []
    assert "No new point would be unchecked" in result.report


def test_a_program_says_what_a_checked_one_costs():
    network = as_plan(exact_mesh(7, ("direction", "distance"))).read()
    cheapest = netadjust.optimize(network, tolerance=9)
    checked = netadjust.optimize(network, tolerance=9, min_redundancy=0.1)
    assert unchecked(cheapest) != [] == unchecked(checked)
    said, own = map(float, re.search(r"costs about (\d+) in place of (\d+)", cheapest.report).groups())
    assert own == cheapest.summary["cost"] < said == pytest.approx(checked.summary["cost"], abs=1)


def test_a_program_that_no_candidate_can_check_says_how_to_learn_more():
    result = netadjust.optimize(as_plan(traverse()).read(), tolerance=20)
    assert "which candidates are lacking" in result.report


def test_the_field_list_has_each_sight_once_and_clockwise():
    survey = Survey.of({"A": (0, 0), "W": (-300, 0), "E": (100, 100), "N": (0, 200)}, {"A", "N"}, start=0, noise=0)
    survey.observe("direction", "A", "W", "E", "N").observe("distance", "A", "W", "E")
    survey.observe("angle", "N", "W", backsight="E").observe("distance", "N", "E", use=0)
    listing = netadjust.predict(as_plan(survey).read()).report.split("Field list")[1].split("</section>")[0]
    assert [re.findall(r"<td[^>]*>(.*?)</td>", line)[:5] for line in listing.splitlines()[1:-1]] == [
        ["A", "N", "0", "200", "direction"],
        ["", "E", "45", "141", "direction, distance"],
        ["", "W", "270", "300", "direction, distance"],
        ["N", "E → W", "236", "361", "angle"],
    ]
