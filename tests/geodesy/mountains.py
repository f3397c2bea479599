"""Error-free observations over a sloping geoid, from PROJ's geocentric coordinates. No code under test is used."""

import math
import struct

import numpy as np
import pyproj

import netadjust
from netadjust.core.model.equations import Model
from netadjust.core.model.parameters import State
from netadjust.tests.surveys import columns

CRS = "EPSG:25832"
GRS80 = pyproj.Geod(ellps="GRS80")
XI, ETA = -20.0, 14.0
PLACES = {"A": (11.0, 47.3, 700), "B": (11.012, 47.303, 950), "C": (11.02, 47.311, 820), "D": (11.024, 47.32, 1100)}
cartesian = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80").transform
project = pyproj.Transformer.from_crs("EPSG:4258", CRS, always_xy=True).transform


def undulation(lon, lat):
    east, north = GRS80.inv(11, 47.31, 11.01, 47.31)[2] * 100, GRS80.inv(11, 47.3, 11, 47.31)[2] * 100  # m a degree
    return 47 - math.radians(XI / 3600) * north * (lat - 47.3) - math.radians(ETA / 3600) * east * (lon - 11)


def write_grid(path, rows=11, raised=0.0):
    """A GTX file from 47.25° N and 10.95° E, in steps of 0.01°."""
    heights = [raised + undulation(10.95 + i / 100, 47.25 + j / 100) for j in range(rows) for i in range(12)]
    path.write_bytes(struct.pack(">4d2i", 47.25, 10.95, 0.01, 0.01, rows, 12) + np.array(heights, ">f4").tobytes())
    return path


def xyz(name):
    lon, lat, height = PLACES[name]
    return np.array(cartesian(lon, lat, height + undulation(lon, lat)))


def horizon(name):
    """East, north and up (rows), by differences."""
    lon, lat, _ = PLACES[name]
    steps = ((1e-3, 0, 0), (0, 1e-3, 0), (0, 0, 100))
    axes = np.array([np.subtract(cartesian(lon + a, lat + b, c), cartesian(lon - a, lat - b, -c)) for a, b, c in steps])
    return axes / np.linalg.norm(axes, axis=1)[:, None]


def sight(station, target):
    """Astronomic azimuth, zenith and length, by the textbook's corrections of first order."""
    east, north, up = horizon(station) @ (xyz(target) - xyz(station))
    azimuth, zenith = math.atan2(east, north), math.atan2(math.hypot(east, north), up)
    sin, cos, length = math.sin(azimuth), math.cos(azimuth), math.dist(xyz(target), xyz(station))
    laplace = ETA * math.tan(math.radians(PLACES[station][1])) + (XI * sin - ETA * cos) / math.tan(zenith)
    refraction = 0.13 * length / (2 * 6_378_000)
    return (
        math.degrees(azimuth) + laplace / 3600,
        math.degrees(zenith - refraction) - (XI * cos + ETA * sin) / 3600,
        length,
    )


def row(kind, station, target=None, **cells):
    """One true observation, with a sigma of 1."""
    start, end = PLACES[station], PLACES[target or station]
    if kind in ("baseline", "geocentric"):
        value = dict(zip(("dx", "dy", "dz"), xyz(target) - xyz(station) if target else xyz(station)))
    elif kind in ("azimuth", "zenith", "slope_distance"):
        value = {"value": sight(station, target)[("azimuth", "zenith", "slope_distance").index(kind)]}
    else:
        scalars = {
            "height_diff": end[2] - start[2],
            "ellipsoidal_height": start[2] + undulation(*start[:2]),
            "ellipsoid_distance": GRS80.inv(*start[:2], *end[:2])[2],
            "grid_distance": math.dist(project(*start[:2]), project(*end[:2])),
        }
        value = {"value": sight(station, target)[0] + 17 if kind == "direction" else scalars[kind]}
    return {"type": kind, "station": station, "target": target, "sigma": 1, **value, **cells}


def traverse():
    """Open, from A, and oriented by one gyro azimuth. Its zeniths run one way, so nothing cancels."""
    rows = [row("azimuth", "A", "B")]
    rows += [row("direction", *ends) for ends in ("BA", "BC", "CB", "CD")]
    return rows + [row(kind, *ends) for ends in ("AB", "BC", "CD") for kind in ("zenith", "slope_distance")]


def points(fixed="A", placed="", geoid="", deflected=""):
    """Each argument names the points that are so."""
    listed = []
    for name, (lon, lat, height) in PLACES.items():
        point = {"id": name, "fixed": "ENH" if name in fixed else "", "east": None, "north": None, "height": None}
        if name in fixed + placed:
            point.update(zip(("east", "north", "height"), (*project(lon, lat), height)))
        point.update({"geoid": undulation(lon, lat)} if name in geoid else {})
        listed.append({**point, **({"xi": XI, "eta": ETA} if name in deflected else {})})
    return listed


def read(listed, rows, correlations=None, **options):
    return netadjust.read(columns(listed), columns(rows), correlations, **{"crs": CRS, **options})


def miss(result):
    """The largest error of any coordinate, in metres."""
    true = [(*project(*PLACES[name][:2]), PLACES[name][2]) for name in result.points["id"]]
    return np.abs(np.column_stack([result.points[axis] for axis in ("east", "north", "height")]) - true).max()


def codes(result):
    return {finding["code"] for finding in result.summary["findings"]}


def gradient_error(network):
    """The largest difference of the design matrix from central differences, as a share of its row."""
    model = Model(network, network.points.given)
    state = State(network.points.given, np.zeros(model.size - model.coordinates))
    design = model.linearise(state)[1].toarray()[:, : model.coordinates]
    steps = 0.05 * np.eye(model.size)[: model.coordinates]
    ahead, behind = ([model.residuals(model.moved(state, side * step)) for step in steps] for side in (1, -1))
    differences = np.subtract(ahead, behind).T / 0.1
    return (np.abs(design - differences) / np.abs(design).max(axis=1, keepdims=True)).max()
