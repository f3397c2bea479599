"""Finding the columns of a table by name."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np

from ..base.cells import are_filled, texts
from ..base.faults import Faults
from ..base.messages import Text, error, warning
from ..base.table import Table, run_together
from .vocabulary import MAX_HEADER_ROW, NAME_COLUMNS, plain, spellings, stated_unit

SYNONYMS_SHOWN = 3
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
        faults.add(
            error(
                "chosen-column-missing",
                '{table} has no column "{heading}". Its columns are: {columns:30}.',
                table=table.name,
                heading=heading,
                columns=list(table.columns),
            )
        )
    spelled = {heading: plain(heading) for heading in table.columns if heading not in renamed}
    for name in known:
        matches = [h for spelling in spellings(known, name) for h, plainly in spelled.items() if plainly == spelling]
        if not matches or name in chosen:
            continue
        renamed[matches[0]] = name
        if len(matches) > 1:
            _report_rival_headings(table, name, matches[0], matches[1], faults)
    _check_stated_units(table, renamed, units or {}, faults)
    _check_letters(table, renamed, faults)
    taken = set(renamed.values())
    names = {old: renamed.get(old, f"{old}_in" if old.lower() in taken else old) for old in table.columns}
    return replace(
        table,
        columns={names[heading]: cells for heading, cells in table.columns.items()},
        decimals={names[heading]: places for heading, places in table.decimals.items() if heading in names},
    )


def _report_rival_headings(table: Table, name: str, taken: str, other: str, faults: Faults) -> None:
    values = {"table": table.name, "column": name, "taken": taken, "other": other}
    if plain(taken) == plain(other):
        faults.add(
            error(
                "column-spelt-twice",
                '{table} has both "{taken}" and "{other}". Rename or remove one of them.',
                **values,
            )
        )
    elif plain(taken) != plain(name):
        faults.warnings.append(
            warning(
                "ambiguous-column",
                '{table}: "{taken}" was read as {column}, and not "{other}". '
                "If that is wrong, call the right column {column}.",
                **values,
            )
        )


def _check_stated_units(
    table: Table, renamed: Mapping[str, str], units: Mapping[str, Collection[str]], faults: Faults
) -> None:
    for heading, name in renamed.items():
        unit = next((unit for unit, names in UNIT_SPELLINGS.items() if stated_unit(heading) in names), None)
        if unit and name in units and unit not in units[name]:
            faults.add(
                error(
                    "heading-states-other-unit",
                    '{table}: the heading "{heading}" states a unit, but {column} is read in {units:or}. '
                    "Convert the column, or set {ANGLE_UNIT} or {LENGTH_UNIT}.",
                    table=table.name,
                    heading=heading,
                    column=name,
                    units=units[name],
                )
            )


def _check_letters(table: Table, renamed: Mapping[str, str], faults: Faults) -> None:
    """QGIS puts the replacement character for each letter that is not in a layer's encoding."""
    for heading in (heading for heading, name in renamed.items() if name in NAME_COLUMNS and heading in table):
        if table[heading].dtype == object and "\ufffd" in run_together(table[heading].tolist()):
            faults.warnings.append(
                warning(
                    "unreadable-letters",
                    '{table}: letters in the column "{heading}" could not be read, so different ids may have become '
                    "one. Set the layer's encoding in its properties.",
                    table=table.name,
                    heading=heading,
                )
            )


def _with_header(table: Table, known: dict[str, str]) -> Table:
    """Spreadsheet readers number the fields when they miss the header, or take a title for it. Find it in the rows."""
    standard = {spelling for name in known for spelling in spellings(known, name)}

    def score(names: Iterable[object]) -> int:
        return len({plain(name) for name in names if isinstance(name, str)} & standard)

    rows = [] if score(table.columns) > 1 else list(zip(*(cells[:MAX_HEADER_ROW] for cells in table.columns.values())))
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
            filled |= are_filled(texts(table, name)) if table[name].dtype == object else ~np.isnan(table[name])
    return table if filled.all() else table.take(np.flatnonzero(filled))


def require(table: Table, known: dict[str, str], names: Collection[str], faults: Faults) -> None:
    """Report each of the columns `names` that the table lacks."""
    for name in names:
        if name not in table:
            synonyms = known[name].split()[:SYNONYMS_SHOWN]
            faults.add(
                error(
                    "column-missing",
                    "{table} has no column {column}. Its columns are: {columns:30}. Rename the right one, or add it.",
                    table=table.name,
                    column=Text("{name} (or {synonyms})", name=name, synonyms=synonyms) if synonyms else name,
                    columns=list(table.columns) or [Text("none")],
                )
            )
