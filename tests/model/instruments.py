"""Simulated surveys by faulty instruments. Nothing here uses the code under test."""

import math

import numpy as np
from pyproj import Transformer
from scipy.spatial.transform import Rotation

from netadjust.tests.surveys import Survey, mesh

SPATIAL = ("direction", "zenith", "slope_distance")
CRS, ORIGIN, RADIUS = "EPSG:25832", np.array([495_000.0, 5_232_000.0, 0.0]), 6_380_000.0


def spoil(survey, kind, change, group=None):
    """Pass the values of a type, or of one group of it, through `change`."""
    for row in survey.rows:
        if row["type"] == kind and group in (None, row.get("group")):
            row["value"] = change(row["value"])
    return survey


def parameters(result):
    """{(parameter, group): {column: cell}}."""
    table = result.parameters
    return {
        (table["parameter"][k], table["group"][k]): {name: table[name][k] for name in table.columns}
        for k in range(len(table))
    }


def codes(result):
    return [each["code"] for each in result.summary["findings"]]


def worst_error(survey, result):
    """In mm, in any coordinate. NaN if a point is undetermined."""
    points = result.points
    true = np.array([survey.truth[name] for name in points["id"]])
    return 1000 * np.abs(np.column_stack([points[name] for name in ("east", "north", "height")]) - true).max()


def in_both_faces(survey, collimation=0.0, index=0.0):
    """Read every direction and zenith again in the second face, with these errors in arc seconds."""
    first = list(survey.rows)
    for row in first:
        if row["type"] in ("direction", "zenith"):
            survey.observe(row["type"], row["station"], row["target"], hi=row.get("hi"), ht=row.get("ht"))
            second = survey.rows[-1]
            if row["type"] == "direction":
                row["value"] += collimation / 3600
                second["value"] = (second["value"] + 180 - collimation / 3600) % 360
            else:
                row["value"] += index / 3600
                second["value"] = 360 - second["value"] + index / 3600
    return survey


def on_the_earth(seed, noise=1.0):
    """Nine points 1 km apart in UTM, four of them fixed, with their geocentric places and axes (east, north, up)."""
    truth = {name: ORIGIN + np.array(place) * [5, 5, 1] - [20_000, 32_000, 0] for name, place in mesh().truth.items()}
    survey = Survey.of(truth, fixed={"P1", "P3", "P7", "P9"}, seed=seed, noise=noise)
    places = np.array(list(truth.values()))
    longitude, latitude = Transformer.from_crs(CRS, "EPSG:4258", always_xy=True).transform(*places[:, :2].T)
    xyz = Transformer.from_crs("EPSG:4937", "EPSG:4936", always_xy=True).transform(longitude, latitude, places[:, 2])
    axes = [
        Rotation.from_euler("ZX", [90 + east, 90 - north], degrees=True).as_matrix().T
        for east, north in zip(longitude, latitude)
    ]
    return survey, dict(zip(truth, np.column_stack(xyz))), dict(zip(truth, axes))


def gnss(seed=0, ppm=0.0, rotation=0.0, tilt_e=0.0, tilt_n=0.0, noise=1.0):
    """Baselines between all points, in a frame that is scaled, and turned by so many arc seconds."""
    survey, xyz, axes = on_the_earth(seed, noise)
    centre = axes["P5"]
    turn = Rotation.from_rotvec(np.radians([tilt_n, -tilt_e, -rotation]) / 3600).as_matrix()
    for station in xyz:
        for target in (name for name in xyz if name > station):
            vector = (1 + ppm * 1e-6) * centre.T @ turn @ centre @ (xyz[target] - xyz[station])
            vector += noise * survey.random.normal(0, 0.003, 3)
            cells = dict(zip(("dx", "dy", "dz"), vector))
            survey.rows.append({"type": "baseline", "station": station, "target": target, "sigma": 3, **cells})
    return survey


def refracted(seed=0, coefficient=0.13, noise=1.0):
    """Error-free baselines, and zeniths from three stations through air of this coefficient."""
    survey, (_, xyz, axes) = gnss(seed, noise=noise), on_the_earth(seed)
    for station in ("P1", "P5", "P6"):
        for target in (name for name in xyz if name != station):
            east, north, up = sight = axes[station] @ (xyz[target] - xyz[station])
            zenith = math.atan2(math.hypot(east, north), up) - coefficient * np.linalg.norm(sight) / (2 * RADIUS)
            value = math.degrees(zenith) + noise * survey.random.normal(0, 1) / 3600
            survey.rows.append({"type": "zenith", "station": station, "target": target, "value": value, "sigma": 1})
    return survey


def hall(lean=2.0, seed=0, start=0.3, noise=0.0, fixed=("T1", "T3", "T6", "T8"), target_height=0.0):
    """Three set-ups that lean by `lean` degrees sight eight targets in a hall."""
    random = np.random.default_rng(1)
    corners = [(0, 0), (15, -2), (30, 0), (33, 10), (30, 20), (15, 23), (0, 20), (-3, 10)]
    truth = {f"T{k}": (*corner, random.uniform(0, 5)) for k, corner in enumerate(corners, 1)}
    truth.update(S1=(7, 8, 1.5), S2=(16, 13, 1.2), S3=(24, 7, 1.7))
    survey = Survey.of(truth, fixed, start, seed, noise)
    for station in ("S1", "S2", "S3"):
        sight_from(survey, station, [f"T{k}" for k in range(1, 9)], lean, random, target_height)
    return survey


def sight_from(survey, station, targets, lean, random, target_height=0.0, **cells):
    """Add a set-up whose axis leans by `lean` degrees towards a random side."""
    side, zero = random.uniform(0, 360, 2)
    turn = Rotation.from_euler("zxz", [side, lean, zero], degrees=True)
    for number, target in enumerate(targets):
        ht = target_height * (number % 3)
        east, north, up = turn.apply(np.subtract(survey.truth[target], survey.truth[station]) + np.array([0, 0, ht]))
        errors = survey.noise * survey.random.normal(0, [1 / 3600, 1 / 3600, 1e-4])
        values = math.degrees(math.atan2(east, north)) % 360, math.degrees(math.atan2(math.hypot(east, north), up))
        for kind, value, sigma in zip(SPATIAL, errors + np.array([*values, math.hypot(east, north, up)]), (1, 1, 0.1)):
            row = {"id": str(len(survey.rows) + 1), "type": kind, "station": station, "target": target, **cells}
            height = None if kind == "direction" else ht
            survey.rows.append({**row, "value": value, "sigma": sigma, "ht": height, "levelled": 0})
