"""Each stage of Lp does its own work, and one that fails says so."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize

import netadjust
from netadjust.core.adjustment.least_squares import NoConvergenceError
from netadjust.core.adjustment.lp import estimate
from netadjust.core.base.messages import error
from netadjust.tests.oracle import adjust_densely
from netadjust.tests.surveys import mesh, quadrilateral, said


def test_lp_says_when_its_first_stage_fails(monkeypatch):
    def failing(problem):
        raise NoConvergenceError(error("test", "It failed."), problem.start)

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
