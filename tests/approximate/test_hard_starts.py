"""Start coordinates against simulated truth: theodolites with one scale bar, half a turn, and moved control."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.core.approximate.start_coordinates import start_for
from netadjust.tests.surveys import Survey


def start_errors(survey):
    """The horizontal distance of each new point's start from its true place, in metres."""
    network = survey.read()
    positions = start_for(network, np.zeros(len(network.points), bool)).positions
    true = np.array([survey.truth[name] for name in network.points.ids])
    return np.hypot(*(positions - true)[:, :2].T)[~network.points.fixed[:, 0]]


def theodolites(seed, stations=2, targets=6, bar="slope_distance", see_each_other=False, flat=False, hi=0.0):
    """Stations in a hall, one of them fixed, with a bearing and a scale bar between two of their targets."""
    random = np.random.default_rng(seed)
    truth = {f"S{k}": (100 + 3 * k, 100 + random.uniform(-2, 2), 50 + random.uniform(-1, 1)) for k in range(stations)}
    marks = {f"T{k}": tuple(random.uniform([95, 104, 48], [110, 112, 55])) for k in range(targets)}
    truth = {name: (*place[:2], 50.0 if flat else place[2]) for name, place in {**truth, **marks}.items()}
    survey = Survey.of(truth, {"S0"}, start=None, seed=seed)
    for k in range(stations):
        others = [f"S{j}" for j in range(stations) if j != k and see_each_other]
        survey.observe("direction", f"S{k}", *marks, *others).observe("zenith", f"S{k}", *marks, hi=hi)
    return survey.observe("bearing", "S0", "T0").observe(bar, "T0", "T1", sigma=0.05)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"targets": 4},
        {"stations": 4},
        {"hi": 1.6},
        {"bar": "distance"},
        {"bar": "height_diff"},
        {"see_each_other": True},
    ],
    ids=str,
)
def test_theodolites_with_one_scale_bar(layout, seed):
    survey = theodolites(seed, **layout)
    assert start_errors(survey).max() < 0.1
    result = netadjust.adjust(survey.read())
    assert result.summary["defect"] == 0
    adjusted = np.column_stack([result.points[axis] for axis in ("east", "north", "height")])
    assert_allclose(adjusted, list(survey.truth.values()), atol=0.02, rtol=0)


def test_a_polar_point_is_placed_once_the_scale_is_known():
    survey = theodolites(0)
    survey.truth["P"] = (90, 95, 50)
    survey.observe("direction", "S1", "P").observe("distance", "S1", "P")
    assert start_errors(survey).max() < 0.02


def test_two_theodolites_in_one_plane_with_their_targets_are_not_placed():
    assert np.isnan(start_errors(theodolites(0, flat=True))[0])


def test_a_wrong_zenith_does_not_spoil_the_relative_orientation():
    survey = theodolites(1, targets=8)
    next(row for row in survey.rows if row["type"] == "zenith" and row["target"] == "T5")["value"] += 5
    assert start_errors(survey).max() < 0.02


def linked_traverse(seed, legs=8):
    random = np.random.default_rng(seed)
    steps = random.uniform(80, 200, legs + 2) * np.exp(1j * np.cumsum(random.uniform(-0.5, 0.5, legs + 2)))
    names = ["A0", "A1", *(f"T{k}" for k in range(1, legs)), "B1", "B0"]
    truth = {name: (z.imag, z.real) for name, z in zip(names, np.cumsum([0, *steps]))}
    survey = Survey.of(truth, {"A0", "A1", "B1", "B0"}, start=None, seed=seed)
    for back, station, ahead in zip(names, names[1:], names[2:]):
        survey.observe("direction", station, back, ahead).observe("distance", station, back, ahead)
    return survey


@pytest.mark.parametrize("reading", range(18))
def test_half_a_turn_anywhere_in_a_traverse(reading):
    survey = linked_traverse(reading)
    row = [row for row in survey.rows if row["type"] == "direction"][reading]
    row["value"] = (row["value"] + 180) % 360
    assert start_errors(survey).max() < 0.1


@pytest.mark.parametrize("metres", [30, 1000])
@pytest.mark.parametrize("name", ["A0", "A1", "B1", "B0"])
def test_a_moved_control_point_of_a_traverse_is_outvoted(name, metres):
    survey = linked_traverse(3)
    survey.point(name)["east"] += metres
    assert start_errors(survey).max() < 0.1


@pytest.mark.parametrize("name", ["W0", "W3", "W6"])
def test_a_moved_control_point_of_free_stations_is_outvoted(name):
    walls = {f"W{k}": (60 * np.sin(0.7 * k), 80 * np.cos(0.7 * k)) for k in range(9)}
    stations = {"F0": (10, 5), "F1": (15, -20), "F2": (-12, -10), "F3": (-20, 15)}
    survey = Survey.of({**walls, **stations}, {"W0", "W3", "W6"}, start=None)
    for k, station in enumerate(stations):
        targets = [f"W{(2 * k + j) % 9}" for j in range(5)]
        survey.observe("direction", station, *targets).observe("distance", station, *targets)
    survey.point(name)["north"] += 20
    assert start_errors(survey).max() < 0.1
