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

    @property
    def curved(self) -> bool:
        return False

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
        return None

    def around(self, points: Marks, places: np.ndarray, faults: Faults) -> Surface:
        """The surface made ready for these points, some of which are known to lie at `places`."""
        return self

    def at(self, positions: np.ndarray) -> View:
        return View(positions)

    def curvature(self, delta: np.ndarray) -> np.ndarray:
        """1 / R of the level surface along each difference (m, 3) of east, north and up."""
        return np.zeros(len(delta))

    def to_local(self, positions: np.ndarray) -> np.ndarray:
        """Positions on a plane that is true to scale and angle around the network."""
        return positions

    def from_local(self, local: np.ndarray) -> np.ndarray:
        return local

    def local_vectors(self, vectors: np.ndarray, frame: Frame) -> np.ndarray:
        """Grid or geocentric vectors, roughly as that plane has them."""
        return vectors
