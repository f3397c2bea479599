"""Carlson RW5 and TDS RAW. A line is a record type and fields between commas, each a two-letter tag and its value."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from math import isnan, nan

from ...base.messages import Text, warning
from . import gnss
from .bearings import quadrant_bearing
from .job import FieldJob, Origin, Place

LENGTH_UNITS = {"0": "ft", "1": "m", "2": "us_ft"}
ANGLE_UNITS = {"0": "dms", "1": "gon"}
SIGHTS = frozenset(("SS", "TR", "OB", "BD", "BR", "FD", "FR", "RB", "RF"))
SIGHT_TAGS = frozenset(("OP", "FP", "BP", "AR", "AL", "DR", "DL", "AZ", "BR", "ZE", "VA", "CE", "SD", "HD", "HR"))
POINTS = frozenset(("SP", "AP", "GS", "GR"))
# The job, attributes, designs, equipment and the coordinate system.
NO_READINGS = re.compile("JB|AT|FC|CF|DE|OE|SD|SL|SR|G0|CG|CS|CT|DG|DT|EE|EQ|ES|GP|HA|PE|PJ|RP|RX|ST|VA|AH")
CIRCLE_MOVED = 0.1  # degrees, between two pointings at the backsight
_SHIFTED = re.compile(r"\d+\.\d{6},--")  # a distance where the description belongs


def read(job: FieldJob) -> None:
    job.habits(angle="dms", length="m")
    job.states(axes="ne")
    reader = _Reader(job)
    for line, text in job.lines():
        reader.read_line(text.strip(), line)
    reader.end_vector()
    reader.warn()


class _Reader:
    def __init__(self, job: FieldJob) -> None:
        self.job, self.line, self.text, self.code = job, 0, "", ""
        self.fields: dict[str, str] = {}
        self.hi = nan
        self.north_is = 0.0  # as an azimuth of the file
        self.mode: tuple[str | None, ...] = ()
        self.back_azimuth = self.back_circle = nan
        self.back_readings: dict[str, float] = {}  # of this set
        self.repeated: set[str] = set()  # the targets of TDS's rounds, whose mean is still to come
        self.stored: set[str] = set()
        self.rows_to: dict[str, list[range]] = defaultdict(list)
        self.base: tuple[str, Place, float] | None = None  # its name and place, and the antenna's height
        self.rover: tuple[str, Place] | None = None
        self.vector: dict[str, str] = {}
        self.vector_line = 0
        self.ht_is_antenna = False
        self.doubts: dict[str, list[int]] = defaultdict(list)

    def read_line(self, text: str, line: int) -> None:
        is_comment = text.startswith("--")
        if is_comment and not text.startswith(("--MO,", "--GS,")):
            return
        body, _, self.code = text.removeprefix("--").partition(",--")
        record, *cells = body.split(",")
        self.line, self.text = line, text
        self.fields = {cell[:2]: cell[2:] for cell in cells if cell}
        if self.vector and record not in ("G2", "G3"):
            self.end_vector()
        if record in SIGHTS:
            self.read_sight(record)
        elif record == "LS":
            self.read_heights()
        elif record == "OC":
            self.job.station(self.name("OP"), line, self.hi)
            self.start_set()
            self.read_point(self.name("OP"), cells)
        elif record == "BK":
            self.read_backsight()
        elif record in POINTS:
            self.stored.add(self.name("PN"))
            self.read_point(self.name("PN"), cells)
        elif record == "MO":
            self.read_mode(is_comment)
        elif record == "DP":
            self.delete(self.name("PN"))
        elif record in ("BP", "GPS", "G1", "G2", "G3"):
            self.read_gnss(record)
        elif not re.fullmatch(r"[A-Z][A-Z0-9]{1,3}", record):
            self.job.pass_over(Text("lines that are no records"), line)
        else:
            self.job.pass_over(record, line, not NO_READINGS.fullmatch(record))

    def name(self, tag: str) -> str:
        return self.job.name(self.fields.get(tag, ""))

    def length(self, tag: str) -> float:
        return self.job.length(self.fields[tag], self.line) if tag in self.fields else nan

    def angle(self, tag: str) -> float:
        return self.job.angle(self.fields[tag], self.line) if tag in self.fields else nan

    def read_mode(self, is_comment: bool) -> None:
        for tag, kind, units in (("UN", "length", LENGTH_UNITS), ("AU", "angle", ANGLE_UNITS)):
            if value := self.name(tag):
                if value not in units:
                    raise self.job.unsupported(tag + value, self.line)
                self.job.states(**{kind: units[value]})
        self.north_is = 180.0 if self.name("AD") == "1" else 0.0
        mode = tuple(self.fields.get(tag) for tag in ("UN", "AU", "AD"))
        if is_comment and mode != self.mode:
            self.doubts["mode"].append(self.line)
        if abs(self.job.number(self.name("EO"), self.line)) > 0:
            self.job.pass_over(Text("the EDM offset of the mode record"), self.line)
        self.mode = mode

    def read_point(self, name: str, cells: list[str]) -> None:
        """An occupation repeats or corrects the coordinates, so the last record counts."""
        plan = {cell[0]: cell[1:] for cell in cells if cell and not cell[1:2].isalpha()}
        east, north = (self.job.length(plan.get(tag, ""), self.line) for tag in "EN")
        origin = Origin.GIVEN if name in self.stored else Origin.STATION
        self.job.point(name, self.line, east, north, self.length("EL"), origin, code=self.job.name(self.code))

    def read_heights(self) -> None:
        if not isnan(hi := self.length("HI")):
            self.hi = hi
            if self.job.setup:
                self.job.instrument_height(hi, self.line)
        if not isnan(ht := self.length("HR")):
            self.job.ht, self.ht_is_antenna = ht, False

    def start_set(self) -> None:
        self.back_azimuth = self.back_circle = nan
        self.back_readings, self.repeated = {}, set()

    def occupy(self) -> None:
        """The station that the record names, if no OC has."""
        station, setup = self.name("OP"), self.job.setup
        if not setup or station not in ("", setup.station):
            self.job.station(station, self.line, self.hi)
            self.start_set()

    def read_backsight(self) -> None:
        self.occupy()
        self.job.new_set(self.line)
        self.start_set()
        self.back_azimuth, self.back_circle = self.angle("BS") - self.north_is, self.angle("BC")
        self.job.backsight(self.name("BP"), self.back_circle, self.line)

    def read_sight(self, record: str) -> None:
        job, line, fields = self.job, self.line, self.fields
        if fields.get("ZE", "").startswith("-") or _SHIFTED.match(self.code) or not all(map(str.isupper, fields)):
            self.doubts["shifted"].append(line)
            job.pass_over(Text("sights with shifted values"), line, could_be_observed=False)
            return
        if not SIGHT_TAGS.issuperset(fields):
            job.pass_over(Text("unknown fields of sights"), line)
        self.occupy()
        target = self.name("FP") or self.name("BP")
        if record in ("RB", "RF"):
            self.repeated.add(target)
        elif target in self.repeated:
            self.repeated.remove(target)
            job.pass_over(Text("sights that seem to be the mean of the rounds before them"), line)
            return
        if "HR" in fields:
            self.read_heights()
        if self.ht_is_antenna:
            self.doubts["antenna"].append(line)
        direction, bearing = (self.angle("AR"), nan) if "AR" in fields else self.other_direction()
        if record in ("BD", "RB") and not isnan(direction):
            if abs(math.remainder(direction - self.back_readings.get(target, direction), 180)) > CIRCLE_MOVED:
                job.new_set(line)  # the circle was turned on between rounds
                self.back_azimuth, self.back_readings = nan, {}
            self.back_readings[target] = direction
        zenith = self.angle("ZE") if "ZE" in fields else 90 - self.angle("VA")
        first = len(job.rows)
        target = job.sight(target, line, direction, zenith, self.length("SD"), self.length("HD"))
        if self.code:
            job.point(target, line, origin=Origin.SHOT, code=job.name(self.code))
        if not isnan(bearing):
            job.observation("bearing", job.at_station("", line).station, target, line, bearing % 360)
        if isnan(zenith) and not isnan(rise := self.length("CE")):
            is_plain = not abs(self.hi - job.ht) > 0
            job.observation("height_diff", job.at_station("", line).station, target, line, rise, use=is_plain)
            if not is_plain:
                self.doubts["rise"].append(line)
        if len(job.rows) == first:
            job.pass_over(Text("observations without readings"), line)
        self.rows_to[target].append(range(first, len(job.rows)))

    def other_direction(self) -> tuple[float, float]:
        """A circle reading or, if the backsight has no azimuth to turn it into one, a bearing."""
        zero = 0.0 if isnan(self.back_circle) else self.back_circle
        if "AL" in self.fields and zero:  # it may count from the backsight, or from the circle's zero
            self.job.pass_over(Text("angles to the left on a circle that was not zeroed"), self.line)
            return nan, nan
        for tag, start, sign in (("AL", 0, -1), ("DR", 180, 1), ("DL", 180, -1)):
            if tag in self.fields:
                return zero + start + sign * self.angle(tag), nan
        azimuth = self.angle("AZ") - self.north_is
        if self.name("BR"):
            azimuth = quadrant_bearing(self.name("BR"), lambda text: self.job.angle(text, self.line))
            if isnan(azimuth):
                raise self.job.damaged(self.text, self.line)
        return (nan, azimuth) if isnan(self.back_azimuth) else (azimuth - self.back_azimuth + zero, nan)

    def delete(self, name: str) -> None:
        for rows in self.rows_to.pop(name, ()):
            self.doubts["deleted"] += [self.job.rows[row].line for row in rows[:1]]
            for row in rows:
                self.job.rows[row] = self.job.rows[row]._replace(use=False)

    def read_gnss(self, record: str) -> None:
        job, line = self.job, self.line
        if record in ("BP", "GPS"):
            place = Place(*(job.angle(self.name(tag), line, "dms") for tag in ("LN", "LA")))
            if record == "GPS":
                self.rover, self.ht_is_antenna = (self.name("PN"), place), not isnan(job.ht)
                job.pass_over(Text("GNSS positions, which give only coordinates"), line)
            elif self.name("SR") == "BASE":  # the antenna above the mark, and the phase centre above that, in metres
                self.base = (
                    self.name("PN"),
                    place,
                    job.number(self.name("AG"), line) + job.number(self.name("PA"), line),
                )
            else:  # the rover knows only the base's phase centre
                self.base = self.name("PN"), place, 0.0
        elif record == "G1":
            self.vector, self.vector_line = {"PN": "", **self.fields}, line
        elif self.vector:
            self.vector.update(self.fields)
        else:
            job.pass_over(record, line)

    def end_vector(self) -> None:
        """G1 to G3 are in metres, and run between the antennas' phase centres."""
        job, line, vector, self.vector = self.job, self.vector_line, self.vector, {}
        if not vector:
            return
        delta = gnss.numbers(job, [vector.get(tag, "") for tag in ("DX", "DY", "DZ")], line, "G1")
        covariance = gnss.numbers(
            job, [vector.get(tag, "") for tag in ("VX", "XY", "XZ", "VY", "YZ", "VZ")], line, "G1"
        )
        if self.base and self.rover and self.base[0] and self.rover[0] == job.name(vector["PN"]) != "":
            delta = gnss.between_marks(delta, self.base[1], self.base[2], self.rover[1], job.ht)
            if not isnan(sum(delta)):
                job.baseline(self.base[0], self.rover[0], line, delta, covariance)
                return
        job.pass_over(Text("RTK vectors without the base's position or an antenna height"), line)

    def warn(self) -> None:
        file, doubts = self.job.file, self.doubts
        messages = {
            "mode": warning(
                "rw5-mode-in-comment",
                "{file}, line {lines}: the mode record MO is only a comment, as in jobs that were joined. Its units "
                "were used. Check them in the report.",
                file=file,
                lines=doubts["mode"],
            ),
            "shifted": warning(
                "rw5-values-shifted",
                "{file}, line {lines}: a negative zenith or a stray field shows that the values stand under the wrong "
                "tags, as after a comma in a point's name. These sights were left out. Correct their lines.",
                file=file,
                lines=doubts["shifted"],
            ),
            "antenna": warning(
                "rw5-height-of-antenna",
                "{file}, line {lines}: the target height is the one last used for the GNSS antenna. Check ht.",
                file=file,
                lines=doubts["antenna"],
            ),
            "rise": warning(
                "rw5-height-change",
                "{file}, line {lines}: the file does not say whether the height change CE runs between the marks, or "
                "from the instrument to the target. These rows have use 0. Set it to 1 once they are between marks.",
                file=file,
                lines=doubts["rise"],
            ),
            "deleted": warning(
                "rw5-point-deleted",
                "{file}, line {lines}: the target was deleted later in the job, so these sights have use 0.",
                file=file,
                lines=doubts["deleted"],
            ),
        }
        self.job.messages += [message for kind, message in messages.items() if doubts[kind]]
