"""Simulated surveys on the plane, with their truth. Nothing here uses the code under test."""

import csv
import math
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import Delaunay

import netadjust

ANGLES = ("direction", "angle", "azimuth", "bearing", "zenith")
SIGMAS = {"angular": 2.0, "linear": 3.0}  # arc seconds, mm


def true_value(row, at):
    """Degrees or metres, or three components. `at` maps ids to (east, north, height). A direction's zero is north."""
    kind, station = row["type"], np.asarray(at[row["station"]], float)
    if kind == "position":
        return station
    east, north, up = np.asarray(at[row["target"]], float) - station
    raised = up + (row.get("ht") or 0) - (row.get("hi") or 0)
    if kind == "angle":
        back = np.asarray(at[row["backsight"]], float) - station
        return math.degrees(math.atan2(east, north) - math.atan2(back[0], back[1])) % 360
    return {
        "distance": math.hypot(east, north),
        "slope_distance": math.sqrt(east**2 + north**2 + raised**2),
        "zenith": math.degrees(math.atan2(math.hypot(east, north), raised)),
        "height_diff": up,
        "vector": np.array([east, north, up]),
    }.get(kind, math.degrees(math.atan2(east, north)) % 360)


def columns(rows):
    """Rows as dicts -> columns by name."""
    return {name: [row.get(name) for row in rows] for name in dict.fromkeys(name for row in rows for name in row)}


def by_id(table):
    """A result's table as {id: {column: cell}}."""
    return {name: {column: table[column][k] for column in table.columns} for k, name in enumerate(table["id"])}


@dataclass
class Survey:
    truth: dict  # id: (east, north, height)
    points: list = field(default_factory=list)
    rows: list = field(default_factory=list)
    correlations: list = field(default_factory=list)
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))
    noise: float = 1.0

    @classmethod
    def of(cls, truth, fixed=(), start=0.05, seed=0, noise=1.0):
        """Points only. `start` is the error of the new points' coordinates in metres; None gives them none."""
        survey = cls(
            {name: (*place, 0.0)[:3] for name, place in truth.items()}, random=np.random.default_rng(seed), noise=noise
        )
        for name, place in truth.items():
            given = np.array(place, float) + (0 if name in fixed else survey.random.normal(0, start or 0, len(place)))
            known = dict(zip(("east", "north", "height"), given.tolist())) if name in fixed or start is not None else {}
            survey.points.append({"id": name, **known, "fixed": "yes" if name in fixed else ""})
        return survey

    def observe(self, kind, station, *targets, sigma=None, **cells):
        """Add a row to each target, with a random error. Directions of a station and set share a random zero."""
        sigma = sigma or SIGMAS["angular" if kind in ANGLES else "linear"]
        for target in targets or [None]:
            row = {
                "id": str(len(self.rows) + 1),
                "type": kind,
                "station": station,
                "target": target,
                "sigma": sigma,
                **cells,
            }
            exact = true_value(row, self.truth)
            value = exact + self.noise * self.random.normal(0, sigma, np.shape(exact)) / (
                3600 if kind in ANGLES else 1000
            )
            if kind == "direction":
                value = (value - 37.3 * sum(map(ord, f"{station}{cells.get('set')}"))) % 360
            row.update(zip(("dx", "dy", "dz"), value.tolist()) if np.ndim(exact) else {"value": float(value)})
            self.rows.append(row)
        return self

    def point(self, name):
        return next(point for point in self.points if point["id"] == name)

    def without_starts(self):
        points = [p if p.get("fixed") else {"id": p["id"]} for p in self.points]
        return Survey(self.truth, points, self.rows, self.correlations)

    def read(self, **options):
        return netadjust.read(columns(self.points), columns(self.rows), columns(self.correlations) or None, **options)

    def save(self, folder):
        """As CSV files; gives their paths."""
        paths = []
        for name, rows in (("points", self.points), ("observations", self.rows), ("correlations", self.correlations)):
            if rows:
                paths.append(folder / f"{name}.csv")
                with paths[-1].open("w", newline="", encoding="utf-8") as file:
                    writer = csv.DictWriter(file, columns(rows), lineterminator="\n")
                    writer.writeheader()
                    writer.writerows(rows)
        return paths

    def errors(self, result):
        """Adjusted less true east and north, in mm, of the adjusted points."""
        points = result.points
        new = points["status"] == "adjusted"
        true = np.array([self.truth[name][:2] for name in points["id"][new]])
        return 1000 * (np.column_stack([points["east"], points["north"]])[new] - true)


def mesh(count=9, types=("direction", "distance"), control=3, seed=0, start=0.05, noise=1.0):
    """A jittered grid P1, P2, ... 200 m apart, with each type along the sides of its triangles.

    Directions and zeniths go both ways; angles close each station's horizon but for one.
    """
    random = np.random.default_rng(seed)
    side = math.ceil(math.sqrt(count))
    plan = 200 * (np.column_stack(np.divmod(np.arange(count), side)) + random.uniform(-0.3, 0.3, (count, 2))) + [
        5000,
        8000,
    ]
    spatial = bool({"slope_distance", "zenith", "height_diff", "vector"} & set(types))
    places = np.column_stack([plan, random.uniform(100, 160, count)])[:, : 3 if spatial else 2]
    names = [f"P{k + 1}" for k in range(count)]
    fixed = {names[k] for k in random.permutation(count)[:control]}
    survey = Survey.of(dict(zip(names, map(tuple, places))), fixed, start, seed, noise)
    starts, neighbours = Delaunay(plan).vertex_neighbor_vertices
    for k, station in enumerate(names):
        near = [j for j in sorted(neighbours[starts[k] : starts[k + 1]]) if np.hypot(*(plan[j] - plan[k])) < 480]
        for kind in types:
            if kind == "angle":
                for back, target in zip(near, near[1:]):
                    survey.observe(kind, station, names[target], backsight=names[back])
            elif targets := [names[j] for j in near if j > k or kind in ("direction", "zenith")]:
                heights = {"hi": 1.55, "ht": 1.8} if kind in ("zenith", "slope_distance") else {}
                survey.observe(kind, station, *targets, **heights)
    return survey


def quadrilateral(correlated=False):
    """The braced quadrilateral of Budo (2009): eight angles of 10 arc seconds."""
    places = {"1": (1230.086, 1249.888), "2": (499.953, 99.969), "3": (100, 1100), "4": (640, 1650)}
    survey = Survey.of(places, fixed={"3", "4"}, start=0)
    for number, (station, back, target, value) in enumerate(QUADRILATERAL, 1):
        row = {"type": "angle", "station": station, "backsight": back, "target": target, "value": value, "sigma": 10}
        survey.rows.append({"id": str(number), **row})
    survey.correlations = [{"first": k, "second": k + 1, "correlation": -0.5} for k in (1, 3, 5, 7) if correlated]
    return survey


QUADRILATERAL = (
    ("1", "2", "3", "50 01 55"),
    ("1", "3", "4", "41 41 41"),
    ("2", "3", "4", "26 57 40"),
    ("2", "4", "1", "27 14 40"),
    ("3", "4", "1", "37 58 22"),
    ("3", "1", "2", "75 45 05"),
    ("4", "1", "2", "61 01 37"),
    ("4", "2", "3", "39 18 30"),
)


def repeated_levelling(sigmas, seed=0):
    """Each point's height, measured from A once with each of its sigmas."""
    survey = Survey.of({"A": (0, 0, 10), **{name: (9, k, 20) for k, name in enumerate(sigmas)}}, {"A"}, seed=seed)
    for name, own in sigmas.items():
        for sigma in own:
            survey.observe("height_diff", "A", name, sigma=sigma)
    return survey


def said(result, words):
    """Whether any warning has these words."""
    return any(words in text for text in result.warnings)
