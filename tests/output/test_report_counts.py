"""The report names the rows left out, and counts outliers as the summary and the tables do."""

import re

import pytest

import netadjust
from netadjust.tests.surveys import columns, mesh


def cells(report, heading):
    """The rows of the first table under a heading."""
    body = re.search(f"<h2>{heading}</h2>.*?<tbody>(.*?)</tbody>", report, re.DOTALL).group(1)
    return [re.findall("<td[^>]*>(.*?)</td>", row) for row in body.strip().splitlines()]


def spoiled():
    """A vector that is wrong in all components, a wrong weighted coordinate, a wrong group, and a wild unused row."""
    survey = mesh(16, ("vector",), control=0, start=0, noise=0.7)
    for point in survey.points[::3]:
        point.update(sigma_e=3, sigma_n=3, sigma_h=3)
    survey.points[6]["east"] += 0.04
    for name in ("dx", "dy", "dz"):
        survey.rows[20][name] += 0.03
    survey.observe("distance", "P1", "P2").rows[-1]["value"] += 0.04
    survey.observe("distance", "P3", "P4", id="off", use=0).rows[-1]["value"] += 9
    return survey


def assert_counts_agree(result):
    report, summary, table = result.report, result.summary, result.observations
    verdict = re.search('<p class="verdict[^>]*>(.*?)</p>', report).group(1)
    control = report.split("<h2>Weighted control</h2>")[1].split("</section>")[0].count('class="marked"')
    flagged = table["outlier"] == 1
    total = int(flagged.sum()) + control
    assert summary["outliers"] == total >= 3
    assert f" {total} outliers" in verdict
    assert f"includes {control} weighted coordinate" in verdict
    assert f"<dt>Outliers</dt><dd>{total}</dd>" in report
    by_group = {row[0]: int(row[-1]) for row in cells(report, "Residuals")}
    assert by_group == {
        **{name: flagged[table["type"] == name].sum() for name in ("vector", "distance")},
        "control": control,
    }
    standing, rejected = (
        sum(int(found.group(1)) for text in result.warnings if (found := re.match(pattern, text)))
        for pattern in (r"(\d+) outlier", r"(\d+) observations? rejected")
    )
    assert (standing + rejected, rejected) == (total, summary["rejected"])
    assert "off" not in [row[0] for row in cells(report, "Largest standardised residuals")]
    assert not flagged[-1]
    return verdict


@pytest.mark.parametrize("reject", [False, True])
@pytest.mark.parametrize("job", [netadjust.adjust, netadjust.lpadjust])
def test_every_count_of_outliers_is_the_same(job, reject):
    result = job(spoiled().read(), reject=reject)
    assert_counts_agree(result)
    if reject:
        assert result.summary["rejected"] == len(cells(result.report, "Blunders")) == 3


def test_also_where_some_are_rejected_and_others_only_flagged():
    survey = spoiled()
    row = {**survey.rows[3], "id": "late", "dx": survey.rows[3]["dx"] + 0.02, "dy": survey.rows[3]["dy"] + 0.02}
    survey.rows.pop()
    more = [row, {**survey.rows[-1], "id": "off", "value": 5, "use": 0}]
    result = netadjust.adjust(survey.read(), reject=True).update(add=columns(more))
    assert (result.summary["outliers"], result.summary["rejected"]) == (4, 3)
    assert "4 outliers: 3 rejected, and 1 only flagged." in result.report
    assert sum(int(row[-1]) for row in cells(result.report, "Residuals")) == 4
    assert any(text.startswith("1 outlier: late") for text in result.warnings)


@pytest.mark.parametrize(
    ("job", "options", "more"),
    [
        (netadjust.adjust, {}, {}),
        (netadjust.lpadjust, {}, {}),
        (netadjust.misclosures, {}, {}),
        (netadjust.adjust, {"reject": True}, {"rejected": ["1", "wrong"]}),
        (netadjust.adjust, {"free": True}, {"released by `free`": ["1", "gnss"]}),
    ],
)
def test_the_report_names_the_rows_left_out_and_why(job, options, more):
    survey = mesh(9, ("direction", "distance", "height_diff"), noise=0.5)
    survey.truth["Q"] = (5100, 7900, 0)
    survey.observe("distance", "P1", "Q", id="loose").observe("position", "P5", id="gnss")
    survey.observe("vector", "P1", "P2", id="old", use=0).observe("distance", "P2", "Q", id="older", use=0)
    survey.observe("distance", "P1", "P9", id="wrong").rows[-1]["value"] += 0.1
    expected = {"use is 0": ["2", "old, older"], "reaches an undetermined point": ["1", "loose"], **more}
    assert {row[0]: row[1:] for row in cells(job(survey.read(), **options).report, "Left out")} == expected
    assert "Left out" not in job(mesh(9, noise=0.5).read(), **options).report
