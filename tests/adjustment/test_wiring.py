"""Each method and option does its own work, and whatever stands in for one says so."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, stats

import netadjust
from netadjust.core.adjustment.least_squares import NoConvergenceError
from netadjust.core.adjustment.lp import estimate, multicriteria
from netadjust.core.adjustment.methods import dense_methods, recurrent
from netadjust.core.adjustment.methods.condition import Correlates
from netadjust.core.statistics import data_snooping
from netadjust.tests.adjustment.test_least_squares import same_points
from netadjust.tests.oracle import adjust_densely
from netadjust.tests.surveys import Survey, mesh, quadrilateral


def said(result, words):
    return any(words in text for text in result.warnings)


def levelling(sigmas, seed=0):
    """Each point's height, measured from A once with each of its sigmas."""
    survey = Survey.of({"A": (0, 0, 10), **{name: (9, k, 20) for k, name in enumerate(sigmas)}}, {"A"}, seed=seed)
    for name, own in sigmas.items():
        for sigma in own:
            survey.observe("height_diff", "A", name, sigma=sigma)
    return survey


@pytest.mark.parametrize("method", ["condition", "recurrent-condition"])
def test_the_result_is_that_of_the_condition_method(method, monkeypatch):
    """The methods agree by design, so this one is marked, by too little for the checks on it."""
    network = levelling({"P": [900, 900, 900]}).read()
    plain = netadjust.adjust(network, scale_by="apriori").points
    solve, cofactors = Correlates.solve, Correlates.cofactors.func
    monkeypatch.setattr(Correlates, "solve", lambda self, residuals: solve(self, residuals) + 0.001)
    monkeypatch.setattr(Correlates, "cofactors", property(lambda self: cofactors(self) * 1.00002**2))
    marked = netadjust.adjust(network, scale_by="apriori", method=method).points
    assert marked["height"][1] - plain["height"][1] == pytest.approx(0.001, abs=1e-6)
    assert marked["sd_h"][1] / plain["sd_h"][1] == pytest.approx(1.00002, abs=1e-6)


@pytest.mark.parametrize(("method", "one_by_one"), [("condition", False), ("recurrent-condition", True)])
def test_only_the_recurrent_condition_method_takes_observations_in_one_by_one(method, one_by_one, monkeypatch):
    taken, factored, take_in, cho_factor = [], [], recurrent.take_in, linalg.cho_factor
    monkeypatch.setattr(recurrent, "take_in", lambda rows, *rest: taken.append(rows.shape) or take_in(rows, *rest))
    monkeypatch.setattr(linalg, "cho_factor", lambda rows, **rest: factored.append(rows) or cho_factor(rows, **rest))
    summary = netadjust.adjust(mesh(6).read(), method=method).summary
    # The recurrence starts from as many observations as there are conditions, and takes in the others.
    assert set(taken) == ({(summary["observations"] - summary["dof"], summary["dof"])} if one_by_one else set())
    assert bool(factored) != one_by_one


@pytest.mark.parametrize("method", ["condition", "recurrent", "recurrent-condition"])
def test_a_method_that_is_restarted_from_the_parametric_solution_says_so(method, monkeypatch):
    network, least_squares = mesh(6).read(), dense_methods.least_squares
    sound = netadjust.adjust(network, method=method)

    def failing_from_afar(problem, start):
        if start is problem.start:
            raise NoConvergenceError("", start)
        return least_squares(problem, start)

    monkeypatch.setattr(dense_methods, "least_squares", failing_from_afar)
    result = netadjust.adjust(network, method=method)
    assert said(result, f"The {method} method failed from the start coordinates, and was restarted")
    assert not said(sound, "restarted")
    same_points(result, sound)


@pytest.mark.parametrize("broken", ["solve", "__init__"])
def test_auto_says_when_the_condition_method_fails_and_the_method_itself_refuses(broken, monkeypatch):
    network = mesh(49, ("height_diff",), control=1).read()
    sound = netadjust.adjust(network, method="auto")
    assert sound.summary["method"] == "condition"
    assert not said(sound, "parametric")

    def failing(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(Correlates, broken, failing)
    result = netadjust.adjust(network, method="auto")
    assert result.summary["method"] == "parametric"
    assert said(result, "tried the condition method, which failed")
    with pytest.raises(netadjust.NoSolutionError):
        netadjust.adjust(network, method="condition")


def test_a_search_for_blunders_that_is_cut_short_says_so(monkeypatch):
    network = mesh(6).read()
    assert not said(netadjust.adjust(network, reject=True), "did not settle")
    monkeypatch.setattr(data_snooping, "MOST_ROUNDS", 0)
    assert said(netadjust.adjust(network, reject=True), "did not settle")


@pytest.mark.parametrize("p", [1.5, 2, 3])
def test_reject_says_when_it_searches_with_another_p(p):
    assert said(netadjust.lpadjust(mesh(6).read(), p=p, reject=True), "from p = 1 instead") == (p >= 2)


def test_lp_says_when_its_first_stage_fails(monkeypatch):
    def failing(problem):
        raise NoConvergenceError("", problem.start)

    network = mesh(6).read()
    assert not said(netadjust.lpadjust(network), "did not converge")
    monkeypatch.setattr(estimate, "least_squares", failing)
    assert said(netadjust.lpadjust(network), "Least squares on all observations did not converge")


@pytest.mark.parametrize("p", [2, 3])
def test_the_third_stage_of_lp_reaches_the_minimum_of_the_absolute_form(p):
    survey = quadrilateral(correlated=True)
    dense = adjust_densely(survey)
    coupling, basis = np.linalg.inv(dense.covariance / 100), linalg.orth(dense.design)

    def objective(residuals):
        t = np.abs(residuals / 10) ** (p / 2)
        return t @ coupling @ t

    starts = np.random.default_rng(0).normal(0, 10, (8, 4))
    best = min(optimize.minimize(lambda x: objective(dense.residuals + basis @ x), x).fun for x in starts)
    stage_two = objective(netadjust.lpadjust(quadrilateral().read(), p=p).observations["residual"])
    found = objective(netadjust.lpadjust(survey.read(), p=p, form="absolute").observations["residual"])
    assert found < 1.001 * best < 0.99 * stage_two


def test_the_w_of_p_1_allows_for_the_extra_scatter_of_its_residuals():
    """An adjusted value has pi/2 times the variance (1 - r) that it has in least squares."""
    network = mesh(9).read()
    table, r = netadjust.lpadjust(network, p=1).observations, netadjust.adjust(network).observations["redundancy"]
    expected = table["residual"] / table["sigma_used"] / np.sqrt(r + (np.pi / 2 - 1) * (1 - r))
    assert np.abs(expected).max() > 1
    assert_allclose(table["w"], expected, atol=1e-3)


@pytest.mark.parametrize("confidence", [0.6, 0.95, 0.99])
@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("margin", "outcome"), [(-0.01, "passed"), (0.01, "failed")])
def test_the_global_test_turns_at_the_quantiles_of_confidence(confidence, side, margin, outcome):
    survey = levelling({"P": [3] * 9})
    sigma0 = (1 + side * margin) * np.sqrt(stats.chi2.ppf((1 + side * confidence) / 2, 8) / 8)
    for row, sign in zip(survey.rows, [0] + [1, -1] * 4):
        row["value"] = 10 + sign * sigma0 * 0.003
    result = netadjust.adjust(survey.read(), confidence=confidence)
    assert result.summary["sigma0"] == pytest.approx(sigma0)
    assert result.summary["global_test"] == outcome
    assert said(result, "global test fails") == ("fails the global test" in result.report) == (outcome == "failed")


def test_the_multicriteria_result_is_the_same_in_degrees_and_in_gon():
    degrees, gon = quadrilateral(), quadrilateral()
    for row in gon.rows:
        whole, minutes, seconds = map(float, row["value"].split())
        row.update(value=(whole + minutes / 60 + seconds / 3600) / 0.9, sigma=row["sigma"] / 3.24)
    expected = netadjust.lpadjust(degrees.read(), multicriteria=True)
    found = netadjust.lpadjust(gon.read(angle_unit="gon"), multicriteria=True)
    assert_allclose(found.observations["exponent"], expected.observations["exponent"])
    assert_allclose(found.points["sd_claimed"], expected.points["sd_claimed"], atol=0.01)
    same_points(found, expected, atol=1e-5)


def claimed_errors(survey, exponents):
    """The paper's M of each point of `levelling`, in mm."""
    values, sigma = (np.array([row[name] for row in survey.rows], float) for name in ("value", "sigma"))
    targets, squares, variances = np.array([row["target"] for row in survey.rows]), 0.0, []
    for name in dict.fromkeys(targets):
        mm, s, n = (each[targets == name] for each in (1000 * (values - 10), sigma, exponents))

        def slope(x, mm=mm, s=s, n=n):
            u = (x - mm) / s
            return n * u * (u * u + 1e-4) ** (n / 2 - 1) / s

        x = optimize.brentq(lambda x: slope(x).sum(), mm.min(), mm.max())
        curvature = slope(x + 1e-6) - slope(x - 1e-6)
        variances.append((curvature / curvature.sum()) ** 2 @ s**n)
        squares += ((x - mm) ** 2 / s**n).sum()
    return np.sqrt(np.array(variances) * squares / (len(values) - len(variances)))


def tuned_by_hand(survey, measure):
    exponents = np.full(len(survey.rows), 2.0)
    for step in np.tile(0.1 * np.eye(len(exponents)), (20, 1)):
        trials = [np.clip(exponents + sign * step, 1.1, 4) for sign in (0, 1, -1)]
        errors = np.array([measure(claimed_errors(survey, each)) for each in trials])
        exponents = trials[np.argmin(errors * [1 - 1e-4, 1, 1])]
    return claimed_errors(survey, exponents)


def test_the_multicriteria_search_lowers_the_largest_error_and_not_the_mean():
    survey = levelling({"P": [8, 9, 10], "Q": [2, 3, 2], "R": [3, 2, 2]})
    for_largest, for_mean = tuned_by_hand(survey, np.max), tuned_by_hand(survey, np.mean)
    assert not np.allclose(for_mean, for_largest, rtol=0.05)
    assert_allclose(
        netadjust.lpadjust(survey.read(), multicriteria=True).points["sd_claimed"][1:], for_largest, rtol=0.02
    )


def test_the_bootstrap_gives_the_scatter_that_the_tuning_adds_in_simulated_surveys(monkeypatch):
    def tuned(seed):
        return netadjust.lpadjust(
            levelling({"P": [3, 3, 3]}, seed).read(), multicriteria=True, scale_by="apriori"
        ).points

    added = tuned(0)["sd_h"][1] ** 2 - 3**2 / 3
    monkeypatch.setattr(multicriteria, "MOST_REPLICATES", 1)  # the surveys' own precision is not needed
    simulated = np.mean([tuned(seed)["d_ls"][1] ** 2 for seed in range(24)])
    assert 0.5 < added / simulated < 2
