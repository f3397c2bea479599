"""A CRS and its own geodetic CRS, through pyproj: no datum shift and no grid files."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pyproj

from ..base.errors import bad_input

AREA_MARGIN = 3.0  # degrees; countries use a zone well beyond its border
EQUATOR_RADIUS = 6_378_137.0  # scales degrees to nominal metres
NORTHWARD_STEP = 1e-6  # radians of latitude
HEADINGS = {"east": (1, 0), "west": (-1, 0), "north": (0, 1), "south": (0, -1)}


class Crs:
    def __init__(self, crs: pyproj.CRS, height_unit: float | None = None) -> None:
        self._crs = crs
        self.height_unit = height_unit  # metres in a unit of a compound CRS's heights
        self.name: str = crs.name
        self.geographic: bool = crs.is_geographic
        self.unit: float = crs.axis_info[0].unit_conversion_factor * (EQUATOR_RADIUS if self.geographic else 1.0)
        self.semi_major: float = crs.ellipsoid.semi_major_metre
        self.semi_minor: float = crs.ellipsoid.semi_minor_metre
        self.radians: float = crs.geodetic_crs.axis_info[0].unit_conversion_factor  # in a unit of latitude
        self._meridian = crs.prime_meridian.longitude * crs.prime_meridian.unit_conversion_factor

    @cached_property
    def identifier(self) -> str:
        """``AUTHORITY:code`` where the CRS has one, else its WKT."""
        known = self._crs.to_json_dict().get("id")
        return f"{known['authority']}:{known['code']}" if known else self._crs.to_wkt()

    @property
    def wkt(self) -> str:
        return self._crs.to_wkt()

    @cached_property
    def compass(self) -> np.ndarray:
        """(3, 3): turns a difference of the CRS's coordinates into grid east, grid north and up.

        PROJ gives north and east in the order east, north, and leaves any other axes as they are, such as Krovak's
        south and west. A polar grid's axes both point north, or both south, and stand for east and north.
        """
        compass, directions = np.eye(3), [axis.direction.lower() for axis in self._crs.axis_info[:2]]
        headings = np.array([HEADINGS.get(each, (0, 0)) for each in directions]).T
        if not self.geographic and directions != ["north", "east"] and np.linalg.det(headings):
            compass[:2, :2] = headings
        return compass

    @property
    def is_turned(self) -> bool:
        """Whether its axes point elsewhere than east and north."""
        return not np.array_equal(self.compass, np.eye(3))

    def convergence(self, grid: np.ndarray) -> np.ndarray:
        """The bearing of true north, in radians, at places (n, 2) in metres."""
        longitude, latitude = self.to_geodetic(grid)
        northward = self.to_grid(longitude, latitude + NORTHWARD_STEP) - self.to_grid(longitude, latitude)
        return np.arctan2(*(self.compass[:2, :2] @ northward.T))

    def is_same(self, other: Crs) -> bool:
        """Whether the same numbers mean the same place, to the metre."""
        return self._crs.equals(other._crs, ignore_axis_order=True)

    def covers(self, coordinates: np.ndarray) -> bool:
        """Whether most of the places (n, 2), in the CRS's own unit, lie in or near its area of use."""
        area = self._crs.area_of_use
        longitude, latitude = np.degrees(self.to_geodetic(coordinates * self.unit))
        inside = ~np.isnan(latitude)
        if area is not None:
            width = (area.east - area.west) % 360 or 360
            inside &= (longitude - area.west + AREA_MARGIN) % 360 <= width + 2 * AREA_MARGIN
            inside &= (area.south - AREA_MARGIN <= latitude) & (latitude <= area.north + AREA_MARGIN)
        return bool(2 * inside.sum() > len(inside))

    @cached_property
    def _transformers(self) -> tuple[pyproj.Transformer, pyproj.Transformer]:
        grid, geodetic = self._crs, self._crs.geodetic_crs
        make = pyproj.Transformer.from_crs
        try:
            return make(geodetic, grid, always_xy=True), make(grid, geodetic, always_xy=True)
        except pyproj.exceptions.ProjError as error:
            raise bad_input(
                "crs-without-formulas",
                "PROJ has no formulas for the projection of {crs}. Reduce the observations to the grid and set "
                "{SURFACE} to plane, or use another CRS.",
                crs=self.name,
            ) from error

    def to_grid(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        """(n, 2) metres from radians."""
        angles = (longitude - self._meridian) / self.radians, latitude / self.radians
        return np.column_stack(angles if self.geographic else _finite(self._transformers[0], *angles)) * self.unit

    def to_geodetic(self, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Longitude from Greenwich and latitude, in radians; NaN outside the projection."""
        east, north = grid[:, 0] / self.unit, grid[:, 1] / self.unit
        longitude, latitude = (east, north) if self.geographic else _finite(self._transformers[1], east, north)
        longitude, latitude = longitude * self.radians, latitude * self.radians
        on_earth = (np.abs(latitude) < np.pi / 2) & (np.abs(longitude) <= 2 * np.pi)
        return np.where(on_earth, longitude + self._meridian, np.nan), np.where(on_earth, latitude, np.nan)

    def geodesics(self, *ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Azimuth at the start, azimuth onwards at the end, and length, from longitudes and latitudes."""
        geod = pyproj.Geod(a=self.semi_major, b=self.semi_minor)
        forth, back, length = (np.asarray(x)[:-1] for x in geod.inv(*(np.append(np.degrees(x), 0.0) for x in ends)))
        return np.radians(forth), np.radians(back) + np.pi, length


def _finite(transformer: pyproj.Transformer, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # The extra element keeps pyproj from taking an array of one for a number.
    first, second = (np.asarray(x)[:-1] for x in transformer.transform(np.append(first, 0.0), np.append(second, 0.0)))
    good = np.isfinite(first) & np.isfinite(second)
    return np.where(good, first, np.nan), np.where(good, second, np.nan)


def known_crs(text: str) -> pyproj.CRS:
    """As it is stated, with its heights if it is compound."""
    try:
        return pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError as error:
        raise bad_input(
            "unknown-crs", 'CRS "{text}" is not known. Give a code such as EPSG:32633, or WKT.', text=text[:80]
        ) from error


def parse_crs(text: str) -> Crs | None:
    """None for an engineering CRS and for GeoPackage's undefined ones."""
    crs, height_unit = known_crs(text), None
    while crs.is_bound or crs.sub_crs_list:
        for part in crs.sub_crs_list[1:]:
            vertical = part.source_crs if part.is_bound else part
            if vertical.is_vertical:
                height_unit = vertical.axis_info[0].unit_conversion_factor
        crs = crs.source_crs if crs.is_bound else crs.sub_crs_list[0]
    if crs.is_engineering or crs.name.lower().startswith("undefined"):
        return None
    if not (crs.is_projected or crs.is_geographic):
        raise bad_input(
            "unusable-crs",
            "CRS {crs} is neither projected nor geographic. Transform the points to one that is.",
            crs=crs.name,
        )
    return Crs(crs, height_unit)
