"""The plane, which is also the interface of every surface.

Positions are (n, 3) east, north and height in the CRS's axes, scaled to metres. Steps, offsets and
gradients are metres on the ground, towards true east, north and up. On the plane the two agree.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from ..base.faults import Faults
from ..base.messages import Message, Text, error
from ..base.table import Table
from .observation_types import Frame, ObservationType

if TYPE_CHECKING:
    from .crs import Crs
    from .geoid import Geoid


class Marks(Protocol):
    """What a surface needs to know of the points."""

    @property
    def table(self) -> Table: ...
    @property
    def ids(self) -> np.ndarray: ...
    @property
    def fixed(self) -> np.ndarray: ...
    @property
    def geoid(self) -> np.ndarray: ...
    @property
    def deflection(self) -> np.ndarray: ...


class Difference(NamedTuple):
    delta: np.ndarray  # (m, 3)
    pull: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # a gradient over delta -> over station, over target


def opposite(gradient: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return -gradient, gradient


class View:
    """A surface with the points at certain positions."""

    def __init__(self, positions: np.ndarray) -> None:
        self.positions = positions

    def difference(
        self, frame: Frame, station: np.ndarray, target: np.ndarray, hi: np.ndarray, ht: np.ndarray
    ) -> Difference:
        """From each station to its target, in the frame."""
        delta = self.positions.take(target, 0) - self.positions.take(station, 0)
        if frame in (Frame.GROUND, Frame.REFRACTED):
            delta[:, 2] += ht - hi
        return Difference(delta, opposite)

    def from_place(self, point: np.ndarray, place: np.ndarray) -> Difference:
        """From an observed `place` (m, 3), whose other coordinates are NaN, to the point."""
        return Difference(np.nan_to_num(self.positions[point] - place), opposite)

    def of_point(self, frame: Frame, point: np.ndarray) -> Difference:
        """From the frame's origin to each point."""
        return Difference(self.positions[point], opposite)

    def over_unknowns(self, point: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """A gradient over the point's ground axes, as one over its unknowns."""
        return gradient

    def moved(self, steps: np.ndarray) -> np.ndarray:
        """The positions after a step (n, 3) of the unknowns."""
        return self.positions + steps

    def offsets_from(self, origins: np.ndarray) -> np.ndarray:
        """How far each point lies from its origin, on the ground."""
        return self.positions - origins

    def grid_axes(self) -> np.ndarray:
        """(n, 2, 2): the grid's east and north (rows) for a metre east and north on the ground."""
        return np.broadcast_to(np.eye(2), (len(self.positions), 2, 2))


@dataclass(frozen=True)
class Surface:
    crs: Crs | None = None
    geoid: Geoid | None = None  # only the ellipsoid has one

    @property
    def curved(self) -> bool:
        """Whether level surfaces are."""
        return False

    @property
    def on_ellipsoid(self) -> bool:
        """Whether lengths are reduced, and north is true north."""
        return False

    @property
    def is_own_local_plane(self) -> bool:
        """Whether its equations are those of the plane of `to_local`."""
        return True

    @property
    def geographic(self) -> bool:
        return self.crs is not None and self.crs.geographic

    @property
    def description(self) -> Text:
        if self.crs:
            return Text("Plane ({crs}, taken as Cartesian). Nothing was reduced.", crs=self.crs.name)
        return Text("Plane (local Cartesian coordinates). Nothing was reduced.")

    def objection_to(self, observation_type: ObservationType) -> Message | None:
        """Why a type cannot be computed on this surface, if it cannot."""
        if observation_type.frame is Frame.GEOCENTRIC:
            return error(
                "type-needs-ellipsoid",
                "is geocentric and needs the ellipsoid. Give the points a CRS, or use the type vector.",
            )
        if observation_type.frame is Frame.ELLIPSOID:
            return error(
                "type-refers-to-ellipsoid",
                "needs the ellipsoid. Give the points a CRS and one of them an east and a north, and leave {SURFACE} "
                "at auto.",
            )
        return None

    def around(self, points: Marks, places: np.ndarray, faults: Faults) -> Surface:
        """The surface made ready for these points, some of which are known to lie at `places`."""
        return self

    def at(self, positions: np.ndarray) -> View:
        return View(positions)

    def curvature(self, delta: np.ndarray) -> np.ndarray:
        """1 / R of the level surface along each difference (m, 3) of east, north and up."""
        return np.zeros(len(delta))

    def with_observed(self, places: np.ndarray, geocentric: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """`places` (n, 3), completed from the points' observed X, Y, Z and their heights above the ellipsoid."""
        return places

    def to_local(self, positions: np.ndarray) -> np.ndarray:
        """Positions on a plane that is true to scale and angle around the network."""
        return positions

    def from_local(self, local: np.ndarray) -> np.ndarray:
        return local

    def local_vectors(self, vectors: np.ndarray, frame: Frame) -> np.ndarray:
        """Grid or geocentric vectors, roughly as that plane has them."""
        return vectors
