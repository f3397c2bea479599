"""Chosen programs, against enumeration, the dense oracle and predict."""

import functools
import itertools
import math

import numpy as np
import pytest

import netadjust
from netadjust.core.base.progress import Progress, watched_by
from netadjust.core.design import branch_and_bound, selection
from netadjust.tests.design.test_oracle import NETWORKS, DensePlan, as_plan, exact_mesh
from netadjust.tests.surveys import Survey, by_id, columns


def small(seed):
    """Ten candidates for two points, with costs for rows and stations, and one row required."""
    random = np.random.default_rng(seed)
    places = {"A": (0, 0), "B": (400, 20), "C": (180, 420), "M": (120, 150), "N": (290, 190)}
    places = {name: tuple(place + random.uniform(-40, 40, 2)) for name, place in places.items()}
    survey = Survey.of(places, fixed=set("ABC"), start=0, noise=0)
    survey.observe("direction", "M", *"ABCN").observe("distance", "A", *"MN").observe("distance", "N", *"BCM")
    survey.observe("distance", "C", "M")
    for row in survey.rows:
        row["cost"] = int(random.integers(1, 6))
    for point in survey.points:
        point["cost"] = int(random.integers(0, 5))
    survey.rows[random.integers(10)]["required"] = 1
    return survey


def cost_of(survey, use):
    rows = [row for row, kept in zip(survey.rows, use) if kept]
    return sum(row["cost"] for row in rows) + sum(
        survey.point(name)["cost"] for name in {row["station"] for row in rows}
    )


@pytest.fixture(scope="module", params=range(3))
def enumerated(request):
    """A small survey, its oracle, and the figures of every program that determines its points."""
    survey = small(request.param)
    dense = DensePlan(survey)
    choices = itertools.product(*([1] if row.get("required") else [0, 1] for row in survey.rows))
    programs = [
        {"cost": cost_of(survey, use), "worst": worst, "redundancy": dense.least_redundancy(use), **dense.criteria(use)}
        for use in choices
        if sum(use) >= 4 and (worst := dense.worst(use)) < math.inf
    ]
    return survey, dense, programs


@pytest.mark.parametrize("proving", [True, False], ids=["branch and bound", "search alone"])
@pytest.mark.parametrize("redundancy", [0, 0.1])
def test_the_cheapest_program_is_that_of_enumeration(enumerated, redundancy, proving, monkeypatch):
    survey, dense, programs = enumerated
    monkeypatch.setattr(branch_and_bound, "MAX_OPTIONAL_ROWS", 30 if proving else 0)
    tolerance = 1.5 * dense.worst(dense.everything)
    result = netadjust.optimize(as_plan(survey).read(), tolerance=tolerance, min_redundancy=redundancy, effort=0.25)
    least = min(p["cost"] for p in programs if p["worst"] <= tolerance and p["redundancy"] >= redundancy - 1e-9)
    assert result.summary["cost"] == cost_of(survey, result.observations["use"]) == least
    assert dense.worst(result.observations["use"]) <= tolerance
    assert (result.summary["optimality"] == "proven") == proving == ("This is proven" in result.report)


@pytest.mark.parametrize("criterion", ["A", "D", "E", "I", "entropy"])
def test_the_best_program_within_a_budget_is_that_of_enumeration(enumerated, criterion):
    survey, dense, programs = enumerated
    budget = 0.7 * cost_of(survey, dense.everything)
    result = netadjust.optimize(as_plan(survey).read(), budget=budget, criterion=criterion)
    assert cost_of(survey, result.observations["use"]) <= budget
    best = min(program[criterion] for program in programs if program["cost"] <= budget)
    assert dense.criteria(result.observations["use"])[criterion] == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("strategy", ["search", "eliminate", "add"])
def test_the_least_budget_is_enough_and_less_is_refused(enumerated, strategy):
    survey, _, programs = enumerated
    network, least = as_plan(survey).read(), min(program["cost"] for program in programs)
    assert netadjust.optimize(network, budget=least, strategy=strategy).summary["cost"] == least
    with pytest.raises(netadjust.NoSolutionError, match=f"too small.* costs {least}"):
        netadjust.optimize(network, budget=least - 0.5, strategy=strategy)


def verified(survey, result, **reading):
    """What predict says of the program's tables."""
    network = netadjust.read(result.points, result.observations, columns(survey.correlations) or None, **reading)
    return netadjust.predict(network)


@functools.cache
def posed(name):
    """A survey, its oracle and its plan, which the tests that share them must not change."""
    survey = NETWORKS[name]()
    return survey, DensePlan(survey), as_plan(survey).read()


@pytest.mark.parametrize("redundancy", [0, 0.05])
@pytest.mark.parametrize("strategy", ["search", "eliminate", "add"])
@pytest.mark.parametrize("name", NETWORKS)
def test_every_program_holds(name, strategy, redundancy):
    survey, dense, network = posed(name)
    tolerance = 1.6 * dense.worst(dense.everything)
    result = netadjust.optimize(network, tolerance=tolerance, strategy=strategy, min_redundancy=redundancy, effort=0.1)
    use, predicted = result.observations["use"], verified(survey, result)
    assert use.sum() == result.summary["selected"] < len(use)
    assert predicted.summary["max_error"] == pytest.approx(dense.worst(use))
    assert predicted.summary["max_error"] <= tolerance
    assert dense.least_redundancy(use) >= redundancy - 1e-6
    assert np.nanmin(predicted.observations["redundancy"]) >= redundancy - 1e-6


@pytest.mark.parametrize("ranking", ["exact", "derivative"])
@pytest.mark.parametrize("criterion", ["A", "D", "E", "I", "entropy"])
def test_elimination_leaves_nothing_that_could_go(criterion, ranking):
    survey, dense, network = posed("plane")
    result = netadjust.optimize(network, tolerance=4, strategy="eliminate", criterion=criterion, ranking=ranking)
    use = result.observations["use"]
    assert verified(survey, result).summary["max_error"] <= 4
    assert min(dense.worst(use * dense.without(row)) for row in np.flatnonzero(use)) > 4


@pytest.fixture(scope="module")
def medium():
    return as_plan(exact_mesh(16, ("direction", "distance"))).read()


@pytest.mark.parametrize(("goal", "figure"), [({"tolerance": 4.5}, "cost"), ({"budget": 36}, "trace")])
def test_search_improves_on_elimination_and_repeats_itself(medium, goal, figure):
    first, second = (netadjust.optimize(medium, **goal, seed=3, effort=0.3) for _ in range(2))
    assert first.summary[figure] < netadjust.optimize(medium, **goal, strategy="eliminate").summary[figure]
    assert first.observations["use"].tolist() == second.observations["use"].tolist()


@pytest.mark.parametrize("strategy", ["search", "eliminate", "add"])
def test_a_budget_keeps_the_least_redundancy(medium, strategy):
    result = netadjust.optimize(medium, budget=55, min_redundancy=0.15, strategy=strategy, effort=0.1)
    assert 53 <= result.summary["cost"] <= 55
    assert np.nanmin(result.observations["redundancy"]) >= 0.15
    assert not any("cannot reveal" in warning for warning in result.warnings)


def test_the_cheapest_program_warns_that_it_is_unchecked(medium):
    result = netadjust.optimize(medium, tolerance=30, strategy="eliminate")
    assert any("cannot reveal" in warning and "`min_redundancy`" in warning for warning in result.warnings)
    (finding,) = (each for each in result.summary["findings"] if each["code"] == "plan-weakly-checked")
    table = result.observations
    assert sorted(finding["observations"]) == sorted(table["id"][table["redundancy"] < 0.05])


@pytest.mark.parametrize("stage", ["Eliminating", "Searching"])
def test_cancelling_keeps_the_best_program_so_far(medium, stage):
    class Impatient(Progress):
        seen = 0

        def show(self, share, text):
            self.seen += text.startswith(stage)

        def cancelled(self):
            return self.seen >= 3

    with watched_by(Impatient()):
        result = netadjust.optimize(medium, tolerance=4.5)
    assert result.summary["cancelled"]
    assert "cancelled" in result.warnings[0]
    assert result.summary["selected"] < len(medium.rows)
    assert result.summary["max_error"] <= 4.5


def test_each_point_meets_its_own_tolerance():
    survey = NETWORKS["plane"]()
    dense = DensePlan(survey)
    name, best = min(dense.errors(dense.everything).items())
    survey.point(name)["tolerance"] = 1.2 * best
    errors = dense.errors(netadjust.optimize(as_plan(survey).read(), tolerance=9, effort=0.2).observations["use"])
    assert errors[name] <= 1.2 * best < max(errors.values()) <= 9


def test_a_tolerance_out_of_reach_names_the_point_and_its_best():
    survey = NETWORKS["plane"]()
    dense = DensePlan(survey)
    name, best = max(dense.errors(dense.everything).items(), key=lambda each: each[1])
    with pytest.raises(netadjust.NoSolutionError, match=f"{name} {best:.4g} mm"):
        netadjust.optimize(as_plan(survey).read(), tolerance=0.99 * best)


def test_a_row_that_nothing_can_check_is_named():
    survey = NETWORKS["plane"]()
    survey.truth["X"] = (5000, 7800, 0)
    survey.points.append({"id": "X", "east": 5000, "north": 7800})
    survey.observe("distance", "X", "P1", "P4")
    with pytest.raises(netadjust.NoSolutionError, match=r"`min_redundancy` 0\.1 is out of reach.*distance X → P1"):
        netadjust.optimize(as_plan(survey).read(), tolerance=99, min_redundancy=0.1)


def test_an_undetermined_point_is_named_and_not_in_the_way():
    survey = NETWORKS["plane"]()
    survey.truth["X"] = (5000, 7800, 0)
    survey.points.append({"id": "X", "east": 5000, "north": 7800})
    result = netadjust.optimize(as_plan(survey.observe("distance", "X", "P1")).read(), tolerance=5, effort=0)
    assert by_id(result.points)["X"]["status"] == "undetermined"
    assert result.observations["use"][-1] == 0
    assert "does not determine X" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("options", "cells", "message"),
    [
        ({}, {}, "No new point has a tolerance"),
        ({"tolerance": 5, "budget": 20}, {}, "Give one of them"),
        ({"tolerance": 5}, {"required": 1, "use": 0}, r"row 1 \(id 1\), column required"),
    ],
)
def test_a_goal_that_makes_no_sense_is_refused(options, cells, message):
    survey = as_plan(NETWORKS["plane"]())
    survey.rows[0].update(cells)
    with pytest.raises(netadjust.InputError, match=message):
        netadjust.optimize(survey.read(), **options)


def test_too_many_unknowns_are_refused(medium, monkeypatch):
    monkeypatch.setattr(selection, "MAX_UNKNOWNS", 20)
    with pytest.raises(netadjust.InputError, match="at most 20"):
        netadjust.optimize(medium, tolerance=5)


def test_with_values_filled_in_the_program_is_adjusted_as_predicted():
    survey = NETWORKS["plane"]()
    program = netadjust.optimize(as_plan(survey).read(), tolerance=4, min_redundancy=0.1, effort=0.2)
    table = dict(program.observations.columns)
    table["value"] = np.where(table["use"] == 1, [row["value"] for row in survey.rows], table["value"])
    adjusted = netadjust.adjust(netadjust.read(program.points, table), scale_by="apriori")
    assert adjusted.summary["max_error"] == pytest.approx(program.summary["max_error"])


def test_a_required_row_that_determines_nothing_still_takes_from_the_budget():
    survey = NETWORKS["plane"]()
    survey.truth["X"] = (5000, 7800, 0)
    survey.points.append({"id": "X", "east": 5000, "north": 7800, "cost": 4})
    survey.observe("distance", "X", "P1", required=1, cost=6)
    result = netadjust.optimize(as_plan(survey).read(), budget=25, effort=0)
    assert result.observations["use"][-1] == 1
    assert result.observations["use"][:-1].sum() + 10 == result.summary["cost"] <= 25


@pytest.mark.parametrize("seed", [0, 2, 6])
def test_a_wide_flat_free_network_on_the_ellipsoid_keeps_its_tolerance(seed):
    """Its motions are not quite free, and its heights hardly determined, so the updates alone miss by 5 % or more."""
    east, north, height = np.random.default_rng(seed).uniform(0, [30_000, 30_000, 40], (8, 3)).T
    points = {"id": [*"ABCDEFGH"], "east": 5e5 + east, "north": 5e6 + north, "height": height}
    reading = {"crs": "EPSG:32633", "sigma_distance": 3}
    rows = netadjust.candidates(netadjust.read(points, **reading), types="distance,slope_distance").observations
    network = netadjust.read(points, rows, **reading)
    tolerance = 1.5 * netadjust.predict(network, free=True).summary["max_error"]
    result = netadjust.optimize(network, free=True, tolerance=tolerance, strategy="eliminate")
    assert result.summary["max_error"] <= tolerance * (1 + 1e-5)
