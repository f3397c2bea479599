"""The criteria and their rank-one formulas, against the paper and against fresh inverses."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.core.design import informativeness
from netadjust.core.design import program as program_module
from netadjust.core.design.candidate_set import CandidateSet
from netadjust.core.design.criteria import CRITERIA
from netadjust.core.design.plan import Plan
from netadjust.core.design.program import Program
from netadjust.tests.design.test_oracle import NETWORKS, TRETYAK, DensePlan, as_plan, exact_mesh, intersection
from netadjust.tests.surveys import Survey, by_id


def program_of(survey):
    return Program(CandidateSet(Plan.of(as_plan(survey).read(), free=False)))


def rates(program, items, formula):
    return program.rate(np.asarray(items), lambda updates: formula(program.criterion_state, updates))


def value(program, name):
    spectrum = program.criterion_state.spectrum
    return float(CRITERIA[name].value(spectrum.block, spectrum.rank))


def test_tretyaks_derivatives():
    """He takes E on the eigenvalues of N, and D as the determinant itself, without its sign."""
    program = program_of(intersection())
    derivative = {name: -rates(program, range(3), CRITERIA[name].derivative) for name in "ADEI"}
    assert_allclose(derivative["A"], [-0.2076, -0.0717, -0.0832], atol=1e-4)
    assert_allclose(-derivative["D"] * math.exp(value(program, "D")), [0.0264, 0.0173, 0.0142], atol=1e-4)
    assert_allclose(derivative["E"] / value(program, "E") ** 2, [-3.258, -0.0308, -0.815], atol=1e-3)
    assert_allclose(derivative["I"], [-1.384, 1.191, 0.193], atol=1e-3)


def test_predict_gives_his_table_of_derivatives():
    table = netadjust.predict(as_plan(intersection()).read()).observations
    assert_allclose(table["deriv_a"], [-0.2076, -0.0717, -0.0832], atol=1e-4)
    assert_allclose(table["deriv_d"], [0.0264, 0.0173, 0.0142], atol=1e-4)
    assert_allclose(table["deriv_e"], [-3.258, -0.0308, -0.815], atol=1e-3)
    assert_allclose(table["deriv_i"], [-1.384, 1.191, 0.193], atol=1e-3)


@pytest.mark.parametrize(("left_out", "entropy"), [(0, 0.328), (1, 0.271), (2, 0.478)])
def test_predict_gives_his_entropies(left_out, entropy):
    plan = as_plan(intersection({**TRETYAK, "B": (-0.48, 2.18)}))
    del plan.rows[left_out]
    assert netadjust.predict(plan.read()).summary["entropy"] == pytest.approx(entropy, rel=0.02)


@pytest.mark.parametrize("name", ["plane", "levelling", "spatial", "free", "weighted control"])
def test_predicts_derivatives_agree_with_a_small_change_of_weight(name):
    survey = NETWORKS[name]()
    dense, result = DensePlan(survey), netadjust.predict(as_plan(survey).read())
    whole = dense.criteria(dense.everything)
    assert result.summary["log_entropy"] == pytest.approx(whole["entropy"], abs=1e-5)
    nudged = [dense.criteria(dense.everything + 1e-5 * row) for row in np.eye(len(survey.rows))]
    for letter, factor in {"A": 1, "D": -math.exp(whole["D"]), "E": whole["E"] ** -2, "I": 1}.items():
        expected = [(each[letter] - whole[letter]) / 1e-5 for each in nudged]
        assert_allclose(result.observations[f"deriv_{letter.lower()}"] / factor, expected, rtol=2e-3, atol=1e-4)


def test_tretyaks_informativeness():
    """Within the rounding of his coefficients. His change of the largest eigenvalue for A is a misprint."""
    result = netadjust.predict(as_plan(intersection()).read())
    table = result.observations
    assert_allclose(table["info_a"], [2.396, 0.179, 0.162], rtol=0.01)
    assert_allclose(table["info_d"] * math.exp(result.summary["log_det"]), [0.304, 0.043, 0.028], rtol=0.01)
    assert_allclose(table["info_e"], [2.378, 0.062, 0.128], rtol=0.02)
    assert_allclose(table["info_i"], [18.73, -0.75, 0.39], rtol=0.04)


def test_neimans_measure_as_tretyak_prints_it():
    program = program_of(intersection({**TRETYAK, "B": (-0.48, 2.18)}))
    without_each = value(program, "entropy") + rates(program, range(3), CRITERIA["entropy"].change)
    assert_allclose(np.exp(without_each), [0.328, 0.271, 0.478], rtol=0.02)


@pytest.mark.parametrize("name", NETWORKS)
def test_changes_and_derivatives_agree_with_fresh_inverses(name):
    survey = NETWORKS[name]()
    dense, program = DensePlan(survey), program_of(survey)
    candidates = program.candidates
    for _ in range(2):
        items = np.flatnonzero(program.droppable)
        program.switch(items[rates(program, items, CRITERIA["A"].change).argmin()])
    now = program.chosen[candidates.row_item] * 1.0
    before = dense.criteria(now)
    for items in (np.flatnonzero(~program.chosen), np.flatnonzero(program.droppable)[::3]):
        towards = [(candidates.row_item == item) * (-1 if program.chosen[item] else 1) for item in items]
        after, nudged = ([dense.criteria(now + size * step) for step in towards] for size in (1, 1e-5))
        for letter, criterion in CRITERIA.items():
            assert value(program, letter) == pytest.approx(before[letter], rel=1e-6)
            changes = [np.nan_to_num(each[letter] - before[letter], nan=np.inf) for each in after]
            assert_allclose(rates(program, items, criterion.change), changes, rtol=1e-4, atol=1e-6)
            derivatives = np.where(
                np.isinf(changes), np.inf, [(each[letter] - before[letter]) / 1e-5 for each in nudged]
            )
            assert_allclose(rates(program, items, criterion.derivative), derivatives, rtol=2e-3, atol=1e-4)


@pytest.mark.parametrize("cached", [0, 500], ids=["updates in blocks", "updates at once"])
@pytest.mark.parametrize("name", ["plane", "vectors", "datum points"])
def test_many_updates_do_not_drift(name, cached, monkeypatch):
    monkeypatch.setattr(program_module, "MAX_CACHED_UNKNOWNS", cached)
    survey = NETWORKS[name]()
    dense, program = DensePlan(survey), program_of(survey)
    for item in np.random.default_rng(0).integers(len(program.candidates), size=300):
        if not (update := program.update_for(item)).indispensable[0]:
            program.apply(update)
    candidates, rows = program.candidates, program.cost.observed[program.candidates.row_item]
    errors = dict(zip(candidates.plan.network.points.ids[candidates.unknowns.points], np.sqrt(program.variances)))
    assert errors == pytest.approx(dense.errors(rows), rel=1e-6)
    assert program.redundancy[program.cost.observed[candidates.owner]].min() == pytest.approx(
        dense.least_redundancy(rows), abs=1e-6
    )


@pytest.mark.parametrize("name", NETWORKS)
def test_predict_agrees_with_leaving_each_row_out(name):
    survey = NETWORKS[name]()
    dense, result = DensePlan(survey), netadjust.predict(as_plan(survey).read())
    whole = dense.criteria(dense.everything)
    figures = [result.summary[key] for key in ("trace", "log_det", "max_eigenvalue", "eigenvalue_ratio")]
    assert_allclose(figures, [whole[letter] for letter in "ADEI"], rtol=1e-6)
    without = [dense.criteria(dense.without(row)) for row in range(len(survey.rows))]
    for letter in "ADEI":
        changes = np.array([each[letter] - whole[letter] for each in without])
        expected = np.expm1(changes) if letter == "D" else changes
        assert_allclose(result.observations[f"info_{letter.lower()}"], expected, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("control", [0, 3])
def test_a_large_plan_says_what_is_estimated(control, monkeypatch):
    network = as_plan(exact_mesh(49, ("direction", "distance"), control)).read()
    exact = netadjust.predict(network)
    monkeypatch.setattr(informativeness, "MAX_DENSE_COORDINATES", 10)
    large = netadjust.predict(network)
    assert "info_a is estimated" in large.warnings[0]
    assert large.summary["log_det"] == pytest.approx(exact.summary["log_det"])
    assert large.summary["eigenvalue_ratio"] == pytest.approx(exact.summary["eigenvalue_ratio"], rel=0.05)
    assert_allclose(large.observations["info_d"], exact.observations["info_d"], rtol=1e-9)
    assert np.median(np.abs(large.observations["info_a"] / exact.observations["info_a"] - 1)) < 0.125
    assert_allclose(large.observations["info_a"], exact.observations["info_a"], rtol=0.5)
    assert np.isnan(large.observations["info_e"]).all()


def test_an_indispensable_row_has_no_informativeness_and_a_lone_direction_none_to_lose():
    survey = Survey.of({"A": (0, 0), "B": (100, 0), "N": (50, 80)}, fixed={"A", "B"}, start=0)
    survey.observe("distance", "N", "A", "B").observe("direction", "A", "N")
    result = netadjust.predict(as_plan(survey).read())
    assert_allclose(result.observations["info_a"], [np.nan, np.nan, 0])
    assert "cannot reveal" in " ".join(result.warnings)


@pytest.mark.parametrize("free", [False, True])
def test_predict_on_the_ellipsoid_gives_what_adjust_will(free):
    survey = exact_mesh(7, ("direction", "slope_distance", "zenith"))
    for point in survey.points:
        point.update(east=point["east"] + 600_000, north=point["north"] + 5_000_000)
    options = {"crs": "EPSG:32633", "centring": 1}
    adjusted = netadjust.adjust(survey.read(**options), scale_by="apriori", free=free)
    predicted = netadjust.predict(as_plan(survey).read(**options), free=free)
    for column in ("sd_e", "sd_n", "sd_h"):
        assert_allclose(predicted.points[column], adjusted.points[column], rtol=2e-3)
    assert_allclose(predicted.observations["redundancy"], adjusted.observations["redundancy"], atol=1e-3)


def test_a_levelling_plan_needs_no_coordinates_and_invents_none():
    points = {"id": ["A", "B", "C"], "height": [10, None, None], "fixed": ["H", "", ""]}
    rows = {"type": ["height_diff"] * 3, "station": [*"ABC"], "target": [*"BCA"], "sigma": [3] * 3}
    point = by_id(netadjust.predict(netadjust.read(points, rows)).points)["B"]
    assert point["sd_h"] == pytest.approx(3 * math.sqrt(2 / 3))
    assert math.isnan(point["height"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"east": None, "north": None}, "no east and north for N"),
        ({"east": 0, "north": 0}, r"1 \(distance N → A\) join points that have the same coordinates"),
    ],
)
def test_a_plan_needs_usable_places(change, message):
    survey = Survey.of({"A": (0, 0), "B": (100, 0), "N": (50, 80)}, fixed={"A", "B"}).observe("distance", "N", "A", "B")
    survey.point("N").update(change)
    with pytest.raises(netadjust.InputError, match=message):
        netadjust.predict(as_plan(survey).read())
