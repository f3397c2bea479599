"""Suspect control, against adjustments in which the point really is released."""

import copy
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.core.adjustment.procedure import solve
from netadjust.core.statistics import control_test
from netadjust.core.statistics.control_test import free_sigma0, releases_of
from netadjust.tests.oracle import AXES, adjust_densely
from netadjust.tests.surveys import Survey, mesh


def control(survey):
    return [point for point in survey.points if point["fixed"]]


def released(survey, *names):
    twin = copy.deepcopy(survey)
    for name in names:
        twin.point(name)["fixed"] = ""
    return twin


def suspects(survey):
    return netadjust.adjust(survey.read()).summary["suspect_control"]


def warning(survey):
    return next(text for text in netadjust.adjust(survey.read()).warnings if "suspect control" in text)


def correlated():
    survey = mesh(control=4, seed=2)
    survey.correlations = [{"first": k, "second": k + 1, "correlation": 0.4} for k in range(1, 30)]
    return survey


def hubs():
    """Two benchmarks with more neighbours than the factor's pattern joins."""
    heights = {name: (0, 0, float(k)) for k, name in enumerate(["A", "B", *(f"N{k}" for k in range(40))])}
    survey = Survey.of(heights, fixed={"A", "B"})
    for station in "AB":
        survey.observe("height_diff", station, *list(heights)[2:])
    return survey


@pytest.mark.parametrize(
    "survey", [mesh(control=4), mesh(6, ("direction", "slope_distance", "zenith")), correlated(), hubs()]
)
def test_the_shift_and_the_fall_are_those_of_really_releasing_the_point(survey):
    fit = solve(survey.read())
    releases, before = releases_of(fit), adjust_densely(survey)
    assert len(releases.points) == len(control(survey))
    for point, shift, fall in zip(releases.points, releases.shifts(), releases.tests(0.001)[0]):
        name = survey.points[point]["id"]
        after = adjust_densely(released(survey, name))
        given = np.array([survey.point(name).get(axis, 0.0) for axis in AXES])
        assert_allclose(shift, after.at[name] - given, atol=1e-6)
        assert_allclose(fall, before.sigma0**2 * before.dof - after.sigma0**2 * after.dof, atol=2e-3)


@pytest.mark.parametrize("fewest", [0, control_test.FEWEST_UNSTORED])
@pytest.mark.parametrize("error", [0.0, 0.08, 5.0])
def test_the_free_sigma0_is_that_of_the_network_without_control(error, fewest, monkeypatch):
    monkeypatch.setattr(control_test, "FEWEST_UNSTORED", fewest)
    survey = mesh(control=4)
    control(survey)[0]["east"] += error
    free = adjust_densely(released(survey, *(point["id"] for point in control(survey))))
    assert_allclose(free_sigma0(solve(survey.read())), (free.sigma0, free.dof), rtol=1e-3)


@pytest.mark.parametrize("make", [lambda: mesh(control=4), lambda: mesh(40, control=9)])
def test_a_large_network_whose_control_fits_stores_no_second_factor(make, monkeypatch):
    survey = make()
    free = adjust_densely(released(survey, *(point["id"] for point in control(survey))))
    monkeypatch.setattr(control_test, "FEWEST_UNSTORED", 0)
    monkeypatch.delattr(control_test, "determine")
    assert_allclose(free_sigma0(solve(survey.read())), (free.sigma0, free.dof), rtol=1e-4)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("count", [1, 2])
def test_the_moved_points_are_named_and_not_their_neighbours(seed, count):
    survey = mesh(36, control=12, seed=seed)
    for point in control(survey)[:count]:
        point["north"] += 0.06
    assert set(suspects(survey)) == {point["id"] for point in control(survey)[:count]}


def test_the_warning_gives_the_shift_and_clears_the_observations():
    survey = mesh(25, control=6)
    control(survey)[2]["east"] += 0.08
    text = warning(survey)
    assert float(re.search(r"by (\S+) mm east", text).group(1)) == pytest.approx(-80, abs=6)
    assert "agree among themselves, but not with the control" in text
    assert "With all control released" in netadjust.adjust(survey.read()).report


@pytest.mark.parametrize("noise", [1.0, 4.0])
def test_hundreds_of_good_points_make_no_suspect_even_if_the_sigmas_are_too_small(noise):
    assert suspects(mesh(400, control=200, noise=noise)) == []


def test_a_blunder_at_a_fixed_point_is_not_blamed_on_it_and_hides_no_other():
    survey = mesh(36, control=8)
    first, second = control(survey)[:2]
    next(r for r in survey.rows if r["type"] == "distance" and first["id"] in (r["station"], r["target"]))["value"] += 1
    assert suspects(survey) == []
    second["east"] += 0.05
    assert suspects(survey) == [second["id"]]


@pytest.mark.parametrize("seed", range(2))
def test_a_gross_fault_makes_no_further_suspects(seed):
    survey = mesh(16, control=5, seed=seed)
    survey.rows[20]["value"] += 30
    assert suspects(survey) == []
    survey.rows[20]["value"] -= 30
    control(survey)[0]["east"] += 20
    assert suspects(survey) == [control(survey)[0]["id"]]


def test_of_two_fixed_points_either_may_be_the_wrong_one():
    survey = hubs()
    survey.point("A")["height"] += 0.05
    assert re.search(r"control [AB], which would move by .* cannot be told apart .* control [AB]", warning(survey))


def test_control_that_only_gives_the_datum_is_not_checked():
    result = netadjust.adjust(mesh(types=("direction",), control=2).read())
    assert result.summary["suspect_control"] == []
    assert result.report.count("not checked") == 2
