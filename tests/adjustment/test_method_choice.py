"""Each METHOD does its own work, and whatever stands in for one says so."""

import numpy as np
import pytest
from scipy import linalg

import netadjust
from netadjust.core.adjustment.least_squares import NoConvergenceError
from netadjust.core.adjustment.methods import parametric, recurrent
from netadjust.core.adjustment.methods.condition import Correlates
from netadjust.core.base.messages import error
from netadjust.core.linalg.cofactors import DenseCofactors
from netadjust.core.tools.adjust import method_choice
from netadjust.tests.adjustment.test_least_squares import same_points
from netadjust.tests.surveys import mesh, repeated_levelling, said


@pytest.mark.parametrize("method", ["condition", "recurrent-condition"])
@pytest.mark.parametrize("reject", [False, True])
def test_the_result_is_that_of_the_condition_method(method, reject, monkeypatch):
    """The methods agree by design, so this one is marked, by too little for the checks on it."""
    network = repeated_levelling({"P": [900, 900, 900]}).read()
    plain = netadjust.adjust(network, scale_by="apriori").points
    solve, cofactors = Correlates.solve, Correlates.cofactors
    monkeypatch.setattr(Correlates, "solve", lambda self, residuals: solve(self, residuals) + 0.001)
    monkeypatch.setattr(
        Correlates, "cofactors", lambda self: DenseCofactors(cofactors(self).solve(np.eye(1)) * 1.00002**2)
    )
    marked = netadjust.adjust(network, scale_by="apriori", method=method, reject=reject).points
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
def test_the_chosen_method_has_no_parametric_solution_before_it(method, monkeypatch):
    network = mesh(6).read()
    expected = netadjust.adjust(network)
    monkeypatch.setattr(parametric.ParametricMethod, "__init__", None)
    same_points(netadjust.adjust(network, method=method), expected)


@pytest.mark.parametrize("method", ["condition", "recurrent", "recurrent-condition"])
def test_a_method_is_restarted_only_from_the_solution_of_a_search_and_says_so(method, monkeypatch):
    network, least_squares = mesh(6).read(), method_choice.least_squares
    sound = netadjust.adjust(network, method=method, reject=True)

    def failing_from_afar(problem, state=None, method=None):
        if state is None:
            raise NoConvergenceError(error("test", "It went astray."), problem.start)
        return least_squares(problem, state, method)

    monkeypatch.setattr(method_choice, "least_squares", failing_from_afar)
    result = netadjust.adjust(network, method=method, reject=True)
    assert said(result, f"The {method} method failed from the start coordinates, and was restarted")
    assert not said(sound, "restarted")
    same_points(result, sound)
    with pytest.raises(netadjust.NoSolutionError, match="It went astray"):
        netadjust.adjust(network, method=method)


@pytest.mark.parametrize("broken", ["solve", "__init__", "rounding_error"])
def test_auto_says_when_the_condition_method_fails_and_the_method_itself_refuses(broken, monkeypatch):
    network = mesh(49, ("height_diff",), control=1).read()
    sound = netadjust.adjust(network, method="auto")
    assert sound.summary["method"] == "condition"
    assert not said(sound, "parametric")

    def failing(*_):
        raise np.linalg.LinAlgError

    stand_ins = {"solve": lambda self, residuals: np.full(48, np.nan), "rounding_error": lambda self: 1.0}
    monkeypatch.setattr(Correlates, broken, stand_ins.get(broken, failing))
    result = netadjust.adjust(network, method="auto")
    assert result.summary["method"] == "parametric"
    assert said(result, "tried the condition method, which failed")
    with pytest.raises(netadjust.NoSolutionError):
        netadjust.adjust(network, method="condition")
