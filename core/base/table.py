"""The column table that both front ends hand in and get back."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .arrays import offsets, ranges


@dataclass(frozen=True)
class Shapes:
    """One geometry a row, in the points' CRS. A row with no vertices has none."""

    kind: str  # point, line or polygon
    vertices: np.ndarray  # (n, 2), or (n, 3) with heights
    starts: np.ndarray  # of each row in `vertices`, then the end

    @classmethod
    def of(cls, kind: str, vertices: np.ndarray) -> Shapes:
        """From (rows, vertices, 2 or 3), leaving out NaN vertices and lines with only one."""
        known = ~(np.isnan(vertices[:, :, 0]) | np.isnan(vertices[:, :, 1]))
        if kind != "point":
            known &= (known.sum(axis=1) > 1)[:, None]
        flat = vertices.reshape(-1, vertices.shape[2])
        return cls(kind, flat if known.all() else flat.compress(known.ravel(), axis=0), offsets(known.sum(axis=1)))

    def take(self, rows: np.ndarray) -> Shapes:
        counts = np.diff(self.starts)[rows]
        return Shapes(self.kind, self.vertices[ranges(self.starts[rows], counts)], offsets(counts))


@dataclass(frozen=True)
class Table:
    """Named columns of one length: ``table["east"]`` is a numpy array, ``list(table.columns)`` the names.

    A column is either float, with NaN for empty, or of objects, with "" or None for empty.
    """

    name: str
    columns: dict[str, np.ndarray]
    shapes: Shapes | None = None
    decimals: dict[str, int] = field(default_factory=dict)  # to write; 0 is an integer field
    lines: np.ndarray | None = None  # where the rows stood in their file
    # For messages, where a row of the file has become several: the file's own heading over each cell of a column.
    headings: dict[str, np.ndarray] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def __repr__(self) -> str:
        return f"<Table {self.name}: {len(self)} rows of {', '.join(self.columns)}>"

    def line(self, row: int) -> int:
        return row + 1 if self.lines is None else int(self.lines[row])

    def line_numbers(self) -> np.ndarray:
        return np.arange(1, len(self) + 1, dtype=np.int64) if self.lines is None else self.lines

    def with_columns(self, columns: dict[str, np.ndarray], decimals: int | None = None) -> Table:
        """Add columns. One of the same name, in any letter case, is replaced where it stands."""
        merged = {(name.lower() if name.lower() in columns else name): cells for name, cells in self.columns.items()}
        merged.update({name: c if c.dtype == object else c.astype(float, copy=False) for name, c in columns.items()})
        places = {name: count for name, count in self.decimals.items() if name not in columns}
        if decimals is not None:
            places.update(dict.fromkeys(columns, decimals))
        return replace(self, columns=merged, decimals=places)

    def take(self, rows: np.ndarray) -> Table:
        """The rows at these indices."""
        return replace(
            self,
            columns={name: cells[rows] for name, cells in self.columns.items()},
            shapes=self.shapes and self.shapes.take(rows),
            lines=rows + 1 if self.lines is None else self.lines[rows],
            headings={name: cells[rows] for name, cells in self.headings.items()},
        )

    def extended(self, other: Table) -> Table:
        """These rows, then `other`'s, with the columns of both and no shapes."""
        columns = {}
        for name in {**self.columns, **other.columns}:
            present = [table[name] for table in (self, other) if name in table]
            numeric = all(cells.dtype != object for cells in present)
            parts = [table.columns.get(name, np.full(len(table), np.nan)) for table in (self, other)]
            columns[name] = np.concatenate([part if numeric else _as_objects(part) for part in parts])
        return Table(self.name, columns, decimals=self.decimals)


def objects(cells: object) -> np.ndarray:
    """A list as a column of objects."""
    return np.array(cells, dtype=object)


def run_together(cells: list[Any]) -> str:
    """The cells as one text, for a quick look at which characters occur."""
    try:
        return "".join(cells)
    except TypeError:
        return "".join(map(str, cells))


def _as_objects(cells: np.ndarray) -> np.ndarray:
    return cells if cells.dtype == object else np.where(np.isnan(cells), objects(""), cells.astype(object))
