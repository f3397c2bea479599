"""Nikon RAW, which Trimble's M3 and Ruide write too. The comments `CO` at its top give the settings."""

from __future__ import annotations

import re
from math import isnan, nan

from ...base.messages import Text
from .file import SOME_FOOT
from .job import FieldJob, Origin

# The values of each setting, in lower case and without punctuation.
ANGLE_UNITS = {
    **dict.fromkeys(("dddmmss", "dms"), "dms"),
    **dict.fromkeys(("gons", "gon", "grads"), "gon"),
    **dict.fromkeys(("decdegrees", "decimaldegrees"), "deg"),
    **dict.fromkeys(("mils", "mil", "mil6400"), "mil"),
}
LENGTH_UNITS = {
    **dict.fromkeys(("metres", "meters", "metre", "meter"), "m"),
    **dict.fromkeys(("feetus", "usfeet", "usft", "ussurveyfeet"), "us_ft"),
    **dict.fromkeys(("feetint", "intfeet", "ift", "internationalfeet"), "ft"),
    "feet": SOME_FOOT,
}
SETTINGS = {
    "angleunits": ("angle", ANGLE_UNITS),
    "distunits": ("length", LENGTH_UNITS),
    "coordorder": ("axes", {"nez": "ne", "enz": "en"}),
}
POINT_RECORDS = {"UP": Origin.GIVEN, "MP": Origin.GIVEN, "MC": Origin.GIVEN, "RE": Origin.STATION, "CC": Origin.SHOT}
SIGHT_RECORDS = {"SS": 2, "F1": 2, "F2": 2, "CP": 3, "SO": 3}  # with the field of the target height
SAME_ZERO = 0.1  # degrees, between two readings of the backsight
# The M3 keeps its M5 records as comments: the instrument height, and the setting of the circle.
_INSTRUMENT_HEIGHT = re.compile(r"TI .* ih +(-?\d*\.\d+)", re.ASCII)
_CIRCLE_SET = re.compile(r"TI .* Hz +-?\d", re.ASCII)


def read(job: FieldJob) -> None:
    job.habits(angle="dms", length="m", axes="ne")
    reader = _Reader(job)
    for line, text in job.lines():
        cells = text.strip(" \t").split(",")
        record = cells[0]
        if record in SIGHT_RECORDS:
            reader.read_sight(cells, line)
        elif record == "ST":
            reader.read_station(cells, line)
        elif record in POINT_RECORDS:
            reader.read_point(cells, line)
        elif record == "CO":
            reader.read_comment(text.partition(",")[2], line)
        elif record.startswith("*"):
            job.pass_over(Text("deleted records"), line, could_be_observed=False)
        else:
            job.pass_over(record, line)


class _Reader:
    def __init__(self, job: FieldJob) -> None:
        self.job = job
        self.backsight, self.circle = "", nan  # of the station record
        self.turn = nan  # from the zero of the records F1 and F2 to that of the shots
        self.zero_on_backsight = ""  # the setting, if it says so
        self.hi = nan  # from a comment, for shots without a station

    def read_comment(self, text: str, line: int) -> None:
        key, _, value = (re.sub(r"[\W_]", "", part).lower() for part in text.partition(":"))
        if key in SETTINGS:
            kind, units = SETTINGS[key]
            if value not in units:
                raise self.job.unsupported(text, line)
            self.job.states(**{kind: units[value]})
        elif key in ("zerova", "va") and value != "zenith":
            raise self.job.unsupported(text, line)
        elif key == "harawdata":
            self.zero_on_backsight = text if "zero" in value else ""
        elif key == "temp":
            self.job.dated_in(text)
        elif found := _INSTRUMENT_HEIGHT.match(text):
            self.hi = self.job.length(found[1], line)
            if self.job.setup:
                self.job.instrument_height(self.hi, line)
        elif _CIRCLE_SET.match(text) and self.job.setup:
            if self.job.setup.station in self.job.made_up:  # nothing says that the instrument has stayed
                self.job.setup = None
            else:
                self.job.new_set(line)

    def read_point(self, cells: list[str], line: int) -> None:
        job, (record, name, _, first, second, height, code) = self.job, self.padded(cells, 5, 7, line)
        east, north = job.east_north(first, second, line)
        job.point(
            job.name(name), line, east, north, job.length(height, line), POINT_RECORDS[record], code=job.name(code)
        )

    def read_station(self, cells: list[str], line: int) -> None:
        job, (_, name, _, backsight, _, hi, _, circle) = self.job, self.padded(cells, 6, 8, line)
        job.station(job.name(name), line, job.length(hi, line))
        self.backsight, self.circle, self.turn = job.name(backsight), job.angle(circle, line), nan
        if self.zero_on_backsight and abs(self.circle) > 0:  # the shots could be on either zero
            raise job.unsupported(self.zero_on_backsight, line)
        job.backsight(self.backsight, self.circle, line)

    def read_sight(self, cells: list[str], line: int) -> None:
        job, at = self.job, SIGHT_RECORDS[cells[0]]
        ht, slope, circle, vertical, _, code = self.padded(cells, at + 4, at + 6, line)[at:]
        target, direction = job.name(cells[1]), job.angle(circle, line)
        setup = job.setup or job.station("", line, self.hi)
        if cells[0] in ("F1", "F2"):
            target = target or self.backsight
            if target == self.backsight or (not self.backsight and isnan(self.turn)):
                self.orient(direction - (180 if cells[0] == "F2" else 0))
            if isnan(self.turn) and target and target != setup.station and not isnan(direction):
                job.observation("direction", setup.station, target, line, direction % 360, set=f"{setup.set}F")
            direction += self.turn
        zenith, distance = job.angle(vertical, line), job.length(slope, line)
        job.sight(target, line, direction, zenith, distance, ht=job.length(ht, line), code=job.name(code))

    def orient(self, reading: float) -> None:
        """The backsight is read before the circle is turned to the station record's value."""
        if isnan(self.circle):
            return
        for turn in (self.turn, 0.0):
            if not isnan(self.turn) and abs((reading + turn - self.circle + 90) % 180 - 90) < SAME_ZERO:
                self.turn = turn
                return
        self.turn = self.circle - reading

    def padded(self, cells: list[str], least: int, count: int, line: int) -> list[str]:
        if len(cells) < least:
            raise self.job.damaged(",".join(cells), line)
        return (cells + [""] * count)[:count]
