"""Conditions: their algebra against the dense oracle, and their misclosures against sums made by hand."""

import math
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.core.adjustment import least_squares
from netadjust.core.adjustment.procedure import solve
from netadjust.core.conditions import general_conditions
from netadjust.core.conditions.condition_set import find_conditions
from netadjust.core.output.result import layer_of
from netadjust.core.tools.misclosures import run as job
from netadjust.tests.oracle import adjust_densely
from netadjust.tests.surveys import QUADRILATERAL, Survey, mesh, quadrilateral

MIXES = [
    ("direction", "distance"),
    ("direction",),
    ("angle", "distance"),
    ("angle", "azimuth"),
    ("distance",),
    ("height_diff",),
    ("vector", "height_diff"),
    ("direction", "slope_distance", "zenith"),
]


def random_survey(types, seed):
    """Free or tied by fixed or weighted control, with some rows missing, repeated and correlated."""
    survey = mesh(10, types, control=(3, 0, 4)[seed % 3], seed=seed)
    random = survey.random
    for number in random.choice(len(survey.rows), 2, replace=False):
        row = dict(survey.rows[number])
        more = {name: row[name] for name in ("backsight", "hi", "ht") if name in row}
        survey.observe(row["type"], row["station"], row["target"], **more)
    if len(survey.rows) > 30:
        survey.rows = [row for row in survey.rows if random.random() > 0.1]
    if seed % 3 == 2 and "height_diff" not in types:
        for point in [point for point in survey.points if point["fixed"]][:2]:
            point.update(fixed="", sigma_e=5, sigma_n=8)
    plain = [row["id"] for row in survey.rows if row["type"] != "vector"]
    survey.correlations = [{"first": a, "second": b, "correlation": 0.3} for a, b in zip(plain[: 4 * seed], plain[1:])]
    return survey


def free_stations():
    """Three stations that see only targets, of which three are fixed."""
    targets = {f"T{k}": (40.0 * k, 9.0 * (-1) ** k + k) for k in range(8)}
    survey = Survey.of({**targets, "S0": (70, 1), "S1": (150, 3), "S2": (230, 2)}, fixed={"T0", "T4", "T7"})
    for number in range(3):
        for kind in ("direction", "distance"):
            survey.observe(kind, f"S{number}", *list(targets)[2 * number : 2 * number + 5])
    return survey


def traverse():
    places = {"A0": (-300, 50), "A": (0, 0), "1": (200, 80), "2": (420, 30), "B": (600, 150), "B0": (900, 100)}
    survey, names = Survey.of(places, fixed={"A0", "A", "B", "B0"}, start=None, noise=3), list(places)
    for back, station, target in zip(names, names[1:], names[2:]):
        survey.observe("angle", station, target, backsight=back)
    for station, target in zip(names[1:4], names[2:]):
        survey.observe("distance", station, target)
    return survey


def central_system():
    """Five triangles round O, with all fifteen angles."""
    ring = {f"R{k}": (900 * math.sin(1.25 * k), 800 * math.cos(1.25 * k)) for k in range(5)}
    survey, names = Survey.of({"O": (20, 30), **ring}, fixed={"O", "R0"}, start=None), list(ring)
    for a, b in zip(names, names[1:] + names[:1]):
        for station, back, target in (("O", a, b), (a, b, "O"), (b, "O", a)):
            survey.observe("angle", station, target, backsight=back)
    return survey


def table_of(survey, **options):
    return netadjust.misclosures(survey.read(), **options).conditions


def values(survey):
    return np.array([row["value"] for row in survey.rows])


@pytest.mark.parametrize("survey", [*(random_survey(t, seed) for t in MIXES for seed in range(3)), free_stations()])
def test_the_conditions_annul_the_design_matrix_and_are_as_many_as_dof(survey):
    network, dense = survey.read(), adjust_densely(survey)
    fit = solve(network)
    conditions = find_conditions(fit.problem, fit.state, fit.normals)
    rows = conditions.matrix.toarray() * network.sigma_unit / conditions.deviation[:, None]
    assert_allclose(rows @ dense.design, 0, atol=1e-6)
    assert len(rows) == np.linalg.matrix_rank(rows, tol=1e-6) == dense.dof
    assert_allclose(np.diag(rows @ dense.covariance @ rows.T), 1)
    assert_allclose(rows @ dense.residuals + conditions.misclosure / conditions.deviation, 0, atol=2e-3)


def test_the_quadrilateral_has_three_figures_and_a_pole():
    table = table_of(quadrilateral())
    assert Counter(table["kind"]) == {"figure": 3, "pole": 1}
    seconds = [sum(float(part) * 60 ** (2 - k) for k, part in enumerate(row[3].split())) for row in QUADRILATERAL]
    for obs, misclosure, tolerance in list(zip(table["obs"], table["misclosure"], table["tolerance"]))[:3]:
        assert misclosure == pytest.approx(sum(seconds[int(name) - 1] for name in obs.split(",")) - 180 * 3600)
        assert tolerance == pytest.approx(1.96 * 10 * math.sqrt(4), abs=0.01)


def test_a_central_system_has_its_figures_a_horizon_and_a_pole():
    survey = central_system()
    table, angles = table_of(survey), values(survey)
    assert Counter(table["kind"]) == {"figure": 5, "horizon": 1, "pole": 1}
    sizes, sines = dict(zip(table["kind"], np.abs(table["misclosure"]))), np.log(np.sin(np.radians(angles)))
    assert sizes["horizon"] == pytest.approx(3600 * abs(angles[::3].sum() - 360), abs=1e-3)
    assert sizes["pole"] == pytest.approx(206264.806 * abs(sines[1::3].sum() - sines[2::3].sum()), abs=1e-3)


def test_a_measured_base_adds_a_side_condition():
    assert Counter(table_of(central_system().observe("distance", "R2", "R3"))["kind"])["side"] == 1


@pytest.mark.parametrize("blunder", [0.0, 25.0])
def test_a_traverse_closes_as_it_is_computed_by_hand(blunder):
    survey = traverse()
    survey.rows[5]["value"] += blunder
    table, observed = table_of(survey), values(survey)
    assert list(zip(table["kind"], table["axis"])) == [("azimuth", ""), ("traverse", "east"), ("traverse", "north")]
    azimuths = math.degrees(math.atan2(300, -50)) + np.cumsum(observed[:4] - 180)
    assert abs(table["misclosure"][0]) == pytest.approx(
        3600 * abs(azimuths[3] - math.degrees(math.atan2(300, -50))), abs=1e-3
    )
    legs = np.array([np.sin(np.radians(azimuths[:3])), np.cos(np.radians(azimuths[:3]))]) @ observed[4:]
    # It may be run from either end, and then turns by the angular misclosure.
    backwards = np.radians(azimuths[:3] - azimuths[3] + math.degrees(math.atan2(300, -50)))
    other = np.array([np.sin(backwards), np.cos(backwards)]) @ observed[4:]
    gaps = [1000 * (legs - [600, 150]), 1000 * ([600, 150] - other)]
    assert min(np.abs(table["misclosure"][1:] - gap).max() for gap in gaps) < 1e-3


def test_free_stations_close_through_their_common_targets():
    assert "general" not in table_of(free_stations())["kind"]


def levelling(side):
    truth = {f"{i}-{j}": (100 * i, 100 * j, 50.0 + i * j) for i in range(side) for j in range(side)}
    survey = Survey.of(truth, fixed={"0-0"}, start=0.0, noise=0.3)
    for i in range(side):
        for j in range(side):
            for target in filter(truth.get, (f"{i + 1}-{j}", f"{i}-{j + 1}")):
                survey.observe("height_diff", f"{i}-{j}", target)
    survey.random.shuffle(survey.rows)
    return survey


def test_the_loops_of_a_grid_are_its_squares_and_are_drawn_as_such():
    layer = layer_of(netadjust.misclosures(levelling(8).read()), "conditions")
    assert [len(obs.split(",")) for obs in layer["obs"]] == [4] * 49
    rings = layer.shapes.vertices.reshape(49, 5, 2)
    assert_allclose(rings[:, 0], rings[:, 4])
    assert_allclose(np.linalg.norm(np.diff(rings, axis=1), axis=2), 100)


def test_the_line_that_the_failing_loops_share_is_named():
    survey = levelling(6)
    wrong = next(row for row in survey.rows if (row["station"], row["target"]) == ("2-2", "2-3"))
    wrong["value"] += 0.1
    result = netadjust.misclosures(survey.read())
    through = [wrong["id"] in obs.split(",") for obs in result.conditions["obs"]]
    assert list(result.conditions["exceeds"]) == through
    assert result.summary["exceeded"] == 2
    assert f"Likely wrong: {wrong['id']} (height_diff 2-2 → 2-3), by +" in result.warnings[0]
    assert "Where to look" in result.report


@pytest.mark.parametrize(("kind", "blunder"), [("direction", 0.01), ("direction", 40), ("distance", 100)])
def test_a_gross_blunder_changes_no_other_condition_and_needs_no_start_coordinates(kind, blunder):
    survey = mesh(16, noise=0.3).without_starts()
    wrong = next(row for row in survey.rows if row["type"] == kind and row["station"] == "P6")
    wrong["value"] += blunder
    result = netadjust.misclosures(survey.read())
    table = result.conditions
    through = np.array([wrong["id"] in obs.split(",") for obs in table["obs"]])
    assert table["exceeds"][through].any()
    assert not table["exceeds"][~through].any()
    assert any(f"Likely wrong: {wrong['id']} " in text for text in result.warnings)


def test_the_named_conditions_are_the_same_where_least_squares_fails(monkeypatch):
    survey = mesh(start=1.0)
    expected = table_of(survey)
    monkeypatch.setattr(least_squares, "MOST_ITERATIONS", 1)
    with pytest.raises(netadjust.NoSolutionError):
        netadjust.adjust(survey.read())
    table = table_of(survey)
    assert list(table["obs"]) == list(expected["obs"])
    assert_allclose(table["misclosure"], expected["misclosure"], atol=0.1)


def test_general_conditions_lead_to_a_blunder_too():
    survey = mesh(25, ("distance",), control=8)
    wrong = next(row for row in survey.rows if row["station"] == "P13")
    wrong["value"] += 0.2
    result = netadjust.misclosures(survey.read())
    assert "general" in result.conditions["kind"]
    assert f"Likely wrong: {wrong['id']} " in result.warnings[0]


def test_wrong_control_is_not_blamed_on_observations():
    survey = mesh(25, control=5)
    point = next(point for point in survey.points if point["fixed"])
    point["east"] += 0.1
    text = " ".join(netadjust.misclosures(survey.read()).warnings)
    assert f"suspect control {point['id']}," in text
    assert "Likely wrong" not in text


def test_a_large_triangle_closes_with_its_spherical_excess():
    """Half of a square degree at the equator has 6,155 km², so its angles sum to 180° and 31.4 arc seconds."""
    points = {"id": ["A", "B", "C"], "east": [0, 0, 1], "north": [0, 1, 0], "fixed": ["EN", "EN", ""]}
    rows = {"type": ["angle"] * 3, "station": list("ABC"), "backsight": list("BCA"), "target": list("CAB")}
    rows.update(value=[90, 45.19, 44.81], sigma=[1] * 3)
    table = netadjust.misclosures(netadjust.read(points, rows, crs="EPSG:4326")).conditions
    assert table["misclosure"] == pytest.approx([-31.4], abs=0.1)


def test_one_good_condition_in_twenty_exceeds_and_none_leads_anywhere():
    result = netadjust.misclosures(mesh(200, control=8).read())
    assert result.summary["exceeded"] / result.summary["conditions"] == pytest.approx(0.05, abs=0.02)
    assert "Likely wrong" not in " ".join(result.warnings)


def test_without_redundancy_the_table_is_empty(tmp_path):
    survey = Survey.of({"A": (0, 0, 1), "B": (5, 5, 2)}, fixed={"A"}).observe("height_diff", "A", "B")
    result = netadjust.misclosures(survey.read())
    result.write(tmp_path)
    assert result.summary["conditions"] == len(layer_of(result, "conditions")) == 0
    assert "no redundancy" in result.warnings[0]


def test_what_is_too_large_is_said(monkeypatch):
    network = mesh(types=("distance",)).read()
    monkeypatch.setattr(general_conditions, "MAX_ENTRIES", 10)
    assert "The list lacks" in netadjust.misclosures(network).warnings[0]
    monkeypatch.setattr(job, "MAX_EQUATIONS", 10)
    with pytest.raises(netadjust.InputError, match="up to 10 observed numbers"):
        netadjust.misclosures(network)
