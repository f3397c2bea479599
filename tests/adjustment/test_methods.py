"""Every method gives the parametric result, by its own way; and Gerasimenko's inequalities."""

import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.core.adjustment.least_squares import least_squares
from netadjust.core.adjustment.methods.by_name import METHODS
from netadjust.core.adjustment.methods.condition import Correlates, inverse_by_cholesky
from netadjust.core.adjustment.procedure import pose, solve
from netadjust.core.conditions.condition_set import find_conditions
from netadjust.core.linalg.cholesky import Factor
from netadjust.core.tools.adjust import conditioning
from netadjust.tests.conditions.test_misclosures import MIXES, random_survey
from netadjust.tests.oracle import adjust_densely
from netadjust.tests.surveys import Survey, mesh

DENSE = ("condition", "recurrent", "recurrent-condition")


def assert_all_agree(network, **options):
    expected = netadjust.adjust(network, **options)
    for method in DENSE:
        result = netadjust.adjust(network, method=method, **options)
        assert result.summary["method"] == method
        assert (result.summary["sigma0"] or 0) == pytest.approx(expected.summary["sigma0"] or 0, rel=1e-6)
        for name in ("east", "north", "height"):
            assert_allclose(result.points[name], expected.points[name], rtol=0, atol=1e-6)
        for name in ("sd_e", "sd_n", "sd_h", "ell_a", "ell_b"):
            assert_allclose(result.points[name], expected.points[name], rtol=0, atol=1e-3)
        for name in ("residual", "redundancy", "w", "outlier"):
            assert_allclose(result.observations[name], expected.observations[name], rtol=0, atol=1e-3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("types", MIXES)
def test_all_methods_agree_to_a_micrometre(types, seed):
    assert_all_agree(random_survey(types, seed).read())


@pytest.mark.parametrize("read", [{}, {"crs": "EPSG:3395"}])
@pytest.mark.parametrize("options", [{"reject": True}, {"free": True}, {"variance_components": True}])
def test_they_agree_with_the_other_options_on_either_surface(read, options):
    survey = mesh(12, control=3 - 2 * bool(read), start=3).observe("azimuth", "P1", "P2")
    survey.rows[7]["value"] += 0.5 * ("reject" in options)
    assert_all_agree(survey.read(**read), **options)


def test_they_agree_without_redundancy_and_without_unknowns():
    survey = Survey.of({"A": (0, 0, 1), "B": (5, 5, 2)}, fixed={"A"}).observe("height_diff", "A", "B")
    assert_all_agree(survey.read())
    survey.point("B")["fixed"] = "yes"
    assert_all_agree(survey.read())


@pytest.mark.parametrize("method", DENSE)
def test_a_method_starts_from_the_rough_coordinates_and_factors_no_normal_equations(method, monkeypatch):
    network = mesh(types=("height_diff",), start=2.0).read()
    fit, problem = solve(network), pose(network)
    for name in ("__init__", "solve", "selected_inverse"):
        monkeypatch.setattr(Factor, name, None)
    found = least_squares(problem, method=METHODS[method])
    assert found.normals.cofactors.blocks(np.flatnonzero(problem.unknown)[:, None]).min() > 0
    assert found.steps[0] > 0.5
    assert_allclose(found.state.positions, fit.state.positions, rtol=0, atol=1e-9)


@pytest.mark.parametrize("types", [("direction",), ("distance",), ("angle", "distance")])
def test_they_agree_from_a_start_that_is_a_third_of_a_side_off(types):
    assert_all_agree(mesh(12, types, start=25).read())


def test_a_row_is_tested_against_an_adjustment_of_the_rows_before_it():
    survey = mesh(6)
    survey.observe("distance", "P1", "P6").rows[-1]["value"] += 0.03
    result = netadjust.adjust(survey.read(), method="recurrent")
    table = result.observations
    survey.rows[-1]["use"] = 0
    before = netadjust.adjust(survey.read(), scale_by="apriori").observations
    assert table["misclosure"][-1] == pytest.approx(-before["residual"][-1], abs=2e-3)
    assert table["tolerance"][-1] == pytest.approx(1.96 * np.hypot(3, before["sd_adj"][-1]), abs=2e-3)
    assert table["exceeds"][-1] == 1
    assert np.isnan(table["misclosure"]).sum() == result.summary["unknowns"]
    squares = np.nansum((1.959964 * table["misclosure"] / table["tolerance"]) ** 2)
    assert squares == pytest.approx(result.summary["sigma0"] ** 2 * result.summary["dof"], rel=1e-3)
    assert "Observations as they came in" in result.report


def scaled_condition(matrix):
    return np.linalg.cond(matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal())))


def released_one_by_one(seed):
    """The same observations with 5, 4, 3 and 2 fixed points."""
    survey = mesh(9, control=5, seed=seed, noise=0.01)
    for _ in range(4):
        yield copy.deepcopy(survey)
        next(point for point in survey.points if point["fixed"])["fixed"] = ""


@pytest.mark.parametrize("seed", range(3))
def test_releasing_control_worsens_the_parametric_method(seed):
    numbers = []
    for survey in released_one_by_one(seed):
        dense = adjust_densely(survey)
        numbers.append(netadjust.adjust(survey.read()).summary["condition_number"])
        assert numbers[-1] == pytest.approx(scaled_condition(dense.design.T @ dense.weights @ dense.design), rel=1e-3)
    assert numbers == sorted(numbers)


@pytest.mark.parametrize("seed", range(3))
def test_releasing_control_improves_the_condition_method_while_its_conditions_are_a_subset(seed):
    """Going the other way: each point that is fixed adds two conditions to those at hand."""
    rows, numbers = None, []
    for survey in reversed(list(released_one_by_one(seed))):
        fit = solve(survey.read())
        own = find_conditions(fit.problem, fit.state, fit.normals).matrix.multiply(fit.normals.weights.sigma).tocsr()
        design = fit.normals.weights.whitened(fit.normals.design)[:, fit.problem.unknown].toarray()
        if rows is None:
            rows = own.toarray()
        while len(rows) < fit.problem.dof:
            new = own.toarray() - own @ np.linalg.pinv(rows) @ rows
            rows = np.vstack(
                [rows, own[np.argmax(np.linalg.norm(new, axis=1) / np.linalg.norm(own.toarray(), axis=1))].toarray()]
            )
        numbers.append(Correlates(type(own)(rows), design, inverse_by_cholesky).condition_number())
        assert numbers[-1] == pytest.approx(scaled_condition(rows @ rows.T), rel=1e-3)
    assert numbers == sorted(numbers)


def test_auto_takes_the_better_conditioned_method_where_it_is_quick(monkeypatch):
    chosen = set()
    for survey in (mesh(16, ("height_diff",), control=12), mesh(49, ("height_diff",), control=1)):
        numbers = {
            name: netadjust.adjust(survey.read(), method=name).summary["condition_number"]
            for name in ("parametric", "condition")
        }
        result = netadjust.adjust(survey.read(), method="auto")
        assert result.summary["method"] == min(numbers, key=numbers.get)
        assert all(f"{number:.3g}" in result.report for number in numbers.values())
        chosen.add(result.summary["method"])
    assert len(chosen) == 2
    monkeypatch.setattr(conditioning, "MOST_QUICK_EQUATIONS", 10)
    assert netadjust.adjust(survey.read(), method="auto").summary["method"] == "parametric"


@pytest.mark.parametrize("method", DENSE)
def test_a_dense_method_refuses_a_large_network(method):
    with pytest.raises(netadjust.InputError, match=r"limit is 5,000 .* Choose parametric"):
        netadjust.adjust(mesh(600).read(), method=method)


def test_lost_digits_are_told_in_plain_words():
    survey = mesh(types=("height_diff",), control=1)
    survey.observe("height_diff", *[point["id"] for point in survey.points if not point["fixed"]][:2], sigma=5e-6)
    assert any("16 digits are lost" in text for text in netadjust.adjust(survey.read()).warnings)
