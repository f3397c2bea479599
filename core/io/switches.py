"""SET_USE and SET_FIXED: other cells in the columns use and fixed for one run, without a change to the tables."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping

import numpy as np

from ..base.cells import NO, flags, looked_up, texts
from ..base.errors import bad_input
from ..base.faults import Faults
from ..base.messages import OptionName, note
from ..base.table import Table, objects
from .observation_table import row_ids
from .point_table import SIGMAS


def as_switches(cells: Mapping[str, object]) -> str:
    """The option's text for new cells by id. As in CSV, an entry with a comma is quoted.

    >>> as_switches({"17": 0, "A,1": 1})
    '17=0,"A,1=1"'
    """
    line = io.StringIO()
    csv.writer(line).writerow(f"{name}={cell}" for name, cell in cells.items())
    return line.getvalue().strip()


def with_use_set(observations: Table, switches: str | None, faults: Faults) -> Table:
    """The table has standard column names. Rows that share an id are switched together."""
    if not switches:
        return observations
    ids = row_ids(observations)
    cells = _cells(switches, "set_use", ids, observations.name)
    if wrong := [name for name, cell in cells.items() if cell not in ("0", "1")]:
        raise bad_input(
            "set-use-not-0-or-1", "{SET_USE} must give {observations} 0 or 1, as in 17=0.", observations=wrong
        )
    use = flags(observations, "use", True, faults)
    switch = looked_up(ids, {name: int(cell) for name, cell in cells.items()})
    use[switch >= 0] = switch[switch >= 0]
    faults.notes.append(
        note("use-was-set", "The column use was set for this run: {entries:99}.", entries=_entries(cells))
    )
    return observations.with_columns({"use": use}, 0)


def with_fixed_set(points: Table, switches: str | None, faults: Faults) -> Table:
    """The table has standard column names. The new cells are checked later, like any other.

    A point that is released loses its sigmas too, or it would stay control.
    """
    if not switches:
        return points
    ids = texts(points, "id")
    cells = _cells(switches, "set_fixed", ids, points.name)
    faults.notes.append(
        note("fixed-was-set", "The column fixed was set for this run: {entries:99}.", entries=_entries(cells))
    )
    is_released = looked_up(ids, dict.fromkeys(_released(cells), 0)) == 0
    sigmas = {name: np.where(is_released, np.nan, points[name]) for name in SIGMAS if name in points}
    fixed = objects([cells.get(*each) for each in zip(ids, texts(points, "fixed"))])
    return points.with_columns({"fixed": fixed, **sigmas})


def correlations_kept(correlations: Table, points: Table, switches: str | None) -> Table:
    """Without the rows of weighted coordinates that SET_FIXED releases."""
    if not switches or not len(correlations):
        return correlations
    released = _released(_cells(switches, "set_fixed", texts(points, "id"), points.name))
    gone = {f"{name}.{axis}" for name in released for axis in "enh"}
    pairs = zip(texts(correlations, "first"), texts(correlations, "second"))
    return correlations.take(np.flatnonzero([gone.isdisjoint(pair) for pair in pairs]))


def is_held(cell: str) -> bool:
    """Whether a cell of the column fixed holds any coordinate."""
    return bool(cell) and cell.lower() not in NO


def weighted_points(points: Table) -> set[str]:
    """The ids of those with a sigma, in a table with standard column names."""
    ids = texts(points, "id")
    return {name for column in SIGMAS for name, sigma in zip(ids, texts(points, column)) if sigma}


def holdable_axes(points: Table) -> list[str]:
    """For each point of a table with standard column names, the letters of the coordinates that it has."""
    placed, raised = (objects(texts(points, name)) != "" for name in ("east", "height"))
    if (shapes := points.shapes) is not None:
        drawn = np.diff(shapes.starts) > 0
        placed |= drawn
        if shapes.vertices.shape[1] == 3:
            raised[drawn] |= ~np.isnan(shapes.vertices[shapes.starts[:-1][drawn], 2])
    return (np.where(placed, objects("EN"), objects("")) + np.where(raised, objects("H"), objects(""))).tolist()


def _cells(switches: str, option: str, ids: list[str], table: str) -> dict[str, str]:
    entries = [entry for line in csv.reader(switches.splitlines(), skipinitialspace=True) for entry in line if entry]
    if wrong := [entry for entry in entries if "=" not in entry]:
        raise bad_input(
            "switch-without-value",
            "{option} has {entries}. Write each as an id, an equals sign and the new cell, and part them by commas.",
            option=OptionName(option),
            entries=wrong,
        )
    cells = {name.strip(): cell.strip() for name, _, cell in (entry.rpartition("=") for entry in entries)}
    if unknown := sorted(cells.keys() - set(ids)):
        raise bad_input(
            "switch-of-unknown-id",
            "{option} names {ids}, which {table} lacks. Correct the id.",
            option=OptionName(option),
            ids=unknown,
            table=table,
        )
    return cells


def _released(cells: Mapping[str, str]) -> list[str]:
    return [name for name, cell in cells.items() if not is_held(cell)]


def _entries(cells: Mapping[str, str]) -> list[str]:
    return [f"{name}={cell or 'no'}" for name, cell in cells.items()]
