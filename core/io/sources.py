"""The input tables from files, or from columns in memory."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, Union

import numpy as np

from ..base.errors import bad_input
from ..base.messages import Message
from ..base.table import Table
from . import formats
from .formats.csv_reader import read_csv
from .formats.registry import Format, format_of
from .tables import Tables
from .vocabulary import CORRELATION_COLUMNS, OBSERVATION_COLUMNS, PAIR_COLUMNS, POINT_COLUMNS

Source = Union[str, "os.PathLike[str]", Table, Mapping[str, Any]]
KNOWN = {  # each table's known columns
    "points": POINT_COLUMNS,
    "observations": OBSERVATION_COLUMNS,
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
    paths = tuple(os.path.abspath(source) for source in given.values() if isinstance(source, (str, os.PathLike)))
    return replace(base, warnings=(*base.warnings, *warnings), sources=(*base.sources, *paths))


def read_as(file_format: Format, path: str | os.PathLike[str]) -> Tables:
    """The tables of a file that holds a whole network. Its reader is imported only now, since start-up time counts."""
    if file_format.from_field:
        from .field.job_tables import tables_of
        from .field.options import FieldOptions
        from .field.reading import read_jobs

        return tables_of(read_jobs([path], FieldOptions()))
    reader = import_module(file_format.reader, formats.__name__)
    return replace(reader.read(Path(path)), sources=(os.path.abspath(path),))


def as_table(source: Source, role: str, warnings: list[Message], encoding: str | None = None) -> Table:
    """One table from a CSV file or from columns. `role` is a key of `KNOWN`."""
    if isinstance(source, Table):
        return source
    if isinstance(source, (str, os.PathLike)):
        return read_csv(Path(source), KNOWN[role], warnings, encoding)
    if not hasattr(source, "items"):
        raise bad_input(
            "not-a-table", "The {role} must be a file's path, or columns by name such as a dict of lists.", role=role
        )
    columns = {str(name): _column(cells) for name, cells in source.items()}
    if any(cells.ndim != 1 for cells in columns.values()) or len({len(cells) for cells in columns.values()}) > 1:
        raise bad_input("uneven-columns", "The columns of the {role} must be lists of one length.", role=role)
    return Table(role, columns)


def _column(cells: Any) -> np.ndarray:
    is_float = getattr(getattr(cells, "dtype", None), "kind", "") == "f"
    return np.array(cells, dtype=float if is_float else object)
