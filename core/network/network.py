"""A checked network as frozen arrays, in metres and radians."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..base.arrays import distinct_pairs, group_median
from ..base.messages import Message, Text
from ..base.table import Table
from ..geodesy.observation_types import (
    OWN_HEIGHT,
    POSITION,
    SCALAR,
    TYPES,
    VECTOR,
    Frame,
    ObservationType,
    Quantity,
    types_where,
)
from ..geodesy.surface import Surface
from ..geodesy.units import MM, Units
from .options import ReadOptions

HORIZONTAL, HEIGHT = 0, 1  # a point's two dimensions, each known or unknown as a whole
DIMENSION = np.array([HORIZONTAL, HORIZONTAL, HEIGHT])  # of east, north and height


@dataclass(frozen=True)
class Points:
    """The point table's rows, then the points that only the observations name."""

    table: Table
    listed: int  # how many the table had
    ids: np.ndarray
    given: np.ndarray  # (n, 3) east, north, height; NaN where missing
    fixed: np.ndarray  # (n, 3) masks
    datum: np.ndarray
    observed: np.ndarray  # (n, 3) values of weighted control, NaN elsewhere
    sigma: np.ndarray  # and their sigmas
    geoid: np.ndarray  # NaN where the table has none
    deflection: np.ndarray  # (n, 2) xi and eta, likewise
    tolerance: np.ndarray  # NaN where there is none
    cost: np.ndarray

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[str, int]:
        return dict(zip(self.ids.tolist(), range(len(self.ids))))


@dataclass(frozen=True)
class Rows:
    """The observation table, one element a row."""

    table: Table
    ids: np.ndarray
    cost: np.ndarray
    required: np.ndarray

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True)
class Equations:
    """One element for each observed number: in table order, a vector giving three, then weighted control."""

    type: np.ndarray  # index into observation_types.TYPES
    axis: np.ndarray  # of a vector's component, or a plumb sight's offset; else SCALAR
    row: np.ndarray  # of the observation table; -1 for weighted control
    station: np.ndarray
    target: np.ndarray  # the station again, for a position
    backsight: np.ndarray  # -1 but for angles
    set: np.ndarray  # of a direction, counted over all stations; else -1
    value: np.ndarray  # as in the first face; NaN in a plan
    second_face: np.ndarray
    unlevelled: np.ndarray  # an angle that was read on a tilted instrument
    sigma: np.ndarray  # without the parts that depend on the sight's length
    from_options: np.ndarray  # the sigma is the instrument's
    hi: np.ndarray
    ht: np.ndarray
    use: np.ndarray
    group: np.ndarray  # index into Network.groups

    def __len__(self) -> int:
        return len(self.type)

    def take(self, which: np.ndarray) -> Equations:
        return Equations(*(getattr(self, each.name)[which] for each in fields(self)))

    def joined(self, other: Equations) -> Equations:
        return Equations(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    def type_of(self, equation: int) -> ObservationType:
        return TYPES[self.type[equation]]

    def having(self, trait: Callable[[ObservationType], object]) -> np.ndarray:
        """Mask of the equations whose type has the trait."""
        return types_where(trait).take(self.type)

    def measuring(self, *quantities: Quantity, frame: Frame | None = None) -> np.ndarray:
        """Mask of the equations that measure any of the quantities, in any frame unless one is named."""
        return self.having(lambda each: each.quantity in quantities and frame in (None, each.frame))

    @cached_property
    def angular(self) -> np.ndarray:
        return self.having(lambda each: each.quantity.angular)

    @cached_property
    def is_length(self) -> np.ndarray:
        return self.having(lambda each: each.quantity.is_length)

    @property
    def is_sight(self) -> np.ndarray:
        """Mask of the angles and lengths, which are the equations that are not linear."""
        return self.angular | self.is_length

    @cached_property
    def is_plumb_sight(self) -> np.ndarray:
        """Mask of the equations of zeniths of 0° or 180°. Each has two: its offsets to the east and to the north."""
        return self.angular & (self.axis != SCALAR)

    @cached_property
    def is_component(self) -> np.ndarray:
        """Mask of the equations whose value stands in dx, dy or dz."""
        return (self.axis != SCALAR) & ~self.angular

    @cached_property
    def is_plumbing(self) -> np.ndarray:
        """Mask of the equations that put one point over another: of levelled plumb sights, and vectors of 0, 0."""
        zero = np.flatnonzero(self.measuring(VECTOR, frame=Frame.GRID) & (self.axis < 2) & (self.value == 0))
        first = zero[:-1][self.row[zero[:-1]] == self.row[zero[1:]]]
        plumbing = self.is_plumb_sight & ~self.unlevelled
        plumbing[first] = plumbing[first + 1] = True
        return plumbing

    @cached_property
    def is_control(self) -> np.ndarray:
        """Mask of the equations that observe where one point is."""
        return self.having(lambda each: each.quantity.ends == 1)

    def observed_coordinates(self, count: int, among: np.ndarray) -> np.ndarray:
        """(count, 3): the coordinates that the equations `among` observe. X, Y and Z come together, and mark all."""
        observed, which = np.zeros((count, 3), bool), np.flatnonzero(among & self.is_control)
        observed[self.station[which], np.where(self.axis[which] == SCALAR, 2, self.axis[which])] = True
        return observed

    @cached_property
    def dimensions(self) -> np.ndarray:
        """(m, 2): whether each involves the horizontal position, and the height, of its points."""
        by_type = np.array([[each.dimensions(axis) for axis in (0, 1, 2, SCALAR)] for each in TYPES])
        dimensions = by_type[self.type, self.axis]
        dimensions[np.flatnonzero(self.unlevelled), HEIGHT] = True
        return dimensions

    @cached_property
    def ends(self) -> np.ndarray:
        """(m, 3) station, target and backsight; the station stands in for a missing one."""
        return np.column_stack([self.station, self.target, np.where(self.backsight < 0, self.station, self.backsight)])

    def lines(self, among: np.ndarray, count: int) -> np.ndarray:
        """(k, 2): the pairs of `count` points that the equations `among` run between, each once and sorted."""
        sights = (self.target, among), (self.backsight, among & (self.backsight >= 0))
        pairs = [np.column_stack([self.station[which], end[which]]) for end, which in sights]
        return distinct_pairs(np.concatenate(pairs), count)

    @cached_property
    def set_station(self) -> np.ndarray:
        stations = np.zeros(self.set.max(initial=-1) + 1, np.int64)
        stations[self.set[self.set >= 0]] = self.station[self.set >= 0]
        return stations

    @cached_property
    def set_periods(self) -> np.ndarray:
        """Of each set. Where both faces were read, a reading and its opposite are the same sight."""
        periods = np.full(len(self.set_station), 2 * np.pi)
        periods[self.set[(self.set >= 0) & self.second_face & self.use]] = np.pi
        return periods

    def involved(self, count: int, among: np.ndarray | bool = True) -> np.ndarray:
        """(count, 2): the dimensions of each point that the equations `among` involve."""
        involved = np.zeros((2, count + 1), bool)  # the last place takes the missing backsights
        for dimension in (HORIZONTAL, HEIGHT):
            which = np.flatnonzero(self.dimensions[:, dimension] & among)
            for end in (self.station, self.target, self.backsight):
                involved[dimension][end.take(which)] = True
        return np.ascontiguousarray(involved[:, :count].T)

    def touching(self, marked: np.ndarray) -> np.ndarray:
        """The equations that involve any dimension set in `marked` (n, 2)."""
        if not marked.any():
            return np.zeros(len(self), bool)
        at_ends = marked.take(self.station, 0) | marked.take(self.target, 0) | marked.take(self.ends[:, 2], 0)
        at_ends &= self.dimensions
        return at_ends[:, HORIZONTAL] | at_ends[:, HEIGHT]


class SomeEquations(Equations):
    """As `Equations.take`, but a field is copied only when it is first asked for."""

    def __init__(self, whole: Equations, which: np.ndarray) -> None:
        vars(self).update(_whole=whole, _which=which)

    def __getattr__(self, name: str) -> np.ndarray:
        if name not in Equations.__annotations__:
            raise AttributeError(name)
        return vars(self).setdefault(name, getattr(self._whole, name)[self._which])


def known_places(points: Points, equations: Equations, surface: Surface | None = None) -> np.ndarray:
    """(n, 3) given coordinates; where there are none, observed ones. Those on the ellipsoid need `surface`."""
    used = equations.use & equations.is_control & (equations.station >= 0)

    def medians(quantity: Quantity, frame: Frame) -> np.ndarray:
        seen = np.flatnonzero(used & equations.measuring(quantity, frame=frame))
        cell = 3 * equations.station[seen] + np.maximum(equations.axis[seen], 0)
        return group_median(cell, equations.value[seen], points.given.size).reshape(-1, 3)

    observed = medians(POSITION, Frame.PLACE)
    observed[np.isnan(observed[:, :2]).any(axis=1), :2] = np.nan
    places = np.where(np.isnan(points.given), observed, points.given)
    if surface is None or equations.measuring(POSITION, frame=Frame.PLACE)[used].all():
        return places
    return surface.with_observed(
        places, medians(POSITION, Frame.GEOCENTRIC), medians(OWN_HEIGHT, Frame.ELLIPSOID)[:, 0]
    )


@dataclass(frozen=True, repr=False)
class Network:
    """Points and observations, read and checked. Pass it to `adjust` or any other job."""

    points: Points
    rows: Rows
    equations: Equations
    correlations: sparse.csr_matrix  # between equations: symmetric, without the diagonal
    groups: tuple[str, ...]
    pairs: np.ndarray  # (k, 2) points whose relative precision was asked for
    surface: Surface
    units: Units
    options: ReadOptions
    warnings: tuple[Message, ...] = ()
    notes: tuple[Message, ...] = ()  # for the report: true, but nothing to act on
    sources: tuple[str, ...] = ()  # files that no output may replace
    stamps: Mapping[str, tuple[int, int] | None] = field(default_factory=dict)  # their sizes and times when read
    estimate: tuple[tuple[str, str], ...] = ()  # additional parameters: the kind, and its group or "" for every group

    def __repr__(self) -> str:
        return f"<Network: {len(self.points)} points, {len(self.rows)} observations>"

    def with_equations(self, **changes: Any) -> Network:
        return replace(self, equations=replace(self.equations, **changes))

    def released(self) -> Network:
        """The same network with no fixed, weighted or observed coordinates."""
        free = replace(self, points=replace(self.points, fixed=np.zeros_like(self.points.fixed)))
        return free.with_equations(use=self.equations.use & ~self.equations.is_control)

    @cached_property
    def sigma_unit(self) -> np.ndarray:
        """Metres or radians in the unit of each equation's sigma."""
        return np.where(self.equations.angular, self.units.small_angle, MM)

    def first_equations(self) -> np.ndarray:
        """Of each table row."""
        return np.searchsorted(self.equations.row[self.equations.row >= 0], np.arange(len(self.rows), dtype=np.int64))

    def unit_name(self, equation: int) -> str:
        return self.units.small_angle_name if self.equations.angular[equation] else "mm"

    def name(self, equation: int) -> str:
        """As in the correlation table: 17, 17.x or P5.e."""
        row, axis = self.equations.row[equation], self.equations.axis[equation]
        if row < 0:
            return f"{self.points.ids[self.equations.station[equation]]}.{'enh'[axis]}"
        return self.rows.ids[row] + (f".{'xyz'[axis]}" if self.equations.is_component[equation] else "")

    def describe(self, equation: int) -> Text:
        """For messages: ``17 (distance P1 → P2)``."""
        equations, name = self.equations, self.name(equation)
        if equations.row[equation] < 0:
            return Text("{name} (weighted control)", name=name)
        kind, ends = (
            equations.type_of(equation),
            dict(zip(("station", "target", "back"), self.points.ids[equations.ends[equation]])),
        )
        if kind.quantity.ends == 1:
            return Text("{name} ({type} {station})", name=name, type=kind.name, **ends)
        if kind.quantity.ends == 2:
            return Text("{name} ({type} {station} → {target})", name=name, type=kind.name, **ends)
        return Text("{name} ({type} at {station}, {back} → {target})", name=name, type=kind.name, **ends)

    def concerning(self, equations: np.ndarray | Sequence[int]) -> dict[str, Any]:
        """The values of a message about these equations: the ids of their `points` and `observations`, and `rows`.

        `rows` lists them as `describe` does.
        """
        which = np.asarray(equations, np.int64)
        rows = self.equations.row[which]
        return {
            "points": self.points.ids[self.equations.ends[which].ravel()],
            "observations": self.rows.ids[rows[rows >= 0]],
            "rows": _Descriptions(self, which),
        }


@dataclass(frozen=True)
class _Descriptions:
    """Made only for the few equations that a message shows."""

    network: Network
    equations: np.ndarray

    def __len__(self) -> int:
        return len(self.equations)

    def __iter__(self) -> Iterator[Text]:
        return map(self.network.describe, self.equations.tolist())
