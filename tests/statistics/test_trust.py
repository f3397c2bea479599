"""`checked` against a dense computation, and `doubt` against really adjusting each named explanation."""

import copy

import numpy as np
import pytest
from pyproj import Transformer

import netadjust
from netadjust.tests.mistakes import rows_of
from netadjust.tests.oracle import AXES, adjust_densely
from netadjust.tests.surveys import by_id, columns, mesh
from netadjust.tests.thin_networks import levelling, mixed, set_up, site, traverse, tunnel


def with_starts(survey):
    for point in survey.points:
        point.update(zip(AXES, survey.truth[point["id"]]))
    return survey


def densely_unchecked(survey):
    """The new points that a blunder in a row without redundancy moves."""
    dense = adjust_densely(survey)
    blind = np.diag(dense.residual_cofactors @ dense.weights) < 1e-7
    moves = (dense.cofactors @ dense.design.T @ dense.weights)[:, blind] * np.sqrt(np.diag(dense.covariance))[blind]
    moved = np.abs(moves).max(axis=1, initial=0.0) > 1e-3
    return {point for (point, axis), is_moved in zip(dense.unknowns, moved) if is_moved and axis != "set"}


@pytest.mark.parametrize(
    "survey", [*(traverse(1, shape=shape) for shape in ("open", "closed", "linked")), tunnel(), levelling(), mixed()]
)
def test_checked_is_that_of_a_dense_computation(survey):
    points = netadjust.adjust(survey.read()).points
    new = points["status"] == "adjusted"
    assert set(points["id"][new & (points["checked"] == 0)]) == densely_unchecked(with_starts(survey))


def test_side_shots_are_unchecked_and_the_traverse_is_checked():
    for run in (netadjust.adjust, netadjust.lpadjust):
        result = run(traverse().read())
        checked = {name: point["checked"] for name, point in by_id(result.points).items()}
        assert all(value == (not name.startswith("S")) for name, value in checked.items())
        assert "Nothing checks" in result.report and "not checked" in result.report


def test_many_side_shots_are_all_found_by_the_random_probes():
    survey = mesh(9)
    for k in range(40):
        survey.truth[f"S{k}"] = tuple(np.add(survey.truth["P5"], (20 + k, 35 - 2 * k, 0)))
        survey.points.append({"id": f"S{k}"})
        survey.observe("direction", "P5", f"S{k}").observe("distance", "P5", f"S{k}")
    points = netadjust.adjust(survey.read()).points
    assert [name.startswith("S") for name in points["id"]] == (points["checked"] == 0).tolist()


@pytest.mark.parametrize("covariance", [{"sigma": 5}, {"cxx": 30, "cxy": 5, "cxz": 18, "cyy": 12, "cyz": 4, "czz": 40}])
def test_a_baseline_that_is_checked_in_height_alone_leaves_its_point_unchecked(covariance):
    places = {"A": (500_000, 5_600_000, 100), "B": (500_300, 5_600_100, 110), "C": (500_100, 5_599_800, 95)}
    to_degrees, to_centre = (
        Transformer.from_crs(*each, always_xy=True).transform
        for each in (("EPSG:25832", "EPSG:4258"), ("EPSG:4937", "EPSG:4936"))
    )
    at = {name: np.array(to_centre(*to_degrees(*place[:2]), place[2])) for name, place in places.items()}
    points = [{"id": "A", **dict(zip(AXES, places["A"])), "fixed": "ENH"}, {"id": "B"}, {"id": "C"}]
    rows = [
        {
            "type": "baseline",
            "station": "A",
            "target": end,
            **dict(zip(("dx", "dy", "dz"), at[end] - at["A"])),
            **covariance,
        }
        for end in "BCC"
    ]
    rows.append({"type": "height_diff", "station": "A", "target": "B", "value": 10.001, "sigma": 1})
    result = netadjust.adjust(netadjust.read(columns(points), columns(rows), crs="EPSG:25832"))
    assert result.points["checked"].tolist()[1:] == [0, 1]


@pytest.mark.parametrize(("target", "unchecked"), [("S1", {"S1"}), ("W3", set())])
def test_half_a_turn_in_one_face_is_warned_of_and_leaves_a_side_shot_unchecked(target, unchecked):
    survey = site()
    set_up(survey, "F1", ["W2", "W3", "S1"], 0.0, 0.1, faces=2)
    for row in survey.rows[-18::3]:
        row["set"] = "second round"
    row = rows_of(survey, "direction", station="F1", target=target)[0]
    row["value"] = (row["value"] + 180) % 360
    result = netadjust.adjust(survey.read())
    assert any(target in each["points"] and "face" in each["text"] for each in result.summary["findings"])
    new = result.points["status"] == "adjusted"
    assert set(result.points["id"][new & (result.points["checked"] == 0)]) == unchecked


def test_control_that_only_gives_the_datum_is_unchecked():
    points = netadjust.adjust(mesh(types=("direction",), control=2).read()).points
    assert ((points["checked"] == 0) == (points["status"] == "fixed")).all()


def test_doubt_is_the_furthest_that_a_named_explanation_puts_a_point():
    """One loop between two benchmarks: each of its lines, and each benchmark, explains the misclosure."""
    survey = levelling()
    survey.rows = survey.rows[: next(k for k, row in enumerate(survey.rows) if row["target"] == "C") + 1]
    used = {row[end] for row in survey.rows for end in ("station", "target")}
    survey.points = [point for point in with_starts(survey).points if point["id"] in used]
    survey.rows[1]["value"] += 0.1
    result = netadjust.adjust(survey.read())
    named = result.summary["findings"][0]
    assert set(named["observations"]) == {row["id"] for row in survey.rows}

    others = []
    for row in survey.rows:
        others.append(twin := copy.deepcopy(survey))
        twin.rows.remove(row)
    for name in "AC":
        others.append(twin := copy.deepcopy(survey))
        twin.point(name)["fixed"] = ""
    refits = [adjust_densely(each).at for each in others]
    for name, point in by_id(result.points).items():
        assert point["doubt"] == pytest.approx(
            max(1000 * abs(at[name][2] - point["height"]) for at in refits), abs=0.02
        )


def test_doubt_of_a_traverse_is_that_of_adjusting_with_the_right_target_height():
    survey = with_starts(traverse(2))
    right = adjust_densely(survey).at
    for row in rows_of(survey, "zenith", "slope_distance", station="T1", target="T2"):
        row["ht"] += 0.5
    points = by_id(netadjust.adjust(survey.read(), scale_by="apriori").points)
    for name in ("T1", "T2", "T3"):
        off = 1000 * np.linalg.norm([points[name][axis] for axis in AXES] - right[name])
        assert points[name]["doubt"] == pytest.approx(off, abs=3)
    assert np.isnan(points["A"]["doubt"])
