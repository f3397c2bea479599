"""A GeoPackage's spatial index, packed at once. Adding the rows one by one would take longer than the adjustment.

The order is sort-tile-recursive (Leutenegger, Lopez and Edgington, 1997). SQLite keeps an R-tree in three plain
tables: the nodes, each row's leaf, and each node's parent. A node is big-endian: the tree's depth (in the root, which
is node 1), the number of its cells, and the cells.
"""

from __future__ import annotations

import sqlite3

import numpy as np

from .sqlite_rows import insert, quoted

CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
HEAD_SIZE, ROOT = 4, 1


def fill_index(database: sqlite3.Connection, name: str, ids: np.ndarray, boxes: np.ndarray) -> None:
    """Fill the empty R-tree `name`. A box is the least and greatest x, and then y."""
    try:
        _pack(database, name, ids, _rounded_outward(boxes))
    except sqlite3.OperationalError as error:
        if "may not be modified" not in str(error):  # as an SQLite says that is built to be defensive
            raise
        insert(database, name, dict(zip(("id", "minx", "maxx", "miny", "maxy"), (ids, *boxes.T))))


def _pack(database: sqlite3.Connection, name: str, ids: np.ndarray, boxes: np.ndarray) -> None:
    nodes_table = quoted(f"{name}_node")
    size = database.execute(f"SELECT length(data) FROM {nodes_table}").fetchone()[0]  # nosec B608 (quoted)
    database.execute(f"DELETE FROM {nodes_table}")  # nosec B608
    capacity, depth, next_free = (size - HEAD_SIZE) // CELL.itemsize, 0, ROOT + 1
    while True:
        order, firsts = _tiled(boxes, capacity), np.arange(0, len(ids), capacity, dtype=np.int64)
        is_root = len(firsts) == 1
        numbers = (ROOT if is_root else next_free) + np.arange(len(firsts), dtype=np.int64)
        holder = np.empty(len(ids), np.int64)
        holder[order] = np.repeat(numbers, capacity)[: len(ids)]
        if depth:
            insert(database, f"{name}_parent", {"nodeno": ids, "parentnode": holder})
        else:
            insert(database, f"{name}_rowid", {"rowid": ids, "nodeno": holder})
        ids, boxes = ids[order], boxes[order]
        nodes = _nodes(ids, boxes, capacity, size, depth if is_root else 0)
        insert(database, f"{name}_node", {"nodeno": numbers, "data": nodes})
        if is_root:
            return
        least, greatest = np.minimum.reduceat(boxes, firsts), np.maximum.reduceat(boxes, firsts)
        ids, boxes = numbers, np.where([True, False, True, False], least, greatest)
        depth, next_free = depth + 1, next_free + len(numbers)


def _rounded_outward(boxes: np.ndarray) -> np.ndarray:
    """In single precision."""
    outward, single = np.array([-np.inf, np.inf, -np.inf, np.inf], np.float32), boxes.astype(np.float32)
    return np.where((boxes - single) * np.sign(outward) > 0, np.nextafter(single, outward), single)


def _tiled(boxes: np.ndarray, capacity: int) -> np.ndarray:
    """An order in which each `capacity` boxes lie together: in strips by x, and within each by y."""
    x, y = boxes[:, 0].astype(float) + boxes[:, 1], boxes[:, 2].astype(float) + boxes[:, 3]
    by_x, in_strip = np.argsort(x), capacity * int(np.ceil(np.sqrt(len(boxes) / capacity)))
    return np.concatenate([each[np.argsort(y[each])] for each in np.split(by_x, range(in_strip, len(x), in_strip))])


def _nodes(ids: np.ndarray, boxes: np.ndarray, capacity: int, size: int, depth: int) -> np.ndarray:
    counts = np.minimum(len(ids) - np.arange(0, len(ids), capacity, dtype=np.int64), capacity)
    cells = np.zeros(len(counts) * capacity, CELL)
    cells["id"][: len(ids)], cells["box"][: len(ids)] = ids, boxes
    heads = np.column_stack([np.full(len(counts), depth, dtype=np.int64), counts]).astype(">u2").view(np.uint8)
    nodes = np.zeros((len(counts), size), np.uint8)
    nodes[:, :HEAD_SIZE] = heads
    nodes[:, HEAD_SIZE : HEAD_SIZE + capacity * CELL.itemsize] = cells.view(np.uint8).reshape(len(counts), -1)
    return nodes.view(f"V{size}").ravel()
