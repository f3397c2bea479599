"""Two surfaces that reduce no length: a plane whose axes do not point east and north, and a site grid."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..base.faults import Faults
from ..base.messages import Text
from .observation_types import Frame
from .surface import Difference, Marks, Surface, View, opposite

EARTH_RADIUS = 6_371_000.0
PLUMB = 1e-3  # m; a sight that is shorter in plan has no vertical plane to be bent in


@dataclass(frozen=True)
class TurnedPlane(Surface):
    """Sights and steps are taken towards grid east and north, wherever the CRS's own axes point."""

    half_fixed: np.ndarray = field(default_factory=lambda: np.zeros(1, bool))  # east or north, not both

    @property
    def is_own_local_plane(self) -> bool:
        return False

    @property
    def compass(self) -> np.ndarray:
        return np.eye(3) if self.crs is None else self.crs.compass

    def around(self, points: Marks, places: np.ndarray, faults: Faults) -> Surface:
        return replace(self, half_fixed=points.fixed[:, 0] != points.fixed[:, 1])

    def at(self, positions: np.ndarray) -> View:
        return TurnedView(self, positions)

    def to_local(self, positions: np.ndarray) -> np.ndarray:
        return turned(positions, self.compass)

    def from_local(self, local: np.ndarray) -> np.ndarray:
        return turned(local, self.compass.T)

    def local_vectors(self, vectors: np.ndarray, frame: Frame) -> np.ndarray:
        return turned(vectors, self.compass) if frame is Frame.GRID else vectors


def turned(vectors: np.ndarray, compass: np.ndarray) -> np.ndarray:
    """(n, 3) vectors turned in plan. A missing height does not spoil east and north, nor they the height."""
    return np.column_stack([vectors[:, :2] @ compass[:2, :2].T, vectors[:, 2]])


class TurnedView(View):
    def __init__(self, surface: TurnedPlane, positions: np.ndarray) -> None:
        super().__init__(positions)
        self._compass = surface.compass
        # A half-fixed point's unknowns are the CRS's own axes, of which one is held.
        self._along_axes = np.broadcast_to(surface.half_fixed, len(positions))[:, None]

    def difference(
        self, frame: Frame, station: np.ndarray, target: np.ndarray, hi: np.ndarray, ht: np.ndarray
    ) -> Difference:
        delta = super().difference(frame, station, target, hi, ht).delta
        if frame is Frame.GRID:
            return self._in_axes(delta)
        return Difference(turned(delta, self._compass), opposite)

    def from_place(self, point: np.ndarray, place: np.ndarray) -> Difference:
        return self._in_axes(super().from_place(point, place).delta)

    def _in_axes(self, delta: np.ndarray) -> Difference:
        return Difference(delta, lambda gradient: opposite(turned(gradient, self._compass)))

    def over_unknowns(self, point: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        return np.where(self._along_axes[point], turned(gradient, self._compass.T), gradient)

    def moved(self, steps: np.ndarray) -> np.ndarray:
        return self.positions + np.where(self._along_axes, steps, turned(steps, self._compass.T))

    def offsets_from(self, origins: np.ndarray) -> np.ndarray:
        return turned(self.positions - origins, self._compass)

    def grid_axes(self) -> np.ndarray:
        return np.broadcast_to(self._compass[:2, :2].T, (len(self.positions), 2, 2))


@dataclass(frozen=True)
class SiteGrid(TurnedPlane):
    """East and north are true to scale on the ground, and heights count from a level surface, which is curved."""

    refraction: float = 0.0

    @property
    def curved(self) -> bool:
        return True

    @property
    def description(self) -> Text:
        return Text("Site grid at ground scale. Sights feel curvature and refraction, and no length was reduced.")

    def curvature(self, delta: np.ndarray) -> np.ndarray:
        return np.full(len(delta), 1 / EARTH_RADIUS)

    def at(self, positions: np.ndarray) -> View:
        return SiteView(self, positions)


class SiteView(TurnedView):
    def __init__(self, surface: SiteGrid, positions: np.ndarray) -> None:
        super().__init__(surface, positions)
        self._refraction = surface.refraction

    def difference(
        self, frame: Frame, station: np.ndarray, target: np.ndarray, hi: np.ndarray, ht: np.ndarray
    ) -> Difference:
        straight = super().difference(frame, station, target, hi, ht)
        if frame not in (Frame.GROUND, Frame.REFRACTED):
            return straight
        return _dipped(straight.delta, self._refraction if frame is Frame.REFRACTED else 0.0)


def _dipped(delta: np.ndarray, refraction: float) -> Difference:
    """The sight as the station sees it: turned down in its vertical plane by t = (d - k s) / 2R.

    The grid's distance d and rise u hold in the horizon of the sight's middle, against which the station's leans by
    d / 2R. Refraction lifts a sight of length s by k s / 2R. So d' = d cos t + u sin t and u' = u cos t - d sin t.
    """
    level, rise = np.hypot(*delta[:, :2].T), np.nan_to_num(delta[:, 2])
    plumb = level < PLUMB
    heading = delta[:, :2] / np.where(plumb, np.inf, level)[:, None]
    length = np.maximum(np.hypot(level, rise), PLUMB)
    dip = np.where(plumb, 0.0, (level - refraction * length) / (2 * EARTH_RADIUS))
    sin, cos = np.sin(dip), np.cos(dip)
    seen_level, seen_rise = level * cos + rise * sin, rise * cos - level * sin
    stretch = np.where(plumb, 1.0, seen_level / np.maximum(level, PLUMB))[:, None]

    def pull(gradient: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        along, up = (gradient[:, :2] * heading).sum(axis=1), gradient[:, 2]
        by_dip = (along * seen_rise - up * seen_level) / (2 * EARTH_RADIUS)
        by_level = along * cos - up * sin + by_dip * (1 - refraction * level / length)
        by_rise = along * sin + up * cos - by_dip * refraction * rise / length
        across = (gradient[:, :2] - along[:, None] * heading) * stretch
        return opposite(np.column_stack([across + by_level[:, None] * heading, by_rise]))

    return Difference(
        np.column_stack([delta[:, :2] * stretch, np.where(np.isnan(delta[:, 2]), np.nan, seen_rise)]), pull
    )
