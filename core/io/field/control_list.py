"""Control as people keep it: a point table, or a list without a header (PNEZD or PENZD)."""

from __future__ import annotations

import csv
import re
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from ...base.errors import bad_input
from ...base.faults import Faults, shown
from ...base.messages import Message, warning
from ...base.table import Table, objects
from ..columns import require, with_standard_names
from ..files import read_bytes
from ..formats.csv_reader import decoded, unguarded
from ..sources import Source, as_table
from ..vocabulary import MAX_HEADER_ROW, POINT_COLUMNS, is_known, plain

SEPARATORS = "\t;|, "  # a comma may be a decimal one, or stand in a description, so the others go first
LIST_COLUMNS = ("id", "x", "y", "height", "code")
CONTROL_COLUMNS = {**POINT_COLUMNS, "id": f"{POINT_COLUMNS['id']} p", "code": "description desc d"}
WORKBOOK = b"PK\x03\x04"
_NUMBER = re.compile(r"[-+\u2212]?[\d.,' \u00a0\u202f]*\d[.,]?([eE][-+]?\d+)?")


def control_table(source: Source, faults: Faults, units: dict[str, tuple[str, ...]], encoding: str | None) -> Table:
    """Under the standard column names, where a list's coordinates are `x` and `y`. A heading may state `units`."""
    table = _headerless(Path(source), faults.warnings, encoding) if isinstance(source, (str, Path)) else None
    if table is None:
        table = as_table(source, "points", faults.warnings, encoding)
    table = with_standard_names(table, CONTROL_COLUMNS, faults, units=units)
    require(table, CONTROL_COLUMNS, ["id"], faults)
    return table


def has_open_order(table: Table) -> bool:
    """Whether only the user can say which coordinate is east."""
    if table.shapes is not None or "east" in table or "north" in table or "x" not in table:
        return False
    return any(str(cell or "").strip() not in ("", "nan") for cell in table["x"].tolist())


def in_order(table: Table, axes: str) -> Table:
    """With x and y as east and north, in the order `axes`."""
    if "east" in table or "north" in table:
        return table
    names = dict(zip("xy", ("east", "north") if axes == "en" else ("north", "east")))
    return replace(table, columns={names.get(name, name): cells for name, cells in table.columns.items()})


def _headerless(path: Path, warnings: list[Message], encoding: str | None) -> Table | None:
    """None if the file has a header."""
    content, of_decoding = read_bytes(path) if path.is_file() else b"", list[Message]()
    if not content or content.startswith(WORKBOOK):
        return None
    text = decoded(content, path.name, encoding, of_decoding).rstrip("\x1a").lstrip("\ufeff")
    numbered = enumerate(re.split(r"\r?\n|\r", text), 1)
    lines = [(line, row.strip(" ")) for line, row in numbered if row.strip(SEPARATORS) and not _is_comment(row)]
    top = list(takewhile(lambda each: not _separator(each[1]), lines[:MAX_HEADER_ROW]))
    if any(_is_header(row) for row in [*(row for _, row in top), *filter(_is_comment, text.splitlines()[:1])]):
        return None
    if len(top) == len(lines[:MAX_HEADER_ROW]):
        raise bad_input(
            "control-list-not-understood",
            "{file} has no header, and no line with a point and two coordinates. Write each point as id, two "
            "coordinates and height, or name the columns in a first row, such as id,height.",
            file=path.name,
        )
    warnings += of_decoding
    separator = _separator(lines[len(top)][1])
    top = list(takewhile(lambda each: not _has_coordinates(each[1], separator), top))
    if top:
        warnings.append(
            warning(
                "control-title-passed-over",
                "{file}, line {lines}: no point and coordinates stand there, so that was taken for a title: {text}.",
                file=path.name,
                lines=[line for line, _ in top],
                text=shown(top[-1][1]),
            )
        )
    lines = lines[len(top) :]
    rows = [_as_point(_cells(row, separator), separator) for _, row in lines]
    columns = {name: objects(cells) for name, cells in zip(LIST_COLUMNS, zip(*rows))}
    return Table(path.name, columns, lines=np.array([line for line, _ in lines], np.int64))


def _has_coordinates(row: str, separator: str) -> bool:
    """Whether a row is a point, if perhaps with one wrong cell, rather than a title."""
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in _cells(row, separator)[1:4]) > 1


def _is_comment(row: str) -> bool:
    return row.startswith(("# ", "//")) or row.strip() == "#"


def _is_header(row: str) -> bool:
    """Whether most of its cells are names of columns, or two are where it has another separator than a space."""
    for separator in SEPARATORS:
        cells = _cells(row, separator)
        names = {plain(cell) for cell in cells if is_known(CONTROL_COLUMNS, cell)}
        if len(names) > 1 and (separator != " " or 2 * len(names) > len(cells)):
            return True
    return False


def _separator(row: str) -> str:
    """The one that gives an id and two coordinates, or an id and a height after two blanks. None for a title."""
    for separator in SEPARATORS:
        _, first, second, height, *_ = [*_cells(row, separator), "", "", "", ""]
        if all(map(_NUMBER.fullmatch, (first, second))) or (not first and not second and _NUMBER.fullmatch(height)):
            return separator
    return ""


def _cells(row: str, separator: str) -> list[str]:
    row = row.replace("\t", " ").strip() if separator == " " else row
    try:
        cells = next(csv.reader([row], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [row]
    return [unguarded(cell.strip()) for cell in cells]


def _as_point(cells: list[str], separator: str) -> list[str]:
    """Id, two coordinates, height and description. A description may stand in place of the height."""
    name, first, second, *rest = cells + [""] * (4 - len(cells))
    if rest[0][:1].isalpha() and (separator == " " or len(rest) == 1):
        rest.insert(0, "")
    return [name, first, second, rest[0], " ".join(filter(None, rest[1:]))]
