"""What is wrong with the data must be named, and must not be in the way of the rest."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.tests.surveys import Survey, by_id, mesh


def with_strays(survey, placed=True, **truth):
    survey.truth.update({name: (*place, 0) for name, place in truth.items()})
    survey.points += [
        {"id": name, **({"east": e + 0.1, "north": n - 0.1} if placed else {})} for name, (e, n) in truth.items()
    ]
    return survey


TRIANGLE = {"X": (6000, 9000), "Y": (6200, 9050), "Z": (6100, 9200)}
STRAYS = {
    "1 distance only, from P9": lambda s, placed: with_strays(s, placed, X=(5600, 8600)).observe("distance", "P9", "X"),
    "1 direction only, from P9": lambda s, placed: with_strays(s, placed, X=(5600, 8600)).observe(
        "direction", "P9", "X"
    ),
    "2 directions only, to P1, P2": lambda s, placed: with_strays(s, placed, X=(4800, 8100)).observe(
        "direction", "X", "P1", "P2"
    ),
    "no observation ties them": lambda s, placed: (
        with_strays(s, placed, **TRIANGLE).observe("distance", "X", "Y", "Z").observe("distance", "Y", "Z")
    ),
    "held by 2 distances at P9": lambda s, placed: (
        with_strays(s, placed, **TRIANGLE).observe("distance", "X", "Y", "Z", "P9").observe("distance", "Y", "Z", "P9")
    ),
}


@pytest.mark.parametrize("placed", [True, False])
@pytest.mark.parametrize("control", [3, 1, 0])
@pytest.mark.parametrize("reason", STRAYS)
def test_undetermined_points_are_named_with_the_reason_and_the_rest_is_adjusted(reason, control, placed):
    plain, result = (
        netadjust.adjust(s.read(), scale_by="apriori")
        for s in (mesh(control=control), STRAYS[reason](mesh(control=control), placed))
    )
    if not control and "ties" in reason:  # with no control anywhere, an island is a free network too
        assert result.summary["defect"] == 6
        return
    assert set(result.points["status"][9:]) == {"undetermined"}
    assert np.isnan(result.points["sd_pos"][9:]).all()
    assert any(text.startswith("X") and reason in text for text in result.warnings)
    assert (result.summary["dof"], result.summary["defect"]) == (plain.summary["dof"], plain.summary["defect"])
    for column in ("east", "north", "sd_pos"):
        assert_allclose(result.points[column][:9], plain.points[column], 0, 1e-4)


def test_a_dangling_distance_does_not_give_a_free_triangulation_its_scale():
    survey = with_strays(mesh(types=("direction",), control=0), X=(5600, 8600)).observe("distance", "P9", "X")
    result = netadjust.adjust(survey.read())
    assert (result.summary["defect"], list(result.points["status"]).count("undetermined")) == (4, 1)


def test_a_part_that_can_swing_about_one_control_point_is_undetermined_beside_a_firm_one():
    survey = with_strays(mesh(), **TRIANGLE).observe("distance", "X", "Y", "Z").observe("distance", "Y", "Z")
    survey.point("X")["fixed"] = "EN"
    assert list(netadjust.adjust(survey.read()).points["status"][9:]) == ["fixed", "undetermined", "undetermined"]


def test_heights_can_be_undetermined_where_the_plan_is_not():
    survey = mesh(types=("direction", "distance", "height_diff"), control=0)
    survey.point("P1")["fixed"], survey.point("P2")["fixed"] = "ENH", "EN"
    survey.rows = [
        r
        for r in survey.rows
        if r["type"] != "height_diff" or (r["station"] in ("P8", "P9")) == (r["target"] in ("P8", "P9"))
    ]
    result = netadjust.adjust(survey.read())
    assert any(text.startswith("P8, P9 are undetermined in height") for text in result.warnings)
    assert np.isnan(result.points["sd_h"][-1])
    assert result.points["sd_pos"][-1] > 0


def test_a_station_on_the_danger_circle_is_undetermined():
    truth = {name: (500 * np.sin(angle), 500 * np.cos(angle)) for name, angle in zip("ABCS", (0, 1, 2, 4))}
    survey = Survey.of(truth, set("ABC"), start=0, noise=0).observe("direction", "S", *"ABC")
    with pytest.raises(netadjust.NoSolutionError, match="S is undetermined: 3 directions only"):
        netadjust.adjust(survey.read())


def test_a_long_open_traverse_is_weak_but_determined():
    truth = {f"T{k}": (100.0 * k, 20.0 * (k % 2)) for k in range(1500)}
    survey = Survey.of(truth, {"T0", "T1"})
    for k in range(1, 1499):
        survey.observe("angle", f"T{k}", f"T{k + 1}", backsight=f"T{k - 1}").observe("distance", f"T{k}", f"T{k + 1}")
    result = netadjust.adjust(survey.read())
    assert "undetermined" not in result.points["status"]
    across = 2 / 206.2648 * 100 * np.sqrt((np.arange(1499) ** 2).sum())
    assert result.points["sd_n"][-1] == pytest.approx(across, 0.01)
    assert any("ill conditioned" in text for text in result.warnings)


@pytest.mark.parametrize("typo", ["P55", "p5", "P 5", "P05", "Q5"])
def test_a_mistyped_name_gets_a_suggestion(typo):
    survey = mesh()
    next(row for row in survey.rows if row["target"] == "P5")["target"] = typo
    assert f"{typo}: did you mean P5?" in netadjust.adjust(survey.read()).warnings


def swap(survey):
    for point in survey.points:
        point.update({"east": point["north"], "north": point["east"]} if "east" in point else {})


def scale(kind, factor):
    return lambda survey: [row.update(value=row["value"] * factor) for row in survey.rows if row["type"] == kind]


def pack(survey):
    for row in (row for row in survey.rows if row["type"] == "direction"):
        row["value"] = int(row["value"]) + int(row["value"] * 60 % 60) / 100 + row["value"] * 3600 % 60 / 10_000


MISREADINGS = {
    "look swapped": (swap, {}),
    "to gon": (scale("direction", 1 / 0.9), {}),
    "to deg": (lambda survey: None, {"angle_unit": "gon"}),
    "to dms": (pack, {}),
    "they do as feet": (scale("distance", 1 / 0.3048), {}),
}


@pytest.mark.parametrize("job", [netadjust.adjust, netadjust.lpadjust])
@pytest.mark.parametrize(("control", "starts"), [(3, True), (3, False), (2, True), (0, True)])
@pytest.mark.parametrize("remedy", MISREADINGS)
def test_a_table_that_fits_only_when_read_another_way_is_refused_with_the_remedy(remedy, control, starts, job):
    survey, (spoil, options) = mesh(12, control=control, seed=1), MISREADINGS[remedy]
    survey = survey if starts else survey.without_starts()
    spoil(survey)
    with pytest.raises(netadjust.InputError, match=remedy):
        job(survey.read(**options))


@pytest.mark.parametrize(("kind", "factor", "hint"), [("distance", 1e-3, "metres"), ("direction", 1 / 3600, "degrees")])
def test_sigmas_in_the_wrong_unit_are_pointed_out(kind, factor, hint):
    survey = mesh()
    for row in survey.rows:
        row["sigma"] *= factor if row["type"] == kind else 1
    assert any(f"wrong unit, {hint}" in text for text in netadjust.adjust(survey.read()).warnings)


def test_no_convergence_is_an_error_that_names_its_cause(monkeypatch):
    monkeypatch.setattr("netadjust.core.adjustment.least_squares.MOST_ITERATIONS", 3)
    survey = mesh()
    survey.rows[7]["value"] += 70
    with pytest.raises(netadjust.NoSolutionError, match=r"did not converge.*Likely cause: observation 8 \("):
        netadjust.adjust(survey.read())


def test_no_redundancy_gives_a_priori_precision_and_no_test():
    survey = Survey.of({"A": (0, 0), "N": (0, 100)}, {"A"}).observe("distance", "A", "N").observe("azimuth", "A", "N")
    result = netadjust.adjust(survey.read())
    assert (result.summary["sigma0"], result.summary["global_test"]) == (None, "none")
    assert by_id(result.points)["N"]["sd_n"] == pytest.approx(3)
    assert np.isnan(result.observations["w"]).all()
    assert "no redundancy" in result.report


def test_observations_among_control_alone_are_checked():
    result = netadjust.adjust(Survey.of({"A": (0, 0), "B": (0, 100)}, {"A", "B"}).observe("distance", "A", "B").read())
    assert (result.summary["dof"], result.summary["max_error"], result.observations["redundancy"][0]) == (1, None, 1)
    assert "<svg" in result.report
