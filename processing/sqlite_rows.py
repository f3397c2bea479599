"""Many rows into a table of SQLite, and out of one."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..core.base.progress import checkpoint

MOST_VARIABLES = 999  # in one statement, before SQLite 3.32
ROWS_AT_ONCE = 8_192


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def insert(database: sqlite3.Connection, table: str, columns: Mapping[str, np.ndarray]) -> None:
    """NaN and an empty text become NULL. Python hands None over many times more slowly than either."""
    values = ", ".join("nullif(?, '')" if cells.dtype == object else "?" for cells in columns.values())
    start = f"INSERT INTO {quoted(table)} ({', '.join(map(quoted, columns))}) VALUES "
    per_statement = max(MOST_VARIABLES // len(columns), 1)
    step = ROWS_AT_ONCE // per_statement * per_statement
    for first in range(0, len(next(iter(columns.values()))), step):
        checkpoint()
        parts = [cells[first : first + step].tolist() for cells in columns.values()]
        flat: list[Any] = [None] * (len(parts) * len(parts[0]))
        for number, part in enumerate(parts):
            flat[number :: len(parts)] = part
        for at in range(0, len(flat), per_statement * len(parts)):
            cells = flat[at : at + per_statement * len(parts)]
            database.execute(start + ", ".join([f"({values})"] * (len(cells) // len(parts))), cells)


def selected(database: sqlite3.Connection, table: str, names: Sequence[str]) -> list[list[Any]]:
    """These columns, in the order of the rows' numbers."""
    query = f"SELECT {', '.join(map(quoted, names))} FROM {quoted(table)} ORDER BY _rowid_"  # nosec B608 (quoted)
    rows = database.execute(query)
    columns: list[list[Any]] = [[] for _ in names]
    while batch := rows.fetchmany(ROWS_AT_ONCE):
        checkpoint()
        for column, cells in zip(columns, zip(*batch)):
            column += cells
    return columns
