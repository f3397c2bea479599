"""Putting control into the points of field files, and comparing it with their own coordinates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.cells import looked_up, texts
from ...base.errors import bad_input
from ...base.messages import Message, Text, warning
from ...base.table import Table, objects
from ...geodesy.units import MM
from ...network.network import Points
from ..point_table import AXES, SIGMAS
from ..tables import Tables

AGREES = 0.05  # m, between the control and an instrument's own coordinates, which may come from one shot
OTHER_SYSTEM = 1.0  # m: where most control is further off, the files' coordinates are no start values
OUT_OF_SIGHT = 50_000.0  # m from the control, for files that share no coordinates with it
PLAN, HEIGHT = slice(0, 2), slice(2, 3)


@dataclass(frozen=True)
class Controlled:
    """The tables with the control in them, in metres."""

    tables: Tables
    comparison: Table  # each control point: its coordinates, the files' less these in mm, and whether it is sighted


def with_control(tables: Tables, control: Points) -> Controlled:
    """The control's coordinates replace the files'. They are fixed, unless its own columns say otherwise."""
    known = set(tables.points["id"].tolist())
    points = tables.points.extended(Table("", {"id": objects([name for name in control.ids if name not in known])}))
    rows = looked_up(control.ids.tolist(), {name: row for row, name in enumerate(points["id"].tolist())})
    places, given = np.column_stack([points[axis] for axis in AXES]), ~np.isnan(control.given)
    marks, own = _marks(points), places[rows]
    sighted = np.isin(control.ids.astype(str), list(_sighted(tables.observations)))
    held = control.fixed if "fixed" in control.table else given & np.isnan(control.sigma)
    messages = list(_findings(control, own, sighted, held))

    for axes, what in ((PLAN, Text("east and north")), (HEIGHT, Text("heights"))):
        if _is_another_system(places[:, axes], own[sighted, axes], control.given[sighted, axes]):
            places[:, axes] = np.where(marks[:, axes], places[:, axes], np.nan)
            messages.append(
                warning(
                    "field-coordinates-dropped",
                    "The field files' own {what} are not in the control's system, and were left out. The adjustment "
                    "computes them from the control.",
                    what=what,
                )
            )
    places[rows] = np.where(given, control.given, places[rows])
    marks[rows] = np.where(given, held, marks[rows])
    columns = {**dict(zip(AXES, places.T)), "fixed": _letters(marks)}
    carried = {
        "file": objects([control.table.name] * len(rows)),
        "line": np.array(list(map(control.table.line, range(len(rows)))), float),
    }
    carried.update({name: control.sigma[:, k] / MM for k, name in enumerate(SIGMAS) if name in control.table})
    carried.update({"geoid": control.geoid} if "geoid" in control.table else {})
    carried.update({"code": objects(texts(control.table, "code"))} if "code" in control.table else {})
    for name, cells in carried.items():
        blank = np.full(len(points), "", object) if cells.dtype == object else np.full(len(points), np.nan)
        columns[name] = points.columns.get(name, blank).copy()
        columns[name][rows] = cells
    points = replace(points, columns={**points.columns, **columns})
    comparison = Table("control", {"id": control.ids, "fixed": _letters(held)}).with_columns(
        {
            **dict(zip(AXES, control.given.T)),
            **dict(zip(("d_e", "d_n", "d_h"), (own - control.given).T / MM)),
            "sighted": sighted,
        }
    )
    return Controlled(replace(tables, points=points, warnings=(*tables.warnings, *messages)), comparison)


def with_held(tables: Tables, names: Sequence[str]) -> Tables:
    """These points are fixed in the coordinates that they have."""
    points = tables.points
    rows = looked_up(list(names), {name: row for row, name in enumerate(points["id"].tolist())})
    given = ~np.isnan(np.column_stack([points[axis] for axis in AXES]))
    if lacking := [name for name, row in zip(names, rows) if row < 0 or not given[row].any()]:
        raise bad_input(
            "hold-without-coordinates",
            "{HOLD} names {points}, for which the field files have no coordinates. Correct the name, or give the "
            "coordinates as {CONTROL}.",
            points=lacking,
        )
    marks = _marks(points)
    marks[rows] = given[rows]
    return replace(tables, points=points.with_columns({"fixed": _letters(marks)}))


def _marks(points: Table) -> np.ndarray:
    cells = points["fixed"].astype(str)
    return np.column_stack([np.char.find(cells, letter) >= 0 for letter in "ENH"])


def _letters(marks: np.ndarray) -> np.ndarray:
    return objects(["", "E", "N", "EN", "H", "EH", "NH", "ENH"])[marks @ np.array([1, 2, 4])]


def _sighted(observations: Table) -> set[str]:
    return {name for end in ("station", "target", "backsight") if end in observations for name in observations[end]}


def _is_another_system(places: np.ndarray, own: np.ndarray, control: np.ndarray) -> bool:
    """`own` has the files' coordinates of the `control` points, and `places` those of all points."""
    apart = np.linalg.norm(own - control, axis=1)
    if not np.isnan(apart).all():
        return bool(np.nanmedian(apart) > OTHER_SYSTEM)
    if np.isnan(places).all() or np.isnan(control).all():
        return False
    return bool(np.linalg.norm(np.nanmedian(places, axis=0) - np.nanmedian(control, axis=0)) > OUT_OF_SIGHT)


def _findings(control: Points, own: np.ndarray, sighted: np.ndarray, held: np.ndarray) -> Iterator[Message]:
    name, off = control.table.name, own - control.given
    in_plan = np.hypot(off[:, 0], off[:, 1])
    apart = np.fmax(in_plan, np.abs(off[:, 2]))
    if (disagree := apart > AGREES).any():
        fits_swapped = (np.hypot(*(own[:, 1::-1] - control.given[:, PLAN]).T) < OTHER_SYSTEM) & (in_plan > OTHER_SYSTEM)
        yield warning(
            "control-differs-from-files",
            "{table} and the field files disagree on {points}, by up to {largest:,.3f} m. The control was taken. Check "
            "that each name means the same mark in both.",
            table=name,
            points=control.ids[disagree],
            largest=apart[disagree].max(),
        ).followed_by(Text("They agree with east and north exchanged: check {AXES}.") if fits_swapped.any() else None)
    if not sighted.all():
        yield warning(
            "control-not-sighted",
            "No sight uses these points of {table}: {points}. If one was observed, spell its name as in the field "
            "file.",
            table=name,
            points=control.ids[~sighted],
        )
    if (loose := sighted & ~held.any(axis=1) & np.isnan(control.sigma).all(axis=1)).any():
        yield warning(
            "control-not-held",
            "{table} neither fixes nor weights {points}, so they are new points. To hold one, give its coordinates, "
            "and mark it in the column fixed if there is one.",
            table=name,
            points=control.ids[loose],
        )
