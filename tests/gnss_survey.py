"""A simulated GNSS survey for the tests of field formats, with textbook formulas of its own."""

from typing import NamedTuple

import numpy as np

from netadjust.tests.field_survey import rows_of

PLACES = {"A 1": (145.2, -38.1, 40.0), "B": (145.21, -38.11, 55.5), "C": (145.19, -38.12, 21.25)}  # east, north, up
COLUMNS = ("dx", "dy", "dz", "cxx", "cxy", "cxz", "cyy", "cyz", "czz")
UPPER = np.triu_indices(3)


def axes(name):
    lon, lat = np.radians(PLACES[name][:2])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    return np.array([east, np.cross(up, east), up])


def position(name, above=0.0):
    up, squared = axes(name)[2], 0.00669438002290
    radius = 6378137 / np.sqrt(1 - squared * up[2] ** 2)
    return up * (radius * np.array([1, 1, 1 - squared]) + PLACES[name][2] + above)


class Vector(NamedTuple):
    station: str
    target: str
    delta: np.ndarray
    covariance: np.ndarray  # m²


_ROOT = np.random.default_rng(4).normal(0, 0.002, (9, 14))
COVARIANCE = _ROOT @ _ROOT.T  # of all three vectors
CORRELATION = COVARIANCE / np.sqrt(np.outer(COVARIANCE.diagonal(), COVARIANCE.diagonal()))


def block(matrix, first, second):
    return matrix[3 * first : 3 * first + 3, 3 * second : 3 * second + 3]


VECTORS = [
    Vector(station, target, position(target) - position(station), block(COVARIANCE, k, k))
    for k, (station, target) in enumerate([("A 1", "B"), ("A 1", "C"), ("B", "C")])
]


def covariance_of(tables, row):
    xx, xy, xz, yy, yz, zz = rows_of(tables.observations, *COLUMNS[3:])[row]
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]) / 1e6


def assert_same_vectors(tables, vectors=VECTORS, factor=1):
    rows = tables.observations
    names = [
        (kind, station.replace("_", " "), target)
        for kind, station, target in rows_of(rows, "type", "station", "target")
    ]
    assert names == [("baseline", each.station, each.target) for each in vectors]
    expected = [[*each.delta, *each.covariance[UPPER] * 1e6 * factor] for each in vectors]
    np.testing.assert_allclose(rows_of(rows, *COLUMNS), expected, rtol=0, atol=1e-4)


def assert_same_correlations(tables):
    names = [f"{name}.{axis}" for name in tables.observations["id"] for axis in "xyz"]
    rows = rows_of(tables.correlations, "first", "second", "correlation")
    assert len(rows) == 27
    for first, second, value in rows:
        assert abs(value - CORRELATION[names.index(first), names.index(second)]) < 1e-6


def xml(tag, **children):
    return f"<{tag}>{''.join(f'<{name}>{text}</{name}>' for name, text in children.items())}</{tag}>\n"
