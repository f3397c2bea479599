"""Trimble and Zeiss M5, from total stations and DiNi levels. A record has a text, and up to three typed values."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from math import isnan, nan
from typing import NamedTuple

from ...base.messages import Text
from .file import SOME_FOOT
from .job import FieldJob, Origin
from .levelling import Staff

PARTS = 6  # the format, the address, the text, and three values
ANGLE_UNITS = {"gon": "gon", "grd": "gon", "deg": "deg", "dms": "dms", "mil": "mil"}
LENGTH_UNITS = {"m": "m", "ft": SOME_FOOT}
BACK, FORE, INTERMEDIATE, SINGLE = ("Rb", "Lr"), ("Rf", "Lv"), ("Rz", "Lz"), ("R", "L")  # in English and German
STAFF_TYPES = frozenset((*BACK, *FORE, *INTERMEDIATE, *SINGLE))
LEVEL_ID, STATION_ID = slice(0, 8), slice(15, 27)  # within the 27 characters of text
STRUCK_OUT = "#####"
OFFSETS = ("Tv", "Th", "Tl", "Tr")
_METHOD = re.compile(r"\ba?(BF|FB|RV|VR|[BF]{4}|[RV]{4})\b")  # it tells a line's start in any language
_STATIONING = re.compile(r"KN STAT|UN STAT|FREE|RESEC")


class _Record(NamedTuple):
    line: int
    is_text: bool
    text: str
    values: dict[str, tuple[str, str]]  # by type: the number and its unit


def read(job: FieldJob) -> None:
    records = list(_records(job))
    if any(not STAFF_TYPES.isdisjoint(record.values) for record in records):
        for record in records:
            _read_level_record(job, record)
        return
    station = _TotalStation(job)
    for record in records:
        station.read_record(record)
    station.finish_stationing(nan)


def _records(job: FieldJob) -> Iterator[_Record]:
    for line, text in job.lines():
        parts = text.split("|")
        if text.strip() == "END":
            continue
        if len(parts) <= PARTS or not parts[0].strip().startswith("For"):
            raise job.damaged(text, line)
        values = {}
        for part in parts[3:PARTS]:
            if words := part[2:].split():
                values[part[:2].strip()] = (words[0], words[-1].lower())
        if STRUCK_OUT in parts[2]:
            job.pass_over(Text("records that are struck out"), line, could_be_observed=False)
        else:
            yield _Record(line, parts[2].startswith("T"), parts[2][4:], values)


def _value(job: FieldJob, record: _Record, name: str, kind: str = "length") -> float:
    """In metres or degrees, by the value's own unit. NaN if the record has none of this type."""
    if name not in record.values:
        return nan
    (number, unit), units = record.values[name], LENGTH_UNITS if kind == "length" else ANGLE_UNITS
    if unit not in units:
        raise job.unsupported(f"{name} {unit}", record.line)
    job.states(**{kind: units[unit]})
    return (job.length if kind == "length" else job.angle)(number, record.line)


def _read_level_record(job: FieldJob, record: _Record) -> None:
    levels = job.levels
    if record.is_text:
        if method := _METHOD.search(record.text):
            levels.start_line(passes=len(method[1]) // 2)
    elif record.values.keys() == {"Z"}:
        levels.height(_value(job, record, "Z"))
    for name in sorted(STAFF_TYPES.intersection(record.values)):
        distance = _value(job, record, "HD" if "HD" in record.values else "E")
        staff = Staff(job.name(record.text[LEVEL_ID]), _value(job, record, name), distance, record.line)
        if name in SINGLE:  # outside a line; intermediate sights may refer to it
            levels.start_line()
        (levels.fore if name in FORE else levels.intermediate if name in INTERMEDIATE else levels.back)(staff)


class _Sight(NamedTuple):
    target: str
    line: int
    direction: float
    zenith: float
    slope: float
    horizontal: float
    ht: float
    code: str


class _TotalStation:
    def __init__(self, job: FieldJob) -> None:
        self.job, self.hi, self.ht = job, nan, nan
        self.offset = 0j  # from the next prism to its point: along the sight + i to the right
        self.backsights: list[_Sight] | None = None  # while a station is being set up; they come before its name
        self.awaits_station = False
        self.last_target = ("", "")  # as in the file, and as the job has it

    def read_record(self, record: _Record) -> None:
        job, values = self.job, record.values
        if record.is_text and _STATIONING.search(record.text):
            self.finish_stationing(nan)
            self.backsights, self.awaits_station = [], True
        elif record.is_text and "POLAR" in record.text:
            self.finish_stationing(nan)
        if "th" in values:
            self.ht = _value(job, record, "th")
        if "ih" in values:
            self.hi = _value(job, record, "ih")
        if not values.keys().isdisjoint(OFFSETS):
            front, behind, left, right = (_value(job, record, name) if name in values else 0.0 for name in OFFSETS)
            self.offset = complex(front - behind, left - right)
        if "Hz" in values or "SD" in values or "HD" in values or "V1" in values:
            self.read_sight(record)
        elif not record.is_text and not values.keys().isdisjoint("XYZ"):
            self.read_point(record)
        elif not record.is_text and values and values.keys().isdisjoint((*OFFSETS, "th", "ih", "Om")):
            job.pass_over(" ".join(values), record.line)
        if "Om" in values and not self.awaits_station:
            self.finish_stationing(_value(job, record, "Om", "angle"))

    def read_point(self, record: _Record) -> None:
        job, name, code = self.job, *self.name_and_code(record)
        origin = Origin.GIVEN
        if self.awaits_station and code == "S":
            name, origin, self.awaits_station = job.station(name, record.line).station, Origin.STATION, False
        elif name == self.last_target[0]:
            name, origin = self.last_target[1], Origin.SHOT
        east, north, height = (_value(job, record, axis) for axis in "YXZ")
        job.point(name, record.line, east, north, height, origin)
        self.last_target = ("", "")

    def read_sight(self, record: _Record) -> None:
        job, name, code = self.job, *self.name_and_code(record)
        for other in sorted(record.values.keys() & {"V2", "V3", "V4"}):
            raise job.unsupported(other, record.line)
        if "h" in record.values and "V1" not in record.values:
            job.pass_over(Text("height differences without a zenith angle"), record.line)
        direction, zenith = (_value(job, record, each, "angle") for each in ("Hz", "V1"))
        slope, horizontal = (_value(job, record, each) for each in ("SD", "HD"))
        sight = _Sight(name, record.line, direction, zenith, slope, horizontal, self.ht, code)
        if self.offset:
            sight, self.offset = _to_the_point(sight, self.offset), 0j
        if self.awaits_station and self.backsights is not None:
            self.backsights.append(sight._replace(code=""))
            return
        self.finish_stationing(nan)
        job.instrument_height(self.hi, record.line)
        self.last_target = (name, self.add(sight))

    def add(self, sight: _Sight) -> str:
        return self.job.sight(*sight[:6], ht=sight.ht, code=sight.code)

    def finish_stationing(self, turn: float) -> None:
        """The backsights were read before the circle got its `turn`. Without that, they are a set of their own."""
        backsights, self.backsights = self.backsights, None
        if backsights and self.awaits_station:
            self.job.station("", backsights[0].line)
        self.awaits_station = False
        for sight in backsights or ():
            self.add(sight if isnan(turn) else sight._replace(direction=sight.direction + turn))
        if backsights and isnan(turn):
            self.job.new_set(backsights[-1].line)

    def name_and_code(self, record: _Record) -> tuple[str, str]:
        return self.job.name(record.text[STATION_ID]), self.job.name(record.text[: STATION_ID.start])


def _to_the_point(sight: _Sight, offset: complex) -> _Sight:
    """The readings that the point itself would have given. It is at the prism's height."""
    zenith = math.radians(sight.zenith)
    has_slope = sight.slope > 0
    place = (abs(sight.slope * math.sin(zenith)) if has_slope else sight.horizontal) + offset
    sight = sight._replace(direction=sight.direction + math.degrees(math.atan2(place.imag, place.real)))
    if not has_slope:
        return sight._replace(zenith=nan, horizontal=abs(place))
    up = sight.slope * math.cos(zenith)
    zenith = math.atan2(math.copysign(abs(place), math.sin(zenith)), up)
    return sight._replace(zenith=math.degrees(zenith), slope=math.hypot(abs(place), up))
