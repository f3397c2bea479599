"""Trimble JobXML. Values are always metres and decimal degrees, and records refer to each other by their ids."""

from __future__ import annotations

from collections import defaultdict
from math import isnan, nan
from typing import NamedTuple

import numpy as np

from ...base.errors import bad_input
from ...base.messages import Text, note, warning
from . import gnss
from .job import FieldJob, Origin, Place
from .xml_stream import Record, records

PLAIN_SIGHTS = frozenset(("DirectReading", "AverageMeasurements", "AngleOnly", "HorizontalAngleOnly"))
MEANS = ("MeanTurnedAngle", "MatchedPair")
REFERRED_TO = frozenset(
    ("StationRecord", "BackBearingRecord", "TargetRecord", "AtmosphereRecord", "AntennaRecord", "ReferenceRecord")
)
OTHER_MEASUREMENTS = ("Level", "Scan", "Laser")  # in the names of records and methods
MIRRORED_GRIDS = ("IncreasingNorthWest", "IncreasingSouthEast")
_READINGS = [("Circle", tag) for tag in ("HorizontalCircle", "VerticalCircle", "EDMDistance")]
_CIRCLE = _READINGS + [(parent, f"{tag}StandardError") for parent, tag in _READINGS]
_AXES = ("East", "North", "Elevation")


class _Sight(NamedTuple):
    target: str
    line: int
    target_id: str
    circle: list[float]  # direction, zenith and distance, then their standard errors


def read(job: FieldJob) -> None:
    job.states(angle="deg", length="m", axes="ne")
    reader = _Reader(job)
    for record in records(job):
        reader.read_record(record)
    reader.add_sights()
    reader.add_vectors()
    for name, (line, origin, place, code) in reader.points.items():
        job.point(name, line, place[0], place[1], place[2], origin, code=code)


def _text(record: Record, tag: str, parent: str = "") -> str:
    return record.texts.get((parent or record.tag, tag), "").strip()


class _Reader:
    def __init__(self, job: FieldJob) -> None:
        self.job = job
        self.by_id: dict[tuple[str, str], Record] = {}
        self.sets: dict[tuple[str, str], list[_Sight]] = defaultdict(list)  # by station and backsight record
        self.vectors: list[Record] = []
        self.positions: dict[str, np.ndarray] = {}  # geocentric, roughly
        self.points: dict[str, tuple[int, Origin, list[float], str]] = {}
        self.system = ""

    def numbers(self, record: Record, parent: str, *tags: str) -> list[float]:
        return self.job.numbers([record.texts.get((parent, tag), "") for tag in tags], record.line)

    def number(self, record: Record, tag: str) -> float:
        return self.job.number(_text(record, tag), record.line)

    def referred(self, tag: str, name: str, line: int) -> Record:
        if (tag, name) not in self.by_id:
            raise bad_input(
                "jobxml-record-missing",
                "{file}, line {line}: the {tag} that this record refers to is missing. Export the whole job again.",
                file=self.job.file,
                line=line,
                tag=tag,
            )
        return self.by_id[tag, name]

    def read_record(self, record: Record) -> None:
        if record.tag == "PointRecord":
            self.read_point_record(record)
        elif record.tag == "Point":  # of Reductions, which come last: the controller's best coordinates
            self.read_point(record, "Grid", Origin.GIVEN)
        elif record.tag in REFERRED_TO:
            self.by_id[record.tag, record.id] = record
        elif record.tag in ("CoordinateSystem", "CoordinateSystemRecord"):
            self.system = " ".join(_text(record, tag) for tag in ("SystemName", "ZoneName", "DatumName")).strip()
        elif _text(record, "GridOrientation") in MIRRORED_GRIDS:
            raise self.job.unsupported(_text(record, "GridOrientation"), record.line)
        elif record.tag.endswith("Record"):
            self.job.pass_over(record.tag, record.line, any(word in record.tag for word in OTHER_MEASUREMENTS))

    def read_point_record(self, record: Record) -> None:
        job, texts, line, method = self.job, record.texts, record.line, _text(record, "Method")
        if _text(record, "Deleted") in ("true", "1"):
            job.pass_over(Text("deleted records"), line, could_be_observed=False)
            return
        if method.startswith(MEANS):
            job.pass_over(method, line, could_be_observed=False)
        elif ("PointRecord", "Circle") in texts and method in PLAIN_SIGHTS:
            circle = job.numbers([texts.get(key, "") for key in _CIRCLE], line)
            sights = self.sets[_text(record, "StationID"), _text(record, "BackBearingID")]
            sights.append(_Sight(_text(record, "Name"), line, _text(record, "TargetID"), circle))
        elif ("PointRecord", "ECEFDeltas") in texts:
            self.vectors.append(record)
        elif ("PointRecord", "Grid") not in texts:
            is_keyed_in = _text(record, "SurveyMethod") == "KeyedIn" and ("PointRecord", "Circle") not in texts
            job.pass_over(method or record.tag, line, not is_keyed_in or method.startswith(OTHER_MEASUREMENTS))
        if ("PointRecord", "Grid") in texts:
            self.read_point(record, "Grid", Origin.GIVEN)
        else:
            self.read_point(record, "ComputedGrid", Origin.SHOT)

    def read_point(self, record: Record, parent: str, origin: Origin) -> None:
        name = _text(record, "Name")
        if (record.tag, "WGS84") in record.texts:
            longitude, latitude, height = self.numbers(record, "WGS84", "Longitude", "Latitude", "Height")
            self.positions[name] = gnss.geocentric(Place(longitude, latitude), 0.0 if isnan(height) else height)
        elif (record.tag, "ECEF") in record.texts:
            self.positions[name] = np.array(self.numbers(record, "ECEF", "X", "Y", "Z"))
        if origin is Origin.GIVEN or name not in self.points:
            place = self.numbers(record, parent, *_AXES)
            if not all(map(isnan, place)):
                self.points[name] = record.line, origin, place, _text(record, "Code")

    def add_sights(self) -> None:
        job, occupied, has_sigmas = self.job, None, False
        targets = {
            name: (self.number(record, "TargetHeight"), self.number(record, "PrismConstant"))
            for (tag, name), record in self.by_id.items()
            if tag == "TargetRecord"
        }
        for (station_id, backsight_id), sights in self.sets.items():
            station = self.referred("StationRecord", station_id, sights[0].line)
            if station is occupied:
                job.new_set(sights[0].line)
            else:
                job.station(_text(station, "StationName"), station.line, self.number(station, "TheodoliteHeight"))
            occupied, scale = station, self.atmospheric_scale(station)
            if backsight := self.by_id.get(("BackBearingRecord", backsight_id)):
                circle = self.number(backsight, "Face1HorizontalCircle")
                job.backsight(_text(backsight, "BackSight"), circle, backsight.line)
            for target, line, target_id, (direction, zenith, raw, of_direction, of_zenith, of_distance) in sights:
                if target_id not in targets and raw > 0:  # its prism constant is not known
                    self.referred("TargetRecord", target_id, line)
                job.ht, constant = targets.get(target_id, (nan, nan))
                slope = raw * scale + (0.0 if isnan(constant) else constant) if raw > 0 else raw
                sigmas = (
                    of_direction * 3600 if of_direction > 0 else nan,
                    of_zenith * 3600 if of_zenith > 0 else nan,
                    of_distance * 1000 if of_distance > 0 else nan,
                )
                has_sigmas = has_sigmas or of_direction > 0
                job.sight(target, line, direction, zenith, slope, sigmas=sigmas)
            sights.clear()
        if has_sigmas:
            job.messages.append(
                note(
                    "jobxml-sigmas-kept",
                    "The readings of {file} have the controller's standard errors as their sigma. The instrument "
                    "options count only where that column is empty.",
                    file=job.file,
                )
            )

    def atmospheric_scale(self, station: Record) -> float:
        """Distances are stored raw, unless the instrument has applied the ppm itself."""
        if not (name := _text(station, "AtmosphereID")):
            return 1.0
        atmosphere = self.referred("AtmosphereRecord", name, station.line)
        ppm = self.number(atmosphere, "PPM")
        return 1.0 if isnan(ppm) or _text(atmosphere, "ApplyPPMToRawDistances") in ("false", "0") else 1 + ppm / 1e6

    def add_vectors(self) -> None:
        job, estimated = self.job, []
        for record in self.vectors:
            name, base, line = _text(record, "Name"), _text(record, "RTK_Base"), record.line
            delta = gnss.numbers(job, [_text(record, f"Delta{axis}", "ECEFDeltas") for axis in "XYZ"], line, record.tag)
            reference = self.by_id.get(("ReferenceRecord", _text(record, "ReferenceRecordID")))
            base_height, height = self.antenna_height(reference), self.antenna_height(record)
            start = self.positions.get(base, np.full(3, nan))
            if not (name and base and np.isfinite([*start, base_height, height]).all()):
                job.pass_over(Text("RTK vectors without the base's position or an antenna height"), line)
                continue
            self.positions.setdefault(name, start + delta)
            places = [gnss.geodetic(list(position))[0] for position in (start, start + delta)]
            covariance = self.numbers(record, "QualityControl2", "VCVxx", "VCVxy", "VCVxz", "VCVyy", "VCVyz", "VCVzz")
            if isnan(sum(covariance)):
                estimated.append(line)
                covariance = self.covariance_of_precisions(record, places[1])
            job.baseline(
                base, name, line, gnss.between_marks(delta, places[0], base_height, places[1], height), covariance
            )
        if self.vectors and self.system:
            gnss.name_frames(job, [self.system])
        if estimated:
            job.messages.append(
                warning(
                    "jobxml-no-covariance",
                    "{file}, line {lines}: these RTK vectors have no covariance. It was made from their horizontal "
                    "and vertical precision, where they have one. Log QC2 records to keep the true one.",
                    file=job.file,
                    lines=estimated,
                )
            )

    def antenna_height(self, record: Record | None) -> float:
        antenna = self.by_id.get(("AntennaRecord", _text(record, "AntennaID"))) if record else None
        return self.number(antenna, "ReducedHeight") if antenna else nan

    def covariance_of_precisions(self, record: Record, place: Place) -> list[float]:
        """The horizontal precision is √(σe² + σn²): with the vertical one it gives the trace of logged covariances."""
        horizontal, vertical = self.numbers(record, "Precision", "Horizontal", "Vertical")
        if not (horizontal > 0 and vertical > 0):
            return []
        axes = gnss.local_axes(place)
        return list((axes.T @ np.diag([horizontal**2 / 2, horizontal**2 / 2, vertical**2]) @ axes)[gnss.UPPER])
