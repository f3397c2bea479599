"""Reading a table from an .xlsx workbook: which sheet, which row is its header, and its columns."""

from __future__ import annotations

from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.errors import bad_input
from ...base.messages import Message, Text, warning
from ...base.table import Table, objects
from ..book_columns import READING_COLUMNS
from ..vocabulary import MAX_HEADER_ROW, NAME_COLUMNS, is_known, plain, spellings
from .csv_reader import MAX_COLUMNS, NAMES_OF_A_SURE_HEADER
from .workbook_cells import Cell, Grid, Sheet, Uncomputed, Workbook
from .workbook_numbers import Date

MAX_CELLS = 50_000_000  # rows times columns, with the empty ones
# A sheet can hold a table if its header has one column from each of the table's groups.
TELLING_COLUMNS = {
    "points": (("id",), ("east", "north", "x", "y", "height", "fixed")),
    "observations": (("station",), ("type", *READING_COLUMNS)),
    "correlations": (("first",), ("second",)),
    "pairs": (("station",), ("target",)),
}


class _Header(NamedTuple):
    row: int
    names: set[str]  # the standard ones that it has


def read_workbook(path: Path, sheet: str, role: str, known: dict[str, str], warnings: list[Message]) -> Table:
    """The table of the `role` on the sheet of this name or, without a name, on the one that fits it."""
    workbook = Workbook(path)
    chosen = _named_sheet(workbook, sheet) if sheet else _fitting_sheet(workbook, role, known, warnings)
    name = path.name if len(workbook.sheets) == 1 else f"{path.name}#{chosen.name}"
    grid = workbook.cells(chosen)
    header = _header(grid, known)
    if not header.names:
        raise bad_input(
            "sheet-without-header",
            "{table} has no header row. One of its first rows must name the columns, such as {columns}.",
            table=name,
            columns=list(known)[:6],
        )
    table = _table(name, grid, header.row, known)
    _check_cells(table, known, warnings)
    if hidden := sorted(grid.hidden.intersection(table.line_numbers().tolist())):
        warnings.append(
            warning(
                "sheet-hidden-rows",
                "{table}, row {lines}: hidden rows were read like the others. Delete those that should not count.",
                table=name,
                lines=hidden,
            )
        )
    return table


def _named_sheet(workbook: Workbook, name: str) -> Sheet:
    for sheet in workbook.sheets:
        if sheet.name.casefold() == name.casefold():
            return sheet
    raise bad_input(
        "no-such-sheet",
        '{file} has no sheet "{sheet}". Its sheets are: {sheets:30}.',
        file=workbook.name,
        sheet=name,
        sheets=[sheet.name for sheet in workbook.sheets],
    )


def _fitting_sheet(workbook: Workbook, role: str, known: dict[str, str], warnings: list[Message]) -> Sheet:
    """Of the visible sheets whose header fits, the one called as the role is, or else the first."""
    if len(workbook.sheets) == 1:
        return workbook.sheets[0]
    visible = [sheet for sheet in workbook.sheets if not sheet.hidden]
    names = {sheet: _header(workbook.cells(sheet, MAX_HEADER_ROW), known).names for sheet in visible}
    fitting = [sheet for sheet in visible if all(names[sheet] & set(group) for group in TELLING_COLUMNS[role])]
    called_so = [sheet for sheet in visible if plain(sheet.name) == role and names[sheet]]
    with_header = [sheet for sheet in visible if names[sheet]]
    if not (candidates := called_so or fitting or (with_header if len(with_header) == 1 else [])):
        raise bad_input(
            "no-fitting-sheet",
            "No sheet of {file} has the columns of the {role}, such as {columns}. Its sheets are: {sheets:30}. Correct "
            "the header, or name the sheet after the file, as in {file}#Sheet1.",
            file=workbook.name,
            role=role,
            columns=list(known)[:6],
            sheets=[sheet.name for sheet in workbook.sheets] or [Text("none")],
        )
    if others := [sheet.name for sheet in fitting if sheet != candidates[0]]:
        warnings.append(
            warning(
                "other-sheets-not-read",
                'The {role} were read from the sheet "{sheet}" of {file}, and not from {others}. To choose another, '
                "write {file}#{other}.",
                role=role,
                sheet=candidates[0].name,
                file=workbook.name,
                others=others,
                other=others[0],
            )
        )
    return candidates[0]


def _header(grid: Grid, known: dict[str, str]) -> _Header:
    """The row with most of the `known` names. Titles may stand above it."""
    standard = {spelling: column for column in known for spelling in spellings(known, column)}
    best = _Header(0, set())
    for row, cells in islice(grid.rows.items(), MAX_HEADER_ROW):
        spelt = (plain(cell) for cell in cells.values() if isinstance(cell, str))
        names = {standard[each] for each in spelt if each in standard}
        if len(names) > len(best.names):
            best = _Header(row, names)
        if len(names) >= NAMES_OF_A_SURE_HEADER:
            break
    return best


def _table(name: str, grid: Grid, header_row: int, known: dict[str, str]) -> Table:
    header = grid.rows[header_row]
    body = {row: cells for row, cells in grid.rows.items() if row > header_row and not _is_remark(cells, header)}
    used = sorted(set(header).union(*body.values()))
    if len(used) > MAX_COLUMNS or len(used) * len(body) > MAX_CELLS:
        raise bad_input(
            "sheet-too-large",
            "{table} has more than the limit of {columns:,} columns or {cells:,} cells. Remove what is not needed.",
            table=name,
            columns=MAX_COLUMNS,
            cells=MAX_CELLS,
        )
    columns: dict[str, np.ndarray] = {}
    for number in used:
        heading = header.get(number, f"column_{number + 1}")
        heading = " ".join(heading.split()) if isinstance(heading, str) else f"{heading:g}"
        if heading in columns and is_known(known, heading):
            raise bad_input(
                "sheet-column-repeated",
                '{table} has two columns "{heading}". Rename or remove one of them.',
                table=name,
                heading=heading,
            )
        columns[f"{heading}_{number + 1}" if heading in columns else heading] = _column(
            [cells.get(number) for cells in body.values()]
        )
    whole = [key for key, cells in columns.items() if cells.dtype != object and not (cells % 1 > 0).any()]
    decimals = {key: 0 for key in whole if not is_known(known, key)}
    return Table(name, columns, decimals=decimals, lines=np.array(list(body), np.int64))


def _is_remark(cells: dict[int, Cell], header: dict[int, Cell]) -> bool:
    """A comment, or the header again."""
    first = next(iter(cells.values()))
    return cells == header or (len(cells) == 1 and isinstance(first, str) and first.startswith("#"))


def _column(cells: list[Cell | None]) -> np.ndarray:
    if not any(isinstance(cell, str) for cell in cells):
        return np.array(cells, float)
    return objects([cell if isinstance(cell, str) else "" if cell is None else f"{cell:.15g}" for cell in cells])


def _check_cells(table: Table, known: dict[str, str], warnings: list[Message]) -> None:
    """Formulas without a value, and ids that have become dates."""
    naming = {name: synonyms for name, synonyms in known.items() if name in NAME_COLUMNS}
    for heading, cells in table.columns.items():
        kinds = objects(list(map(type, cells))) if cells.dtype == object and is_known(known, heading) else objects([])
        if lines := [table.line(row) for row, kind in enumerate(kinds) if kind is Uncomputed]:
            raise bad_input(
                "formula-without-value",
                "{table}, row {lines}, column {heading}: the formula was saved without its value. Open the workbook "
                "in a spreadsheet program, and save it again.",
                table=table.name,
                lines=lines,
                heading=heading,
            )
        if is_known(naming, heading) and (lines := [table.line(row) for row, kind in enumerate(kinds) if kind is Date]):
            warnings.append(
                warning(
                    "id-is-a-date",
                    "{table}, row {lines}, column {heading}: the name is a date, as a spreadsheet makes of 3-12. If "
                    "it should be none, format the column as text and type it again.",
                    table=table.name,
                    lines=lines,
                    heading=heading,
                )
            )
