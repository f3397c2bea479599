"""Telling whether a condition says anything new."""

from __future__ import annotations

from collections.abc import Sequence

ROUNDING = 1e-11  # of a row whose largest entry was 1
LEAST_PIVOT = 1e-6
LEAST_NEWS = 1e-3
NO_CONDITION = 1e-9  # terms that cancelled
MOST_WORK = 2_000_000  # entries touched for one row

Row = dict[int, float]


class Echelon:
    """Sparse rows, no two of which end in the same column.

    The columns follow a front that sweeps over the network. A short condition then mostly ends in an
    observation that no other ends in, or does so after a few steps, and the rows stay short.
    """

    def __init__(self, column: Sequence[int], unit: Sequence[float]) -> None:
        """Of each equation: its place in the sweep, and its change when a point moves a metre."""
        self._column, self._unit = column, unit
        self._rows: dict[int, Row] = {}

    def admit(self, terms: dict[int, float]) -> bool:
        """Keep the row if it is clearly independent of those kept so far."""
        row = {self._column[k]: term * self._unit[k] for k, term in terms.items()}
        size = max(map(abs, row.values()), default=0.0)
        if not size > NO_CONDITION:
            return False
        row = {column: value / size for column, value in row.items() if abs(value) > ROUNDING * size}
        swapped: dict[int, Row] = {}
        work = 0
        while row and work < MOST_WORK:
            last = max(row)
            pivot = self._rows.get(last)
            if pivot is None:
                if abs(row[last]) < LEAST_PIVOT:
                    del row[last]
                    continue
                if max(map(abs, row.values())) < LEAST_NEWS:
                    return False
                self._rows.update({**swapped, last: row})
                return True
            if abs(row[last]) > 2 * abs(pivot[last]):  # a large multiplier would magnify rounding
                swapped[last], pivot, row = row, row, dict(pivot)
            factor = row[last] / pivot[last]
            for column, value in pivot.items():
                rest = row.pop(column, 0.0) - factor * value
                if abs(rest) > ROUNDING and column != last:
                    row[column] = rest
            work += len(row) + len(pivot)
        return False
