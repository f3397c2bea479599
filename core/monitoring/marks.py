"""What the point table says for monitoring: `reference`, `block` and `limit`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.cells import Numbers, flags, texts
from ..base.errors import bad_input
from ..base.faults import Faults
from ..base.messages import error
from ..base.table import objects
from ..network.network import Points
from .epochs import heading_of


@dataclass(frozen=True)
class Marks:
    """One element a point."""

    reference: np.ndarray  # mask of those that are believed stable; all, if the user has marked none
    block: np.ndarray  # names; empty for a point in none
    limit: np.ndarray  # mm; NaN where there is none


def marks_of(points: Points, references: str | None, limit: float | None) -> Marks:
    """`references` are ids parted by commas, which replace the column. `limit` serves where the column is empty."""
    table, faults = points.table, Faults()
    heading = heading_of(table, "limit")
    limits = Numbers(table, [heading], faults)[heading]
    faults.at(table, limits <= 0, heading, error("limit-not-positive", "must be above 0 (mm), or empty."))
    reference = (
        _named(points, references) if references else flags(table, heading_of(table, "reference"), False, faults)
    )
    faults.raise_any()
    return Marks(
        reference if reference.any() else ~reference,
        objects(texts(table, heading_of(table, "block"))),
        limits if limit is None else np.where(np.isnan(limits), limit, limits),
    )


def _named(points: Points, text: str) -> np.ndarray:
    names = [name for name in map(str.strip, text.split(",")) if name]
    if unknown := [name for name in names if name not in points.index]:
        raise bad_input(
            "reference-unknown-point",
            "{REFERENCE} names {points}, which {table} lacks. Give ids of points, parted by commas.",
            points=unknown,
            table=points.table.name,
        )
    named = np.zeros(len(points), bool)
    named[[points.index[name] for name in names]] = True
    return named
