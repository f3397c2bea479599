"""From the records that a reader collects, one dict a row, to a table."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from ...base.table import Table, objects

Record = dict[str, Any]  # cells by column, and "line": where the row stood in its file


def table_of(
    name: str, records: Sequence[Record], texts: Sequence[str], numbers: Sequence[str], required: Collection[str]
) -> Table:
    """A table of the columns `texts` and `numbers`. An empty column is left out, unless it is `required`."""
    columns = {column: objects([record.get(column, "") for record in records]) for column in texts}
    columns.update(
        {column: np.array([record.get(column, math.nan) for record in records], float) for column in numbers}
    )
    filled = {
        column: cells
        for column, cells in columns.items()
        if column in required or (any(cells) if column in texts else not np.isnan(cells).all())
    }
    return Table(name, filled, decimals={"use": 0}, lines=np.array([record["line"] for record in records], np.int64))
