"""An updated result must be that of adjusting the changed network afresh."""

import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.core.linalg import cholesky
from netadjust.tests.oracle import adjust_densely
from netadjust.tests.surveys import columns, mesh

PLANE, SPATIAL = ("direction", "distance"), ("direction", "slope_distance", "zenith")


def assert_same(result, survey, read=None, **options):
    fresh = netadjust.adjust(survey.read(**(read or {})), **options)
    for name in ("observations", "unknowns", "defect", "dof"):
        assert result.summary[name] == fresh.summary[name]
    assert result.summary["sigma0"] == pytest.approx(fresh.summary["sigma0"], rel=1e-4)
    assert list(result.points["status"]) == list(fresh.points["status"])
    for name in ("east", "north", "height"):
        assert_allclose(result.points[name], fresh.points[name], rtol=0, atol=1e-6)
    for name in ("sd_e", "sd_n", "sd_h", "ell_a"):
        assert_allclose(result.points[name], fresh.points[name], rtol=2e-4, atol=1e-3)
    for name in ("residual", "sigma_used", "redundancy", "w", "sd_adj"):
        assert_allclose(result.observations[name], fresh.observations[name], rtol=2e-4, atol=2e-3)


def added(survey, count):
    """The last rows, as a table."""
    return columns(survey.rows[-count:])


def add_point(survey, name, types, with_start):
    """Seen from three stations in their old sets, and with a set of its own. Gives the arguments of `update`."""
    stations = [f"P{k}" for k in survey.random.choice(9, 3, replace=False) + 1]
    place = np.mean([survey.truth[each] for each in stations], axis=0) + survey.random.uniform(60, 90, 3)
    survey.truth[name], count = tuple(place), len(survey.rows)
    survey.points.append({"id": name, **({"east": place[0] + 0.5, "north": place[1] - 0.3} if with_start else {})})
    for kind in types:
        for station in stations:
            survey.observe(kind, station, name)
    survey.observe("direction", name, *stations)
    return {"add": columns(survey.rows[count:]), "points": columns(survey.points[-1:]) if with_start else None}


def random_change(survey, types, step):
    random = survey.random
    choice, row = random.integers(4), survey.rows[random.integers(len(survey.rows))]
    if choice == 0:
        row["use"] = 0
        return {"remove": [row["id"]]}
    if choice == 1:
        row["sigma"] *= random.uniform(0.5, 3)
        return {"sigmas": {row["id"]: row["sigma"]}}
    if choice == 2:
        station, target = (f"P{k}" for k in random.choice(9, 2, replace=False) + 1)
        return {"add": added(survey.observe(str(random.choice(types)), station, target), 1)}
    return add_point(survey, f"N{step}", types, with_start=step % 2)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("types", "control"), [(PLANE, 3), (PLANE, 0), (SPATIAL, 3)])
def test_any_sequence_of_updates_equals_a_fresh_adjustment(seed, types, control):
    survey = mesh(9, types, control, seed, start=0.002)
    survey.correlations = [{"first": k, "second": k + 1, "correlation": 0.3} for k in range(1, 20 * seed)]
    result, methods = netadjust.adjust(survey.read()), []
    for step in range(10):
        result = result.update(**random_change(survey, types, step))
        methods.append(result.summary["method"])
        assert_same(result, survey)
    assert methods.count("recurrent") >= 8


def test_an_update_factors_nothing_and_leaves_the_old_result_alone(monkeypatch):
    survey = mesh()
    before, first = copy.deepcopy(survey), netadjust.adjust(survey.read())
    survey.observe("distance", "P1", "P9").rows[4]["use"] = 0
    with monkeypatch.context() as patch:
        patch.setattr(cholesky.Factor, "__init__", None)
        result = first.update(add=added(survey, 1), remove=5)
        assert result.summary["method"] == "recurrent"
    assert_same(result, survey)
    assert_same(first, before)


@pytest.mark.parametrize(
    ("read", "options"),
    [
        ({"crs": "EPSG:3857"}, {}),
        ({"centring": 1.0}, {}),
        ({}, {"free": True}),
        ({}, {"method": "condition"}),
        ({}, {"reject": True}),
    ],
)
def test_updates_go_with_the_other_options(read, options):
    survey = mesh(control=1 if "crs" in read else 3)
    survey.observe("azimuth", "P1", "P2")
    result = netadjust.adjust(survey.read(**read), **options)
    result = result.update(**add_point(survey, "N", PLANE, with_start=True))
    assert result.summary["method"] == "recurrent"
    assert_same(result, survey, read, **options)
    assert "Conditioning" in result.report


def test_a_network_that_only_observed_positions_put_on_the_ellipsoid_can_be_updated():
    survey = mesh(control=0, start=None).observe("position", "P1").observe("azimuth", "P1", "P2")
    result = netadjust.adjust(survey.read(crs="EPSG:3395"))
    result = result.update(add=added(survey.observe("distance", "P2", "P9"), 1))
    assert_same(result, survey, {"crs": "EPSG:3395"})


def test_a_large_change_is_linearised_anew():
    survey = mesh()
    survey.rows[3]["value"] += 1.0
    result = netadjust.adjust(survey.read()).update(remove=["4"])
    survey.rows[3]["use"] = 0
    assert result.summary["method"] == "parametric"
    assert_same(result, survey)


def test_a_point_can_be_lost_and_found_again():
    survey = mesh()
    survey.truth["N"] = (5100, 7800, 0)
    survey.points.append({"id": "N", "east": 5100, "north": 7800})
    survey.observe("distance", "N", "P1", "P4")
    result = netadjust.adjust(survey.read()).update(remove=survey.rows[-1]["id"])
    survey.rows[-1]["use"] = 0
    assert result.points["status"][-1] == "undetermined"
    assert_same(result, survey)
    result = result.update(add=added(survey.observe("distance", "N", "P7"), 1))
    assert result.points["status"][-1] == "adjusted"
    assert_same(result, survey)


@pytest.mark.parametrize(("kind", "defect"), [("distance", 3), ("azimuth", 3), ("direction", 4)])
def test_a_new_row_may_close_some_of_the_defect(kind, defect):
    survey = mesh(types=("direction",), control=0, start=0.002)
    result = netadjust.adjust(survey.read()).update(add=added(survey.observe(kind, "P1", "P9"), 1))
    assert result.summary["defect"] == defect
    assert_same(result, survey)


def test_second_face_readings_vectors_and_weighted_points_can_be_added():
    survey = mesh(9, SPATIAL)
    survey.point("P2").update(fixed="", sigma_h=30)
    result = netadjust.adjust(survey.read())
    survey.observe("direction", "P1", "P2").rows[-1]["value"] += 180
    survey.truth["W"] = (4900, 7900, 90)
    survey.points.append({"id": "W", "east": 4900, "north": 7900, "height": 90, "sigma_e": 5, "sigma_n": 5})
    survey.observe("vector", "P1", "W").rows[-1].update(cxx=4, cyy=9, czz=16, cxy=2, sigma=None)
    result = result.update(add=added(survey, 2), points=columns(survey.points[-1:]))
    assert result.summary["method"] == "recurrent"
    assert_same(result, survey)
    survey.rows[-1].update(cxx=16, cyy=36, czz=64, cxy=8)
    result = result.update(sigmas={survey.rows[-1]["id"]: 8})
    assert_same(result, survey)
    assert result.observations["cxy"][-1] == pytest.approx(8)


def test_rejections_and_variance_factors_stay():
    survey = mesh(16)
    survey.rows[10]["value"] += 0.03
    first = netadjust.adjust(survey.read(), reject=True, variance_components=True)
    result = first.update(add=added(survey.observe("distance", "P1", "P16"), 1))
    survey.rows[10]["use"] = 0
    for row in survey.rows:
        row["sigma"] *= first.summary["variance_factors"][row["type"]]
    assert result.summary["rejected"] == 1
    assert_same(result, survey)


def as_matrix(table):
    return np.column_stack([table[name] for name in list(table.columns)[1:]])


def new_points(survey):
    return [point["id"] for point in survey.points if not point["fixed"]]


@pytest.mark.parametrize("increment", [-0.2, 0.4, 7.0])
def test_the_change_of_q_for_any_weight_is_k_times_that_for_a_unit_weight(increment):
    survey = mesh(noise=0.01)
    first, dense, row = netadjust.adjust(survey.read()), adjust_densely(survey), survey.rows[0]
    weight, size = row["sigma"] ** -2, 2 * len(new_points(survey))
    unit, other = (
        as_matrix(first.update(sigmas={"1": (weight + each) ** -0.5}).cofactor_change(new_points(survey)))
        for each in (1.0, increment)
    )
    spread = dense.design[0] @ dense.cofactors @ dense.design[0]
    assert_allclose(other, unit * (1 + spread) / (1 / increment + spread), atol=1e-6)
    row["sigma"] = (weight + increment) ** -0.5
    assert_allclose(other, (adjust_densely(survey).cofactors - dense.cofactors)[:size, :size], atol=1e-5)


def test_f_follows_skriplenoks_formula_with_the_new_q_and_the_old_p():
    survey = mesh(noise=0.01)
    first, old, names = netadjust.adjust(survey.read()), adjust_densely(survey), new_points(survey)
    survey.rows[6]["sigma"] = 0.7
    new, found = adjust_densely(survey), as_matrix(first.update(sigmas={7: 0.7}).sensitivity(names)).T
    change = new.cofactors @ old.design.T @ (new.weights - old.weights)
    change += (new.cofactors - old.cofactors) @ old.design.T @ old.weights
    assert_allclose(found, (new.cofactors @ new.design.T @ new.weights)[: len(found)], atol=1e-5)
    assert_allclose(found, as_matrix(first.sensitivity(names)).T + change[: len(found)], atol=1e-5)


ROW = {"type": ["distance"], "station": ["P1"], "target": ["P9"], "value": [560.0], "sigma": [3]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"remove": ["999"]}, "no row with id 999"),
        ({"sigmas": {"1": 0}}, r"id 1\), column sigma: .* must be above 0"),
        ({"sigmas": [2.0]}, "sigmas must give"),
        ({"add": {**ROW, "id": ["3"]}}, "has id 3 already"),
        ({"add": {**ROW, "value": ["far"]}}, "row 1, column value"),
        ({"add": {**ROW, "value": [None]}}, "needs the observed value"),
        ({"points": {"id": ["P1"]}}, "has P1 already"),
    ],
)
def test_a_wrong_change_is_refused(change, message):
    with pytest.raises(netadjust.InputError, match=message):
        netadjust.adjust(mesh().read()).update(**change)
