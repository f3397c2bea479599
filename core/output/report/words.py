"""The codes of the tables, as the words that a report shows for them."""

from __future__ import annotations

import math

from ...base.language import translated
from ...base.messages import Text
from ...base.option import Option
from ...geodesy.units import METRES, Units

CODES = {  # by the column that holds them
    "type": {
        "direction": Text("direction"),
        "angle": Text("angle"),
        "azimuth": Text("azimuth"),
        "bearing": Text("bearing"),
        "distance": Text("distance"),
        "slope_distance": Text("slope distance"),
        "zenith": Text("zenith angle"),
        "height_diff": Text("height difference"),
        "vector": Text("vector"),
        "position": Text("position"),
        "baseline": Text("baseline"),
        "grid_distance": Text("grid distance"),
        "ellipsoid_distance": Text("ellipsoid distance"),
        "ellipsoidal_height": Text("ellipsoidal height"),
        "geocentric": Text("geocentric position"),
    },
    "status": {
        "adjusted": Text("adjusted"),
        "fixed": Text("fixed"),
        "undetermined": Text("undetermined"),
        "unused": Text("unused"),
        "used": Text("used"),
        "rejected": Text("rejected"),
        "doubtful": Text("doubtful"),
    },
    "kind": {
        "repeat": Text("repeat"),
        "loop": Text("loop"),
        "horizon": Text("horizon"),
        "figure": Text("figure"),
        "azimuth": Text("azimuth"),
        "pole": Text("pole"),
        "traverse": Text("traverse"),
        "side": Text("side"),
        "general": Text("general"),
    },
    "axis": {"east": Text("east"), "north": Text("north"), "height": Text("height"), "length": Text("length")},
    "state": {"stable": Text("stable"), "not moved": Text("not moved"), "moved": Text("moved"), "alarm": Text("alarm")},
    "motion": {
        "none": Text("none"),
        "shift": Text("shift"),
        "rigid": Text("rigid"),
        "strain": Text("strain"),
        "irregular": Text("irregular"),
        "in base": Text("in base"),
    },
    "fit": {"passed": Text("passed"), "failed": Text("failed"), "none": Text("none")},
    "unit": {"mm": Text("mm"), "arcsec": Text("″"), "mgon": Text("mgon"), "ppm": Text("ppm")},
}


def in_words(column: str, codes: list[str]) -> list[str]:
    """The cells of a column. What is no code stays as it is."""
    words = {code: str(CODES[column][code]) for code in CODES.get(column, {}).keys() & codes}
    return [words.get(code, code) for code in codes] if words else codes


def yes_or_no(value: bool) -> Text:
    return Text("yes") if value else Text("no")


def label_of(option: Option) -> str:
    """As the dialog has it."""
    return translated(option.label)


def length_symbol(metres: float) -> Text:
    """Of the unit that has so many metres."""
    symbols = {"m": Text("m"), "ft": Text("ft"), "us_ft": Text("US ft")}
    named = (symbols[name] for name, size in METRES.items() if math.isclose(size, metres))
    return next(named, Text("units of {metres:g} m", metres=metres))


def small_angle_symbol(units: Units) -> Text:
    """Of an angle's sigma."""
    return Text("mgon") if units.angle == "gon" else Text("″")


def small_angle_words(units: Units) -> Text:
    """The same, to stand alone."""
    return Text("mgon") if units.angle == "gon" else Text("arc seconds")
