"""The columns of a field book, and the other names that people give them."""

from __future__ import annotations

from typing import NamedTuple

from .vocabulary import OBSERVATION_COLUMNS


class Reading(NamedTuple):
    """A column of a field book that holds observed values."""

    type: str
    synonyms: str
    two_faces: bool = False  # the second may stand beside the first, in a column of its own


READINGS = {
    "hz": Reading(
        "direction",
        "ha har hcr hzangle hangle hzcircle horizontalangle horizontalcircle horizontaldirection horizangle horizontal "
        "direction dir",
        True,
    ),
    "angle": Reading("angle", "ang angleright"),
    "az": Reading("azimuth", "azimuth"),
    "bearing": Reading("bearing", "gridbearing"),
    "v": Reading(
        "zenith",
        "za va vz vcr zenith zen zenithangle zangle vangle verticalangle verticalcircle vertangle vertical",
        True,
    ),
    "sd": Reading("slope_distance", "slopedistance slopedist sdist sdistance slope", True),
    "hd": Reading("distance", "horizontaldistance horizontaldist horizdist hordist hzdist hdist distance dist", True),
    "dh": Reading("height_diff", "heightdiff heightdifference"),
}
SECOND_FACE = "2"  # after a reading's name, as in hz2
_FIRST_FACE_MARKS, _SECOND_FACE_MARKS = "1 i fl f1 face1 faceleft", "2 ii fr f2 face2 faceright"


def _marked(name: str, marks: str) -> str:
    return " ".join(word + mark for word in (name, *READINGS[name].synonyms.split()) for mark in marks.split())


def _reading_columns() -> dict[str, str]:
    columns = {}
    for name, reading in READINGS.items():
        columns[name] = reading.synonyms
        if reading.two_faces:
            columns[name] += " " + _marked(name, _FIRST_FACE_MARKS)
            columns[name + SECOND_FACE] = _marked(name, _SECOND_FACE_MARKS).removeprefix(name + SECOND_FACE)
    return columns


_AS_IN_ANY_TABLE = ("id", "station", "backsight", "set", "occupation", "length", "group", "use")
READING_COLUMNS = _reading_columns()  # in the order of the rows that a sight becomes
BOOK_COLUMNS = {
    **{name: OBSERVATION_COLUMNS[name] for name in _AS_IN_ANY_TABLE},
    "target": OBSERVATION_COLUMNS["target"] + " tgt point pt pointid pointname pointno pointnumber ptid",
    "hi": OBSERVATION_COLUMNS["hi"] + " instheight instht heightofinstrument",
    "ht": OBSERVATION_COLUMNS["ht"] + " rodheight poleheight targetht heightoftarget",
    "sigma": " ".join(word for word in OBSERVATION_COLUMNS["sigma"].split() if word != "sd"),
    **READING_COLUMNS,
    **{f"sigma_{name}": f"stdev{name} std{name}" for name in READINGS},
}
OBSERVATIONS_OR_BOOK = {**OBSERVATION_COLUMNS, **BOOK_COLUMNS}  # by which a file's header is found
