"""Trimble Data Exchange (.asc). A line is a record's name, an equals sign, and fields that count from 1."""

from __future__ import annotations

import re
from collections import defaultdict
from math import isnan, nan

from ...base.messages import Text, warning
from . import gnss
from .job import FieldJob, Place

METRES = ("meters", "metres")
KEYED_IN = ("LLCoord", "GridCoord")
FEWEST_FIELDS = {"Station": 9, "Vector": 24, "TerrObs": 17}
_TIME = re.compile(r"(\d\d?) (\d\d?) (\d{4}) (\d\d?) (\d\d?) (\d\d?)", re.ASCII)

Time = tuple[int, ...]


def read(job: FieldJob) -> None:
    job.states(axes="ne")
    reader, section = _Reader(job), ""
    for line, text in job.lines():
        record, equals, rest = text.strip().partition("=")
        if record.startswith("["):
            section = record
        elif record in FEWEST_FIELDS:
            reader.read_record(record, rest, line)
        elif section == "[General]" and equals:
            reader.settings[record] = rest.strip(" "), line
        else:
            job.pass_over(record if equals else Text("lines that are no records"), line, record not in KEYED_IN)
    system = [job.name(reader.setting(name)) for name in ("ProjCoordinateSystem", "ProjCoordinateZone")]
    if system := [name for name in system if name not in ("", reader.setting("MissingValue", "?"))]:
        gnss.name_frames(job, [", ".join(system)])
    reader.warn_of_dependent_vectors()


class _Reader:
    def __init__(self, job: FieldJob) -> None:
        self.job, self.line = job, 0
        self.settings: dict[str, tuple[str, int]] = {}
        self.fields: list[str] = []
        self.setup: tuple[str, ...] = ()
        self.spans: list[tuple[Time, Time, str, str, int]] = []

    def setting(self, name: str, default: str = "") -> str:
        return self.settings.get(name, ("", 0))[0] or default

    def require(self, name: str, *known: str) -> None:
        if self.setting(name).lower() not in known:
            raise self.job.unsupported(f"{name}={self.setting(name)}", self.settings.get(name, ("", self.line))[1])

    def read_record(self, record: str, text: str, line: int) -> None:
        missing, self.line = self.setting("MissingValue", "?"), line
        cells = [cell.strip() for cell in text.split(self.setting("Separator", ":"))]
        self.fields = [record, *("" if cell == missing else cell for cell in cells)]
        if len(cells) < FEWEST_FIELDS[record]:
            raise self.job.damaged(f"{record}={text}", line)
        for name in ("CoordinateUnits", "ElevationHeightUnits") if record == "Station" else ("DistanceUnits",):
            self.require(name, *METRES)
        self.job.states(length="m")
        {"Station": self.read_station, "Vector": self.read_vector, "TerrObs": self.read_sight}[record]()

    def numbers(self, *positions: int) -> list[float]:
        return [self.job.number(self.fields[position], self.line) for position in positions]

    def degrees(self, position: int) -> float:
        text = self.fields[position]
        value = self.job.number(text.rstrip("NSEW"), self.line)
        return -value if text.endswith(("S", "W")) else value

    def read_station(self) -> None:
        name, (ellipsoidal, north, east, elevation) = self.job.name(self.fields[3]), self.numbers(6, 7, 8, 9)
        height, geoid = (ellipsoidal, nan) if isnan(elevation) else (elevation, ellipsoidal - elevation)
        if self.fields[4] and self.fields[5] and self.setting("AngularUnits").lower() == "degrees":
            place = self.job.places[name] = Place(self.degrees(5), self.degrees(4))
            if isnan(east + north):
                self.job.geographic_point(name, self.line, place, height, geoid=geoid)
                return
        self.job.point(name, self.line, east, north, height, geoid=geoid)

    def read_vector(self) -> None:
        job, fields, line = self.job, self.fields, self.line
        self.require("GPSVectors", "marktomark")
        station, target = job.name(fields[3]), job.name(fields[4])
        if not (station and target):
            raise job.damaged("Vector", line)
        values = gnss.numbers(job, fields[5:14] if any(fields[8:14]) else fields[5:8], line, "Vector")
        job.baseline(station, target, line, values[:3], values[3:], use=fields[24] == "E")
        start, end = (_TIME.match(" ".join(fields[at : at + 2])) for at in (20, 22))
        if start and end and fields[24] == "E":
            first, last = (tuple(map(int, time.group(3, 2, 1, 4, 5, 6))) for time in (start, end))
            self.spans.append((first, last, station, target, line))
            job.dated(*first[:3])

    def read_sight(self) -> None:
        job, fields, line = self.job, self.fields, self.line
        self.require("AngularUnits", "degrees")
        job.states(angle="deg")
        direction, zenith, slope, constant, hi, job.ht = self.numbers(6, 8, 10, 12, 13, 14)
        if (setup := (fields[3], fields[4], fields[17])) != self.setup:
            job.station(job.name(fields[3]), line, hi)
            self.setup = setup
        job.instrument_height(hi, line)
        if slope > 0 and not isnan(constant):
            slope += constant / 1000
        job.sight(job.name(fields[5]), line, direction, zenith, slope)

    def warn_of_dependent_vectors(self) -> None:
        """Of three receivers that ran together, the third vector only repeats the other two."""
        until: dict[str, dict[str, Time]] = defaultdict(dict)
        lines = []
        for start, end, station, target, line in sorted(self.spans):
            fewer, more = sorted((until[station], until[target]), key=len)
            if any(start < min(ends, more[third]) for third, ends in fewer.items() if third in more):
                lines.append(line)
            until[station][target] = until[target][station] = max(end, until[station].get(target, end))
        if lines:
            self.job.messages.append(
                warning(
                    "tdef-dependent-vectors",
                    "{file}, line {lines}: each of these vectors closes a triangle of receivers that ran together, so "
                    "it is not independent, and the precision will come out too good. Consider use 0 for them.",
                    file=self.job.file,
                    lines=sorted(lines),
                )
            )
