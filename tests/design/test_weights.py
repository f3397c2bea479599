"""Chosen weights, against a general optimiser on the dense oracle."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import netadjust
from netadjust.core.design.optimal_weights import WeightBounds, least_cost_weights
from netadjust.core.design.plan import Plan
from netadjust.core.design.weight_response import WeightResponse
from netadjust.tests.design.test_oracle import NETWORKS, DensePlan, as_plan, exact_mesh
from netadjust.tests.surveys import Survey, columns


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")
@pytest.mark.parametrize("types", [("distance",), ("height_diff",), ("direction",)])
def test_the_least_cost_is_that_of_a_general_optimiser(types):
    survey = exact_mesh(5, types, control=2)
    cost = np.random.default_rng(0).integers(1, 6, len(survey.rows))
    for row, each in zip(survey.rows, cost.tolist()):
        row["cost"] = each
    dense = DensePlan(survey)
    tolerance = 0.6 * dense.worst(dense.everything)
    within = {"type": "ineq", "fun": lambda weights: tolerance - np.array(list(dense.errors(weights).values()))}
    bounds = {
        "type": "ineq",
        "fun": lambda weights: np.append(weights - 0.1, 16 - weights),
    }  # scipy 1.5 oversteps its own
    best = optimize.minimize(lambda weights: cost @ weights / 100, 4 * dense.everything, constraints=[within, bounds])
    result = netadjust.optimizeweights(as_plan(survey).read(), tolerance=tolerance)
    assert result.summary["cost"] == pytest.approx(100 * best.fun, rel=3e-3)
    assert result.summary["cost"] == pytest.approx(cost @ result.observations["weight"])
    lower_bound = float(re.search(r"cost less than ([\d.]+\d)", result.report)[1])
    assert 0.997 < lower_bound / (100 * best.fun) < 1 + 1e-4  # it is printed with five digits


def test_the_lower_bound_is_just_under_the_optimum_of_a_levelling_line():
    """By Cauchy and Schwarz, the least sum(c w) with sum(sigma² / w) = T² is (sum(sigma sqrt(c)) / T)²."""
    sigmas, costs, tolerance = np.array([1.0, 3.0, 2.0]), np.array([4, 1, 7]), 2.5
    survey = Survey.of({name: (100 * k, 0, k) for k, name in enumerate("ABCD")}, fixed={"A"}, start=0, noise=0)
    for station, target, sigma, cost in zip("ABC", "BCD", sigmas.tolist(), costs.tolist()):
        survey.observe("height_diff", station, target, sigma=sigma, cost=cost)
    response = WeightResponse(Plan.of(as_plan(survey).read(), free=False), np.ones(3, bool))
    weighting, lower_bound = least_cost_weights(
        response, np.full(3, tolerance**2), WeightBounds(0.1, 16), response.at(np.full(3, 16.0))
    )
    optimum = (sigmas @ np.sqrt(costs) / tolerance) ** 2
    assert 0.999 * optimum < lower_bound <= optimum * (1 + 1e-9)
    assert optimum * (1 - 1e-9) <= costs @ weighting.weights < 1.001 * optimum


@pytest.mark.parametrize("name", NETWORKS)
def test_the_weights_just_meet_the_tolerance(name):
    survey = NETWORKS[name]()
    dense = DensePlan(survey)
    tolerance = 0.9 * dense.worst(dense.everything)
    result = netadjust.optimizeweights(as_plan(survey).read(), tolerance=tolerance, min_weight=0.5, max_weight=5)
    weights = result.observations["weight"]
    assert 0.5 <= weights.min() < weights.max() <= 5
    assert 0.998 * tolerance < dense.worst(weights) <= tolerance * (1 + 1e-6)
    again = netadjust.predict(netadjust.read(result.points, result.observations, columns(survey.correlations) or None))
    assert again.summary["max_error"] == pytest.approx(dense.worst(weights), rel=1e-6)
    assert dense.worst(result.observations["rounds"]) <= tolerance


@pytest.mark.parametrize("name", ["plane", "levelling", "free"])
def test_match_finds_errors_that_some_weights_give(name):
    survey = NETWORKS[name]()
    dense = DensePlan(survey)
    wanted = dense.errors(np.random.default_rng(1).lognormal(0.5, 0.8, len(survey.rows)).clip(0.1, 16))
    for point, error in wanted.items():
        survey.point(point)["tolerance"] = error
    result = netadjust.optimizeweights(as_plan(survey).read(), objective="match")
    assert dense.errors(result.observations["weight"]) == pytest.approx(wanted, abs=1e-3)
    assert result.summary["objective"] < 1e-3


def test_out_of_reach_is_an_error_for_cost_and_a_warning_for_match():
    survey = NETWORKS["plane"]()
    dense, network = DensePlan(survey), as_plan(survey).read()
    best = dense.errors(16 * dense.everything)
    with pytest.raises(netadjust.NoSolutionError, match=f"{max(best, key=best.get)} {max(best.values()):.4g} mm"):
        netadjust.optimizeweights(network, tolerance=0.1)
    result = netadjust.optimizeweights(network, tolerance=0.1, objective="match")
    assert result.summary["objective"] == pytest.approx(sum(error - 0.1 for error in best.values()))
    assert result.warnings[0].startswith("Out of tolerance")


def test_rounds_lower_the_instruments_sigma_and_not_the_centring():
    survey = as_plan(exact_mesh(6, ("distance",)))
    for row in survey.rows:
        del row["sigma"]
    instrument = {"sigma_distance": 2, "ppm": 5, "centring": 1}
    result = netadjust.optimizeweights(survey.read(**instrument), tolerance=3)
    table = result.observations
    km = (
        np.array(
            [np.linalg.norm(np.subtract(survey.truth[r["station"]], survey.truth[r["target"]])) for r in survey.rows]
        )
        / 1000
    )
    assert_allclose(table["sigma"], (2 + 5 * km) / np.sqrt(table["weight"]))
    assert_allclose(table["sigma_used"] ** 2, table["sigma"] ** 2 + 2)
    again = netadjust.predict(netadjust.read(result.points, table, **instrument))
    assert again.summary["max_error"] == pytest.approx(3, rel=2e-3)


def test_a_vectors_covariance_is_scaled():
    survey = as_plan(exact_mesh(5, ("vector",), control=1))
    for row in survey.rows:
        row.update(sigma=None, cxx=9, cyy=16, czz=36, cxy=4)
    result = netadjust.optimizeweights(survey.read(), tolerance=3)
    assert_allclose(result.observations["cxy"] * result.observations["weight"], 4)
    again = netadjust.predict(netadjust.read(result.points, result.observations))
    assert again.summary["max_error"] == pytest.approx(3, rel=2e-3)


def test_the_report_lists_rounds_by_station():
    result = netadjust.optimizeweights(as_plan(exact_mesh(5, ("distance",))).read(), tolerance=2)
    table = result.observations
    row = table["weight"].argmax()
    assert f"{table['type'][row]} ×{np.ceil(table['weight'][row]):.0f}" in result.report


@pytest.mark.parametrize(
    ("partner", "centring", "proven"), [(None, 1, True), ("2", 0, True), ("2", 1, False), ("A.e", 0, False)]
)
def test_a_lower_bound_is_claimed_only_where_the_problem_is_convex(partner, centring, proven):
    points = {
        "id": ["A", "B", "P"],
        "east": [0, 200, 100],
        "north": [0, 0, 100],
        "fixed": ["N", "EN", ""],
        "sigma_e": [1, None, None],
    }
    rows = {"type": ["distance"] * 2, "station": ["A", "B"], "target": ["P", "P"], "sigma": [4, 4]}
    correlations = {"first": ["1"], "second": [partner], "correlation": [0.3]} if partner else None
    report = netadjust.optimizeweights(
        netadjust.read(points, rows, correlations, centring=centring), tolerance=4
    ).report
    assert ("cost less than" in report, "not proven to be the cheapest" in report) == (proven, not proven)
