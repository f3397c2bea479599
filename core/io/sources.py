"""The input tables from files, or from columns in memory."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, Union

import numpy as np

from ..base.errors import bad_input
from ..base.messages import Message
from ..base.table import Table
from . import formats
from .book_columns import OBSERVATIONS_OR_BOOK
from .formats.csv_reader import read_csv
from .formats.registry import Format, format_of
from .tables import Tables
from .vocabulary import CORRELATION_COLUMNS, PAIR_COLUMNS, POINT_COLUMNS

Source = Union[str, "os.PathLike[str]", Table, Mapping[str, Any]]
ZIP_SIGNATURE = b"PK\x03\x04"
KNOWN = {  # each table's known columns
    "points": POINT_COLUMNS,
    "observations": OBSERVATIONS_OR_BOOK,
    "correlations": CORRELATION_COLUMNS,
    "pairs": PAIR_COLUMNS,
}


def load_tables(sources: Mapping[str, Any], encoding: str | None = None) -> Tables:
    """`sources` has the keys of `KNOWN`. The points may be a file of one of the `FORMATS`, with the whole network."""
    given = {role: sources[role] for role in KNOWN if sources.get(role) is not None}
    whole = None
    if file_format := format_of(given.get("points")):
        whole = read_as(file_format, given.pop("points"))
        if given.keys() - {"pairs"}:
            raise bad_input(
                "tables-beside-whole-network",
                "A {title} file holds its own observations and correlations. Give no others with it.",
                title=file_format.title,
            )
    warnings: list[Message] = []
    tables: dict[str, Any] = {role: as_table(source, role, warnings, encoding) for role, source in given.items()}
    base = replace(whole, **tables) if whole else Tables(**tables)
    paths = tuple(
        os.path.abspath(file_and_sheet(each)[0]) for each in given.values() if isinstance(each, (str, os.PathLike))
    )
    return replace(base, warnings=(*base.warnings, *warnings), sources=(*base.sources, *paths))


def read_as(file_format: Format, path: str | os.PathLike[str]) -> Tables:
    """The tables of a file that holds a whole network. Its reader is imported only now, since start-up time counts."""
    reader = import_module(file_format.reader, formats.__name__)
    return replace(reader.read(Path(path)), sources=(os.path.abspath(path),))


def as_table(source: Source, role: str, warnings: list[Message], encoding: str | None = None) -> Table:
    """One table from a CSV file, a workbook or columns. `role` is a key of `KNOWN`."""
    if isinstance(source, Table):
        return source
    if isinstance(source, (str, os.PathLike)):
        path, sheet = file_and_sheet(source)
        if not is_workbook(path):
            return read_csv(Path(source), KNOWN[role], warnings, encoding)
        from .formats.workbook_reader import read_workbook  # not at the top, since start-up time counts

        return read_workbook(path, sheet, role, KNOWN[role], warnings)
    if not hasattr(source, "items"):
        raise bad_input(
            "not-a-table", "The {role} must be a file's path, or columns by name such as a dict of lists.", role=role
        )
    columns = {str(name): _column(cells) for name, cells in source.items()}
    if any(cells.ndim != 1 for cells in columns.values()) or len({len(cells) for cells in columns.values()}) > 1:
        raise bad_input("uneven-columns", "The columns of the {role} must be lists of one length.", role=role)
    return Table(role, columns)


def file_and_sheet(source: str | os.PathLike[str]) -> tuple[Path, str]:
    """A sheet is named after its workbook, as in job.xlsx#Monday. Without that, the sheet is empty."""
    named = re.fullmatch(r"(.+\.xls[xm])#(.+)", os.fspath(source), re.IGNORECASE)
    return (Path(named[1]), named[2]) if named and not os.path.exists(source) else (Path(source), "")


def is_workbook(path: Path) -> bool:
    """Whether the file is a zip archive, as .xlsx is. A pipe is none, since it can be read only once."""
    with suppress(OSError):  # the reader of text will say why
        if path.is_file():
            with path.open("rb", buffering=0) as file:
                head = file.read(len(ZIP_SIGNATURE))
                file.seek(0)  # on some systems /dev/stdin shares its position with the next opening
            return head == ZIP_SIGNATURE
    return False


def _column(cells: Any) -> np.ndarray:
    is_float = getattr(getattr(cells, "dtype", None), "kind", "") == "f"
    return np.array(cells, dtype=float if is_float else object)
