"""Whether a condition is linearly independent of the earlier ones, by sparse Gaussian elimination."""

from __future__ import annotations

from collections.abc import Sequence

ROUNDING_SHARE = 1e-11  # of a row whose largest entry was 1
MIN_PIVOT = 1e-6
MIN_REMAINDER = 1e-3  # of a row, after elimination, if it is to count as independent
MIN_TERM = 1e-9  # smaller terms have cancelled, and leave no condition
MAX_MULTIPLIER = 2
MAX_WORK = 2_000_000  # entries touched for one row

Row = dict[int, float]


class Echelon:
    """Sparse rows, no two of which end in the same column.

    The columns follow a front that sweeps over the network. A short condition then mostly ends in an
    observation that no other ends in, or does so after a few steps, and the rows stay short.
    """

    def __init__(self, column: Sequence[int], unit: Sequence[float]) -> None:
        """`column` is each equation's place in the sweep, and `unit` its change when a point moves a metre."""
        self._column, self._unit = column, unit
        self._rows: dict[int, Row] = {}

    def admit(self, terms: dict[int, float]) -> bool:
        """Keep the row if it is clearly independent of those kept so far."""
        row = {self._column[k]: term * self._unit[k] for k, term in terms.items()}
        size = max(map(abs, row.values()), default=0.0)
        if not size > MIN_TERM:
            return False
        row = {column: value / size for column, value in row.items() if abs(value) > ROUNDING_SHARE * size}
        swapped: dict[int, Row] = {}
        work = 0
        while row and work < MAX_WORK:
            last = max(row)
            pivot = self._rows.get(last)
            if pivot is None:
                if abs(row[last]) < MIN_PIVOT:
                    del row[last]
                    continue
                if max(map(abs, row.values())) < MIN_REMAINDER:
                    return False
                self._rows.update({**swapped, last: row})
                return True
            if abs(row[last]) > MAX_MULTIPLIER * abs(pivot[last]):  # a large multiplier would magnify rounding
                swapped[last], pivot, row = row, row, dict(pivot)
            factor = row[last] / pivot[last]
            for column, value in pivot.items():
                rest = row.pop(column, 0.0) - factor * value
                if abs(rest) > ROUNDING_SHARE and column != last:
                    row[column] = rest
            work += len(row) + len(pivot)
        return False
