"""STAR*NET .dat. A line is a code, stations, values, their standard errors or marks, and last hi/ht."""

from __future__ import annotations

import re
from math import isnan, nan
from typing import Any

from ...base.messages import Text, warning
from . import gnss
from .bearings import quadrant_bearing
from .job import FieldJob, Place
from .starnet_options import Options

HELD, FREE, DEFAULT, MISSING = "!", "*", "&", "?"
MARKS = (HELD, FREE, DEFAULT)
HELD_SIGMA = 0.001  # mm or arc seconds
SECONDS_IN_MGON = 3.24
LEAST_ZENITH = 30.0  # a smaller number after the distance is the angle's standard error
LARGEST_LIKELY_ERROR = 1.0  # of a coordinate, in its unit; a larger number may be the height
# By code: how many stations, and what is measured. A code with angle and distance has a vertical too in 3D.
CODES = {
    "A": (3, ["angle"]),
    "D": (2, ["distance"]),
    "V": (2, ["vertical"]),
    "B": (2, ["bearing"]),
    "DV": (2, ["distance", "vertical"]),
    "M": (3, ["angle", "distance"]),
    "SS": (3, ["angle", "distance"]),
    "BM": (2, ["bearing", "distance"]),
    "DN": (1, ["direction"]),
    "DM": (1, ["direction", "distance"]),
    "T": (1, ["angle", "distance"]),
}
_REMARK = re.compile(r"([^#']*)(?:'(.*))?")
_CELL = re.compile(r"[!*&]|[^!*&\s]+")
_DMS = re.compile(r"([+-]?\d+)-(\d\d?)(?:-(\d\d?)(?:\.(\d*))?)?", re.ASCII)


def read(job: FieldJob) -> None:
    job.habits(angle="dms", length="m", axes="ne")
    reader = _Reader(job)
    lines = [(line, found[1].strip(), found[2]) for line, text in job.lines() if (found := _REMARK.match(text))]
    reader.looks_3d = any(_shows_3d(text.replace(",", " ").split()) for _, text, _ in lines)
    for line, text, description in lines:
        if text:
            reader.read_line(text, line, description or "")
    reader.finish()


def _shows_3d(words: list[str]) -> bool:
    code = words[0].upper() if words else ""
    return code in CODES and (code in ("V", "DV") or _has_heights(words[2:]) or _has_zenith(words[2:]))


def _has_heights(cells: list[str]) -> bool:
    return bool(cells) and "/" in cells[-1]


def _has_zenith(cells: list[str]) -> bool:
    """Whether the third value, after an angle and a distance, looks like one."""
    third = cells[2] if cells[2:] else ""
    return bool(_DMS.fullmatch(third)) or (third.replace(".", "", 1).isdecimal() and float(third) >= LEAST_ZENITH)


class _Reader:
    def __init__(self, job: FieldJob) -> None:
        self.job, self.options, self.line, self.text = job, Options(job), 0, ""
        self.looks_3d = False
        self.set: tuple[str, str] | None = None  # its station and its name
        self.behind = ""  # in a traverse, the station before that of `leg`
        self.leg: tuple[str, list[str], int, str] | None = (
            None  # a station and its cells, until the next names its target
        )
        self.vector: list[tuple[list[str], list[float], int]] = []  # G1 to G3, as far as they have come
        self.clusters: list[gnss.Cluster] = []
        self.assumed: dict[str, Text] = {}

    def read_line(self, text: str, line: int, description: str) -> None:
        job, options, self.text, self.line = self.job, self.options, text, line
        if text.startswith(".") and not options.has_ended:
            options.read(text, line)
            return
        if options.is_off or options.has_ended:
            job.pass_over(Text("lines that the file switches off"), line, could_be_observed=False)
            return
        code, *words = (text if options.separator == "," else text.replace(",", " ")).split() or [""]
        code = code.upper()
        if code in ("C", "E", "P", "PH"):
            self.read_point(code, *self.stations(words, 1), job.name(description))
        elif code in ("DB", "DE"):
            self.set = (self.stations(words, 1)[0][0], f"{job.file}/{line}") if code == "DB" else None
        elif code in ("TB", "T", "TE"):
            self.read_traverse(code, words)
        elif code in CODES:
            self.read_measurement(code, *self.stations(words, CODES[code][0]))
        elif code == "L":
            self.read_levelling(*self.stations(words, 2))
        elif code in ("G1", "G2", "G3"):
            self.read_vector(code, words)
        else:
            job.pass_over(code, line, code != "G0")

    def assume(self, what: Text) -> None:
        self.assumed.setdefault(what.template, what)

    def stations(self, words: list[str], count: int) -> tuple[list[str], list[str]]:
        """The names, and the cells after them."""
        names = words[0].split(self.options.separator) if words and count > 1 else words[:1]
        if len(names) != count or not all(map(self.job.name, names)):
            raise self.job.damaged(self.text, self.line)
        return [self.job.name(name) for name in names], _CELL.findall(" ".join(words[1:]))

    def angle(self, text: str, unit: str = "") -> float:
        if found := _DMS.fullmatch(text):
            degrees, minutes, seconds, decimals = found.groups("")
            return self.job.angle(f"{degrees}.{minutes:0>2}{seconds:0>2}{decimals}", self.line, "dms")
        return self.job.angle(text, self.line, unit)

    def weight(self, cell: str, is_angle: bool = False) -> dict[str, Any]:
        """The columns for a standard error or a mark."""
        if cell in MARKS:
            return {"sigma": HELD_SIGMA} if cell == HELD else {"use": cell != FREE}
        if is_angle:
            sigma = self.job.number(cell, self.line) * (SECONDS_IN_MGON if self.job.unit("angle") == "gon" else 1)
        else:
            sigma = self.job.length(cell, self.line) * 1000
        if sigma < 0:
            raise self.job.damaged(self.text, self.line)
        return {"sigma": sigma or HELD_SIGMA}

    def read_point(self, code: str, names: list[str], cells: list[str], description: str) -> None:
        job, line = self.job, self.line
        count = 1 if code == "E" else 2 if len(cells) in (2, 4) else 3
        values, errors = cells[:count], cells[count:]
        if len(values) < count or len(errors) > count:
            raise job.damaged(self.text, line)
        may_be_height = len(cells) == 4 and errors[0] not in (*MARKS, errors[1])  # with one mark after it
        if may_be_height and abs(job.number(errors[0], line)) > LARGEST_LIKELY_ERROR:
            raise job.damaged(self.text, line)
        height = job.length(values[-1], line) if count != 2 else nan
        if code == "E":
            letters, (east, north) = "H", (nan, nan)
        elif code == "C":
            east, north = job.east_north(values[0], values[1], line)
            letters = "ENH" if len(set(errors[:2])) > 1 and job.unit("axes") == "en" else "NEH"
        else:
            letters, (east, north) = "NEH", self.place(values)
        held = {letter for letter, error in zip(letters, errors) if error == HELD}
        more: dict[str, Any] = {"fixed": "".join(sorted(held, key="ENH".index)), "code": description}
        for letter, error in zip(letters, errors):
            if error not in MARKS:
                more[f"sigma_{letter.lower()}"] = self.weight(error)["sigma"]
        if code in ("C", "E"):
            job.point(names[0], line, east, north, height, **more)
        else:
            job.geographic_point(names[0], line, Place(east, north), height, **more)

    def place(self, values: list[str]) -> Place:
        if self.options.west_is_positive is None:
            self.assume(Text("longitudes that count to the west"))
        longitude = self.angle(values[1], "dms")
        return Place(longitude if self.options.west_is_positive is False else -longitude, self.angle(values[0], "dms"))

    def read_measurement(self, code: str, names: list[str], cells: list[str]) -> None:
        more: dict[str, Any] = {}
        if code in ("DN", "DM"):
            if not self.set:
                raise self.job.damaged(self.text, self.line)
            names, more = [self.set[0], *names], {"set": self.set[1]}
        elif len(names) == 3:
            if self.options.station_first is None:
                self.assume(Text("angles in the order at, from, to"))
            station, behind = names[1::-1] if self.options.station_first is False else names[:2]
            names, more = [station, names[2]], {"backsight": behind}
        self.add_readings(CODES[code][1], names[0], names[1], cells, more)

    def is_3d(self, cells: list[str], has_angle: bool) -> bool:
        if self.options.is_3d is not None:
            return self.options.is_3d
        if not has_angle:
            is_3d = self.looks_3d
        elif self.options.has_height_differences:
            is_3d = len(cells) in (3, 5, 6) and cells[2] not in MARKS
        else:
            is_3d = _has_zenith(cells) or (self.looks_3d and len(cells) > 4)
        self.assume(Text("lines in 3D") if is_3d else Text("lines in 2D, with horizontal distances"))
        return is_3d

    def add_readings(self, kinds: list[str], station: str, target: str, cells: list[str], more: dict[str, Any]) -> None:
        job, line, options, hi, ht = self.job, self.line, self.options, nan, nan
        if has_heights := _has_heights(cells):
            hi, ht = (job.length(text, line) for text in cells[-1].split("/", 1))
            cells = cells[:-1]
        has_angle, is_3d = "vertical" not in kinds and len(kinds) > 1, "vertical" in kinds
        if "distance" in kinds and not is_3d:
            is_3d = (has_heights and options.is_3d is None) or self.is_3d(cells, has_angle)
            kinds = [*kinds, "vertical"] if is_3d and has_angle and cells[2:] else kinds
        if not cells:
            job.pass_over(Text("observations without readings"), line)
            return
        if not len(kinds) <= len(cells) <= 2 * len(kinds):
            raise job.damaged(self.text, line)
        shared = {"set": more.get("set", ""), "hi": hi, "ht": ht, "group": options.instrument}
        readings = zip(kinds, cells, [*cells[len(kinds) :], *[DEFAULT] * len(kinds)])
        for kind, text, error in sorted(readings, key=lambda each: each[0] == "distance"):  # last, as in all formats
            if text == MISSING or (kind == "angle" and more["backsight"] == target):
                continue
            name, value = self.reading(kind, text, is_3d)
            if name == "height_diff":
                value += sum(height for height in (hi, -ht) if not isnan(height))
            columns = {**shared, **self.weight(error, kind != "distance" and name != "height_diff")}
            if kind == "angle" and not more["backsight"]:
                job.pass_over(Text("angles of a traverse from or to a bearing"), line)
            elif value or kind != "distance":
                job.observation(name, station, target, line, value, **columns, **(more if kind == "angle" else {}))

    def reading(self, kind: str, text: str, is_3d: bool) -> tuple[str, float]:
        """The observation's type and its value."""
        options = self.options
        if kind == "distance":
            if (length := self.job.length(text, self.line)) < 0:
                raise self.job.damaged(self.text, self.line)
            return "slope_distance" if is_3d and not options.has_height_differences else options.distance_type, length
        if kind == "vertical" and options.has_height_differences:
            return "height_diff", self.job.length(text, self.line)
        if kind == "bearing":
            azimuth = quadrant_bearing(text, self.angle)
            return options.bearing_type, (self.angle(text) if isnan(azimuth) else azimuth) % 360
        return "zenith" if kind == "vertical" else kind, self.angle(text) % 360

    def read_traverse(self, code: str, words: list[str]) -> None:
        """TB names the backsight. Each T has the angle at its station and the leg to the next, and TE may close."""
        if code == "TB":
            self.end_traverse()
            self.behind = self.mark(words[0]) if words else ""
            return
        (station,), cells = self.stations(words, 1)
        here = self.line, self.text
        if self.leg:
            start, leg, self.line, self.text = self.leg
            self.add_readings(CODES["T"][1], start, station, leg, {"backsight": self.behind})
            self.behind, self.line, self.text = start, *here
        self.leg = (station, cells, *here) if code == "T" else None
        if code == "TE" and cells:
            if len(cells) < 2:
                raise self.job.damaged(self.text, self.line)
            ahead = self.mark(cells.pop(1))
            self.add_readings(["angle"], station, ahead or station, cells, {"backsight": self.behind if ahead else ""})
        if code == "TE":
            self.behind = ""

    def mark(self, word: str) -> str:
        """A station's name; empty for a bearing in its place."""
        return "" if _DMS.fullmatch(word.upper().lstrip("NS").rstrip("EW")) else self.job.name(word)

    def end_traverse(self) -> None:
        if self.leg:
            raise self.job.damaged(self.leg[3], self.leg[2])

    def read_levelling(self, names: list[str], cells: list[str]) -> None:
        job, line = self.job, self.line
        if not 1 <= len(cells) <= 3:
            raise job.damaged(self.text, line)
        has_length = len(cells) > 1 and cells[1] not in MARKS
        more = self.weight(cells[-1] if len(cells) > 1 + has_length else DEFAULT)
        more.update(length=job.length(cells[1], line) / 1000 if has_length else nan, group=self.options.instrument)
        job.observation("height_diff", names[0], names[1], line, job.length(cells[0], line), **more)

    def read_vector(self, code: str, words: list[str]) -> None:
        """G1 has the components, G2 xx, yy and zz, and G3 xy, xz and yz. They are in metres, whatever the units."""
        names, cells = self.stations(words, 2) if code == "G1" else ([], words)
        if len(cells) != 3 or int(code[1]) != len(self.vector) + 1:
            raise self.job.damaged(self.text, self.line)
        self.vector.append((names, gnss.numbers(self.job, cells, self.line, self.text), self.line))
        if code == "G3":
            (names, delta, line), (_, (xx, yy, zz), _), (_, (xy, xz, yz), _) = self.vector
            if self.options.has_correlations:
                xx, yy, zz, xy, xz, yz = xx * xx, yy * yy, zz * zz, xy * xx * yy, xz * xx * zz, yz * yy * zz
            member = gnss.Member(names[0], names[1], line, delta, (xx, xy, xz, yy, yz, zz))
            self.clusters.append(gnss.Cluster([member], self.options.factors))
            self.vector = []

    def finish(self) -> None:
        job = self.job
        self.end_traverse()
        if self.vector:
            raise job.damaged("G1", self.vector[0][2])
        gnss.add_clusters(job, self.clusters)
        if self.assumed:
            job.messages.append(
                warning(
                    "starnet-settings-assumed",
                    "{file} leaves settings to its STAR*NET project. It was read with {settings:;9}. If that is "
                    "wrong, put the option at the top of the file: .2D, .3D, .ORDER or .LONGITUDE.",
                    file=job.file,
                    settings=list(self.assumed.values()),
                )
            )
        if self.options.not_applied:
            job.messages.append(
                warning(
                    "starnet-options-not-applied",
                    "{file} has options for weights or reductions that were not applied: {names}. Set the like when "
                    "adjusting.",
                    file=job.file,
                    names=list(self.options.not_applied),
                )
            )
