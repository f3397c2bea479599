"""A row with use 0 changes nothing: every job gives what it gives when the row is deleted."""

import copy
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.tests.surveys import ANGLES, Survey, by_id, columns, mesh

TYPES = (*ANGLES, "distance", "slope_distance", "height_diff", "vector", "position")


def traverse(seed):
    """Between two pairs of fixed points, with a side shot to a point that the table lacks."""
    names = ["A", "B", "T1", "T2", "T3", "C", "D"]
    places = {name: (5000 + 150 * k, 8000 + 60 * (k % 2)) for k, name in enumerate(names)}
    survey = Survey.of(places, set("ABCD"), start=None, seed=seed)
    for back, station, ahead in zip(names, names[1:], names[2:]):
        survey.observe("direction", station, back, ahead).observe("distance", station, ahead)
    survey.truth["T22"] = (5400, 8200, 0)
    return survey.observe("direction", "T2", "T22").observe("distance", "T2", "T22")


def loops(seed):
    """Levelling, with a weighted benchmark that no used row reaches."""
    survey = mesh(6, ("height_diff",), control=1, seed=seed)
    survey.points.append({"id": "BM", "height": 120.0, "sigma_h": 2})
    return survey


def two_faces(seed):
    survey = mesh(5, ("direction", "zenith", "slope_distance"), seed=seed)
    for row in [row for row in survey.rows if row["station"] in ("P1", "P2") and row["type"] in ANGLES]:
        turned = 360 - row["value"] if row["type"] == "zenith" else (row["value"] + 180) % 360
        survey.rows.append({**row, "id": f"{row['id']}b", "value": turned + survey.random.normal(0, 2 / 3600)})
    return survey


def weighted_vectors(seed):
    survey = mesh(5, ("vector",), control=0, start=0.002, seed=seed)
    for point in survey.points[:3]:
        point.update(sigma_e=3, sigma_n=3, sigma_h=3)
    survey.correlations = [{"first": "1.x", "second": "2.x", "correlation": 0.4}]
    return survey


def plan_with_heights(seed):
    """The heights are given and fixed, but no used row involves them. One control point is wrong."""
    survey = mesh(7, seed=seed, control=4)
    for point in survey.points:
        point["height"] = 100.0
    next(point for point in survey.points if point["fixed"])["east"] += 0.06
    return survey


def distances(seed):
    """Its conditions are of no named kind. One point is undetermined."""
    survey = mesh(9, ("distance",), seed=seed)
    survey.truth["Q"] = (5100, 7900, 0)
    return survey.observe("distance", "P1", "Q")


def with_blunder(survey):
    row = survey.random.choice([row for row in survey.rows if row["type"] not in ANGLES])
    row["dx" if row["type"] == "vector" else "value"] += 0.06
    return survey


def with_unused_rows(survey):
    survey, random = copy.deepcopy(survey), survey.random
    names, used = [point["id"] for point in survey.points], list(survey.rows)
    more = []
    for kind in TYPES * 2:
        station, target, backsight = map(str, random.choice([*names, "T222", "P11"], 3, replace=False))
        row = {"type": kind, "station": station, "sigma": 0.1, "set": random.choice(["", "own"]), "hi": 1.5}
        row.update(target=None if kind == "position" else target, backsight=backsight if kind == "angle" else None)
        values = ("dx", "dy", "dz") if kind in ("vector", "position") else ("value",)
        more.append({**row, **{name: random.uniform(0, 400) for name in values}})
    more.append({"type": "height_diff", "station": names[0], "target": names[-1], "value": 7, "sigma": 1})
    more.append({"type": "distance", "station": names[0], "target": names[1], "value": 0})
    for row in used:
        if row["type"] == "direction":
            more.append({**row, "value": (row["value"] + 180) % 360})
            more.append({**row, "type": "zenith", "value": random.choice([88, 272])})
        elif "value" in row:
            more.append({**row, "value": row["value"] + random.choice([0.001, 0.5, np.nan])})
    for number, row in enumerate(more):
        survey.rows.insert(random.integers(len(survey.rows) + 1), {**row, "id": f"off{number}", "use": 0})
    for number, row in enumerate(used[2:5]):
        name = row["id"] + (".y" if row["type"] == "vector" else "")
        survey.correlations.append({"first": name, "second": f"off{number}", "correlation": 0.6})
    return survey


def verdict(result):
    return re.search(r'<p class="verdict.*?</p>', result.report).group()


def assert_same_rows(found, expected):
    """Each row of `expected` is in `found`, which may have more."""
    if "id" in expected:
        place = {name: k for k, name in enumerate(found["id"])}
        found = found.take(np.array([place[name] for name in expected["id"]], int))
    for name in expected.columns:
        if np.asarray(expected[name]).dtype.kind == "f":
            # Residuals and precision are in mm; the azimuth of a circle is arbitrary.
            within = 2e-6 if name in ("east", "north", "height") else 180 if name == "ell_az" else 3e-3
            assert_allclose(
                np.asarray(found[name], float), expected[name], rtol=1e-4 * (within > 1e-4), atol=within, err_msg=name
            )
        else:
            assert list(found[name]) == list(expected[name]), name


def outcome(job, survey, options, **read):
    try:
        return job(survey.read(**read), **options)
    except netadjust.NetAdjustError as error:
        return str(error)


def assert_unchanged(job, options, survey, padded, **read):
    expected, found = outcome(job, survey, options, **read), outcome(job, padded, options, **read)
    if isinstance(expected, str):
        assert found == expected
        return
    assert not isinstance(found, str), found
    assert found.warnings == expected.warnings
    assert verdict(found) == verdict(expected)
    for name, value in expected.summary.items():
        if name != "iterations":
            assert found.summary[name] == (
                pytest.approx(value, rel=1e-3) if isinstance(value, (float, dict)) else value
            ), name
    for table in ("conditions",) if job is netadjust.misclosures else ("points", "observations", "relative"):
        assert_same_rows(getattr(found, table), getattr(expected, table))


RUNS = [
    (netadjust.adjust, {}),
    (netadjust.adjust, {"reject": True}),
    (netadjust.adjust, {"variance_components": True}),
    (netadjust.adjust, {"free": True, "reject": True}),
    *((netadjust.adjust, {"method": name}) for name in ("condition", "recurrent", "recurrent-condition", "auto")),
    (netadjust.lpadjust, {"p": 1.3}),
    (netadjust.lpadjust, {"reject": True}),
    (netadjust.misclosures, {}),
]
SHAPES = [traverse, loops, two_faces, weighted_vectors, plan_with_heights, distances]


@pytest.mark.parametrize(("seed", "shape"), list(enumerate(SHAPES)))
def test_unused_rows_change_nothing(shape, seed):
    survey = with_blunder(shape(seed))
    padded = with_unused_rows(survey)
    for job, options in RUNS:
        assert_unchanged(job, options, survey, padded)


def test_nor_on_the_ellipsoid_where_an_unused_baseline_must_not_hide_the_better_surface():
    survey = mesh(9)
    for point in survey.points:
        point["north"] += 2e6
    padded = with_unused_rows(survey)
    padded.rows.append(
        {"id": "gnss", "type": "baseline", "station": "P1", "target": "P2", "dx": 1, "dy": 2, "dz": 3, "use": 0}
    )
    assert any("better on the plane" in text for text in netadjust.adjust(survey.read(crs="EPSG:3395")).warnings)
    assert_unchanged(netadjust.adjust, {}, survey, padded, crs="EPSG:3395")


def test_nor_do_they_let_a_blunder_of_half_a_turn_pass_for_a_second_face_reading():
    survey = mesh(7)
    survey.rows.append({**survey.rows[0], "id": "off", "value": survey.rows[0]["value"] + 180, "use": 0})
    survey.rows[1]["value"] += 180
    assert netadjust.adjust(survey.read(), reject=True).observations["outlier"][1] == 1


def test_nor_in_the_multicriteria_method():
    survey = mesh(4, ("height_diff",), control=1)
    assert_unchanged(netadjust.lpadjust, {"multicriteria": True}, survey, with_unused_rows(survey))


def test_nor_do_they_hide_a_wrong_angle_unit():
    survey = mesh(9)
    for row in (row for row in survey.rows if row["type"] == "direction"):
        minutes, seconds = divmod(round(3600 * row["value"]), 60)
        row["value"] = minutes // 60 + minutes % 60 / 100 + seconds / 1e4
    padded = copy.deepcopy(survey)
    padded.rows.append({**survey.rows[0], "id": "off", "value": 10.99, "use": 0})
    for each in (survey, padded):
        with pytest.raises(netadjust.InputError, match="they do as packed degrees"):
            netadjust.adjust(each.read(angle_unit="gon"))


def test_nor_do_many_of_them_at_a_fixed_point_or_one_between_coincident_points():
    survey = mesh(30, control=4)
    hub = next(point for point in survey.points if point["fixed"])
    survey.points.append({**hub, "id": "twin"})
    hub["east"] = survey.points[-1]["east"] = hub["east"] + 0.05
    padded = copy.deepcopy(survey)
    for point in (point for point in survey.points if point is not hub):
        for kind in ("direction", "distance", "zenith"):
            row = {"type": kind, "station": hub["id"], "target": point["id"], "value": 50, "use": 0}
            padded.rows.append({**row, "id": f"{kind} {point['id']}"})
    assert_unchanged(netadjust.adjust, {}, survey, padded)


def test_a_wild_unused_row_does_not_hide_a_precise_blunder():
    survey = Survey.of({"A": (0, 0, 100), "P": (0, 9, 101), "Q": (9, 0, 102)}, {"A"}, noise=0.5)
    survey.observe("height_diff", "A", "P", sigma=1).observe("height_diff", "A", "P", "P")
    survey.observe("height_diff", "A", *"Q" * 20, sigma=1).observe("height_diff", "A", "Q", sigma=1, use=0)
    survey.rows[0]["value"] += 0.03
    survey.rows[-1]["value"] += 0.5
    result = netadjust.adjust(survey.read(), reject=True)
    assert np.flatnonzero(result.observations["outlier"]).tolist() == [0]
    assert result.points["height"][1] == pytest.approx(101, abs=0.003)


@pytest.mark.parametrize("place", [0, 99])
def test_an_unused_second_face_reading_still_gets_its_residual(place):
    survey = mesh(6)
    twin = survey.rows[0]
    survey.rows.insert(place, {**twin, "id": "off", "value": (twin["value"] + 180 + 5 / 3600) % 360, "use": 0})
    rows = by_id(netadjust.adjust(survey.read()).observations)
    assert rows["off"]["residual"] == pytest.approx(rows[twin["id"]]["residual"] - 5, abs=1e-3)


def test_in_an_update_a_weighted_point_comes_and_goes_with_the_used_rows_that_reach_it():
    row = {"type": "height_diff", "station": "P1", "target": "BM", "value": 5.0, "sigma": 3}
    first = netadjust.adjust(loops(0).read())
    unused = first.update(add=columns([{**row, "id": "off", "use": 0}]))
    used = unused.update(add=columns([{**row, "id": "on"}]))
    counts = [each.summary["observations"] for each in (unused, used, used.update(remove="on"))]
    assert [count - first.summary["observations"] for count in counts] == [0, 2, 0]
