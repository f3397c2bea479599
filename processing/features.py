"""A table's columns and rows as fields and features."""

from __future__ import annotations

import re
import struct
from collections.abc import Collection, Iterable, Iterator
from itertools import count
from typing import Any

import numpy as np
from qgis import core

from ..core.base.table import Shapes, Table, objects
from ..core.io.formats.csv_writer import guarded
from ..core.io.vocabulary import NAME_COLUMNS
from . import compat

BATCH_SIZE = 4_096  # features
WKB_POINT, WKB_LINE, WKB_POLYGON, WKB_POINT_Z = 1, 2, 3, 1001  # the type codes of well-known binary
LITTLE_ENDIAN = 1
SURROGATE = re.compile("[\ud800-\udfff]")


def free_names(columns: Collection[str], reserved: Iterable[str]) -> dict[str, str]:
    """A name for each column that is not reserved, and differs from the others in more than letter case."""
    taken, given, names = set(reserved), {column.lower() for column in columns}, {}
    for column in sorted(columns, key=lambda column: column != column.lower()):  # our own are in lower case
        name = column
        if name.lower() in taken:
            numbered = (f"{column}_{number}" for number in count(1))
            name = next(each for each in numbered if each.lower() not in taken | given)
        names[column] = name
        taken.add(name.lower())
    return {column: names[column] for column in columns}


def field_and_cells(
    table: Table, name: str, other_fields: dict[str, core.QgsField], for_csv: bool
) -> tuple[core.QgsField, np.ndarray]:
    """A column's field and values: rounded numbers with NaN for empty, texts with "", or what QGIS gave."""
    cells, decimals = table[name], table.decimals.get(name)
    if cells.dtype != object:
        numbers = np.where(np.isfinite(cells), cells if decimals is None else cells.round(decimals) + 0.0, np.nan)
        return compat.field(name, compat.INTEGER if decimals == 0 else compat.REAL), numbers
    if name in other_fields and name not in NAME_COLUMNS and not any(type(cell) is str for cell in cells[:1].tolist()):
        return core.QgsField(other_fields[name]), cells
    texts = cells.tolist()
    if set(map(type, texts)) != {str}:
        texts = ["" if cell is None else str(cell) for cell in texts]
    if not (joined := "".join(texts)).isascii() and SURROGATE.search(joined):  # as in a file name of another encoding
        texts = [SURROGATE.sub("?", text) for text in texts]
    if for_csv:
        texts = [text and guarded(text, name in NAME_COLUMNS) for text in texts]
    return compat.field(name, compat.TEXT), objects(texts)


def _attributes(field: core.QgsField, cells: np.ndarray) -> list[Any]:
    """As plain Python: a numpy number would make the sink drop the row."""
    if cells.dtype == object:
        return [text or None for text in cells.tolist()] if field.type() == compat.TEXT else cells.tolist()
    is_empty = np.isnan(cells)
    plain = (np.where(is_empty, 0, cells).astype(np.int64) if field.type() == compat.INTEGER else cells).astype(object)
    plain[is_empty] = None
    return plain.tolist()


def batches(
    table: Table, fields: core.QgsFields, columns: list[np.ndarray], reusing: bool = True
) -> Iterator[list[core.QgsFeature]]:
    """The rows as features. If `reusing`, each batch uses the objects of the last again, which saves making them."""
    rows, shapes = map(list, zip(*map(_attributes, fields, columns))), as_wkb(table.shapes, len(table))
    features, geometry = [core.QgsFeature(fields) for _ in range(min(BATCH_SIZE, len(table)))], core.QgsGeometry()
    for start in range(0, len(table), BATCH_SIZE):
        batch = features[: len(table) - start]
        if start and not reusing:
            batch = [core.QgsFeature(fields) for _ in batch]
        for feature, cells, wkb in zip(batch, rows, shapes):
            feature.setAttributes(cells)
            if wkb:
                geometry.fromWkb(wkb)
                feature.setGeometry(geometry)
            else:
                feature.clearGeometry()
        yield batch


def geometry_type(shapes: Shapes | None) -> Any:
    if shapes is None:
        return compat.WKB.NoGeometry
    if shapes.kind == "point":
        return compat.WKB.PointZ if shapes.vertices.shape[1] == 3 else compat.WKB.Point
    return compat.WKB.LineString if shapes.kind == "line" else compat.WKB.Polygon


def as_wkb(shapes: Shapes | None, rows: int) -> Iterator[bytes]:
    """Each row's geometry: a head with the type, a polygon's one ring and the number of vertices, and then those."""
    if shapes is None:
        yield from [b""] * rows
        return
    data, size = shapes.vertices.astype("<f8").tobytes(), 8 * shapes.vertices.shape[1]
    starts, heads = shapes.starts.tolist(), {}
    for vertices in set(np.diff(shapes.starts).tolist()):
        point = WKB_POINT_Z if shapes.vertices.shape[1] == 3 else WKB_POINT
        codes = {"point": [point], "line": [WKB_LINE, vertices], "polygon": [WKB_POLYGON, 1, vertices]}[shapes.kind]
        heads[vertices] = struct.pack(f"<B{len(codes)}I", LITTLE_ENDIAN, *codes) if vertices else b""
    for start, stop in zip(starts, starts[1:]):
        yield heads[stop - start] + data[size * start : size * stop]
