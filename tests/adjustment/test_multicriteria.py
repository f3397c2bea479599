"""The multi-criteria search and its bootstrap, against a search by hand and simulated surveys."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import optimize

import netadjust
from netadjust.core.adjustment.lp import multicriteria
from netadjust.tests.adjustment.test_least_squares import same_points
from netadjust.tests.surveys import quadrilateral, repeated_levelling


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
    """The paper's M of each point of `repeated_levelling`, in mm."""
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
    survey = repeated_levelling({"P": [8, 9, 10], "Q": [2, 3, 2], "R": [3, 2, 2]})
    for_largest, for_mean = tuned_by_hand(survey, np.max), tuned_by_hand(survey, np.mean)
    assert not np.allclose(for_mean, for_largest, rtol=0.05)
    assert_allclose(
        netadjust.lpadjust(survey.read(), multicriteria=True).points["sd_claimed"][1:], for_largest, rtol=0.02
    )


def test_the_bootstrap_gives_the_scatter_that_the_tuning_adds_in_simulated_surveys(monkeypatch):
    def tuned(seed):
        return netadjust.lpadjust(
            repeated_levelling({"P": [3, 3, 3]}, seed).read(), multicriteria=True, scale_by="apriori"
        ).points

    added = tuned(0)["sd_h"][1] ** 2 - 3**2 / 3
    monkeypatch.setattr(multicriteria, "MOST_REPLICATES", 1)  # the surveys' own precision is not needed
    simulated = np.mean([tuned(seed)["d_ls"][1] ** 2 for seed in range(24)])
    assert 0.5 < added / simulated < 2
