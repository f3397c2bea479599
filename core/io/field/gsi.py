"""Leica GSI-8 and GSI-16, from total stations and from digital levels.

A line is a block of words. A word is an index, flags, a unit digit at position 6, a sign, and 8 or 16 characters.
"""

from __future__ import annotations

import cmath
import math
import re
from math import isnan, nan

from ...base.messages import Text, warning
from .file import METRES_IN, SOME_FOOT
from .job import FieldJob, Origin
from .levelling import Staff

Block = dict[str, str]  # the words by their index

SHORT_WORD, LONG_WORD = 15, 23  # characters; a space follows
# By unit digit: the unit, and how many of the last place it has.
LENGTH_UNITS = {
    ".": ("m", 1e3),
    "0": ("m", 1e3),
    "6": ("m", 1e4),
    "8": ("m", 1e5),
    "1": (SOME_FOOT, 1e3),
    "7": (SOME_FOOT, 1e4),
}
ANGLE_UNITS = {"2": ("gon", 5), "3": ("deg", 5), "4": ("dms", 5), "5": ("mil", 4)}  # the unit, and its decimals
STATION_CODES, TARGET_HEIGHT_CODE = ("2", "21"), "3"
LEVEL_PASSES = {"1": 1, "2": 2, "3": 1, "4": 2}  # by method: BF, BFFB, and both alternating
COLLIMATION_TEST = "10"
BACK, FORE, INTERMEDIATE = ("331", "335"), ("332", "336"), ("333", "334")
STAFF_WORDS = frozenset((*BACK, *FORE, *INTERMEDIATE, "330"))
SIGHT_WORDS, STATION_WORDS = frozenset(("21", "22", "31", "32")), frozenset(("84", "85", "86"))
MOVED = 0.25  # m, of the station that a shot's coordinates imply; and 1 mm more for each metre, for the map's scale
MOVED_PER_METRE = 0.001
SAME_SHAPE = 0.01  # m, between the distances of two shots by their coordinates and by their readings
_BLOCKS = {
    width: re.compile(rf"(?:\d\d.{{4}}[+-].{{{width - 7}}} )+", re.ASCII | re.DOTALL)
    for width in (SHORT_WORD, LONG_WORD)
}


def read(job: FieldJob) -> None:
    reader = _Reader(job)
    for line, text in job.lines():
        reader.read_block(_words(job, text, line), line)
    if reader.moves:
        job.messages.append(
            warning(
                "gsi-station-moved",
                "{file}, line {lines}: the targets' coordinates show that the instrument was moved or turned, though "
                "no station was recorded. A new set-up starts at each of these lines.",
                file=job.file,
                lines=reader.moves,
            )
        )


def _words(job: FieldJob, text: str, line: int) -> Block:
    """Cut by width, since ids can hold spaces."""
    text = text.strip(" \t")
    width = LONG_WORD if text[0] == "*" else SHORT_WORD
    words = text.removeprefix("*") + " "
    if words[-(len(words) % (width + 1)) :][:1] in "47":  # a code or remark at the end may have lost its spaces
        words += " " * (-len(words) % (width + 1))
    if not _BLOCKS[width].fullmatch(words):
        raise job.damaged(text, line)
    block = {words[:2]: words[:width]}  # the first word has the block's number after its index
    for start in range(width + 1, len(words), width + 1):
        word = words[start : start + width]
        block[word[:2] if word[2] == "." else word[:3]] = word
    return block


class _Reader:
    def __init__(self, job: FieldJob) -> None:
        self.job, self.line = job, 0
        self.block: Block = {}
        self.in_level_line = self.in_test = False
        self.place: complex | None = None  # of the station, as north + i east; as its shots' coordinates imply
        self.last_target = self.last_sight = 0j
        self.moves: list[int] = []
        self.scales: dict[str, float] = {}  # metres in the last place, by unit digit
        self.angle_units: set[str] = set()

    def read_block(self, block: Block, line: int) -> None:
        self.block, self.line = block, line
        if "41" in block and "11" not in block:
            self.read_code()
        elif not STAFF_WORDS.isdisjoint(block):
            self.read_staff()
        elif not STATION_WORDS.isdisjoint(block):
            self.read_station()
        elif not SIGHT_WORDS.isdisjoint(block):
            self.read_sight()
        elif self.in_level_line and "83" in block and "81" not in block:
            self.job.levels.height(self.length("83"))
        elif "81" in block or "83" in block:
            self.job.point(self.text("11"), line, *self.coordinates("81", "82", "83"), code=self.text("71"))
        elif "87" in block or "88" in block:
            self.read_heights()
        else:
            self.job.pass_over(Text("blocks without readings"), line, could_be_observed="33" in block)
        if "19" in block or "18" in block or "17" in block:
            self.read_date()

    def read_code(self) -> None:
        code = self.text("41")
        if code.startswith("?"):
            method = code.lstrip("?.0")
            self.in_level_line, self.in_test = True, method == COLLIMATION_TEST
            self.job.levels.start_line(LEVEL_PASSES.get(method, 0))
        elif code in STATION_CODES and "42" in self.block and not self.in_level_line:
            self.start_station(self.text("42"), self.code_height("43"))
        elif code == TARGET_HEIGHT_CODE and not isnan(self.code_height("42")):
            self.job.ht = self.code_height("42")
        else:  # an office's own code may well be a station or an offset
            self.job.pass_over(Text("code blocks {code}", code=code), self.line, not self.in_level_line)

    def code_height(self, index: str) -> float:
        """A code's field is free text: mm, or metres if it has a point."""
        word = self.block.get(index, "")
        if re.fullmatch(r"\d*\.\d+", word[7:], re.ASCII):
            return self.job.length(word[6:], self.line, "m")
        return self.length(index) if word[7:].isdecimal() else nan

    def read_staff(self) -> None:
        levels, self.in_level_line = self.job.levels, True
        for index in sorted(STAFF_WORDS.intersection(self.block)):
            staff = Staff(self.text("11"), self.length(index), self.length("32"), self.line)
            if self.in_test:
                self.job.pass_over(Text("readings of a collimation test"), self.line, could_be_observed=False)
            elif index == "330" or isnan(staff.reading):
                self.job.pass_over(Text("staff readings outside a line"), self.line)
            else:
                (levels.back if index in BACK else levels.fore if index in FORE else levels.intermediate)(staff)

    def read_station(self) -> None:
        name, setup = self.text("11"), self.job.setup
        place = self.coordinates("84", "85", "86")
        if not SIGHT_WORDS.isdisjoint(self.block):  # a mask that repeats the station's coordinates with each sight
            if self.place is not None and abs(complex(place[1], place[0]) - self.place) > MOVED:
                self.moves.append(self.line)
                self.start_station("", nan)
            self.read_sight()
            return
        is_same = setup is not None and setup.station == name
        self.start_station(name, setup.hi if setup and is_same and "88" not in self.block else self.length("88"))
        self.job.point(self.job.at_station(name, self.line).station, self.line, *place, Origin.STATION)
        self.read_heights()

    def start_station(self, name: str, hi: float) -> None:
        self.job.station(name, self.line, hi)
        self.place = None
        self.in_level_line = False

    def read_heights(self) -> None:
        if not isnan(ht := self.length("87")):
            self.job.ht = ht
        if "88" in self.block:
            self.job.instrument_height(self.length("88"), self.line)

    def read_sight(self) -> None:
        job, block = self.job, self.block
        direction, zenith, slope = self.angle("21"), self.angle("22"), self.length("31")
        horizontal = nan if slope > 0 else self.length("32")
        place = self.coordinates("81", "82", "83") if "81" in block else None
        if place:
            reach = slope * math.sin(math.radians(zenith)) if slope > 0 else horizontal  # negative in face 2
            if slope > 0 or not zenith > 180:
                self.follow_station(complex(place[1], place[0]), reach * cmath.exp(1j * math.radians(direction)))
        if "25" in block:
            job.new_set(self.line)
        self.read_heights()
        target = job.sight(self.text("11"), self.line, direction, zenith, slope, horizontal)
        if "33" in block and isnan(zenith):
            job.pass_over(Text("height differences without a zenith angle"), self.line)
        if place and (slope > 0 or horizontal > 0):
            job.point(target, self.line, *place, Origin.SHOT, code=self.text("71"))
        elif "71" in block:
            job.point(target, self.line, origin=Origin.SHOT, code=self.text("71"))

    def follow_station(self, target: complex, sight: complex) -> None:
        """A shot's coordinates less its readings are the station. Start another set-up where that has moved."""
        if cmath.isnan(target + sight) or not sight:
            return
        if self.place is not None and abs(target - sight - self.place) > MOVED + MOVED_PER_METRE * abs(sight):
            # Where the circle is not the azimuth, the shots still lie as far apart as their readings say.
            apart = abs(target - self.last_target)
            if apart < MOVED or abs(apart - abs(sight - self.last_sight)) > SAME_SHAPE + MOVED_PER_METRE * apart:
                self.moves.append(self.line)
                self.start_station("", nan)
            self.place = None
        if self.place is None:
            self.place = target - sight
        self.last_target, self.last_sight = target, sight

    def read_date(self) -> None:
        """Word 17 is DDMMYYYY. Word 18 starts with the year, and 19 with the month and the day."""
        day, year, month = (self.block.get(index, "")[-8:] for index in ("17", "18", "19"))
        if day.isdecimal():
            self.job.dated(int(day[4:]), int(day[2:4]), int(day[:2]))
        elif year.isdecimal() and month.isdecimal():
            self.job.dated(int(year[:2]), int(month[:2]), int(month[2:4]))

    def text(self, index: str) -> str:
        data = self.block.get(index, "")[7:]
        return self.job.name(data.lstrip("0 ")) or ("0" if "0" in data else "")

    def digits(self, index: str) -> str:
        """A word's sign and digits; none if it is absent or has dashes."""
        word = self.block.get(index, "")
        if word[7:].isdecimal():
            return word[6:]
        if not word or word.endswith("--"):
            return ""
        raise self.job.not_a_number(word, self.line)

    def length(self, index: str) -> float:
        if not (digits := self.digits(index)):
            return nan
        digit = self.block[index][5]
        if digit not in self.scales:
            if digit not in LENGTH_UNITS:
                raise self.job.damaged(self.block[index], self.line)
            unit, places = LENGTH_UNITS[digit]
            self.job.states(length=unit)
            self.scales[digit] = METRES_IN[self.job.unit("length")] / places
        return int(digits) * self.scales[digit]

    def coordinates(self, east: str, north: str, height: str) -> tuple[float, float, float]:
        return self.length(east), self.length(north), self.length(height)

    def angle(self, index: str) -> float:
        if not (digits := self.digits(index)):
            return nan
        digit = self.block[index][5]
        if digit not in ANGLE_UNITS:
            raise self.job.damaged(self.block[index], self.line)
        unit, decimals = ANGLE_UNITS[digit]
        if unit not in self.angle_units:
            self.angle_units.add(unit)
            self.job.states(angle=unit)
        return self.job.angle(f"{digits[:-decimals]}.{digits[-decimals:]}", self.line, unit)
