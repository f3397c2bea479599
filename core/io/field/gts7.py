"""Topcon GTS-7, which South writes too. A line is a keyword, and values between commas."""

from __future__ import annotations

import math
from math import nan

from ...base.messages import Text, warning
from .file import SOME_FOOT
from .job import FieldJob, Origin

LENGTH_UNITS, ANGLE_UNITS = {"M": "m", "F": SOME_FOOT}, {"D": "dms", "G": "gon"}
REMARKS = frozenset(("JOB", "DATE", "NAME", "INST", "SCALE", "TEMP", "ATMOS", "NOTE", "CTL", "GTS-700"))
LEAST_VALUES = {"UNITS": 2, "XYZ": 2, "HV": 2, "SD": 3, "HD": 2}
AZIMUTH_FITS = 0.1  # degrees, between a backsight's azimuth and its coordinates


def read(job: FieldJob) -> None:
    job.habits(angle="dms", length="m", axes="en")
    reader = _Reader(job)
    for number, (line, text) in enumerate(job.lines()):
        keyword, _, rest = text.replace("\t", " ").strip(" ").partition(" ")
        cells = rest.split(",")
        if len(cells) < LEAST_VALUES.get(keyword, 0):
            raise job.damaged(text, line)
        if keyword in reader.readers:
            reader.readers[keyword](keyword, [*cells, "", ""], line)
        elif keyword == "DATE":
            job.dated_in(rest)
        elif keyword not in REMARKS and number > 0:  # the first line is the product's name
            job.pass_over(keyword, line)
    reader.finish()


class _Reader:
    def __init__(self, job: FieldJob) -> None:
        self.job = job
        self.named, self.origin = "", Origin.GIVEN  # the point last named, to which coordinates belong
        self.target, self.code, self.has_slope = "", "", False
        self.first_row = 0  # of the current target
        self.places: list[tuple[str, int, float, float, float, Origin]] = []  # the coordinates in the file's order
        self.azimuths: list[tuple[str, str, float]] = []
        self.offset_lines: list[int] = []
        self.readers = {
            "UNITS": self.read_units,
            "STN": self.read_station,
            "XYZ": self.read_coordinates,
            "BKB": self.read_backsight,
            "OFFSET": self.read_offset,
            **dict.fromkeys(("BS", "FS", "SS"), self.read_target),
            **dict.fromkeys(("SD", "HV", "HD"), self.read_sight),
        }

    def read_units(self, keyword: str, cells: list[str], line: int) -> None:
        length, angle = (cell.strip() for cell in cells[:2])
        if length not in LENGTH_UNITS or angle not in ANGLE_UNITS:
            raise self.job.unsupported(f"{keyword} {length},{angle}", line)
        self.job.states(length=LENGTH_UNITS[length], angle=ANGLE_UNITS[angle])

    def read_station(self, _: str, cells: list[str], line: int) -> None:
        self.named = self.job.station(self.job.name(cells[0]), line, self.job.length(cells[1], line)).station
        self.origin, self.target = Origin.STATION, ""

    def read_coordinates(self, _: str, cells: list[str], line: int) -> None:
        first, second, height = (self.job.length(cell, line) for cell in cells[:3])
        self.places.append((self.named, line, first, second, height, self.origin))

    def read_backsight(self, _: str, cells: list[str], line: int) -> None:
        self.named, self.origin = self.job.name(cells[0]), Origin.GIVEN
        self.azimuths.append((self.job.new_set(line).station, self.named, self.job.angle(cells[1], line)))
        self.job.backsight(self.named, self.job.angle(cells[2], line), line)

    def read_target(self, _: str, cells: list[str], line: int) -> None:
        self.named = self.target = self.job.name(cells[0])
        self.origin, self.code, self.has_slope = Origin.SHOT, self.job.name(cells[2]), False
        self.first_row = len(self.job.rows)
        if cells[1].strip():
            self.job.ht = self.job.length(cells[1], line)

    def read_sight(self, keyword: str, cells: list[str], line: int) -> None:
        job = self.job
        direction, zenith, slope, horizontal = job.angle(cells[0], line), nan, nan, nan
        if keyword != "HD":
            zenith, slope = job.angle(cells[1], line), job.length(cells[2], line) if keyword == "SD" else nan
            self.has_slope = slope > 0
        elif self.has_slope:
            job.pass_over(Text("horizontal distances that repeat a slope distance"), line, could_be_observed=False)
            return
        else:
            horizontal = job.length(cells[1], line)
            if cells[2].strip():  # it is not known whether they include the instrument and target heights
                job.pass_over(Text("height differences without a zenith angle"), line)
        self.named = job.sight(self.target, line, direction, zenith, slope, horizontal, code=self.code)

    def read_offset(self, _: str, cells: list[str], line: int) -> None:
        if any(abs(self.job.length(cell, line)) > 0 for cell in cells[:3]):
            rows = self.job.rows
            rows[self.first_row :] = [row._replace(use=False) for row in rows[self.first_row :]]
            self.first_row = len(rows)
            self.offset_lines.append(line)

    def finish(self) -> None:
        job = self.job
        if axes := self.axes_by_backsights():
            job.states(axes=axes)
        for name, line, first, second, height, origin in self.places:
            east, north = (first, second) if first == second or job.unit("axes") == "en" else (second, first)
            job.point(name, line, east, north, height, origin)
        if self.offset_lines:
            job.messages.append(
                warning(
                    "gts7-offset",
                    "{file}, line {lines}: an offset moves the shot before it, and its signs are not known. Those "
                    "shots have use 0. Work out their points by hand.",
                    file=job.file,
                    lines=self.offset_lines,
                )
            )

    def axes_by_backsights(self) -> str:
        """The order of coordinates that the backsights' azimuths fit; none if they cannot tell."""
        places = {name: (first, second) for name, _, first, second, *_ in self.places}
        orders = set()
        for station, target, azimuth in self.azimuths:
            if station in places and target in places and places[station] != places[target]:
                first, second = (to - at for to, at in zip(places[target], places[station]))
                computed = {"en": math.atan2(first, second), "ne": math.atan2(second, first)}
                misses = {axes: (math.degrees(each) - azimuth + 180) % 360 - 180 for axes, each in computed.items()}
                fitting = [axes for axes, miss in misses.items() if abs(miss) < AZIMUTH_FITS]
                if len(fitting) == 1:
                    orders.update(fitting)
        return orders.pop() if len(orders) == 1 else ""
