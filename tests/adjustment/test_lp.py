"""Lp estimation against general optimisers, and the blunder search against planted blunders."""

import math

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose
from scipy import linalg, optimize

import netadjust
from netadjust.core.adjustment.lp.objective import Objective
from netadjust.tests.adjustment.test_least_squares import NETWORKS, same_points
from netadjust.tests.geodesy.test_ellipsoid import Ground
from netadjust.tests.oracle import adjust_densely
from netadjust.tests.surveys import Survey, by_id, mesh, quadrilateral

LINEAR_PROGRAMS = "interior-point" if scipy.__version__.startswith("1.5.") else "highs"  # HiGHS came with scipy 1.6


def whitened(survey):
    """u at the least-squares solution, and its derivative, with the symmetric root."""
    dense = adjust_densely(survey)
    sigma = np.sqrt(np.diag(dense.covariance))
    root = np.linalg.inv(linalg.sqrtm(dense.covariance / np.outer(sigma, sigma))) / sigma
    return root @ dense.residuals, root @ dense.design


@pytest.mark.parametrize("name", NETWORKS)
def test_p_1_reaches_the_optimum_of_the_linear_program(name):
    survey = NETWORKS[name][0]()
    u, rows = whitened(survey)
    dual = optimize.linprog(
        -u,
        A_eq=linalg.orth(rows, 1e-7).T,
        b_eq=np.zeros(linalg.orth(rows, 1e-7).shape[1]),
        bounds=(-1, 1),
        method=LINEAR_PROGRAMS,
    )
    assert netadjust.lpadjust(survey.read()).summary["objective"] == pytest.approx(-dual.fun, 2e-5)


@pytest.mark.parametrize("p", [1.05, 1.5, 1.9, 3, 10])
@pytest.mark.parametrize("name", ["fixed", "correlated", "mixed", "free"])
def test_other_p_reach_what_a_general_optimiser_does(name, p):
    survey = NETWORKS[name][0]()
    u, rows = whitened(survey)
    basis = linalg.orth(rows, 1e-7)

    def objective(x):
        v = u + basis @ x
        return (np.abs(v) ** p).sum(), basis.T @ (p * np.sign(v) * np.abs(v) ** (p - 1))

    best = optimize.minimize(
        objective, np.zeros(basis.shape[1]), jac=True, method="BFGS", options={"gtol": 1e-9, "maxiter": 5000}
    )
    assert netadjust.lpadjust(survey.read(), p=p).summary["objective"] == pytest.approx(best.fun, 1e-4)


@pytest.mark.parametrize("name", NETWORKS)
def test_p_2_is_least_squares(name):
    network = NETWORKS[name][0]().read()
    robust, plain = netadjust.lpadjust(network, p=2), netadjust.adjust(network)
    same_points(robust, plain)
    assert_allclose(robust.observations["w"], plain.observations["w"], atol=1e-3)


@pytest.mark.parametrize("p", [1, 1.5, 2, 3])
def test_the_gradient_and_the_hessian_are_those_of_differences(p):
    random = np.random.default_rng(1)
    rows, u, spread = random.normal(size=(8, 3)), random.normal(size=8), random.normal(size=(8, 8))
    objective = Objective(p, spread @ spread.T)
    gradient, bend, slope = objective.derivatives(u)
    z = rows.T * bend @ rows
    hessian = z + 2 * (rows.T * slope) @ objective.coupling @ (rows.T * slope).T
    steps = 1e-6 * rows.T
    assert_allclose(rows.T @ gradient, [(objective(u + s) - objective(u - s)) / 2e-6 for s in steps], 1e-5)
    assert_allclose(
        hessian,
        [rows.T @ (objective.derivatives(u + s)[0] - objective.derivatives(u - s)[0]) / 2e-6 for s in steps],
        1e-5,
    )
    c1 = objective.coupling * np.outer(
        p * (p - 2) / 2 * np.abs(u) ** (p / 2 - 2), np.abs(u) ** (p / 2)
    )  # as in the paper
    assert_allclose(z, np.einsum("ki,kj,kr->ij", rows, rows, c1), atol=1e-9)
    assert_allclose(z, z.T, atol=1e-9)


@pytest.mark.parametrize("p", [1, 2, 3])
def test_the_absolute_form_is_the_same_from_any_start_and_not_above_stage_two(p):
    survey, moved = quadrilateral(correlated=True), quadrilateral(correlated=True)
    moved.point("1")["north"] += 30
    moved.point("2").update(east=None, north=None)
    result = netadjust.lpadjust(survey.read(), p=p, form="absolute")
    same_points(result, netadjust.lpadjust(moved.read(), p=p, form="absolute"), atol=1e-4)
    coupling = np.linalg.inv(adjust_densely(survey).covariance / 100)
    ours, stage_two = (
        np.abs(each.observations["residual"] / 10) ** (p / 2)
        for each in (result, netadjust.lpadjust(quadrilateral().read(), p=p))
    )
    assert result.summary["objective"] == pytest.approx(ours @ coupling @ ours, 1e-3)
    assert result.summary["objective"] <= stage_two @ coupling @ stage_two + 1e-3


def coverage(p, seeds):
    inside = []
    for seed in seeds:
        survey = mesh(100, control=12, seed=seed)
        result = netadjust.lpadjust(survey.read(), p=p)
        (east, north), ellipses = survey.errors(result).T, result.ellipses
        turned = (north + 1j * east) * np.exp(-1j * np.radians(ellipses["azimuth"]))
        inside += list((turned.real / ellipses["a"]) ** 2 + (turned.imag / ellipses["b"]) ** 2 < 1)
    return np.mean(inside)


@pytest.mark.parametrize("p", [1, 1.5, 3])
def test_ellipses_hold_the_truth_as_often_as_they_say(p):
    assert 0.93 <= coverage(p, range(40)) <= 0.97


def test_multicriteria_claims_more_than_it_has_and_says_so():
    for form in ("decorrelated", "absolute"):
        network = quadrilateral(correlated=True).read()
        result, plain = netadjust.lpadjust(network, multicriteria=True, form=form), netadjust.adjust(network)
        exponents, points = result.observations["exponent"], result.points
        assert len(set(exponents)) > 2
        assert ((exponents >= 1.1) & (exponents <= 4)).all()
        assert np.nanmax(points["sd_claimed"]) < plain.summary["max_error"] < result.summary["max_error"]
        assert any("claims" in text for text in result.warnings)
    with pytest.raises(netadjust.InputError, match="up to 150"):
        netadjust.lpadjust(mesh(36).read(), multicriteria=True)


def test_multicriteria_gives_the_minimum_and_the_papers_error_for_its_exponents():
    survey = quadrilateral()
    result, dense = netadjust.lpadjust(survey.read(), multicriteria=True), adjust_densely(survey)
    n, v, design = result.observations["exponent"], result.observations["residual"], dense.design
    best = optimize.minimize(
        lambda x: (np.abs((dense.residuals + design @ x) / 10) ** n).sum(), np.zeros(4), method="Powell", tol=1e-12
    )
    assert result.summary["objective"] == pytest.approx(best.fun, 2e-3)
    square = (v / 10) ** 2 + 1e-4
    curvature = n * square ** (n / 2 - 2) * ((n - 1) * (v / 10) ** 2 + 1e-4)
    sensitivity = np.linalg.solve(design.T * curvature @ design, design.T * curvature)
    variances = (sensitivity**2 @ 10**n) * (v**2 / 10**n).sum() / 4
    assert_allclose(result.points["sd_claimed"][:2], np.sqrt(variances.reshape(2, 2).sum(axis=1)), 2e-3)


def spoil(survey, share):
    wrong = np.flatnonzero(survey.random.random(len(survey.rows)) < share)
    for row in (survey.rows[k] for k in wrong):
        size = survey.random.uniform(10, 50) * survey.random.choice([-1, 1]) * row["sigma"]
        row["value"] += size / (3600 if row["type"] in ("direction", "zenith") else 1000)
    return set(wrong)


@pytest.mark.parametrize("job", [netadjust.adjust, netadjust.lpadjust])
@pytest.mark.parametrize("control", [0, 8])
def test_many_blunders_are_rejected_at_once(job, control):
    survey = mesh(200, control=control, seed=3)
    wrong, result = spoil(survey, 0.03), job(survey.read(), reject=True)
    rejected = set(np.flatnonzero(result.observations["use"] == 0))
    assert len(wrong) > 40
    assert len(wrong - rejected) <= 1
    assert len(rejected - wrong) <= 6
    same_points(result, netadjust.adjust(netadjust.read(result.points, result.observations)))


@pytest.mark.parametrize("seed", range(12))
def test_a_wrong_target_and_a_misplaced_decimal_point_are_found_and_sized(seed):
    survey = mesh(16, seed=seed)
    direction = survey.random.choice([row for row in survey.rows if row["type"] == "direction"])
    distance = survey.random.choice([row for row in survey.rows if row["type"] == "distance"])
    direction["value"], distance["value"] = direction["value"] + 55, distance["value"] * 10
    result = netadjust.lpadjust(survey.read(), reject=True)
    rows = by_id(result.observations)
    assert rows[direction["id"]]["use"] == rows[distance["id"]]["use"] == 0
    assert rows[distance["id"]]["residual"] == pytest.approx(-900 * distance["value"], abs=100)
    assert np.abs(survey.errors(result)).max() < 12
    assert any("off by +55.00" in text or "off by +54.99" in text for text in result.warnings)


def test_rows_in_series_cannot_be_told_apart_and_only_one_goes():
    survey = mesh(types=("height_diff",), control=1)
    survey.truth.update(X=(0, 0, 111), Y=(0, 0, 99))
    survey.observe("height_diff", "P1", "X").observe("height_diff", "X", "Y").observe("height_diff", "Y", "P9")
    survey.rows[-2]["value"] += 0.2
    result = netadjust.adjust(survey.read(), reject=True)
    assert sorted(result.observations["use"][-3:]) == [0, 1, 1]
    assert "undetermined" not in result.points["status"]
    warning = next(text for text in result.warnings if "cannot be told apart" in text)
    assert all(f"{row['id']} (height_diff" in warning for row in survey.rows[-3:])


def test_a_row_that_the_network_needs_is_never_rejected():
    survey = mesh()
    survey.truth["X"] = (5600, 8600, 0)
    survey.observe("direction", "P9", "X").observe("distance", "P9", "X").points.append(
        {"id": "X", "east": 5600, "north": 8600}
    )
    survey.rows[-1]["value"] += 25
    result = netadjust.lpadjust(survey.read(), reject=True)
    assert (result.summary["rejected"], result.points["status"][-1]) == (0, "adjusted")


def test_a_precise_blunder_that_p_1_follows_is_still_the_one_rejected():
    truth = {name: (300 * math.sin(k), 300 * math.cos(k)) for k, name in enumerate("ABCDEF")}
    survey = Survey.of({**truth, "N": (20, 10)}, set(truth)).observe("distance", "N", *"BCDEF", sigma=10)
    survey.observe("distance", "N", "A", sigma=1).rows[-1]["value"] += 0.5
    assert list(netadjust.adjust(survey.read(), reject=True).observations["use"]) == [1, 1, 1, 1, 1, 0]


def test_on_the_ellipsoid_a_baseline_is_rejected_whole():
    ground = Ground("EPSG:2227")
    row = next(row for row in ground.survey.rows if row["type"] == "baseline")
    row["dy"] += 0.3
    result = netadjust.lpadjust(ground.survey.read(crs=ground.name), reject=True)
    assert [name for name, cells in by_id(result.observations).items() if cells["outlier"]] == [row["id"]]
    assert result.summary["rejected"] == 1
    assert ground.misses(result) < 2e-4


def test_rejected_weighted_control_stays_rejected_in_a_second_run():
    survey = mesh(control=0, start=0)
    for point in survey.points[:5]:
        point.update(sigma_e=5, sigma_n=5)
    survey.points[2]["east"] += 0.3
    result = netadjust.adjust(survey.read(), reject=True)
    assert "P3.e (weighted control), off by +30" in result.warnings[0] or "off by +29" in result.warnings[0]
    same_points(result, netadjust.adjust(netadjust.read(result.points, result.observations)))


def test_p_1_leaves_a_blunder_in_its_own_row_and_reports_the_distance_from_least_squares():
    survey = mesh(16, seed=1)
    row = [row for row in survey.rows if row["type"] == "distance"][12]
    row["value"] += 0.5
    result, plain = netadjust.lpadjust(survey.read()), netadjust.adjust(survey.read())
    assert list(result.observations["id"][result.observations["outlier"] == 1]) == [row["id"]]
    assert 0.7 < result.summary["sigma0"] < 1.3
    apart = np.hypot(*(survey.errors(result) - survey.errors(plain)).T)
    assert_allclose(result.points["d_ls"][result.points["status"] == "adjusted"], apart, atol=1e-3)
    assert "Convergence" in result.report
