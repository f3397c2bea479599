"""The builder that every reader fills: set-ups, sights, other observations and points, in degrees and metres."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from math import isnan, nan, remainder
from pathlib import Path
from typing import Any, NamedTuple

from ...base.errors import bad_input
from ...network.stochastic_model import COVARIANCES
from .file import FieldFile
from .levelling import LevelBook
from .options import FieldOptions

MM2_IN_M2 = 1e6
NO_SIGMAS = (nan, nan, nan)


class Origin(IntEnum):
    """Where a point's coordinates come from. The higher replace the lower."""

    SHOT = 1  # computed by the instrument from one sight; the first of them counts
    STATION = 2  # of a station record, and so perhaps placeholders
    GIVEN = 3  # keyed in, uploaded or adjusted


class Place(NamedTuple):
    """In degrees, positive to the east and the north."""

    longitude: float
    latitude: float


@dataclass
class SetUp:
    """What sights share. Rows refer to it, so that an instrument height can come after them."""

    station: str
    line: int
    set: str = ""
    hi: float = nan


class Row(NamedTuple):
    """An observation. `more` has any further columns of the table."""

    type: str
    setup: SetUp
    target: str
    value: float
    ht: float
    use: bool
    line: int
    sigma: float = nan
    more: Mapping[str, Any] | None = None


@dataclass
class Point:
    """One record of a point. `more` has any further columns of the table, such as fixed, code or sigma_e."""

    name: str
    line: int
    east: float
    north: float
    height: float
    origin: Origin
    more: Mapping[str, Any] = field(default_factory=dict)


class FieldJob(FieldFile):
    """What one file holds. A value that is missing is NaN."""

    def __init__(self, path: Path, options: FieldOptions, label: str = "") -> None:
        super().__init__(path, options, label)
        self.rows: list[Row] = []
        self.points: list[Point] = []
        self.correlations: list[tuple[int, str, int, str, float]] = []
        self.levels = LevelBook()
        self.places: dict[str, Place] = {}  # of the points whose latitude and longitude are known
        self.geographic_points: list[Point] = []  # those that have no other coordinates; see `places.py`
        self.when_placed: list[Callable[[Mapping[str, Place]], None]] = []  # what needs the places of all files
        self.setup: SetUp | None = None  # the current one
        self.ht = nan  # the target height, which holds until a reader sets the next
        self.superseded: set[int] = set()  # the rows of backsight records that a sight has replaced
        self.made_up: dict[str, int] = {}  # the names given to stations and targets without one, and their lines
        self.renamed: dict[str, int] = {}  # the same for targets that bore their station's name
        self._sets = 0
        self._without_hi: list[SetUp] = []
        self._backsights: dict[str, int] = {}  # the current set's backsight records, with their rows

    def station(self, name: str, line: int, hi: float = nan) -> SetUp:
        """Start an occupation, and with it a set. A station without a name gets one, with a warning."""
        self._without_hi = []
        return self._start_set(SetUp(name or self._make_up(line), line, hi=hi))

    def new_set(self, line: int) -> SetUp:
        """The circle was set anew at the same station."""
        return self._start_set(replace(self.setup, line=line)) if self.setup else self.station("", line)

    def at_station(self, name: str, line: int) -> SetUp:
        """For records that each name their station: start an occupation only if it is another one."""
        return self.setup if self.setup and name in ("", self.setup.station) else self.station(name, line)

    def instrument_height(self, hi: float, line: int) -> None:
        """For the sights to come, and for those of this occupation that have none yet."""
        setup = self.at_station("", line)
        if isnan(hi) or hi == setup.hi:
            return
        for each in self._without_hi:
            each.hi = hi
        self._without_hi = []
        self.setup = replace(setup, hi=hi)

    def backsight(self, target: str, circle: float, line: int) -> None:
        """The circle as it was set on a point. It is a direction only if no sight to that point follows in the set.

        This starts no set: call `new_set` first where the format's record does.
        """
        setup = self.at_station("", line)
        if target and target != setup.station and not isnan(circle):
            self._backsights[target] = len(self.rows)
            self.rows.append(Row("direction", setup, target, circle % 360, nan, True, line))

    def sight(
        self,
        target: str,
        line: int,
        direction: float = nan,
        zenith: float = nan,
        slope: float = nan,
        horizontal: float = nan,
        *,
        ht: float = nan,
        use: bool = True,
        code: str = "",
        sigmas: Sequence[float] = NO_SIGMAS,
    ) -> str:
        """One pointing, in the face that it was read in. Gives the target's name, which may have been changed.

        A distance of 0 is none, and a horizontal one counts only without a slope distance. `ht` holds for later
        sights too. `sigmas` are those of the direction and the zenith in arc seconds, and of the distance in mm.
        """
        setup = self.setup or self.station("", line)
        if not isnan(ht):
            self.ht = ht
        if not target:
            target = self._make_up(line)
        elif target == setup.station:
            target = f"{target}_target"
            self.renamed.setdefault(target, line)
        if slope < 0 or horizontal < 0:
            raise bad_input(
                "field-distance-negative",
                "{file}, line {line}: the distance is negative. Correct or remove the line.",
                file=self.file,
                line=line,
            )
        if target in self._backsights and use and not isnan(direction):
            self.superseded.add(self._backsights.pop(target))
        if code:
            self.points.append(Point(target, line, nan, nan, nan, Origin.SHOT, {"code": code}))
        distance_type, distance = ("slope_distance", slope) if slope > 0 else ("distance", horizontal or nan)
        if not isnan(direction):
            self.rows.append(Row("direction", setup, target, direction % 360, self.ht, use, line, sigmas[0]))
        if not isnan(zenith):
            self.rows.append(Row("zenith", setup, target, zenith % 360, self.ht, use, line, sigmas[1]))
        if not isnan(distance):
            self.rows.append(Row(distance_type, setup, target, distance, self.ht, use, line, sigmas[2]))
        return target

    def observation(
        self, kind: str, station: str, target: str, line: int, value: float = nan, *, use: bool = True, **more: Any
    ) -> int:
        """A row outside the set-ups, such as an angle or a height difference. Gives its number, for `correlate`.

        `more` are columns of the observations table, in its units: backsight, sigma, hi, ht, set, length, group.
        """
        if target == station:
            target = f"{target}_target"
            self.renamed.setdefault(target, line)
        setup = SetUp(station, line, more.pop("set", ""), more.pop("hi", nan))
        self.rows.append(Row(kind, setup, target, value, more.pop("ht", nan), use, line, more.pop("sigma", nan), more))
        return len(self.rows) - 1

    def baseline(
        self, station: str, target: str, line: int, delta: Sequence[float], covariance: Sequence[float], **more: Any
    ) -> int:
        """A geocentric vector from mark to mark. `covariance` is xx, xy, xz, yy, yz, zz in m², or empty."""
        more.update(zip(("dx", "dy", "dz"), delta))
        more.update(zip(COVARIANCES, (each * MM2_IN_M2 for each in covariance)))
        return self.observation("baseline", station, target, line, **more)

    def correlate(self, first: int, first_axis: str, second: int, second_axis: str, correlation: float) -> None:
        """Two rows by their numbers. An axis is x, y or z for a vector, and otherwise empty."""
        self.correlations.append((first, first_axis, second, second_axis, correlation))

    def point(
        self,
        name: str,
        line: int,
        east: float = nan,
        north: float = nan,
        height: float = nan,
        origin: Origin = Origin.GIVEN,
        **more: Any,
    ) -> None:
        """A point's coordinates. `more` are columns of the points table; give `fixed` only if the file says so."""
        if isnan(east + north):
            east = north = nan
        if name:
            self.points.append(Point(name, line, east, north, height, origin, more))

    def geographic_point(
        self, name: str, line: int, place: Place, height: float, origin: Origin = Origin.GIVEN, **more: Any
    ) -> None:
        """A point that has a latitude and a longitude, and no grid coordinates."""
        if not (name and abs(place.latitude) <= 90 and abs(place.longitude) <= 360):
            raise self.damaged(f"{name} {place.latitude:g} {place.longitude:g}", line)
        place = self.places[name] = Place(remainder(place.longitude, 360), place.latitude)
        self.geographic_points.append(Point(name, line, place.longitude, place.latitude, height, origin, more))

    def _start_set(self, setup: SetUp) -> SetUp:
        self._sets += 1
        setup.set = f"{self.file}/{self._sets}"
        self.setup, self._backsights = setup, {}
        if isnan(setup.hi):
            self._without_hi.append(setup)
        return setup

    def _make_up(self, line: int) -> str:
        name = f"{self.file}@{line}"
        if name in self.made_up:  # some formats have all on one line
            name = f"{name}.{len(self.made_up)}"
        self.made_up[name] = line
        return name
