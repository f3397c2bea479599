"""Collecting what is wrong with the input, so that the user sees it all at once."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .errors import InputError, bad_input
from .messages import Message, Text
from .table import Table

MOST_SHOWN = 40
MOST_OF_A_KIND = 10
LONGEST_VALUE = 60


class Faults:
    """Errors, which `raise_any` ends on, and the warnings and notes that go with the network."""

    def __init__(self) -> None:
        self._messages: list[Message] = []
        self._count = 0
        self._told: dict[tuple[str, int, str], np.ndarray] = {}
        self.warnings: list[Message] = []
        self.notes: list[Message] = []

    def add(self, message: Message) -> None:
        """Report a fault of a table as a whole."""
        self._messages.append(message)
        self._count += 1

    def at(self, table: Table, wrong: np.ndarray, column: str, problem: Message) -> None:
        """Report the cells where the mask `wrong` is set. `problem` follows the cell's value.

        A cell is reported once: a later fault in it is only a consequence of the first.
        """
        if not wrong.any():
            return
        # The name alone is not enough: a table keeps it when it loses rows, and two files can have one name.
        told = self._told.setdefault((table.name, len(table), column), np.zeros(len(table), bool))
        rows = np.flatnonzero(wrong & ~told)
        told |= wrong
        headings = table.headings.get(column)
        if headings is not None:  # the rows that one sight of a field book has become share some of its cells
            rows = np.array(list({(table.line(row), headings[row]): row for row in rows.tolist()}.values()), np.int64)
        for row in rows[:MOST_OF_A_KIND].tolist():
            value = shown(table[column][row]) if column in table else ""
            cell = Text('"{value}"', value=value) if value else Text("the empty cell")
            heading = column if headings is None else headings[row]
            opening = Text("{place}, column {column}: {cell}", place=place(table, row), column=heading, cell=cell)
            self._messages.append(replace(problem, sentences=(opening, *problem.sentences)))
        self._count += len(rows)

    def raise_any(self) -> None:
        """Raise one InputError with all the faults so far, if there is any."""
        if self._count == 1:
            raise InputError(self._messages[0])
        if self._count:
            lines: list[Message | Text] = [*self._messages[:MOST_SHOWN]]
            if self._count > len(lines):
                lines.append(Text("... and {count:more fault|more faults}.", count=self._count - len(lines)))
            raise bad_input(
                "several-faults", "The input has {count:fault|faults}:{faults:/99}", count=self._count, faults=lines
            )


def place(table: Table, row: int) -> Text:
    """Where a row stands, as its user would look for it."""
    if name := shown(table["id"][row]) if "id" in table and not table.headings else "":
        return Text("{table}, row {line} (id {id})", table=table.name, line=table.line(row), id=name)
    return Text("{table}, row {line}", table=table.name, line=table.line(row))


def shown(cell: object) -> str:
    """A cell's value, short enough for a message."""
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.15g}"
    text = "" if cell is None else " ".join(str(cell).split())
    return text if len(text) <= LONGEST_VALUE else text[:LONGEST_VALUE] + "..."
