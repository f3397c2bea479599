"""Displacements and velocities against a dense joint adjustment, and blocks against simulated truth."""

from collections import defaultdict
from functools import cache

import numpy as np
import pytest
from scipy import stats

import netadjust
from netadjust.core.monitoring import displacements as displacements_module
from netadjust.core.monitoring import sparse_joint
from netadjust.tests.epochs import (
    LEVELLING,
    PLACES,
    PLANE,
    REFERENCES,
    SPATIAL,
    codes,
    displacements,
    joint,
    monitored,
    squares,
)  # fmt: skip
from netadjust.tests.surveys import by_id

MOVES = {1: {}, 2: {"R2": (12, -9, 8), "P1": (-6, 15, -11)}}
TRAVERSE = ["R1", "P1", "R2", "R3", "R4", "R5", "R1"]
NETWORKS = {
    "plane": {},
    "levelling": {"types": LEVELLING},
    "spatial": {"types": SPATIAL},
    "lengths only, so free to tilt": {"types": ("slope_distance",)},
    "later epoch without scale": {"types": {1: PLANE, 2: ("direction",)}},
    "first epoch without scale": {"types": {1: ("direction",), 2: PLANE}, "start": 0.005},
    "traverse": {"sides": list(zip(TRAVERSE, TRAVERSE[1:]))},
}


@pytest.fixture(params=["dense", "sparse", "sparse by solves"])
def solver(request, monkeypatch):
    if request.param != "dense":
        monkeypatch.setattr(displacements_module, "MOST_DENSE_COORDINATES", 0)
    if request.param == "sparse by solves":
        monkeypatch.setattr(sparse_joint, "FEW_NEIGHBOURS", 0)


def filled(row, prefix):
    cells = np.array([row[f"{prefix}_{axis}"] for axis in "enh"])
    return cells[~np.isnan(cells)]


@cache
def expected(name, base, point):
    """The displacement of a point and its cofactors, with that point outside the base."""
    return displacements(dense_joint(name, base - {point}), point, (1, 2))


@cache
def dense_joint(name, base):
    return joint(survey_of(name), base)


def survey_of(name):
    steep = 8 if "tilt" in name else 1  # lengths alone give heights only where the ground is steep
    places = {k: (e, n, steep * h) for k, (e, n, h) in PLACES.items() if k in TRAVERSE}
    return monitored(MOVES, places=places, **{"start": 0.01, **NETWORKS[name]})


@pytest.mark.parametrize("name", NETWORKS)
def test_displacements_are_those_of_the_joint_adjustment(name, solver):
    result = netadjust.compare(survey_of(name).read(), scale_by="apriori")
    rows, base = by_id(result.displacements), frozenset(result.summary["bases"]["2"])
    assert "R2" not in base
    for point in ("R1", "P1", *(set(REFERENCES) - base)):
        values, cofactors = expected(name, base, point)
        limit = stats.chi2.isf(0.001, len(values))
        if point in REFERENCES and point not in base:
            assert values @ np.linalg.solve(cofactors, values) >= stats.chi2.isf(0.01, len(values))
        assert filled(rows[point], "d") == pytest.approx(values, abs=0.01, rel=1e-3)
        assert filled(rows[point], "sd") == pytest.approx(np.sqrt(cofactors.diagonal()), rel=2e-3)
        assert rows[point]["test"] == pytest.approx(values @ np.linalg.solve(cofactors, values) / limit, 0.01, 1e-3)
    assert ("scale-from-base" in codes(result)) == ("without scale" in name)


def test_a_posteriori_the_epochs_alone_give_the_scale_and_the_limit_is_f():
    survey = monitored(MOVES, LEVELLING, noise=2.0)
    result, apart = netadjust.compare(survey.read(), significance=0.005), joint(survey, ())
    base = result.summary["bases"]["2"]
    dense, variance = joint(survey, base), apart.sigma0**2
    (value,), ((cofactor,),) = displacements(dense, "P1", (1, 2))
    row = by_id(result.displacements)["P1"]
    assert row["sd_h"] == pytest.approx((variance * cofactor) ** 0.5, abs=1e-3)
    assert row["test"] == pytest.approx(value**2 / cofactor / variance / stats.f.isf(0.005, 1, apart.dof), abs=1e-3)
    h = dense.dof - apart.dof
    rise = (squares(dense) - squares(apart)) / variance
    assert result.epochs["base_dof"][1] == h
    assert result.epochs["base_test"][1] == pytest.approx(rise / h / stats.f.isf(0.05, h, apart.dof), abs=1e-3)


def test_a_displacement_of_mdd_is_found_four_times_in_five():
    """Each of 400 side shots is a trial of its own, moved across its sight, where it is weakest."""
    angles = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    shots = {f"P{k}": (600 * np.sin(angle), 600 * np.cos(angle), 0) for k, angle in enumerate(angles)}
    places = {"R0": (0, 0, 0), **{f"R{k}": (3000 * np.sin(k), 3000 * np.cos(k), 0) for k in range(1, 40)}, **shots}
    network = {"places": places, "sides": [("R0", name) for name in list(places)[1:]], "start": 0.001}
    mdd = netadjust.compare(monitored({1: {}, 2: {}}, **network).read()).displacements["mdd"][-len(shots) :]
    moves = {name: size * np.array([np.cos(angle), -np.sin(angle)]) for name, angle, size in zip(shots, angles, mdd)}
    found = netadjust.compare(monitored({1: {}, 2: moves}, seed=1, **network).read()).displacements
    assert found["moved"][-len(shots) :].mean() == pytest.approx(0.8, abs=0.06)


def test_metres_of_movement_and_no_start_coordinates_cost_no_accuracy():
    moves = {"R2": (3000, -2500), "P1": (-4000, 1000)}
    survey = monitored({1: {}, 2: moves}, noise=0, start=0)
    rows = by_id(netadjust.compare(survey.read(), scale_by="apriori").displacements)
    for name, row in rows.items():
        assert filled(row, "d") == pytest.approx(moves.get(name, (0, 0)), abs=0.02)
    lengths = netadjust.compare(survey.without_starts().read(), scale_by="apriori").displacements["d"]
    assert lengths == pytest.approx([row["d"] for row in rows.values()], abs=0.02)


DATES = {"2021-01-01": 0.0, "2021-07-02": 182 / 365.25, "2022-01-01": 365 / 365.25, "2024-01-01": 1095 / 365.25}


def creeping():
    moves = {
        date: {"P1": (8 * t, -5 * t, -6 * t), "P2": (0, 20 * (t > 0.9), 20 * (t > 0.9))} for date, t in DATES.items()
    }
    moves["2021-01-01"]["P3"] = moves["2021-07-02"]["R4"] = None
    places = {name: at for name, at in PLACES.items() if name not in ("R2", "R5", "P4")}
    return monitored(moves, ("distance",), places)


@cache
def expected_velocity(base, point, dates):
    values, cofactors = displacements(joint(creeping(), base - {point}), point, dates)
    design = np.kron([[DATES[date] - DATES[dates[0]]] for date in dates[1:]], np.eye(2))
    covariance = np.linalg.inv(design.T @ np.linalg.solve(cofactors, design))
    return covariance @ design.T @ np.linalg.solve(cofactors, values), np.sqrt(covariance.diagonal())


def test_velocities_are_those_of_the_joint_adjustment_of_all_epochs(solver):
    result = netadjust.compare(creeping().read(), scale_by="apriori")
    rows, dates = by_id(result.velocities), tuple(DATES)
    base = frozenset(name for name, row in rows.items() if row["stable"])
    assert "R4" in base
    for point, own in (("P1", dates), ("P3", dates[1:]), ("R4", (dates[0], *dates[2:]))):
        values, deviations = expected_velocity(base, point, own)
        assert filled(rows[point], "v") == pytest.approx(values, abs=0.005)
        assert filled(rows[point], "sd") == pytest.approx(deviations, abs=0.001)
    assert codes(result)["motion-not-steady"]["points"] == ["P2"]


def test_adding_an_epoch_changes_no_earlier_displacement():
    survey = creeping()
    whole = netadjust.compare(survey.read()).displacements
    survey.rows = [row for row in survey.rows if row["epoch"] < "2023"]
    earlier = netadjust.compare(survey.read()).displacements
    for name in earlier.columns:
        np.testing.assert_array_equal(earlier[name], whole[name][: len(earlier)])


BLOCK = {f"P{k}": (60 + 45 * (k % 4) + 7 * k, 70 + 80 * (k // 4), 100 + k) for k in range(8)}
MOTIONS = {
    "none": {},
    "shift": {"t_e": 9, "t_n": -4, "t_h": -7},
    "rigid": {"t_e": 9, "rotation": 120, "tilt_e": -80, "tilt_n": 60},
    "strain": {"t_n": 5, "rotation": -50, "strain_ee": 150, "strain_nn": -50, "strain_en": 100},
}


def block_survey(moves, types=SPATIAL, block=BLOCK):
    survey = monitored({1: {}, 2: moves}, types, {**{name: PLACES[name] for name in REFERENCES}, **block}, noise=0.3)
    for name in block:
        survey.point(name)["block"] = "wall"
    return netadjust.compare(survey.read(), scale_by="apriori")


@pytest.mark.parametrize("motion", MOTIONS)
def test_a_block_gives_back_its_motion_and_strain(motion, solver):
    true, centre = defaultdict(float, MOTIONS[motion]), np.mean(list(BLOCK.values()), axis=0)
    gradient = [
        [true["strain_ee"], true["strain_en"] + true["rotation"]],
        [true["strain_en"] - true["rotation"], true["strain_nn"]],
        [true["tilt_e"], true["tilt_n"]],
    ]
    shift = [true["t_e"], true["t_n"], true["t_h"]]
    blocks = block_survey({name: shift + gradient @ (at - centre)[:2] / 1000 for name, at in BLOCK.items()}).blocks
    assert (blocks["motion"].tolist(), blocks["count"].tolist()) == ([motion], [8])
    for name, value in MOTIONS[motion].items():
        assert blocks[name][0] == pytest.approx(value, abs=0.3 if name.startswith("t_") else 4)
    if motion == "strain":  # the eigenvalues of [[150, 100], [100, -50]], and the first's direction
        found = [blocks[name][0] for name in ("strain_max", "strain_min", "strain_az")]
        assert found == pytest.approx([191.4, -91.4, 67.5], abs=4)


def test_a_block_whose_points_go_their_own_ways_fits_nothing():
    result = block_survey({"P1": (15, 0, 0), "P6": (0, -12, 9)})
    assert result.blocks["motion"].tolist() == ["irregular"]
    assert "wall" in codes(result)["block-irregular"]["text"]


def test_a_straight_wall_has_a_tilt_only_along_itself():
    wall = {f"P{k}": (100 + 20 * k, 150, 100) for k in range(5)}
    survey = monitored(
        {1: {}, 2: {name: (0, 0, -3 * k) for k, name in enumerate(wall)}},
        LEVELLING,
        {"R1": (0, 0, 99), "R2": (9, 300, 98), **wall},
        start=0,
        noise=0,
    )
    for name in wall:
        survey.point(name)["block"] = "wall"
    blocks = netadjust.compare(survey.read(), scale_by="apriori").blocks
    assert [blocks["t_h"][0], blocks["tilt_e"][0]] == pytest.approx([-6, -150], abs=0.01)
    assert np.isnan(blocks["tilt_n"][0])
