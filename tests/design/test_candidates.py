"""Candidate sights, against plain geometry, and the chain from them to a prediction."""

import itertools
import json
import math

import numpy as np
import pytest
from shapely.geometry import LineString, MultiLineString, Point, box, mapping

import netadjust
from netadjust.core.geodesy.observation_types import type_names
from netadjust.core.tools.catalogue import ALGORITHMS

SQUARE = {"id": [*"ABCD"], "east": [0, 100, 100, 0], "north": [0, 0, 100, 100], "fixed": [1, 1, 0, 0]}


def sights(result, kind="distance"):
    table = result.observations
    return sorted(a + b for each, a, b in zip(table["type"], table["station"], table["target"]) if each == kind)


def crosses(a, b, c, d):
    def side(p, q, r):
        return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])

    return side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0


@pytest.mark.parametrize("form", ["shapely", "wkb", "multi", "geojson"])
def test_sights_are_those_in_range_that_cross_no_wall(form, tmp_path):
    random = np.random.default_rng(0)
    places = {f"P{k:02}": random.uniform(0, 1000, 2) for k in range(30)}
    walls = [(start, start + random.uniform(-150, 150, 2)) for start in random.uniform(0, 1000, (12, 2))]
    lines = [LineString([start.tolist(), end.tolist()]) for start, end in walls]
    features = [{"type": "Feature", "geometry": mapping(line)} for line in lines]
    (tmp_path / "walls.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    obstacles = {
        "shapely": lines,
        "wkb": [line.wkb for line in lines],
        "multi": MultiLineString([list(line.coords) for line in lines]),
        "geojson": tmp_path / "walls.geojson",
    }[form]
    east, north = np.transpose(list(places.values()))
    network = netadjust.read({"id": list(places), "east": east, "north": north})
    result = netadjust.candidates(network, obstacles, min_distance=80, max_distance=400)
    in_range = [(a, b) for a, b in itertools.combinations(places, 2) if 80 <= math.dist(places[a], places[b]) <= 400]
    clear = [(a, b) for a, b in in_range if not any(crosses(places[a], places[b], *wall) for wall in walls)]
    assert sights(result) == [a + b for a, b in clear]
    assert sights(result, "direction") == sorted([a + b for a, b in clear] + [b + a for a, b in clear])
    assert result.summary["blocked"] == len(in_range) - len(clear) > 0


def test_a_mark_on_a_wall_is_seen_from_outside_and_one_inside_is_named():
    network = netadjust.read(SQUARE)
    assert len(sights(netadjust.candidates(network, [box(100, 100, 120, 120)]))) == 6
    inside = netadjust.candidates(network, [box(95, 95, 120, 120)])
    assert sights(inside) == ["AB", "AD", "BD"]
    assert "No candidate reaches C" in inside.warnings[0]


def test_obstacles_far_away_suggest_other_coordinates():
    assert "same coordinates" in netadjust.candidates(netadjust.read(SQUARE), [box(1e6, 1e6, 2e6, 2e6)]).warnings[0]


def test_range_is_on_the_ground_in_a_geographic_crs():
    """At 60° north, 0.001° is 55.8 m to the east and 111.4 m to the north."""
    network = netadjust.read({"id": [*"ABC"], "east": [10, 10.001, 10], "north": [60, 60, 60.001]}, crs="EPSG:4326")
    assert sights(netadjust.candidates(network, max_distance=111)) == ["AB"]
    assert sights(netadjust.candidates(network, max_distance=112)) == ["AB", "AC"]


def test_angles_close_each_horizon_clockwise():
    table = netadjust.candidates(netadjust.read(SQUARE), types="angle").observations
    at_a = table["station"] == "A"
    assert sorted(table["backsight"][at_a] + table["target"][at_a]) == ["BD", "CB", "DC"]


def test_instrument_sigmas_are_written_into_the_rows():
    network = netadjust.read(SQUARE, sigma_distance=2, ppm=10, sigma_levelling=4)
    table = netadjust.candidates(network, types="distance, dh, direction", max_distance=100).observations
    sigmas = dict(zip(table["type"], table["sigma"]))
    assert sigmas == pytest.approx({"distance": 3, "height_diff": 4 * 0.1**0.5, "direction": np.nan}, nan_ok=True)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"types": "direction,laser"}, netadjust.InputError, '"laser"'),
        ({"types": "baseline"}, netadjust.InputError, "needs the ellipsoid"),
        ({"min_distance": 9, "max_distance": 5}, netadjust.InputError, "above `max_distance`"),
        ({"max_distance": 5}, netadjust.NoSolutionError, "no candidate"),
        ({"obstacles": [Point(5, 5)]}, netadjust.InputError, "Feature 1 of the obstacles is a Point"),
        ({"obstacles": [b"nonsense"]}, netadjust.InputError, "Feature 1 of the obstacles is no usable geometry"),
    ],
)
def test_bad_options_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        netadjust.candidates(netadjust.read(SQUARE), **options)


@pytest.mark.parametrize(
    "text", ["id,east", "[1]", '{"type": "Polygon"}', '{"type": "LineString", "coordinates": [[1, 2]]}']
)
def test_a_bad_obstacle_file_is_named(text, tmp_path):
    (tmp_path / "walls.geojson").write_text(text)
    with pytest.raises(netadjust.InputError, match=r"walls\.geojson"):
        netadjust.candidates(netadjust.read(SQUARE), tmp_path / "walls.geojson")


@pytest.mark.parametrize("free", [False, True])
def test_every_type_goes_through_the_whole_chain_of_files(free, tmp_path):
    points = {**SQUARE, "id": ["<A>", *"BCD"], "height": [100, 110, 130, 105]}
    points.update(east=np.add(points["east"], 5e5), north=np.add(points["north"], 5e6))
    results = {
        "candidates": netadjust.candidates(netadjust.read(points, crs="EPSG:32633"), types=",".join(type_names()))
    }
    rows = results["candidates"].observations
    rows = rows.with_columns({"sigma": np.full(len(rows), 3.0)})
    for name, options in (
        ("optimize", {"tolerance": 2.5, "effort": 0.1}),
        ("optimizeweights", {"tolerance": 2}),
        ("predict", {}),
    ):
        results[name] = getattr(netadjust, name)(netadjust.read(points, rows, crs="EPSG:32633"), free=free, **options)
        results[name].write(tmp_path / name)
        rows = tmp_path / name / "observations.csv"
    assert results["optimize"].summary["max_error"] <= 2.5
    assert results["predict"].summary["max_error"] == pytest.approx(2, rel=2e-3)
    for name, result in results.items():
        assert set(ALGORITHMS[name].figures) < set(json.loads(json.dumps(result.summary, allow_nan=False)))
        assert max(map(len, result.observations.columns)) <= 10
        assert "&lt;A&gt;" in result.report
        assert "<A>" not in result.report
