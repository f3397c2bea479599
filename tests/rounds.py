"""Simulated rounds in two faces, as a field book."""

import numpy as np

PLACES = {"A": (0, 0, 10), "B": (90, 10, 14), "C": (110, 95, 6), "D": (5, 120, 21), "E": (55, 50, 12)}
ALL_SIGHTS = {station: [target for target in PLACES if target != station] for station in PLACES}
TRAVERSE = {"B": ["A", "C"], "C": ["B", "D"], "D": ["C", "A"], "A": ["D", "B"]}
POINTS = {
    "id": list(PLACES),
    **{
        name: [PLACES[p][k] if p in "AB" else None for p in PLACES]
        for k, name in enumerate(("east", "north", "height"))
    },
    "fixed": ["ENH", "ENH", "", "", ""],
}
SIGMAS = {"sigma_direction": 1, "sigma_zenith": 1, "sigma_distance": 1}
COLLIMATION, INDEX = 8.0, -5.0  # arc seconds


def true_sight(station, target, offset=0):
    east, north, up = np.subtract(PLACES[target], PLACES[station]) + offset + [0, 0, 1.3 - 1.6]
    level = np.hypot(east, north)
    return np.degrees(np.arctan2(east, north)), np.degrees(np.arctan2(level, up)), np.hypot(level, up)


def observed(sights=ALL_SIGHTS, rounds=4, noise=1.0, centring=0.0, seed=1):
    """Rows of the book. `noise` is in arc seconds and mm, and `centring` in mm at each end."""
    random, rows = np.random.default_rng(seed), []
    for station, targets in sights.items():
        offsets = {target: random.normal(0, centring * 2**0.5 / 1000, 3) * [1, 1, 0] for target in targets}
        for number in range(1, rounds + 1):
            zero = random.uniform(0, 360)
            for side, target in [*((1, each) for each in targets), *((-1, each) for each in targets[::-1])]:
                azimuth, zenith, slope = true_sight(station, target, offsets[target])
                hz, v, sd = random.normal(0, noise, 3)
                hz = azimuth - zero + (hz + side * COLLIMATION / np.sin(np.radians(zenith))) / 3600
                v = zenith + (v + side * INDEX) / 3600
                readings = {"hz": (hz + 90 - 90 * side) % 360, "v": (side * v) % 360, "sd": slope + sd / 1000}
                rows.append({"station": station, "target": target, "set": number, **readings, "hi": 1.6, "ht": 1.3})
    return rows


def as_columns(rows, without=()):
    return {name: [row.get(name) for row in rows] for name in rows[0] if name not in without}


def codes(result):
    return [each["code"] for each in result.summary["findings"]]
