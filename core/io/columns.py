"""Finding the columns of a table by name."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np

from ..base.cells import texts
from ..base.errors import listed
from ..base.faults import Faults
from ..base.table import Table, objects, run_together
from .vocabulary import HEADER_WITHIN, NAME_COLUMNS, plain, spellings, stated_unit

UNIT_SPELLINGS = {
    "m": ("m", "metre", "metres", "meter", "meters"),
    "mm": ("mm",),
    "cm": ("cm",),
    "km": ("km",),
    "ft": ("ft", "feet", "foot", "us_ft", "ftus", "usft"),
    "deg": ("deg", "degree", "degrees", "°"),
    "dms": ("dms",),
    "gon": ("gon", "grad", "grads"),
    "rad": ("rad", "radians"),
    "mgon": ("mgon",),
    "cc": ("cc",),
    "sec": ("sec", "arcsec", '"', "″"),
}


def with_standard_names(
    table: Table,
    known: dict[str, str],
    faults: Faults,
    chosen: Mapping[str, str] | None = None,
    units: Mapping[str, Collection[str]] | None = None,
) -> Table:
    """Rename the columns that `known` lists. `chosen` names a column outright.

    A heading that states a unit must state one of that column's `units`.
    """
    table = _without_empty_rows(_with_header(table, known))
    chosen = {name: heading for name, heading in (chosen or {}).items() if heading}
    renamed = {heading: name for name, heading in chosen.items()}
    for heading in renamed.keys() - table.columns.keys():
        faults.add(f'{table.name} has no column "{heading}". Its columns are: {listed(table.columns, 30)}.')
    spelled = {heading: plain(heading) for heading in table.columns if heading not in renamed}
    for name in known:
        matches = [h for spelling in spellings(known, name) for h, plainly in spelled.items() if plainly == spelling]
        if not matches or name in chosen:
            continue
        renamed[matches[0]] = name
        if len(matches) > 1 and spelled[matches[0]] == spelled[matches[1]]:
            faults.add(f'{table.name} has both "{matches[0]}" and "{matches[1]}". Rename or remove one of them.')
        elif len(matches) > 1 and spelled[matches[0]] != plain(name):
            faults.warnings.append(
                f'{table.name}: "{matches[0]}" was read as {name}, and not "{matches[1]}". '
                f"If that is wrong, call the right column {name}."
            )
    for heading, name in renamed.items():
        unit = next((unit for unit, names in UNIT_SPELLINGS.items() if stated_unit(heading) in names), None)
        if unit and units and name in units and unit not in units[name]:
            faults.add(
                f'{table.name}: the heading "{heading}" states a unit, but {name} is read in '
                f"{' or '.join(units[name])}. Convert the column, or set ANGLE_UNIT or LENGTH_UNIT."
            )
    for heading in (heading for heading, name in renamed.items() if name in NAME_COLUMNS):
        if table[heading].dtype == object and "\ufffd" in run_together(table[heading].tolist()):
            faults.warnings.append(
                f'{table.name}: letters in the column "{heading}" could not be read, so different ids may have become '
                "one. Set the layer's encoding in its properties."
            )
    taken = set(renamed.values())
    names = {old: renamed.get(old, f"{old}_in" if old.lower() in taken else old) for old in table.columns}
    return replace(
        table,
        columns={names[heading]: cells for heading, cells in table.columns.items()},
        decimals={names[heading]: places for heading, places in table.decimals.items() if heading in names},
    )


def _with_header(table: Table, known: dict[str, str]) -> Table:
    """Spreadsheet readers number the fields when they miss the header, or take a title for it. Find it in the rows."""
    standard = {spelling for name in known for spelling in spellings(known, name)}

    def score(names: Iterable[object]) -> int:
        return len({plain(name) for name in names if isinstance(name, str)} & standard)

    rows = [] if score(table.columns) > 1 else list(zip(*(cells[:HEADER_WITHIN] for cells in table.columns.values())))
    header = max(range(len(rows)), key=lambda row: score(rows[row]), default=0)
    if rows and score(rows[header]) > 1 and not score(table.columns):
        names = [
            cell.strip() if isinstance(cell, str) and cell.strip() else old
            for cell, old in zip(rows[header], table.columns)
        ]
        table = replace(table, columns=dict(zip(names, table.columns.values())), decimals={}).take(
            np.arange(header + 1, len(table), dtype=np.int64)
        )
    return table


def _without_empty_rows(table: Table) -> Table:
    filled = np.zeros(len(table), bool) if table.shapes is None else np.diff(table.shapes.starts) > 0
    for name in table.columns:
        if not filled.all() and name.lower() != "fid":
            filled |= objects(texts(table, name)) != "" if table[name].dtype == object else ~np.isnan(table[name])
    return table if filled.all() else table.take(np.flatnonzero(filled))


def require(table: Table, known: dict[str, str], names: Collection[str], faults: Faults) -> None:
    for name in names:
        if name not in table:
            others = f" (or {', '.join(known[name].split()[:3])})" if known[name] else ""
            faults.add(
                f"{table.name} has no column {name}{others}. Its columns are: {listed(table.columns, 30) or 'none'}. "
                "Rename the right one, or add it."
            )
