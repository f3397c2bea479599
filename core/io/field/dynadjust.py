"""The stations and measurements of DynAdjust, which DynaML and DNA spell in two ways."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import isnan, nan
from typing import NamedTuple

from ...base.messages import Text, warning
from . import gnss
from .job import FieldJob, Place

ANGLES = {"A": "angle", "B": "azimuth", "K": "azimuth", "D": "direction", "V": "zenith", "Z": "zenith"}
LENGTHS = {"S": "slope_distance", "E": "ellipsoid_distance", "L": "height_diff"}
HEIGHTS = {"H": "position", "R": "ellipsoidal_height"}
CLUSTERS = ("G", "X", "Y")
UTM_ZONES = range(1, 61)
_ZONE = re.compile(r"([NS]?) *(\d\d?)", re.ASCII)


class Station(NamedTuple):
    name: str
    line: int
    constraints: str
    type: str
    coordinates: Sequence[str]
    zone: str


class Reading(NamedTuple):
    """Angles are in packed degrees with a deviation in seconds. All else is in metres."""

    type: str
    names: Sequence[str]
    line: int
    value: str
    deviation: str
    use: bool
    heights: Sequence[str] = ("", "")
    set_line: int = 0


@dataclass
class Contents:
    """What one file holds."""

    job: FieldJob
    stations: list[Station] = field(default_factory=list)
    clusters: list[gnss.Cluster] = field(default_factory=list)
    frames: dict[str, None] = field(default_factory=dict)

    def add_frame(self, frame: str, epoch: str) -> None:
        if frame.strip():
            self.frames[f"{frame.strip()} {epoch.strip()}".strip()] = None

    def add_reading(self, reading: Reading) -> None:
        job, kind, line = self.job, reading.type, reading.line
        if kind not in ANGLES and kind not in LENGTHS and kind not in HEIGHTS:
            job.pass_over(Text("measurements of type {type}", type=kind[:1]), line)
            return
        names = reading.names[: 1 if kind in HEIGHTS else 3 if kind == "A" else 2]
        value = job.angle(reading.value, line, "dms") if kind in ANGLES else job.number(reading.value, line)
        if isnan(value) or not all(names):
            raise job.damaged(" ".join((kind, *names)), line)
        sigma = job.number(reading.deviation, line) * (1 if kind in ANGLES else 1000)
        hi, ht = (job.number(text, line) if kind in "SVZ" else nan for text in reading.heights)
        name, station, use = {**ANGLES, **LENGTHS, **HEIGHTS}[kind], names[0], reading.use
        if kind == "H":
            job.observation(name, station, "", line, dz=value, sigma=sigma, use=use)
        elif kind == "A":
            job.observation(name, station, names[2], line, value, backsight=names[1], sigma=sigma, use=use)
        else:
            value, target = 90 - value if kind == "Z" else value, "" if kind == "R" else names[1]
            in_set = f"{job.file}/{reading.set_line}" if kind == "D" else ""
            job.observation(name, station, target, line, value, sigma=sigma, use=use, hi=hi, ht=ht, set=in_set)

    def add_cluster(
        self, members: list[gnss.Member], later: list[list[list[float]]], scales: Sequence[str], use: bool
    ) -> None:
        """`later` has each member's covariances with those after it. `scales` are V, P, L and H, on the variances."""
        line = members[0].line
        whole, north, east, up = (self.job.number(scale.strip() or "1", line) for scale in scales)
        between: dict[tuple[int, int], Sequence[float]] = {}
        for first, (member, blocks) in enumerate(zip(members, later)):
            if len(blocks) not in (0, len(members) - first - 1) or not member.station:
                raise self.job.damaged(f"{member.station} {member.target}", member.line)
            between.update({(first, second): block for second, block in enumerate(blocks, first + 1)})
        self.clusters.append(gnss.Cluster(members, (whole * east, whole * north, whole * up), between, {"use": use}))

    def finish(self) -> None:
        job = self.job
        job.states(angle="dms", length="m")
        zones = [self.zone(station) for station in self.stations if station.type == "UTM"]
        for station in self.stations:
            self.add_station(station, zones[0] if zones else "")
        gnss.add_clusters(job, self.clusters)
        gnss.name_frames(job, [f"{frame}, UTM {zones[0]}" for frame in self.frames] if zones else self.frames)
        ellipsoidal = [station.name for station in self.stations if station.type in ("XYZ", "LLh")]
        if 0 < len(ellipsoidal) < len(self.stations):
            job.messages.append(
                warning(
                    "dynadjust-heights-mixed",
                    "{file} mixes heights above sea level with ellipsoidal ones, which are those of {points}. All were "
                    "taken as they stand. Bring those that are held to one kind.",
                    file=job.file,
                    points=ellipsoidal,
                )
            )

    def zone(self, station: Station) -> str:
        """Such as 55S. The south is meant unless the file says otherwise."""
        found = _ZONE.fullmatch(station.zone.upper())
        if not found or int(found[2]) not in UTM_ZONES:
            raise self.job.damaged(f"{station.name} UTM {station.zone}", station.line)
        return f"{int(found[2])}{found[1] or 'S'}"

    def add_station(self, station: Station, zone: str) -> None:
        """If any station is in UTM, all go into the first one's zone."""
        job, name, line = self.job, station.name, station.line
        first, second, height = gnss.numbers(job, station.coordinates, line, name)
        if station.type not in ("UTM", "LLH", "LLh", "XYZ"):
            raise job.unsupported(station.type, line)
        if not re.fullmatch("[CF]{3}", station.constraints):
            raise job.damaged(f"{name} {station.constraints}", line)
        if station.type == "UTM":
            place, letters = gnss.from_utm(self.zone(station), first, second), "ENH"
        elif station.type == "XYZ":
            (place, height), letters = gnss.geodetic((first, second, height)), "ENH"
        else:
            place, letters = Place(*(job.angle(text, line, "dms") for text in station.coordinates[1::-1])), "NEH"
        held = [letter for letter, constraint in zip(letters, station.constraints) if constraint == "C"]
        if station.type == "XYZ" and 0 < len(held) < len(letters):
            job.pass_over(Text("constraints on only some of X, Y and Z"), line)
            held = []
        fixed = "".join(sorted(held, key="ENH".index))
        if not zone:
            job.geographic_point(name, line, place, height, fixed=fixed)
            return
        is_on_grid = station.type == "UTM" and self.zone(station) == zone
        east, north = (first, second) if is_on_grid else gnss.to_utm(zone, place)
        if not abs(east + north + place.latitude + height) < float("inf"):
            raise job.damaged(name, line)
        job.places[name] = place
        job.point(name, line, east, north, height, fixed=fixed)
