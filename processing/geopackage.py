"""Whole columns into a GeoPackage and out of one, by SQLite. Feature by feature, QGIS takes several times as long."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from qgis import core

from ..core.base.table import Shapes, objects
from . import compat
from .features import as_wkb
from .spatial_index import fill_index
from .sqlite_rows import insert, quoted, selected

# The types of field that SQLite gives as QGIS would.
PLAIN_TYPES: dict[Any, set[type]] = {
    compat.TEXT: {str},
    compat.REAL: {float, int},
    compat.INTEGER: {int},
    compat.SHORT_INTEGER: {int},
}
HEADER = [("magic", "S2"), ("version", "u1"), ("flags", "u1"), ("srs", "<i4")]  # of a geometry (OGC 12-128, 2.1.3)
LITTLE_ENDIAN, WITH_BOX = 1, 2  # its flags


def can_take(fields: core.QgsFields, columns: Sequence[np.ndarray]) -> bool:
    """Whether the columns are all numbers and texts."""
    return all(cells.dtype != object or field.type() == compat.TEXT for field, cells in zip(fields, columns))


def read_columns(path: Path, table: str, fields: core.QgsFields) -> list[list[Any]] | None:
    """The cells of these fields. None if QGIS might give others, as for dates, a view or a text among numbers."""
    if not all(field.type() in PLAIN_TYPES for field in fields):
        return None
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True, timeout=0)) as database:
            names = _tables(database, table)
            stored = _columns(database, names[0]) if len(names) == 1 and _exists(database, names[0]) else []
            if not set(fields.names()) <= set(stored):
                return None
            columns = selected(database, names[0], fields.names())
    except sqlite3.Error:
        return None
    is_as_declared = (
        set(map(type, cells)) <= {*PLAIN_TYPES[field.type()], type(None)} for field, cells in zip(fields, columns)
    )
    return columns if all(is_as_declared) else None


def fill_table(path: Path, table: str, columns: Sequence[np.ndarray], shapes: Shapes | None) -> None:
    """Put the rows into a table that QGIS has just made. Without a name it is the file's only one."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("BEGIN")
        name = _tables(database, table)[0]
        query = "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?"
        geometry, srs = database.execute(query, [name]).fetchone() if shapes else ("", 0)
        key, *others = (each for each in _columns(database, name) if each != geometry)
        numbers = np.arange(1, len(columns[0]) + 1, dtype=np.int64)
        cells = {key: numbers, **{each: column for each, column in zip(others, columns) if _has_values(column)}}
        if shapes and len(shapes.vertices):
            is_placed, boxes = _boxes(shapes)
            cells[geometry] = _geometries(shapes, boxes, srs)
            _note_places(database, name, f"rtree_{name}_{geometry}", numbers[is_placed], boxes[is_placed])
        with _without_triggers(database, name):
            insert(database, name, cells)
        if _exists(database, "gpkg_ogr_contents"):
            database.execute(
                "UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?", [len(numbers), name]
            )
        database.execute("COMMIT")


def _tables(database: sqlite3.Connection, wanted: str) -> list[str]:
    """The table of that name, or all if it is empty."""
    return [
        name
        for (name,) in database.execute("SELECT table_name FROM gpkg_contents")
        if wanted.lower() in ("", name.lower())
    ]


def _columns(database: sqlite3.Connection, table: str) -> list[str]:
    return [name for _, name, *_ in database.execute(f"PRAGMA table_info({quoted(table)})")]


def _exists(database: sqlite3.Connection, table: str) -> bool:
    return bool(database.execute("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ?", [table]).fetchall())


def _has_values(cells: np.ndarray) -> bool:
    return any(cells.tolist()) if cells.dtype == object else not np.isnan(cells).all()


@contextmanager
def _without_triggers(database: sqlite3.Connection, table: str) -> Iterator[None]:
    """They keep the index and the count row by row, and call functions that only GDAL has."""
    query = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND lower(tbl_name) = lower(?)"
    triggers = database.execute(query, [table]).fetchall()
    for name, _ in triggers:
        database.execute(f"DROP TRIGGER {quoted(name)}")
    yield
    for _, definition in triggers:
        database.execute(definition)


def _boxes(shapes: Shapes) -> tuple[np.ndarray, np.ndarray]:
    """Which rows have a geometry, and for those the least and greatest x, and then y."""
    is_placed, boxes = np.diff(shapes.starts) > 0, np.zeros((len(shapes.starts) - 1, 4))
    starts, plan = shapes.starts[:-1][is_placed], shapes.vertices[:, :2]
    boxes[is_placed, ::2], boxes[is_placed, 1::2] = np.minimum.reduceat(plan, starts), np.maximum.reduceat(plan, starts)
    return is_placed, boxes


def _geometries(shapes: Shapes, boxes: np.ndarray, srs: int) -> np.ndarray:
    """A point is its own box."""
    has_box = shapes.kind != "point"
    headers = np.zeros(len(boxes), [*HEADER, ("box", "<f8", 4)] if has_box else HEADER)
    headers["magic"], headers["flags"], headers["srs"] = b"GP", LITTLE_ENDIAN | WITH_BOX * has_box, srs
    if has_box:
        headers["box"] = boxes
    parts = zip(headers.view(f"V{headers.itemsize}").tolist(), as_wkb(shapes, len(boxes)))
    return objects([header + wkb if wkb else "" for header, wkb in parts])


def _note_places(database: sqlite3.Connection, table: str, index: str, numbers: np.ndarray, boxes: np.ndarray) -> None:
    """The table's extent, and its index unless the user has asked for none."""
    extent = [*boxes[:, ::2].min(axis=0).tolist(), *boxes[:, 1::2].max(axis=0).tolist()]
    database.execute(
        "UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ? WHERE table_name = ?", [*extent, table]
    )
    if _exists(database, index):
        fill_index(database, index, numbers, boxes)
