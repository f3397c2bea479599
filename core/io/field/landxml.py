"""LandXML 1.0 to 1.2, and Leica's HeXML, which is LandXML with a part of its own at the end.

Units and corrections may follow the readings, so these are kept as text until the whole file is read.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from dataclasses import dataclass, field
from math import isnan, nan
from typing import NamedTuple

from ...base.errors import bad_input
from ...base.messages import Text, warning
from .job import FieldJob, Origin
from .xml_stream import Element, elements

ANGLE_UNITS = {"radians": "rad", "grads": "gon", "decimal degrees": "deg", "decimal dd.mm.ss": "dms"}
LENGTH_UNITS = {
    "meter": "m",
    "millimeter": "mm",
    "centimeter": "cm",
    "kilometer": "km",
    "foot": "ft",
    "feet": "ft",
    "ussurveyfoot": "us_ft",
}
NOT_READ = {"GPSVector": True, "GPSPosition": True, "ReducedObservation": False, "ReducedArcObservation": False}
TAGS = frozenset(
    ("Metric", "Imperial", "Application", "CgPoint", "InstrumentSetup", "InstrumentPoint", "Backsight", *NOT_READ)
) | {"RawObservation", "TPSCorrection"}
READINGS = ("horizAngle", "zenithAngle", "slopeDistance", "horizDistance", "targetHeight")
OLDER_LEICA = "LandXML Export"  # its distances have the ppm in them
FITS = math.radians(0.05)  # an angle from coordinates is the one that was read
CLEAR_MAJORITY = 3  # of angles that fit only with east first, over those that fit only with north first


class _Sight(NamedTuple):
    target: str
    line: int
    readings: tuple[str, ...]
    reference: str  # under which the HeXML part knows it


@dataclass
class _Set:
    line: int
    backsights: dict[str, tuple[str, int]] = field(default_factory=dict)  # by target: the circle and the line
    sights: list[_Sight] = field(default_factory=list)


def read(job: FieldJob) -> None:
    job.habits(angle="rad", length="m")
    reader = _Reader(job)
    for element in elements(job, TAGS):
        reader.read_element(element)
    reader.add_sights()
    reader.add_points()
    reader.warn()


def _name(point: Element | None) -> str:
    return (point.get("name") or point.get("pntRef") or point.get("desc")) if point else ""


class _Reader:
    def __init__(self, job: FieldJob) -> None:
        self.job = job
        self.setups: dict[str, tuple[str, str, int]] = {}  # by id: the station, its height and the line
        self.sets: dict[str, list[_Set]] = defaultdict(list)  # by the set-up's id
        self.points: list[tuple[str, int, str, Origin, str]] = []
        self.corrections: dict[tuple[str, str], tuple[str, str]] = {}  # by set-up and target: an id, the constant
        self.ppm: dict[str, float] = {}  # by that id
        self.has_ppm_applied = False
        self.height_unit = ""
        self.directions: list[tuple[str, list[tuple[str, float]]]] = []  # of each set, with its station
        self.shortened: dict[str, None] = {}
        self.without_height: list[int] = []

    def read_element(self, element: Element) -> None:
        tag, line = element.tag, element.line
        if element.within("HexagonLandXML"):
            self.read_correction(element)
        elif tag in NOT_READ:
            self.job.pass_over(tag, line, NOT_READ[tag])
        elif self.is_deleted(element):
            self.job.pass_over(Text("deleted records"), line, could_be_observed=False)
        elif tag == "RawObservation":
            self.read_observation(element)
        elif tag == "Backsight":
            self.read_backsight(element)
        elif tag == "CgPoint":
            origin = Origin.SHOT if "@" in element.get("name") else Origin.GIVEN
            self.points.append((element.get("name"), line, element.text, origin, element.get("code")))
        elif tag == "InstrumentPoint" and element.parent:
            name = element.parent.attributes["stationName"] = element.parent.get("stationName") or _name(element)
            self.points.append((name, line, element.text, Origin.STATION, ""))
        elif tag == "InstrumentSetup":
            self.read_setup(element)
        elif tag == "Application":
            self.has_ppm_applied = element.get("name") == OLDER_LEICA
        elif tag in ("Metric", "Imperial"):
            self.read_units(element)

    @staticmethod
    def is_deleted(element: Element) -> bool:
        around: Element | None = element
        while around and around.attributes.get("status") != "deleted":
            around = around.parent
        return around is not None

    def read_units(self, units: Element) -> None:
        for attribute, known in (
            ("angularUnit", ANGLE_UNITS),
            ("linearUnit", LENGTH_UNITS),
            ("elevationUnit", LENGTH_UNITS),
        ):
            if units.get(attribute) and units.get(attribute).lower() not in known:
                raise self.job.unsupported(f"{attribute}={units.get(attribute)}", units.line)
        if angle := ANGLE_UNITS.get(units.get("angularUnit").lower()):
            self.job.states(angle=angle)
        if length := LENGTH_UNITS.get(units.get("linearUnit").lower()):
            self.job.states(length=length)
        elif units.tag == "Imperial":
            self.job.habits(length="ft")
        if units.get("elevationUnit") != "feet":  # which foot is then the linear unit's
            self.height_unit = LENGTH_UNITS.get(units.get("elevationUnit").lower(), "")
        elif length not in ("ft", "us_ft"):
            self.height_unit = "ft"

    def read_setup(self, setup: Element) -> None:
        name, facts = self.own_id(setup), (setup.get("stationName"), setup.get("instrumentHeight"))
        if self.setups.setdefault(name, (*facts, setup.line))[:2] != facts:
            raise bad_input(
                "landxml-setup-twice",
                "{file}, line {line}: another set-up has the same id, so their readings cannot be told apart. Give "
                "each its own id.",
                file=self.job.file,
                line=setup.line,
            )

    @staticmethod
    def own_id(setup: Element) -> str:
        return setup.get("id") or f"{setup.get('stationName')}@{setup.line}"

    def setup_id(self, element: Element) -> str:
        if name := element.get("setupID"):
            return name
        group, setup = element.within("ObservationGroup"), element.within("InstrumentSetup")
        if group and group.get("setupID"):
            return group.get("setupID")
        return self.own_id(setup) if setup else f"@{group.line if group else 0}"

    def read_backsight(self, backsight: Element) -> None:
        """In a group it is a new setting of the circle. Elsewhere it may be one of several in a resection."""
        name, group = self.setup_id(backsight), backsight.within("ObservationGroup")
        target, circle, sets = _name(backsight.find("BacksightPoint")), backsight.get("circle"), self.sets[name]
        is_first_in_group = group is not None and "backsight" not in group.attributes
        if group:
            group.attributes.update(setupID=group.get("setupID") or name, backsight=target)
        if (
            not sets
            or (group and is_first_in_group and sets[-1].line < group.line)
            or sets[-1].backsights.get(target, (circle,))[0] != circle
        ):
            sets.append(_Set(backsight.line))
        sets[-1].backsights[target] = circle, backsight.line

    def read_observation(self, observation: Element) -> None:
        job, line, point = self.job, observation.line, observation.find("TargetPoint")
        readings = tuple([observation.attributes.get(name, "") for name in READINGS])
        if (offsets := observation.find("OffsetVals")) and any(
            job.number(v, line) for v in offsets.attributes.values()
        ):
            job.pass_over(Text("sights with an offset"), line)
            return
        if not readings[0] and observation.get("azimuth"):
            job.pass_over(Text("azimuths without a circle reading"), line)
        if not readings[1] and observation.get("vertDistance"):
            job.pass_over(Text("height differences without a zenith angle"), line)
        if not any(readings[:4]):
            job.pass_over(Text("observations without readings"), line)
            return
        sets, target = self.sets[self.setup_id(observation)], _name(point)
        if not sets:
            sets.append(_Set(line))
        if not any(readings[1:4]) and target in sets[-1].backsights and not sets[-1].sights:
            sets[-1].backsights[target] = readings[0], line  # Civil 3D repeats the backsight record so
            return
        sets[-1].sights.append(_Sight(target, line, readings, point.get("pntRef") if point else ""))
        if point and point.text:
            self.points.append((target, line, point.text, Origin.SHOT, ""))

    def read_correction(self, element: Element) -> None:
        if element.tag == "TPSCorrection":
            self.ppm[element.get("uniqueID")] = self.job.number(element.get("atmosphericPPM"), element.line)
        elif element.tag == "RawObservation" and (setup := element.within("InstrumentSetup")):
            key = setup.get("uniqueID"), element.get("targetPntRef")
            self.corrections[key] = element.get("tpsCorrectionRef"), element.get("reflectorConstant")

    def mark(self, name: str) -> str:
        """Leica adds @ and a suffix to a name that is measured again."""
        if "@" not in name[1:]:
            return name
        self.shortened[name] = None
        return name[: name.rindex("@")]

    def angle(self, text: str, line: int) -> float:
        if text and self.job.unit("angle") == "dms" and not isnan(value := self.job.number(text, line)):
            text = f"{value:.10f}"  # 45.30 may be written as 45.299999999999997
        return self.job.angle(text, line)

    def add_sights(self) -> None:
        job = self.job
        for setup_id, sets in self.sets.items():
            station, hi, line = self.setups.get(setup_id, ("", "", sets[0].line))
            station = job.station(self.mark(station), line, job.length(hi, line)).station
            for each in sets:
                if each is not sets[0]:
                    job.new_set(each.line)
                for target, (circle, line) in each.backsights.items():
                    job.backsight(self.mark(target), self.angle(circle, line), line)
                self.directions.append((station, [self.add_sight(setup_id, sight) for sight in each.sights]))
                each.sights.clear()

    def add_sight(self, setup_id: str, sight: _Sight) -> tuple[str, float]:
        job, line = self.job, sight.line
        circle, zenith, slope_text, horizontal, ht = sight.readings
        direction, slope, job.ht = self.angle(circle, line), job.length(slope_text, line), job.length(ht, line)
        if self.corrections and slope > 0 and not self.has_ppm_applied:
            slope = self.with_ppm(slope, setup_id, sight)
        if zenith and not ht:
            self.without_height.append(line)
        level = nan if slope > 0 else job.length(horizontal, line)
        return job.sight(self.mark(sight.target), line, direction, self.angle(zenith, line), slope, level), direction

    def with_ppm(self, slope: float, setup_id: str, sight: _Sight) -> float:
        """HeXML's distance has the prism constant c but not the weather: (s - c)(1 + ppm) + c."""
        name, text = self.corrections.get((setup_id, sight.reference or sight.target), ("", ""))
        ppm, constant = self.ppm.get(name, nan), self.job.length(text.strip() or "0", sight.line)
        if isnan(ppm):
            self.job.pass_over(Text("atmospheric corrections that were not found"), sight.line)
            return slope
        return (slope - constant) * (1 + ppm / 1e6) + constant

    def add_points(self) -> None:
        job, points = self.job, []
        for name, line, text, origin, code in self.points:
            cells = text.split()
            if len(cells) not in (0, 2, 3):
                raise job.damaged(text, line)
            if cells:
                place = complex(job.length(cells[0], line), job.length(cells[1], line))  # north + i east
                height = job.length(cells[2], line, self.height_unit) if cells[2:] else nan
                points.append((self.mark(name), line, place, height, origin, code))
        east_first = self.is_east_first({point[0]: point[2] for point in reversed(points)})
        job.states(axes="en" if east_first else "ne")
        for name, line, place, height, origin, code in points:
            east, north = (place.real, place.imag) if east_first else (place.imag, place.real)
            job.point(name, line, east, north, height, origin, code=code)
        if east_first:
            job.messages.append(
                warning(
                    "landxml-east-first",
                    "The coordinates in {file} fit its angles only with east before north, against LandXML's rule. "
                    "They were read so. Check one point.",
                    file=job.file,
                )
            )

    def is_east_first(self, places: dict[str, complex]) -> bool:
        """Exchanging the axes mirrors the network, and so turns the sign of every angle."""
        as_given = mirrored = 0
        for station, directions in self.directions:
            rays = [
                (cmath.phase(places[target] - places[station]), math.radians(direction))
                for target, direction in directions
                if station in places and target in places
            ]
            for (first_azimuth, first), (azimuth, direction) in zip(rays, rays[1:]):
                fits, fits_mirrored = (
                    abs(math.remainder(azimuth - first_azimuth - sign * (direction - first), math.pi)) < FITS
                    for sign in (1, -1)
                )
                as_given += fits and not fits_mirrored
                mirrored += fits_mirrored and not fits
        return mirrored > CLEAR_MAJORITY * as_given

    def warn(self) -> None:
        job = self.job
        if not job.rows and not job.points:
            raise bad_input(
                "landxml-without-survey",
                "{file} has no RawObservation and no point, from line 1 to the end: it holds only such things as "
                "surfaces or parcels. Export the survey with its raw observations.",
                file=job.file,
            )
        if not job.rows:
            job.messages.append(
                warning(
                    "landxml-without-readings",
                    "{file} has no RawObservation that could be read. Only its points were taken.",
                    file=job.file,
                )
            )
        if self.shortened:
            job.messages.append(
                warning(
                    "landxml-names-shortened",
                    "{file} has names with @ and a suffix, which mean a point that was measured again: {names}. The "
                    "suffix was cut off. If they are different points, rename them.",
                    file=job.file,
                    names=list(self.shortened),
                )
            )
        if self.without_height:
            job.messages.append(
                warning(
                    "landxml-no-target-height",
                    "{file}, line {lines}: a sight has no target height, which counts as 0. If it had one, fill in ht.",
                    file=job.file,
                    lines=self.without_height,
                )
            )
