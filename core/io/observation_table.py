"""Reading the observation table into equations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..base.cells import Numbers, coded, flags, looked_up, texts
from ..base.errors import listed
from ..base.faults import Faults
from ..base.table import Table, objects
from ..geodesy.observation_types import DIRECTION, SCALAR, TYPES, Frame, ObservationType, type_names, types_where
from ..geodesy.units import Units, angle_from_text
from ..network.network import Equations, Points, Rows
from ..network.options import ReadOptions
from ..network.stochastic_model import COVARIANCES
from .faces import in_first_face
from .point_table import with_new_points
from .sigma_columns import row_sigmas
from .vocabulary import plain

COMPONENTS = ("dx", "dy", "dz")
NUMERIC = ("sigma", "hi", "ht", "length", "cost", *COMPONENTS, *COVARIANCES)


@dataclass(frozen=True)
class Observations:
    points: Points  # with those that only the observations name
    rows: Rows
    equations: Equations
    groups: list[str]
    correlated: tuple[np.ndarray, np.ndarray, np.ndarray]  # the components of vectors: first, second, value


def read_observations(table: Table, points: Points, units: Units, options: ReadOptions, faults: Faults) -> Observations:
    """`table` has standard column names."""
    kind = _type_numbers(table, faults)
    known, kind, use = kind >= 0, np.maximum(kind, 0), flags(table, "use", True, faults)

    def having(trait: Callable[[ObservationType], object]) -> np.ndarray:
        return known & types_where(trait)[kind]

    is_vector, angular = having(lambda each: each.quantity.is_vector), having(lambda each: each.quantity.angular)
    is_position, is_angle = having(lambda each: each.quantity.ends == 1), having(lambda each: each.quantity.ends == 3)
    points, station, target, backsight = _ends(table, points, known, use, is_position, is_angle, faults)

    numbers = Numbers(table, ("value", *NUMERIC), faults)
    cells = {name: numbers[name] for name in NUMERIC if name in table}
    blank = np.full(len(table), np.nan)
    value, typed = _values(numbers, angular, units, faults)
    is_length = having(lambda each: each.quantity.is_length)
    faults.at(table, use & is_length & (value <= 0), "value", "is no distance: it must be above 0.")
    parts = np.column_stack([cells.get(name, blank) for name in COMPONENTS])
    planned = np.isnan(parts).all(axis=1)
    for axis, name in enumerate(COMPONENTS):
        partial = is_vector & ~is_position & ~planned & np.isnan(parts[:, axis])
        faults.at(table, partial, name, "leaves the vector incomplete. Give dx, dy and dz.")
    faults.at(table, cells.get("cost", blank) < 0, "cost", "must not be negative.")

    present = (
        np.where(is_vector[:, None], ~np.isnan(parts) | planned[:, None], np.arange(3, dtype=np.int64) == 0)
        & known[:, None]
    )
    row, axis = np.nonzero(present)
    sigma, from_options, correlation = row_sigmas(table, cells, kind, present, use, units, options, faults)
    in_metres = having(lambda each: each.frame is Frame.GEOCENTRIC)[row]
    scale = np.where(in_metres, 1.0, np.where(is_position[row], units.axes[axis], units.length))
    hi, ht = (np.nan_to_num(cells.get(name, blank)) * units.length for name in ("hi", "ht"))
    ids = _ids(table, faults)
    raised = use & having(lambda each: not each.quantity.is_sight) & ((hi != 0) | (ht != 0))
    if raised.any():
        faults.warnings.append(
            f"hi and ht were not applied to observations {listed(ids[raised])}: height differences, vectors, "
            "positions and baselines run from mark to mark."
        )
    groups, group = _groups(table, objects(type_names())[kind])
    setup = station + (coded(texts(table, "set"))[1] * len(points) if "set" in table else 0)
    is_direction = having(lambda each: each.quantity is DIRECTION)
    sets = np.full(len(table), -1, np.int64)
    sets[is_direction] = np.unique(setup[is_direction], return_inverse=True)[1]
    equations = Equations(
        type=kind[row].astype(np.int8),
        axis=np.where(is_vector[row], axis, SCALAR).astype(np.int8),
        row=row,
        station=station[row],
        target=target[row],
        backsight=backsight[row],
        set=sets[row],
        value=np.where(is_vector[row], parts[row, axis] * scale, value[row]),
        second_face=np.zeros(len(row), bool),
        sigma=sigma[row, axis],
        from_options=from_options[row],
        hi=hi[row],
        ht=ht[row],
        use=use[row],
        group=group[row],
    )
    named = {"station": station, "target": np.where(is_position, -1, target), "backsight": backsight}
    cleaned = {
        name: points.ids[end] if (end >= 0).all() and len(points) else objects(texts(table, name))
        for name, end in named.items()
        if name in table
    }
    cleaned.update(
        {name: numbers.for_output(name, column) for name, column in {"value": typed, **cells}.items() if name in table}
    )
    table = replace(table, columns={"id": ids, **table.columns}, shapes=None).with_columns({"id": ids, **cleaned})
    rows = Rows(table, ids, np.nan_to_num(cells.get("cost", blank), nan=1.0), flags(table, "required", False, faults))
    return Observations(
        points, rows, in_first_face(equations, setup[row]), groups, _within_vectors(present, correlation)
    )


def type_named(text: str) -> ObservationType | None:
    """The type that a word stands for."""
    return next((each for each in TYPES if plain(text) in (plain(each.name), *each.synonyms.split())), None)


def _type_numbers(table: Table, faults: Faults) -> np.ndarray:
    """Each row's index into TYPES; -1 for an unknown type."""
    spellings, code = coded(texts(table, "type"))
    named = map(type_named, spellings)
    kind = np.array([TYPES.index(each) if each else -1 for each in named], np.int64)[code]
    faults.at(table, kind < 0, "type", f"is no observation type. The types are: {', '.join(type_names())}.")
    return kind


def _ends(
    table: Table,
    points: Points,
    known: np.ndarray,
    use: np.ndarray,
    is_position: np.ndarray,
    is_angle: np.ndarray,
    faults: Faults,
) -> tuple[Points, np.ndarray, np.ndarray, np.ndarray]:
    index, ends = {**points.index, "": -2}, []
    new: list[str] = []
    for name, needed in (("station", known), ("target", known & ~is_position), ("backsight", is_angle)):
        cells = texts(table, name) if needed.any() else []
        found = looked_up(cells, index) if cells else np.full(len(table), -2, np.int64)
        for row in np.flatnonzero(needed & (found == -1)).tolist():
            if cells[row] not in index:
                index[cells[row]] = len(points) + len(new)
                new.append(cells[row])
            found[row] = index[cells[row]]
        faults.at(table, needed & (found == -2), name, "needs a point's id.")
        ends.append(np.where(needed & (found >= 0), found, -1))
    station, target, backsight = ends
    faults.at(table, (target >= 0) & (target == station), "target", "is the station itself. Correct one of the two.")
    twice = (backsight >= 0) & ((backsight == station) | (backsight == target))
    faults.at(table, twice, "backsight", "is also the station or the target. An angle needs three points.")
    reached = (
        np.isin(len(points) + np.arange(len(new), dtype=np.int64), [end[use] for end in ends])
        if new
        else np.zeros(0, bool)
    )
    if reached.any():
        names = listed(objects(new)[reached], 30)
        faults.warnings.append(f"Not in {points.table.name}, and taken as new points: {names}.")
    return with_new_points(points, new), station, np.where(is_position, station, target), backsight


def _values(numbers: Numbers, angular: np.ndarray, units: Units, faults: Faults) -> tuple[np.ndarray, np.ndarray]:
    """The values in metres and radians, and the column as it is to be written again."""
    table = numbers.table
    typed, unread = numbers.attempt("value")
    value = np.where(angular, units.radians(typed), typed * units.length)
    faults.at(
        table,
        np.isnan(value) & ~np.isnan(typed),
        "value",
        "has 60 or more minutes or seconds. Are the angles decimal degrees (ANGLE_UNIT deg)?",
    )
    spelled = unread & angular
    if spelled.any():
        cells = objects(texts(table, "value"))
        value[spelled] = [angle_from_text(text) for text in cells[spelled]]
        faults.at(table, spelled & np.isnan(value), "value", "is not a number, nor an angle such as 50°01'55\".")
        typed = np.where(np.isnan(typed), cells, typed.astype(object))
    numbers.refuse("value", unread & ~angular)
    return value, typed


def _ids(table: Table, faults: Faults) -> np.ndarray:
    ids = texts(table, "id")
    if not all(ids):
        ids = [name or str(number) for number, name in enumerate(ids, 1)]
    if len(set(ids)) < len(ids):
        names, code = coded(ids)
        repeated = objects(names)[np.bincount(code) > 1]
        faults.warnings.append(
            f"Several rows of {table.name} share an id, so results name them alike: {listed(repeated)}."
        )
    return objects(ids)


def _groups(table: Table, type_name: np.ndarray) -> tuple[list[str], np.ndarray]:
    if "group" not in table:
        return coded(type_name.tolist())
    named = objects(texts(table, "group"))
    return coded(np.where(named == "", type_name, named).tolist())


def _within_vectors(present: np.ndarray, correlation: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`correlation` has the columns xy, xz, yz."""
    equation = np.full(present.shape, -1, np.int64)
    equation[present] = np.arange(present.sum(), dtype=np.int64)
    row, pair = np.nonzero(correlation)
    return equation[row, np.array([0, 0, 1])[pair]], equation[row, np.array([1, 2, 2])[pair]], correlation[row, pair]
