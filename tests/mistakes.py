"""Mistakes to plant in a simulated survey. Each gives what a right diagnosis must name, or None if it has no place."""

from typing import NamedTuple

import numpy as np

LENGTHS = ("distance", "slope_distance")
# A wrong name is also a sight to another mark, and nothing more can be said where that mark is seen only once.
ALSO_TRUE = {"other-name": ("wrong-sight", "two-marks"), "two-marks": ("wrong-sight",)}


class Planted(NamedTuple):
    code: str  # of the warning
    rows: frozenset = frozenset()  # ids
    point: str = ""

    def is_stated_by(self, message):
        named = {name.partition(".")[0] for name in message.observations}
        return message.code in (self.code, *ALSO_TRUE.get(self.code, ())) and (
            self.point in message.points if self.point else bool(self.rows & named)
        )


def rows_of(survey, *types, **cells):
    return [r for r in survey.rows if (not types or r["type"] in types) and all(r.get(k) == cells[k] for k in cells)]


def _pick(random, choices):
    return choices[random.integers(len(choices))] if choices else {}


def _changed(code, rows, column, change):
    for row in rows:
        row[column] = change(row[column])
    return Planted(code, frozenset(row["id"] for row in rows)) if rows else None


def _some_set(survey, random):
    return rows_of(survey, "direction", station=_pick(random, rows_of(survey, "direction")).get("station"))


def _some_sight(survey, random):
    row = _pick(random, rows_of(survey, "direction") or survey.rows)
    return rows_of(survey, station=row["station"], target=row["target"])


def moved_control(survey, random):
    point = _pick(random, [point for point in survey.points if point["fixed"]])
    axes = ("east", "north", "height") if rows_of(survey, "direction") else ("height",)
    shift = random.normal(size=len(axes))
    for axis, part in zip(axes, shift / np.linalg.norm(shift) * random.uniform(0.05, 0.3)):
        point[axis] += float(part)
    return Planted("suspect-control", point=point["id"])


def instrument_height(survey, random):
    station, error = _pick(random, rows_of(survey, "zenith")).get("station"), random.choice([-0.1, 0.1, 0.3])
    rows = rows_of(survey, "zenith", "slope_distance", station=station)
    return _changed("wrong-instrument-height", rows, "hi", lambda hi: hi + error)


def target_height(survey, random):
    rows, error = [row for row in _some_sight(survey, random) if "ht" in row], random.choice([0.1, 0.3, 0.5])
    return _changed("wrong-target-height", rows, "ht", lambda ht: ht + error)


def second_orientation(survey, random):
    rows, turn = _some_set(survey, random), random.choice([0.02, 1.0, 75.0])
    if len(rows) < 4:
        return None
    _changed("", rows[random.integers(2, len(rows) - 1) :], "value", lambda value: (value + turn) % 360)
    return Planted("second-orientation", frozenset(row["id"] for row in rows))


def scale(survey, random):
    factor = 1 + random.choice([-400e-6, -100e-6, 200e-6])
    return _changed("scale-error", rows_of(survey, *LENGTHS), "value", lambda value: value * factor)


def prism_constant(survey, random):
    constant = random.choice([-0.0344, 0.0175, 0.03])
    return _changed("constant-error", rows_of(survey, *LENGTHS), "value", lambda value: value + constant)


def collimation(survey, random):
    rows, error, seen = rows_of(survey, "direction"), random.uniform(8, 30) / 3600, set()
    for row in rows:
        sight = row["station"], row["target"]
        row["value"] = (row["value"] + (-error if sight in seen else error)) % 360
        seen.add(sight)
    return Planted("collimation-error", frozenset(row["id"] for row in rows)) if len(seen) < len(rows) else None


def vertical_index(survey, random):
    error = random.uniform(15, 40) / 3600
    return _changed("index-error", rows_of(survey, "zenith"), "value", lambda value: value + error)


def gnss_heights(survey, random):
    offset = random.choice([0.1, 2.0, 47.3])
    return _changed("height-offset", rows_of(survey, "position"), "dz", lambda height: height + offset)


def turned_azimuths(survey, random):
    turn = random.choice([0.05, -1.3])
    return _changed("turned-azimuths", rows_of(survey, "azimuth"), "value", lambda value: (value + turn) % 360)


def sign(survey, random):
    rows = rows_of(survey, "height_diff")
    return _changed("wrong-sign", [_pick(random, rows)] if rows else [], "value", lambda value: -value)


def feet(survey, random):
    rows = rows_of(survey, *LENGTHS) or rows_of(survey, "height_diff")
    return _changed("wrong-unit", rows, "value", lambda value: value / 0.3048)


def slope_as_horizontal(survey, random):
    rows = rows_of(survey, "slope_distance")
    for row in rows:
        row["hi"] = row["ht"] = None
    return _changed("wrong-type", rows, "type", lambda _: "distance")


def half_turn(survey, random):
    rows = _some_set(survey, random)
    if not rows or len({row["target"] for row in rows}) < len(rows):
        return None  # among two faces it is read as the other face
    return _changed("half-turn", [_pick(random, rows)], "value", lambda value: (value + 180) % 360)


def other_name(survey, random):
    rows = _some_sight(survey, random)
    others = [name for name in survey.truth if name not in (rows[0]["station"], rows[0]["target"])]
    others.sort(key=lambda name: np.linalg.norm(np.subtract(survey.truth[name], survey.truth[rows[0]["target"]])))
    name = _pick(random, others[:3])
    return _changed("other-name", rows, "target", lambda _: name)


def exchanged_names(survey, random):
    directions = _some_set(survey, random)
    if not directions:
        return None
    first, second = random.permutation(sorted({row["target"] for row in directions}))[:2].tolist()
    rows = [row for row in rows_of(survey, station=directions[0]["station"]) if row["target"] in (first, second)]
    return _changed("exchanged-names", rows, "target", {first: second, second: first}.get)


def one_name_for_two(survey, random):
    new = [point["id"] for point in survey.points if not point["fixed"] and rows_of(survey, target=point["id"])]
    pairs = [(a, b) for a in new for b in new if a < b and not _neighbours(survey, a) & {b, *_neighbours(survey, b)}]
    if not pairs:
        return None
    kept, lost = _pick(random, pairs)
    survey.points.remove(survey.point(lost))
    for end in ("station", "target"):
        _changed("", rows_of(survey, **{end: lost}), end, lambda _: kept)
    return Planted("two-marks", point=kept)


def _neighbours(survey, name):
    ends = [(row["station"], row["target"]) for row in survey.rows]
    return {end for pair in ends if name in pair for end in pair} - {name, None}


MISTAKES = (
    moved_control,
    instrument_height,
    target_height,
    second_orientation,
    scale,
    prism_constant,
    collimation,
    vertical_index,
    gnss_heights,
    turned_azimuths,
    sign,
    feet,
    slope_as_horizontal,
    half_turn,
    other_name,
    exchanged_names,
    one_name_for_two,
)
