"""The ellipsoid: observations as they were made on the ground, coordinates in any CRS."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..base.faults import Faults
from ..base.messages import Message, Text, error, note
from .crs import Crs
from .geoid import Geoid, completed
from .observation_types import Frame, ObservationType
from .site_grid import turned
from .surface import Difference, Marks, Surface, View, opposite

PROBE = 2e-6  # radians; the step that the projection's derivatives are taken over
ROUND_TRIP = 1.0  # m; a projection that returns worse than this is outside its domain


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("nij,nj->ni", matrices, vectors)


def _times_left(vectors: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    return np.einsum("ni,nij->nj", vectors, matrices)


def _inverted(matrices: np.ndarray) -> np.ndarray:
    """Of (n, 2, 2), NaN allowed."""
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    return (np.array([[d, -b], [-c, a]]) / (a * d - b * c)).transpose(2, 0, 1)


def _with_height(matrices: np.ndarray) -> np.ndarray:
    """(n, 2, 2) as (n, 3, 3) that leaves heights alone, also where there is no plan position."""
    full = np.tile(np.eye(3), (len(matrices), 1, 1))
    full[:, :2, :2] = np.where(np.isnan(matrices), np.eye(2), matrices)
    return full


def axes_at(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """(n, 3, 3): east, north and up (rows) as geocentric unit vectors."""
    sin_lon, cos_lon, sin_lat, cos_lat = np.sin(longitude), np.cos(longitude), np.sin(latitude), np.cos(latitude)
    east, north = [-sin_lon, cos_lon, 0 * sin_lon], [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]
    return np.array([east, north, [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]]).transpose(2, 0, 1).copy()


@dataclass(frozen=True)
class Ellipsoid(Surface):
    crs: Crs
    geoid: Geoid = field(default_factory=Geoid)
    refraction: float = 0.0
    mean_height: float = 0.0
    half_fixed: np.ndarray = field(default_factory=lambda: np.zeros(1, bool))  # east or north, not both
    centre: np.ndarray = field(default_factory=lambda: np.eye(3))  # the axes of the local plane

    @property
    def curved(self) -> bool:
        return True

    @property
    def on_ellipsoid(self) -> bool:
        return True

    @property
    def is_own_local_plane(self) -> bool:
        return False

    @property
    def description(self) -> Text:
        return Text("Ellipsoid of {crs}. Observations are on the ground.", crs=self.crs.name)

    def objection_to(self, observation_type: ObservationType) -> Message | None:
        if self.geographic and observation_type.frame is Frame.GRID and observation_type.quantity.is_vector:
            return error(
                "type-needs-grid",
                "is in grid east and north, which a geographic CRS lacks. Use a projected CRS, or the type baseline.",
            )
        if self.geographic and observation_type.frame is Frame.GRID and observation_type.quantity.is_length:
            return error(
                "distance-needs-grid",
                "is a length on the grid, which a geographic CRS lacks. Use a projected CRS, or the type "
                "ellipsoid_distance.",
            )
        return None

    def around(self, points: Marks, places: np.ndarray, faults: Faults) -> Surface:
        placed = ~np.isnan(places[:, 0])
        if not placed.any():
            faults.notes.append(
                note(
                    "not-on-ellipsoid",
                    "No point has an east and a north, so the network could not be put on the ellipsoid.",
                )
            )
            return Surface(self.crs)
        longitude, latitude = self.crs.to_geodetic(places[placed])
        lost = ~(np.hypot(*(self.crs.to_grid(longitude, latitude) - places[placed, :2]).T) < ROUND_TRIP)
        if lost.any():
            faults.add(
                error(
                    "outside-projection",
                    "{table}: the coordinates of {points} lie outside {crs}. Check the CRS, and that east and north "
                    "are not swapped. Local coordinates need no CRS.",
                    table=points.table.name,
                    points=points.ids[placed][lost],
                    crs=self.crs.name,
                )
            )
            return self
        x, y, z = np.median(axes_at(longitude, latitude)[:, 2], axis=0)[:, None]
        centre = axes_at(np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)))[0]
        geoid = self.geoid.for_points(points)
        return replace(self, geoid=geoid, half_fixed=points.fixed[:, 0] != points.fixed[:, 1], centre=centre)

    def at(self, positions: np.ndarray) -> EllipsoidView:
        return EllipsoidView(self, positions)

    def geodetic(self, geocentric: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Longitude, latitude and height of (n, 3) X, Y, Z, by Bowring's formula: to a micrometre near the ground."""
        a, b = self.crs.semi_major, self.crs.semi_minor
        x, y, z = geocentric.T
        from_axis = np.hypot(x, y)
        reduced, excess = np.arctan2(a * z, b * from_axis), a * a - b * b
        latitude = np.arctan2(z + excess / b * np.sin(reduced) ** 3, from_axis - excess / a * np.cos(reduced) ** 3)
        height = from_axis * np.cos(latitude) + z * np.sin(latitude) - a * a / self.radii(latitude)[1]
        return np.arctan2(y, x), latitude, height

    def with_observed(self, places: np.ndarray, geocentric: np.ndarray, heights: np.ndarray) -> np.ndarray:
        longitude, latitude, height = self.geodetic(geocentric)
        plan = np.where(np.isnan(places[:, :2]), self.crs.to_grid(longitude, latitude), places[:, :2])
        height = np.where(np.isnan(heights), height, heights) - completed(
            self.geoid.at(*self.crs.to_geodetic(plan)).height
        )
        return np.column_stack([plan, np.where(np.isnan(places[:, 2]), height, places[:, 2])])

    def radii(self, latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of curvature: in the meridian, M = b² / (a W³), and across it, N = a / W, with W² = 1 - e² sin²(latitude)."""
        a, b = self.crs.semi_major, self.crs.semi_minor
        w = np.sqrt(1 - (1 - (b / a) ** 2) * np.sin(latitude) ** 2)
        return b * b / a / w**3, a / w

    @cached_property
    def _local_scale(self) -> np.ndarray:
        return np.array(self.radii(np.arcsin(self.centre[2, 2]))[::-1])

    def curvature(self, delta: np.ndarray) -> np.ndarray:
        """At the network's centre, by Euler's formula."""
        eastward = np.sin(np.arctan2(delta[:, 0], delta[:, 1])) ** 2
        return eastward / self._local_scale[0] + (1 - eastward) / self._local_scale[1]

    def to_local(self, positions: np.ndarray) -> np.ndarray:
        """A stereographic chart of the normals, which is all that start values and rank need."""
        normal = axes_at(*self.crs.to_geodetic(positions))[:, 2] @ self.centre.T
        return np.column_stack([2 * normal[:, :2] / (1 + normal[:, 2:]) * self._local_scale, positions[:, 2]])

    def from_local(self, local: np.ndarray) -> np.ndarray:
        chart = local[:, :2] / self._local_scale
        x, y, z = (np.column_stack([chart, 1 - (chart**2).sum(axis=1) / 4]) @ self.centre).T
        return np.column_stack([self.crs.to_grid(np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))), local[:, 2]])

    def local_vectors(self, vectors: np.ndarray, frame: Frame) -> np.ndarray:
        if frame is Frame.GEOCENTRIC or self.geographic:
            return vectors @ self.centre.T if frame is Frame.GEOCENTRIC else vectors
        if frame is Frame.COMPASS:
            vectors = turned(vectors, self.crs.compass.T)
        origin, east, north = self.from_local(np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0]]))
        return vectors @ np.linalg.inv([east - origin, north - origin, [0, 0, 1]])


class EllipsoidView(View):
    """Each point's geodetic coordinates and axes."""

    def __init__(self, surface: Ellipsoid, positions: np.ndarray) -> None:
        super().__init__(positions)
        self.surface, crs = surface, surface.crs
        longitude, latitude = crs.to_geodetic(positions)
        by_longitude = crs.to_grid(longitude + PROBE, latitude) - crs.to_grid(longitude - PROBE, latitude)
        by_latitude = crs.to_grid(longitude, latitude + PROBE) - crs.to_grid(longitude, latitude - PROBE)
        by_angle = np.stack([by_longitude, by_latitude], axis=2) / (2 * PROBE)
        # Some inverse projections are series that are good to a millimetre only.
        mend = _times(_inverted(by_angle), positions[:, :2] - crs.to_grid(longitude, latitude))
        self.longitude, self.latitude = longitude + mend[:, 0], latitude + mend[:, 1]
        geoid = surface.geoid.at(self.longitude, self.latitude)
        self._undulation, self._deflection, self._slope = (
            completed(geoid.height),
            np.nan_to_num(geoid.deflection),
            geoid.slope,
        )
        self.height = np.where(np.isnan(positions[:, 2]), surface.mean_height, positions[:, 2]) + self._undulation
        self.meridian, self.normal = surface.radii(self.latitude)
        metres = np.column_stack([(self.normal + self.height) * np.cos(self.latitude), self.meridian + self.height])
        self._grid = by_angle / metres[:, None, :]

    @cached_property
    def axes(self) -> np.ndarray:
        return axes_at(self.longitude, self.latitude)

    @cached_property
    def plumb_axes(self) -> np.ndarray:
        """Those of a levelled instrument: of the astronomic latitude + xi and longitude + eta / cos(latitude).

        That gives the corrections of zeniths and directions, and Laplace's equation for azimuths.
        """
        if not self._deflection.any():
            return self.axes
        xi, eta = self._deflection.T
        return axes_at(self.longitude + eta / np.cos(self.latitude), self.latitude + xi)

    @cached_property
    def _steps(self) -> np.ndarray:
        """How X, Y, Z change with a metre east, north and up (rows). At one height a point follows the geoid."""
        if not self._slope.any():
            return self.axes
        steps = self.axes.copy()
        steps[:, :2] += self._slope[:, :, None] * self.axes[:, 2:]
        return steps

    @cached_property
    def geocentric(self) -> np.ndarray:
        flattening = (self.surface.crs.semi_minor / self.surface.crs.semi_major) ** 2
        return self.axes[:, 2] * (self.normal[:, None] * [1.0, 1.0, flattening] + self.height[:, None])

    @cached_property
    def _unknowns(self) -> np.ndarray:
        """The ground step of each unknown. A half-fixed point moves along the grid, not due east or north."""
        ground = _inverted(self._grid)
        along_grid = ground / np.linalg.norm(ground, axis=1)[:, None]
        return _with_height(np.where(self.surface.half_fixed[:, None, None], along_grid, np.eye(2)))

    def difference(
        self, frame: Frame, station: np.ndarray, target: np.ndarray, hi: np.ndarray, ht: np.ndarray
    ) -> Difference:
        if frame in (Frame.GEODESIC, Frame.ELLIPSOID):
            return self._geodesic(station, target, on_ground=frame is Frame.GEODESIC)
        if frame is Frame.GEOCENTRIC:
            delta = self.geocentric[target] - self.geocentric[station]
            return Difference(delta, lambda g: (-_times(self._steps[station], g), _times(self._steps[target], g)))
        if frame is Frame.GRID:
            return self._in_grid(station, target)
        if frame is Frame.COMPASS:
            compass, (delta, pull) = self.surface.crs.compass, self._in_grid(station, target)
            return Difference(turned(delta, compass), lambda g: pull(turned(g, compass.T)))
        return self._sight(station, target, hi, ht, self.surface.refraction if frame is Frame.REFRACTED else 0.0)

    def of_point(self, frame: Frame, point: np.ndarray) -> Difference:
        if frame is Frame.GEOCENTRIC:
            return Difference(self.geocentric[point], lambda g: opposite(_times(self._steps[point], g)))
        return Difference(self.positions[point] + np.outer(self._undulation[point], [0, 0, 1]), opposite)

    def _sight(
        self, station: np.ndarray, target: np.ndarray, hi: np.ndarray, ht: np.ndarray, refraction: float
    ) -> Difference:
        """delta = R (X_target - X_station), with the station's axes R. Refraction takes k s / 2r off its zenith."""
        here, there = self.plumb_axes[station], self.plumb_axes[target]
        delta = _times(here, self.geocentric[target] - self.geocentric[station] + ht[:, None] * there[:, 2])
        delta[:, 2] -= hi
        if refraction:
            level = np.maximum(np.hypot(*delta[:, :2].T), 1e-12)
            length = np.hypot(level, delta[:, 2])
            zenith = np.arctan2(level, delta[:, 2]) - refraction * length / (2 * self._radius(station, delta))
            delta = np.column_stack(
                [delta[:, :2] * (length * np.sin(zenith) / level)[:, None], length * np.cos(zenith)]
            )

        def pull(gradient: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            # A station that moves takes its horizon along: a step (de, dn) turns its axes by the angles
            # w = (-dn / M, de / N, de tan(latitude) / N), which changes delta by delta × w, and the value by
            # w · (gradient × delta).
            about_east, about_north, about_up = np.cross(gradient, delta).T
            east = (about_north + about_up * np.tan(self.latitude[station])) / self.normal[station]
            turning = np.column_stack([east, -about_east / self.meridian[station], np.zeros(len(east))])
            geocentric = _times_left(gradient, here)
            at_station = gradient if self._steps is self.plumb_axes else _times(self._steps[station], geocentric)
            return turning - at_station, _times(
                there if self._steps is self.plumb_axes else self._steps[target], geocentric
            )

        return Difference(delta, pull)

    def _radius(self, station: np.ndarray, delta: np.ndarray) -> np.ndarray:
        """Of curvature in the azimuth a of `delta`: 1 / R = sin²a / N + cos²a / M (Euler)."""
        eastward = np.sin(np.arctan2(delta[:, 0], delta[:, 1])) ** 2
        return 1 / (eastward / self.normal[station] + (1 - eastward) / self.meridian[station])

    def _geodesic(self, station: np.ndarray, target: np.ndarray, on_ground: bool = True) -> Difference:
        """The geodesic. On the ground it is lengthened by 1 + h / R to the mean ellipsoidal height h of its ends."""
        ends = (self.longitude[station], self.latitude[station], self.longitude[target], self.latitude[target])
        forth, onwards, length = self.surface.crs.geodesics(*ends)
        heading = np.column_stack([np.sin(forth), np.cos(forth), np.zeros(len(forth))])
        here, there = 1 + np.stack([self.height[station], self.height[target]]) / self._radius(station, heading)
        if on_ground:
            length = length * (here + there) / 2

        def pull(gradient: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            at_end = (gradient[:, 1] + 1j * gradient[:, 0]) * np.exp(1j * (onwards - forth))
            at_target = np.column_stack([at_end.imag, at_end.real, gradient[:, 2]])
            if on_ground:
                return -gradient, at_target
            return -gradient / here[:, None], at_target / there[:, None]  # the steps are on the ground

        return Difference(heading * length[:, None], pull)

    def _in_grid(self, station: np.ndarray, target: np.ndarray) -> Difference:
        delta, grid = self.positions[target] - self.positions[station], _with_height(self._grid)
        if self.surface.geographic and not np.isnan(delta[:, 0]).all():  # grid north is true north
            plan = self._geodesic(station, target).delta
            return Difference(np.column_stack([plan[:, :2], delta[:, 2]]), opposite)
        return Difference(delta, lambda g: (-_times_left(g, grid[station]), _times_left(g, grid[target])))

    def from_place(self, point: np.ndarray, place: np.ndarray) -> Difference:
        grid = _with_height(self._grid[point])
        # With one of east and north alone there is no ground direction but the grid's.
        along_grid = np.eye(3) / np.linalg.norm(grid, axis=2)[:, None]
        whole = ~np.isnan(place[:, :2]).any(axis=1)
        ground = np.where(whole[:, None, None], _with_height(_inverted(self._grid[point])), along_grid)
        delta = _times(ground, np.nan_to_num(self.positions[point] - place))
        return Difference(delta, lambda g: opposite(_times_left(_times_left(g, ground), grid)))

    def over_unknowns(self, point: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        return _times_left(gradient, self._unknowns[point]) if self.surface.half_fixed.any() else gradient

    def moved(self, steps: np.ndarray) -> np.ndarray:
        change = _times(_with_height(self._grid), _times(self._unknowns, steps))
        change[self.surface.half_fixed[:, None] & (steps == 0)] = 0.0
        return self.positions + change

    def offsets_from(self, origins: np.ndarray) -> np.ndarray:
        apart = self.positions - origins
        return np.column_stack([_times(_inverted(self._grid), apart[:, :2]), apart[:, 2]])

    def grid_axes(self) -> np.ndarray:
        return self._grid
