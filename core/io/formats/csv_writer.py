"""Writing tables as CSV that no spreadsheet takes for formulas."""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ...base.table import Table, run_together
from ..vocabulary import NAME_COLUMNS, NUMBER_COLUMNS
from .digits import digits, joined

ROWS_AT_ONCE = 16_384
_GEOMETRY = {"east": "CoordX", "north": "CoordY"}
_SPECIAL = '",\r=+-@'
_FORMULA = re.compile(r"\s*'*[=+\-@]")
_MORE_THAN_NUMBERS = re.compile(r"[^\d.\0-]|-(?![\d.]+\0)")  # in cells that each end with a zero
_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def csv_chunks(table: Table) -> Iterator[bytes]:
    """A table as UTF-8. One with more than ASCII gets a byte-order mark, without which Excel would garble it."""
    if not _is_ascii(table):
        yield codecs.BOM_UTF8
    yield (",".join(_safe(name, True) for name in table.columns) + "\n").encode("utf-8", "replace")
    for start in range(0, len(table), ROWS_AT_ONCE):
        rows = slice(start, start + ROWS_AT_ONCE)
        pieces: list[list[str]] = []
        for rounded, names in groupby(table.columns, lambda name: name in table.decimals):
            if rounded:
                parts: list[np.ndarray | bytes] = []
                for name in names:
                    parts += [digits(table[name][rows], table.decimals[name]), b","]
                pieces.append(joined([*parts[:-1], b"\n"]).decode().split("\n")[:-1])
            else:
                pieces += [_cells(table[name][rows], name in NAME_COLUMNS) for name in names]
        yield ("\n".join(map(",".join, zip(*pieces))) + "\n").encode("utf-8", "replace")


def _is_ascii(table: Table) -> bool:
    texts = (cells for cells in table.columns.values() if cells.dtype == object)
    return "".join(table.columns).isascii() and all(run_together(cells.tolist()).isascii() for cells in texts)


def csvt_chunks(table: Table) -> Iterator[bytes]:
    """The columns' types, which QGIS looks for beside a CSV file. With them, ids stay text and points get a place."""
    types = []
    for name in table.columns:
        if not holds_numbers(table, name):
            types.append("String")
        elif name in _GEOMETRY:
            types.append(_GEOMETRY[name])
        else:
            types.append("Integer" if table.decimals.get(name) == 0 and not _is_long(table[name]) else "Real")
    yield (",".join(types) + "\n").encode()


def _is_long(cells: np.ndarray) -> bool:
    return bool((np.abs(np.nan_to_num(cells)) >= 2**31).any())


def holds_numbers(table: Table, name: str) -> bool:
    """Whether a column is numeric, or is a known column of numbers that has stayed text, as it was typed."""
    cells = table[name]
    if name in NAME_COLUMNS or cells.dtype != object:
        return name not in NAME_COLUMNS
    if name not in NUMBER_COLUMNS:
        return False
    try:
        return bool(math.isfinite(sum(map(float, filter(None, cells.tolist())))))
    except (TypeError, ValueError):
        return False


def _cells(column: np.ndarray, is_name: bool) -> list[str]:
    cells = column.tolist()
    if column.dtype != object:
        return ["" if cell != cell else repr(cell) for cell in cells]
    try:
        whole = "".join(cells)
    except TypeError:
        cells = ["" if cell is None or cell != cell else str(cell) for cell in cells]
        whole = "".join(cells)
    if not any(mark in whole for mark in _SPECIAL + "\n"):
        return cells
    if not is_name and not _MORE_THAN_NUMBERS.search("\0".join(cells) + "\0"):
        return cells
    safe = {cell: _safe(cell, is_name) for cell in set(cells)}
    return list(map(safe.__getitem__, cells))


def guarded(text: str, is_name: bool) -> str:
    """Put an apostrophe before what a spreadsheet would compute. A signed number needs none, unless it is a name."""
    return "'" + text.lstrip() if _FORMULA.match(text) and (is_name or not _NUMBER.fullmatch(text.strip())) else text


def _safe(text: str, is_name: bool) -> str:
    text = guarded(text, is_name)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in '",\r\n') else text
