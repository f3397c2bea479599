"""Sokkia SDR33 and SDR2x. A record is a type, two letters for its origin, and fields of fixed width."""

from __future__ import annotations

import re
from math import isnan, nan

from ...base.messages import Text
from .file import SOME_FOOT
from .job import FieldJob, Origin

ANGLE_UNITS = {"1": "deg", "2": "gon", "3": "mil"}
LENGTH_UNITS = {"1": "m", "2": SOME_FOOT}
AXES = {"1": "ne", "2": "en"}
SDR33_WIDTHS, SDR2X_WIDTHS = (16, 16), (4, 10)  # of an id and of a number
VERTICAL_OPTION, WEATHER_OPTION, BAD_SET_MARK = 50, 22, 26  # positions from 0, in the records 01, 10 and 12
SET_COUNT_WIDTH = 3
KEYED_IN = ("KI", "CO", "AJ")  # the origins of coordinates that are not from one shot
# Nikon and Spectra overfill the record 01. There the option stands before three numbers that are set right.
_OVERFILLED = re.compile(r"(\d)(?: +-?\d*\.\d+){2} +(-?\d*\.\d+) *$")


def read(job: FieldJob) -> None:
    lines = list(job.lines())
    reader = _Reader(job, in_us_feet=any(text.startswith("13DU3") for _, text in lines))
    for line, text in lines:
        reader.read_record(text, line)
    reader.finish()


class _Reader:
    def __init__(self, job: FieldJob, in_us_feet: bool) -> None:
        self.job, self.in_us_feet = job, in_us_feet
        self.text, self.line = "", 0
        self.id_width, self.number_width = SDR33_WIDTHS
        self.from_horizon = self.corrects_weather = False
        self.bad_readings = 0  # still to come, of a set that is marked as bad
        self.sighted: set[tuple[str, str]] = set()
        self.corrected: list[tuple[str, str, str, int, tuple[float, float, float]]] = []  # the records 09MC
        self.stored_shots: list[tuple[str, int]] = []
        self.readers = {
            "00": self.read_header,
            "01": self.read_instrument,
            "02": self.read_station,
            "03": self.read_target_height,
            "04": self.read_collimation,
            "05": self.read_weather,
            "07": self.read_backsight,
            "08": self.read_point,
            "09": self.read_sight,
            "10": self.read_job,
            "12": self.read_set,
            "13": self.read_note,
        }

    def read_record(self, text: str, line: int) -> None:
        self.text, self.line = text, line
        if text.strip().isdecimal():  # the transfer's checksum
            return
        if text[:2] in self.readers:
            self.readers[text[:2]]()
        else:
            self.job.pass_over(text[:4], line, could_be_observed=text[:2] != "06")  # the map's scale

    def fields(self, ids: int, numbers: int) -> list[str]:
        """So many ids, then so many numbers as text, then the description."""
        start = 4 + ids * self.id_width
        end = start + numbers * self.number_width
        if len(self.text) <= start - self.id_width:
            raise self.job.damaged(self.text, self.line)
        names = [self.job.name(self.text[at : at + self.id_width]) for at in range(4, start, self.id_width)]
        cells = [self.text[at : at + self.number_width] for at in range(start, end, self.number_width)]
        return [*names, *cells, self.job.name(self.text[end:])]

    def read_header(self) -> None:
        self.id_width, self.number_width = SDR2X_WIDTHS if self.text[4:8] == "SDR2" else SDR33_WIDTHS
        options = self.text.rstrip()[-6:].rjust(6)
        angle, length, axes = options[0], options[1], options[4]
        if angle not in ANGLE_UNITS or length not in LENGTH_UNITS or axes not in AXES:
            raise self.job.unsupported(options, self.line)
        unit = "us_ft" if self.in_us_feet and LENGTH_UNITS[length] == SOME_FOOT else LENGTH_UNITS[length]
        self.job.states(angle=ANGLE_UNITS[angle], length=unit, axes=AXES[axes])

    def read_instrument(self) -> None:
        overfilled = _OVERFILLED.search(self.text[: 2 * VERTICAL_OPTION + 10], VERTICAL_OPTION)
        option, constant = (
            overfilled.groups()
            if overfilled
            else (self.text[VERTICAL_OPTION:][:1], self.text[VERTICAL_OPTION + 1 + 2 * self.number_width :])
        )
        self.from_horizon = option == "2"
        if re.search("[1-9]", constant):
            self.job.not_applied(Text("a prism constant"), self.line)

    def read_job(self) -> None:
        self.corrects_weather = self.text[WEATHER_OPTION:][:1] == "2"

    def read_collimation(self) -> None:
        if re.search("[1-9]", self.text[4:]):
            self.job.not_applied(Text("a collimation error"), self.line)

    def read_weather(self) -> None:
        if self.corrects_weather:
            self.job.not_applied(Text("an atmospheric correction"), self.line)

    def read_note(self) -> None:
        if self.text[2:4] in ("F1", "F2"):
            self.job.pass_over(Text("sights that are kept as notes"), self.line)
        elif self.text[2:4] == "TS" or "Temp:" in self.text:
            self.job.dated_in(self.text[4:])

    def read_station(self) -> None:
        job, (name, first, second, height, hi, _) = self.job, self.fields(1, 4)
        name = job.station(name, self.line, job.length(hi, self.line)).station
        east, north = job.east_north(first, second, self.line)
        job.point(name, self.line, east, north, job.length(height, self.line), Origin.STATION)

    def read_target_height(self) -> None:
        self.job.ht = self.job.length(self.text[4 : 4 + self.number_width], self.line)

    def read_backsight(self) -> None:
        station, target, _, circle, _ = self.fields(2, 2)
        self.job.at_station(station, self.line)
        self.job.new_set(self.line)
        self.job.backsight(target, self.job.angle(circle, self.line), self.line)

    def read_point(self) -> None:
        job, (name, first, second, height, code) = self.job, self.fields(1, 3)
        origin = Origin.GIVEN if self.text[2:4] in KEYED_IN else Origin.SHOT
        east, north = job.east_north(first, second, self.line)
        job.point(name, self.line, east, north, job.length(height, self.line), origin, code=code)
        if self.text[2:4] == "TP":
            self.stored_shots.append((name, self.line))

    def read_set(self) -> None:
        start = 4 + self.id_width
        self.job.at_station(self.job.name(self.text[4:start]), self.line)
        self.job.new_set(self.line)
        count = self.job.number(self.text[start : start + SET_COUNT_WIDTH], self.line)
        self.bad_readings = int(count) if self.text[BAD_SET_MARK:][:1] == "2" and count > 0 else 0
        if self.bad_readings:
            self.job.pass_over(Text("sets marked as bad, whose rows have use 0"), self.line, could_be_observed=False)

    def read_sight(self) -> None:
        job, line = self.job, self.line
        station, target, slope, vertical, circle, code = self.fields(2, 3)
        setup, is_corrected = job.at_station(station, line), self.text[2:4] == "MC"
        zenith = job.angle(vertical, line)
        if self.from_horizon and not is_corrected:
            zenith = 90 - zenith
        readings = job.angle(circle, line), zenith, job.length(slope, line)
        if all(map(isnan, readings)):
            job.pass_over(Text("sights without readings"), line)
        elif is_corrected:
            self.corrected.append((setup.station, target, setup.set, line, readings))
        else:
            self.sighted.add((setup.station, target))
            job.sight(target, line, *readings, use=self.bad_readings <= 0, code=code)
            self.bad_readings -= 1

    def finish(self) -> None:
        """Corrected sights run from mark to mark, with an azimuth for the circle, so they form sets of their own."""
        job, last_set = self.job, ""
        for station, target, set_name, line, (direction, zenith, slope) in self.corrected:
            if (station, target) in self.sighted:
                job.pass_over(Text("corrected sights that repeat readings"), line, could_be_observed=False)
                continue
            if set_name != last_set:
                job.station(station, line, hi=0.0)
            job.sight(target, line, direction, zenith, slope, nan, ht=0.0)
            last_set = set_name
        targets = {row.target for row in job.rows}
        for name, line in self.stored_shots:
            if name not in targets:
                job.pass_over(Text("shots that are stored as coordinates only"), line)
