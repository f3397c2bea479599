"""Collecting what is wrong with the input, so that the user sees it all at once."""

from __future__ import annotations

import numpy as np

from .errors import InputError, counted
from .table import Table

MOST_SHOWN = 40
MOST_OF_A_KIND = 10
LONGEST_VALUE = 60


class Faults:
    """Errors, which `raise_any` ends on, and the warnings and notes that go with the network."""

    def __init__(self) -> None:
        self._messages: list[str] = []
        self._count = 0
        self._told: dict[tuple[str, str], np.ndarray] = {}
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def add(self, message: str) -> None:
        self._messages.append(message)
        self._count += 1

    def at(self, table: Table, wrong: np.ndarray, column: str, problem: str) -> None:
        """Report the cells where the mask `wrong` is set. `problem` follows the cell's value.

        A cell is reported once: a later fault in it is only a consequence of the first.
        """
        if not wrong.any():
            return
        told = self._told.setdefault((table.name, column), np.zeros(len(table), bool))
        rows = np.flatnonzero(wrong & ~told)
        told |= wrong
        for row in rows[:MOST_OF_A_KIND].tolist():
            value = shown(table[column][row]) if column in table else ""
            cell = f'"{value}"' if value else "the empty cell"
            self._messages.append(f"{place(table, row)}, column {column}: {cell} {problem}")
        self._count += len(rows)

    def raise_any(self) -> None:
        if not self._count:
            return
        lines = self._messages[:MOST_SHOWN]
        if self._count > len(lines):
            lines.append(f"... and {counted(self._count - len(lines), 'more fault')}.")
        if self._count > 1:
            lines.insert(0, f"The input has {counted(self._count, 'fault')}:")
        raise InputError("\n".join(lines))


def place(table: Table, row: int) -> str:
    name = shown(table["id"][row]) if "id" in table else ""
    return f"{table.name}, row {table.line(row)}" + (f" (id {name})" if name else "")


def shown(cell: object) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.15g}"
    text = "" if cell is None else " ".join(str(cell).split())
    return text if len(text) <= LONGEST_VALUE else text[:LONGEST_VALUE] + "..."
