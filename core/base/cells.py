"""Reading cells as names, numbers and flags, however they were typed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from itertools import repeat

import numpy as np

from .faults import Faults
from .messages import error
from .table import Table, objects, run_together

LARGEST_NUMBER = 1e12
YES, NO = frozenset({"1", "1.0", "yes", "true"}), frozenset({"0", "0.0", "no", "false"})
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ \u00a0\u202f\u2009'’.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def texts(table: Table, name: str) -> list[str]:
    """A column as stripped text. A numeric field's 7.0 is "7"; a missing column is empty."""
    if name not in table:
        return [""] * len(table)
    column = table[name]
    if column.dtype != object and (np.abs(column) < LARGEST_NUMBER).all() and (column == np.rint(column)).all():
        return list(map(str, column.astype(np.int64).tolist()))
    cells = column.tolist()
    try:
        return list(map(str.strip, cells))
    except TypeError:
        return ["" if cell is None else cell.strip() if type(cell) is str else _text(cell) for cell in cells]


def _text(cell: object) -> str:
    if isinstance(cell, (bool, np.bool_)):  # QGIS takes a column of 0 and 1 for Booleans
        return str(int(cell))
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell)) if cell.is_integer() else repr(float(cell))
    for as_python in ("toPyDate", "toPyDateTime"):  # a layer's date field
        if hasattr(cell, as_python):
            return str(getattr(cell, as_python)()) if cell else ""
    return "" if cell is None else str(cell).strip()


def are_filled(cells: list[str]) -> np.ndarray:
    """Mask of the texts that are not empty."""
    return np.ones(len(cells), bool) if all(cells) else objects(cells) != ""


def coded(cells: list[str]) -> tuple[list[str], np.ndarray]:
    """The distinct texts in order of appearance, and each cell's index among them."""
    index = {text: number for number, text in enumerate(dict.fromkeys(cells))}
    return list(index), looked_up(cells, index) if len(index) > 1 else np.zeros(len(cells), np.int64)


def looked_up(cells: list[str], index: dict[str, int]) -> np.ndarray:
    """Each cell's entry in `index`, or -1."""
    return np.fromiter(map(index.get, cells, repeat(-1)), np.int64, len(cells))


def flags(table: Table, name: str, default: bool, faults: Faults) -> np.ndarray:
    """A column of yes and no as a mask. An empty cell, or a missing column, is `default`."""
    if name not in table:
        return np.full(len(table), default)
    spellings, code = coded(texts(table, name))
    meanings = {"": default, **dict.fromkeys([*YES, "y"], True), **dict.fromkeys([*NO, "n"], False)}
    known = np.array([text.lower() in meanings for text in spellings], bool)
    faults.at(table, ~known[code], name, error("not-yes-or-no", "is neither yes nor no. Write 1 or 0."))
    return np.array([meanings.get(text.lower(), default) for text in spellings], bool)[code]


class Numbers:
    """The numeric columns of one table. They are read together, because 1,234 means what its neighbours say."""

    def __init__(self, table: Table, names: Iterable[str], faults: Faults) -> None:
        self.table, self._faults = table, faults
        self._names = [name for name in names if name in table]
        self._marks: set[str] | None = None

    def __getitem__(self, name: str) -> np.ndarray:
        """The column as floats, NaN where it is empty or wrong."""
        values, unread = self.attempt(name)
        self.refuse(name, unread)
        return values

    def attempt(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """The column as floats, and a mask of the filled cells that are no number."""
        count = len(self.table)
        if name not in self.table:
            return np.full(count, np.nan), np.zeros(count, bool)
        if self.table[name].dtype != object:
            values = self.table[name].copy()
            filled = ~np.isnan(values)
        else:
            values, filled = self._parsed(name)
        unread = filled & ~(np.abs(values) < LARGEST_NUMBER)
        values[unread] = np.nan
        return values, unread

    def for_output(self, name: str, values: np.ndarray) -> np.ndarray:
        """The column as it came, unless its decimal commas would be misread beside our decimal points."""
        return values if "," in self._decimal_marks() else self.table[name]

    def refuse(self, name: str, unread: np.ndarray) -> None:
        self._faults.at(
            self.table,
            unread,
            name,
            error("not-a-number", "is not a usable number. Correct it, or leave the cell empty."),
        )

    def _parsed(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        cells = texts(self.table, name)
        filled = are_filled(cells)
        present = cells if filled.all() else list(filter(None, cells))
        values = np.full(len(cells), np.nan)
        joined = "".join(present)
        if "_" not in joined and not ("." in joined and "," in self._decimal_marks()):
            try:
                values[filled] = np.fromiter(map(float, present), float, len(present))
                return values, filled
            except ValueError:
                pass
        spellings, code = coded(cells)
        marks = self._decimal_marks()
        # 1,234 is read only where commas are known to be decimal; 1.234 unless they are.
        unclear = np.array(
            [bool(_EITHER_WAY.fullmatch(t)) and (marks != {","} if "," in t else marks == {","}) for t in spellings],
            bool,
        )
        self._faults.at(
            self.table,
            unclear[code],
            name,
            error(
                "unclear-decimal-mark",
                "could have a decimal mark or a thousands separator. Write the table's numbers with decimal points "
                "and without thousands separators.",
            ),
        )
        return np.array([number(text) for text in spellings], float)[code], filled

    def _decimal_marks(self) -> set[str]:
        """The marks that some cell of the table can only be using as its decimal mark."""
        if self._marks is None:
            columns = [self.table[name].tolist() for name in self._names if self.table[name].dtype == object]
            self._marks = set()
            if any("," in run_together(cells) for cells in columns):
                for text in {cell.strip() for cells in columns for cell in cells if isinstance(cell, str)}:
                    mark = text[max(text.rfind(","), text.rfind("."), 0) :][:1]
                    if mark in (",", ".") and text.count(mark) == 1 and not _EITHER_WAY.fullmatch(text):
                        self._marks.add(mark)
        return self._marks


def number(text: str) -> float:
    """A number with either decimal mark and any thousands separator; NaN if it is none."""
    text = text.replace("\u2212", "-")
    grouped = _GROUPED.fullmatch(text)
    if grouped and not _EITHER_WAY.fullmatch(text):
        text = text.replace(grouped.group(1), "")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else np.nan
