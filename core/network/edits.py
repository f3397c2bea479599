"""A network with rows removed or weighted anew."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ..base.cells import Numbers
from ..base.errors import bad_input
from ..base.faults import Faults
from ..base.messages import error
from ..base.table import Table, objects
from .gnss_weights import reweighted_gnss
from .network import Network, Rows
from .options import SMALLEST_SIGMA
from .stochastic_model import COVARIANCES


@dataclass(frozen=True)
class Amended:
    """Old points, rows and sets keep their numbers. Equations do not, since weighted control stays last."""

    network: Network
    old: np.ndarray  # where each earlier equation is now

    def carried(self, values: np.ndarray, filler: float) -> np.ndarray:
        """A value for each earlier equation, as one for each equation."""
        carried = np.full(len(self.network.equations), filler, values.dtype)
        carried[self.old] = values
        return carried


def _with_cells(network: Network, cells: dict[str, np.ndarray], decimals: int | None = None) -> Network:
    rows = network.rows
    return replace(network, rows=Rows(rows.table.with_columns(cells, decimals), rows.ids, rows.cost, rows.required))


def without_rows(network: Network, ids: Collection[str]) -> Network:
    """The rows stay in the table, with use 0."""
    rows, table = _rows_named(network, ids, "remove"), network.rows.table
    use = _set_cells(table, "use", list(rows.values()), 0.0, 1.0)
    network = _with_cells(network, {"use": use}, 0)
    equations = network.equations
    kept, control = equations.use & ~np.isin(equations.row, list(rows.values())), equations.row < 0
    if control.any():  # a weighted coordinate leaves with the last row that involves it
        kept &= equations.touching(equations.involved(len(network.points), kept & ~control))
    return network.with_equations(use=kept)


def with_sigmas(network: Network, sigmas: Mapping[str, object]) -> Network:
    """A vector's covariance is scaled as a whole, until its largest sigma is the one given."""
    rows, table, equations = _rows_named(network, sigmas, "sigmas"), network.rows.table, network.equations
    which, faults = list(rows.values()), Faults()
    asked = Table("sigmas", {"id": objects(list(rows)), "sigma": objects([sigmas[name] for name in rows])})
    values = Numbers(asked, ["sigma"], faults)["sigma"]
    faults.at(
        asked,
        ~(values >= SMALLEST_SIGMA),
        "sigma",
        error("new-sigma-not-positive", "must be above 0. To leave a row out, use remove."),
    )
    faults.raise_any()
    changed = np.flatnonzero(np.isin(equations.row, which))
    if len(scaled_again := changed[reweighted_gnss(network)[changed]]):
        raise bad_input(
            "new-sigma-of-reweighted-gnss",
            "sigmas: the GNSS factors and centring are part of the covariances of {observations}. Remove those rows, "
            "and add them again with the new sigma.",
            observations=network.rows.ids[np.unique(equations.row[scaled_again])],
        )
    owner = np.searchsorted(which, equations.row[changed])
    sigma, from_options, largest = equations.sigma.copy(), equations.from_options.copy(), np.zeros(len(which))
    before = np.nan_to_num(sigma[changed] / network.sigma_unit[changed], nan=1.0)
    np.maximum.at(largest, owner, before)
    sigma[changed], from_options[changed] = before * (values / largest)[owner] * network.sigma_unit[changed], False
    cells = {"sigma": _set_cells(table, "sigma", which, values, np.nan)}
    for name in (name for name in COVARIANCES if name in table):
        scaled = Numbers(table.take(np.array(which)), [name], faults)[name] * (values / largest) ** 2
        cells[name] = _set_cells(table, name, which, scaled, np.nan)
    network = _with_cells(network, cells)
    return network.with_equations(sigma=sigma, from_options=from_options)


def _rows_named(network: Network, ids: Collection[str], role: str) -> dict[str, int]:
    """In the table's order."""
    wanted = set(ids)
    found = [(network.rows.ids[row], row) for row in rows_among(network, wanted)]
    rows = dict(found)
    where = {"role": role, "table": network.rows.table.name}
    if missing := sorted(wanted - rows.keys()):
        raise bad_input(
            "no-such-row", "{role}: {table} has no row with id {observations}.", observations=missing, **where
        )
    if shared := sorted({name for name, row in found if rows[name] != row}):
        raise bad_input(
            "row-not-unique",
            "{role}: several rows of {table} have id {observations}. Give each its own.",
            observations=shared,
            **where,
        )
    return rows


def rows_among(network: Network, wanted: set[str]) -> list[int]:
    ids = network.rows.ids
    if len(wanted) <= 3:  # the usual case, and quicker
        return sorted(row for name in wanted for row in np.flatnonzero(ids == objects([name])).tolist())
    return list(compress(range(len(ids)), map(wanted.__contains__, ids.tolist())))


def _set_cells(table: Table, name: str, rows: list[int], values: np.ndarray | float, default: float) -> np.ndarray:
    cells = table[name].copy() if name in table else np.full(len(table), default)
    cells[rows] = values
    return cells
