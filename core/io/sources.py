"""The input tables from files, or from columns in memory."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Union

import numpy as np

from ..base.errors import InputError
from ..base.table import Table
from .formats.csv_reader import read_csv
from .tables import Tables
from .vocabulary import CORRELATION_COLUMNS, OBSERVATION_COLUMNS, PAIR_COLUMNS, POINT_COLUMNS

Source = Union[str, "os.PathLike[str]", Table, Mapping[str, Any]]
KNOWN = {
    "points": POINT_COLUMNS,
    "observations": OBSERVATION_COLUMNS,
    "correlations": CORRELATION_COLUMNS,
    "pairs": PAIR_COLUMNS,
}


def is_gama(source: object) -> bool:
    return isinstance(source, (str, os.PathLike)) and Path(source).suffix.lower() in (".gkf", ".xml")


def load_tables(sources: Mapping[str, Any], encoding: str | None = None) -> Tables:
    """`sources` has the keys of `KNOWN`. A Gama file given as the points holds the observations too."""
    given = {role: sources[role] for role in KNOWN if sources.get(role) is not None}
    gama = None
    if is_gama(given.get("points")):
        from .formats.gama_reader import read_gama  # not at the top, since start-up time counts

        gama = read_gama(Path(given.pop("points")))
    if gama and given.keys() - {"pairs"}:
        raise InputError("A Gama file holds its own observations and correlations. Give no others with it.")
    warnings: list[str] = []
    tables: dict[str, Any] = {role: as_table(source, role, warnings, encoding) for role, source in given.items()}
    base = replace(gama, **tables) if gama else Tables(**tables)
    paths = tuple(os.path.abspath(source) for source in given.values() if isinstance(source, (str, os.PathLike)))
    return replace(base, warnings=(*base.warnings, *warnings), sources=(*map(os.path.abspath, base.sources), *paths))


def as_table(source: Source, role: str, warnings: list[str], encoding: str | None = None) -> Table:
    if isinstance(source, Table):
        return source
    if isinstance(source, (str, os.PathLike)):
        return read_csv(Path(source), KNOWN[role], warnings, encoding)
    if not hasattr(source, "items"):
        raise InputError(f"The {role} must be a file's path, or columns by name such as a dict of lists.")
    columns = {str(name): _column(cells) for name, cells in source.items()}
    if any(cells.ndim != 1 for cells in columns.values()) or len({len(cells) for cells in columns.values()}) > 1:
        raise InputError(f"The columns of the {role} must be lists of one length.")
    return Table(role, columns)


def _column(cells: Any) -> np.ndarray:
    is_float = getattr(getattr(cells, "dtype", None), "kind", "") == "f"
    return np.array(cells, dtype=float if is_float else object)
