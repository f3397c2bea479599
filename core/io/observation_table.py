"""Reading the observation table into equations: one for a row, or one for each component of a vector."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..base.cells import Numbers, coded, flags, looked_up, texts
from ..base.faults import Faults
from ..base.messages import error, warning
from ..base.table import Table, objects
from ..geodesy.observation_types import (
    DIRECTION,
    SCALAR,
    TYPES,
    ZENITH,
    ObservationType,
    type_names,
    types_where,
)
from ..geodesy.units import Units, angle_from_text
from ..network.network import Equations, Points, Rows
from ..network.options import ReadOptions
from ..network.stochastic_model import COVARIANCES
from .faces import in_first_face
from .plumb_sights import exactly_plumb, plumb_zeniths
from .point_table import with_new_points
from .sigma_columns import row_sigmas
from .vocabulary import plain

COMPONENTS = ("dx", "dy", "dz")
NUMERIC = ("sigma", "hi", "ht", "length", "cost", *COMPONENTS, *COVARIANCES)


@dataclass(frozen=True)
class Observations:
    """What the observation table gives a network."""

    points: Points  # with those that only the observations name
    rows: Rows
    equations: Equations
    groups: list[str]
    correlated: tuple[np.ndarray, np.ndarray, np.ndarray]  # the components of vectors: first, second, value


class _RowTypes:
    """Each row's type, and masks of the rows by its traits. A row of an unknown type has no trait."""

    def __init__(self, table: Table, faults: Faults) -> None:
        spellings, code = coded(texts(table, "type"))
        number = np.array([TYPES.index(each) if each else -1 for each in map(type_named, spellings)], np.int64)[code]
        self.known, self.number = number >= 0, np.maximum(number, 0)  # an index into TYPES
        faults.at(
            table,
            ~self.known,
            "type",
            error("unknown-type", "is no observation type. The types are: {types:99}.", types=type_names()),
        )
        self.is_vector = self.having(lambda each: each.quantity.is_vector)
        self.is_position = self.having(lambda each: each.quantity.ends == 1)

    def having(self, trait: Callable[[ObservationType], object]) -> np.ndarray:
        return self.known & types_where(trait)[self.number]


class _Ends(NamedTuple):
    """Each row's points by number, or -1. A position's target is its station."""

    station: np.ndarray
    target: np.ndarray
    backsight: np.ndarray


def read_observations(table: Table, points: Points, units: Units, options: ReadOptions, faults: Faults) -> Observations:
    """The checked rows, and their equations in metres and radians. `table` has standard column names."""
    types, use = _RowTypes(table, faults), flags(table, "use", True, faults)
    points, ends = _ends(table, points, types, use, faults)

    numbers = Numbers(table, ("value", *NUMERIC), faults)
    cells = {name: numbers[name] for name in NUMERIC if name in table}
    blank = np.full(len(table), np.nan)
    value, typed = _values(numbers, types, use, units, faults)
    components = np.column_stack([cells.get(name, blank) for name in COMPONENTS])
    present = _equations_present(table, types, components, faults)
    cost = np.nan_to_num(cells.get("cost", blank), nan=1.0)
    faults.at(table, cost < 0, "cost", error("observation-cost-negative", "must not be negative."))
    sigma, from_options, correlation = row_sigmas(table, cells, types.number, present, use, units, options, faults)
    hi, ht = (np.nan_to_num(cells.get(name, blank)) * units.length for name in ("hi", "ht"))

    ids = _ids(table, faults)
    _warn_of_idle_heights(ids, types, use & ((hi != 0) | (ht != 0)), faults)
    groups, group = _groups(table, objects(type_names())[types.number])
    setup, sets = _direction_sets(table, types, ends.station, len(points))

    plumb = plumb_zeniths(types.having(lambda each: each.quantity is ZENITH), value, points, *ends[:2])
    present[plumb, 1], value[plumb] = True, exactly_plumb(value[plumb])

    row, axis = np.nonzero(present)
    is_component = types.is_vector[row]
    equations = Equations(
        type=types.number[row].astype(np.int8),
        axis=np.where(is_component | plumb[row], axis, SCALAR).astype(np.int8),
        row=row,
        station=ends.station[row],
        target=ends.target[row],
        backsight=ends.backsight[row],
        set=sets[row],
        value=np.where(is_component, components[row, axis] * _component_units(types, row, axis, units), value[row]),
        second_face=np.zeros(len(row), bool),
        unlevelled=np.zeros(len(row), bool),
        sigma=sigma[row, axis],
        from_options=from_options[row],
        hi=hi[row],
        ht=ht[row],
        use=use[row],
        group=group[row],
    )
    table = _for_output(numbers, {"value": typed, **cells}, ids, types, ends, points)
    rows = Rows(table, ids, cost, flags(table, "required", False, faults))
    return Observations(
        points, rows, in_first_face(equations, setup[row]), groups, _within_vectors(present, correlation)
    )


def type_named(text: str) -> ObservationType | None:
    """The type that a word stands for."""
    return next((each for each in TYPES if plain(text) in (plain(each.name), *each.synonyms.split())), None)


def _ends(table: Table, points: Points, types: _RowTypes, use: np.ndarray, faults: Faults) -> tuple[Points, _Ends]:
    """The points, with those that only the observations name, and each row's ends among them."""
    known, is_position, is_angle = types.known, types.is_position, types.having(lambda each: each.quantity.ends == 3)
    unlisted, empty = -1, -2
    index, ends = {**points.index, "": empty}, []
    new: list[str] = []
    for name, needed in (("station", known), ("target", known & ~is_position), ("backsight", is_angle)):
        cells = texts(table, name) if needed.any() else []
        found = looked_up(cells, index) if cells else np.full(len(table), empty, np.int64)
        for row in np.flatnonzero(needed & (found == unlisted)).tolist():
            if cells[row] not in index:
                index[cells[row]] = len(points) + len(new)
                new.append(cells[row])
            found[row] = index[cells[row]]
        faults.at(table, needed & (found == empty), name, error("point-missing-in-row", "needs a point's id."))
        ends.append(np.where(needed & (found >= 0), found, -1))
    station, target, backsight = ends
    faults.at(
        table,
        (target >= 0) & (target == station),
        "target",
        error("target-is-station", "is the station itself. Correct one of the two."),
    )
    twice = (backsight >= 0) & ((backsight == station) | (backsight == target))
    faults.at(
        table,
        twice,
        "backsight",
        error("backsight-repeats-point", "is also the station or the target. An angle needs three points."),
    )
    reached = (
        np.isin(len(points) + np.arange(len(new), dtype=np.int64), [end[use] for end in ends])
        if new
        else np.zeros(0, bool)
    )
    if reached.any():
        faults.warnings.append(
            warning(
                "unlisted-points",
                "Not in {table}, and taken as new points: {points:30}.",
                table=points.table.name,
                points=objects(new)[reached],
            )
        )
    return with_new_points(points, new), _Ends(station, np.where(is_position, station, target), backsight)


def _values(
    numbers: Numbers, types: _RowTypes, use: np.ndarray, units: Units, faults: Faults
) -> tuple[np.ndarray, np.ndarray]:
    """The values in metres and radians, and the column as it is to be written again."""
    table, angular = numbers.table, types.having(lambda each: each.quantity.angular)
    typed, unread = numbers.attempt("value")
    value = np.where(angular, units.radians(typed), typed * np.where(types.is_position, units.height, units.length))
    faults.at(
        table,
        np.isnan(value) & ~np.isnan(typed),
        "value",
        error(
            "not-packed-degrees",
            "has 60 or more minutes or seconds. If the angles are decimal degrees, set {ANGLE_UNIT} to deg.",
        ),
    )
    spelled = unread & angular
    if spelled.any():
        cells = objects(texts(table, "value"))
        value[spelled] = [angle_from_text(text) for text in cells[spelled]]
        faults.at(
            table,
            spelled & np.isnan(value),
            "value",
            error("not-an-angle", "is not a number, nor an angle such as 50°01'55\"."),
        )
        typed = np.where(np.isnan(typed), cells, typed.astype(object))
    numbers.refuse("value", unread & ~angular)
    is_length = types.having(lambda each: each.quantity.is_length)
    faults.at(
        table,
        use & is_length & (value <= 0),
        "value",
        error("length-not-positive", "is no distance: it must be above 0."),
    )
    return value, typed


def _equations_present(table: Table, types: _RowTypes, components: np.ndarray, faults: Faults) -> np.ndarray:
    """An (n, 3) mask of each row's equations: the first for a scalar, and for a vector the components that it has.

    A planned vector has no values, and all three equations. A geocentric one has all or none.
    """
    given = ~np.isnan(components)
    planned = ~given.any(axis=1)
    for axis, name in enumerate(COMPONENTS):
        partial = types.having(lambda each: each.is_geocentric) & ~planned & ~given[:, axis]
        faults.at(table, partial, name, error("vector-incomplete", "leaves the vector incomplete. Give dx, dy and dz."))
    return np.where(types.is_vector[:, None], given | planned[:, None], [True, False, False]) & types.known[:, None]


def _component_units(types: _RowTypes, row: np.ndarray, axis: np.ndarray, units: Units) -> np.ndarray:
    """Metres in a unit of each component. A position is in the units of coordinates, a baseline always in metres."""
    is_geocentric = types.having(lambda each: each.is_geocentric)[row]
    return np.where(is_geocentric, 1.0, np.where(types.is_position[row], units.axes[axis], units.length))


def _warn_of_idle_heights(ids: np.ndarray, types: _RowTypes, raised: np.ndarray, faults: Faults) -> None:
    """`raised` marks the used rows with an instrument or target height."""
    idle = raised & types.having(lambda each: not each.quantity.is_sight)
    if idle.any():
        faults.warnings.append(
            warning(
                "hi-ht-not-applied",
                "hi and ht were not applied to observations {observations}: height differences, vectors, "
                "positions and baselines run from mark to mark.",
                observations=ids[idle],
            )
        )


def _direction_sets(
    table: Table, types: _RowTypes, station: np.ndarray, point_count: int
) -> tuple[np.ndarray, np.ndarray]:
    """A key for each row's station and set; and the sets of directions numbered from 0, with -1 for other rows."""
    setup = station + (coded(texts(table, "set"))[1] * point_count if "set" in table else 0)
    is_direction = types.having(lambda each: each.quantity is DIRECTION)
    sets = np.full(len(table), -1, np.int64)
    sets[is_direction] = np.unique(setup[is_direction], return_inverse=True)[1]
    return setup, sets


def _for_output(
    numbers: Numbers, cells: dict[str, np.ndarray], ids: np.ndarray, types: _RowTypes, ends: _Ends, points: Points
) -> Table:
    """The table as results repeat it: with ids first, and with names and numbers that read back the same."""
    table, named = numbers.table, ends._replace(target=np.where(types.is_position, -1, ends.target))
    cleaned = {
        name: points.ids[end] if (end >= 0).all() and len(points) else objects(texts(table, name))
        for name, end in named._asdict().items()
        if name in table
    }
    cleaned.update({name: numbers.for_output(name, column) for name, column in cells.items() if name in table})
    return replace(table, columns={"id": ids, **table.columns}, shapes=None).with_columns({"id": ids, **cleaned})


def row_ids(table: Table) -> list[str]:
    """Each row's id. A row without one is known by its number."""
    if "id" not in table:
        return list(map(str, range(1, len(table) + 1)))
    ids = texts(table, "id")
    return ids if all(ids) else [name or str(number) for number, name in enumerate(ids, 1)]


def _ids(table: Table, faults: Faults) -> np.ndarray:
    ids = row_ids(table)
    if "id" in table and len(set(ids)) < len(ids):
        names, code = coded(ids)
        repeated = objects(names)[np.bincount(code) > 1]
        faults.warnings.append(
            warning(
                "observation-id-repeated",
                "Several rows of {table} share an id, so results name them alike: {observations}.",
                table=table.name,
                observations=repeated,
            )
        )
    return objects(ids)


def _groups(table: Table, type_name: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The groups' names, and each row's index among them. A row without a group is in that of its type."""
    if "group" not in table:
        return coded(type_name.tolist())
    named = objects(texts(table, "group"))
    return coded(np.where(named == "", type_name, named).tolist())


def _within_vectors(present: np.ndarray, correlation: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Correlations between a vector's components, as equation, equation, value. The columns given are xy, xz, yz."""
    equation = np.full(present.shape, -1, np.int64)
    equation[present] = np.arange(present.sum(), dtype=np.int64)
    row, pair = np.nonzero(correlation)
    return equation[row, np.array([0, 0, 1])[pair]], equation[row, np.array([1, 2, 2])[pair]], correlation[row, pair]
