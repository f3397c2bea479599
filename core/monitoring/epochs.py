"""The column `epoch`: its order and dates, and a free network for each epoch."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timezone

import numpy as np

from ..base.cells import Numbers, coded, number, texts
from ..base.errors import bad_input
from ..base.faults import Faults
from ..base.messages import Message, error, warning
from ..base.table import Table, objects
from ..io.faces import in_first_face
from ..io.unlevelled_setups import with_unlevelled_setups
from ..io.vocabulary import plain
from ..model.datum_defect import connected_parts
from ..network.network import DIMENSION, Equations, Network, Rows

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?")
_DAY_FIRST = re.compile(r"\d\d?[./]\d\d?[./](\d\d)?\d\d")


@dataclass(frozen=True)
class Epoch:
    """One survey of the network."""

    name: str
    time: datetime | None
    network: Network  # all the points, none of them fixed or weighted, and this epoch's rows

    @property
    def date(self) -> str:
        """In ISO form, with the time of day if there is one; empty for an epoch that is no date."""
        return self.time.isoformat().removesuffix("T00:00:00") if self.time else ""


def heading_of(table: Table, name: str) -> str:
    """A column's heading in any letter case. The other algorithms leave these columns as the user wrote them."""
    return next((heading for heading in table.columns if plain(heading) == name), name)


def time_of(name: str) -> datetime | None:
    """The time that an ISO date stands for. One with a zone is turned to UTC."""
    if not _ISO_DATE.fullmatch(name):
        return None
    try:
        time = datetime.fromisoformat(name.replace("Z", "+00:00"))
    except ValueError:
        return None
    return time.astimezone(timezone.utc).replace(tzinfo=None) if time.tzinfo else time


def epochs_of(network: Network) -> tuple[list[Epoch], list[Message]]:
    """The epochs in their order, and the warnings about them."""
    table, equations, faults = network.rows.table, network.equations, Faults()
    heading = heading_of(table, "epoch")
    if heading not in table:
        raise bad_input(
            "no-epoch-column",
            "{table} has no column epoch. Add one that says to which survey each row belongs: a date such as "
            "2024-05-31, a number or a label.",
            table=table.name,
        )
    names, code = coded(texts(table, heading))
    used = np.zeros(len(table), bool)
    used[equations.row[equations.use & (equations.row >= 0)]] = True
    unnamed = used & (objects(names) == "")[code]
    faults.at(table, unnamed, heading, error("epoch-missing", "needs the row's epoch. Fill it in, or set use to 0."))
    faults.raise_any()

    in_use = np.bincount(code[used], minlength=len(names)) > 0
    ordered = _in_order([name for name, is_used in zip(names, in_use) if is_used])
    if len(ordered) < 2:
        raise bad_input(
            "one-epoch",
            "{table} has rows in use for {names:epoch|epochs} only, and a comparison needs two. Add the rows of "
            "another survey, with another value in the column epoch.",
            table=table.name,
            names=ordered,
        )
    of_equation = np.append(code, -1)[equations.row]
    _refuse_correlated_epochs(network, of_equation)
    free = _without_control(network)
    epochs = [
        Epoch(name, time_of(name), _part(free, code == names.index(name), of_equation == names.index(name)))
        for name in ordered
    ]
    return epochs, list(_warnings([name for name in names if name and name not in ordered], ordered))


def _in_order(names: list[str]) -> list[str]:
    """By value if all are numbers or all are ISO dates, else as they first appear."""
    if not any(math.isnan(number(name)) for name in names):
        return sorted(names, key=number)
    times = {name: time for name in names if (time := time_of(name))}
    return sorted(names, key=times.__getitem__) if len(times) == len(names) else names


def _warnings(unused: list[str], ordered: list[str]) -> Iterator[Message]:
    if unused:
        yield warning("epoch-unused", "No row of the {names:?epoch|epochs} {names} is in use.", names=unused)
    undated = [name for name in ordered if not time_of(name)]
    if undated and (len(undated) < len(ordered) or any(map(_DAY_FIRST.fullmatch, undated))):
        yield warning(
            "epoch-no-iso-date",
            "{names} {names:?is no ISO date|are no ISO dates} such as 2024-05-31, so the epochs are taken in the "
            "order of the table, with {first} as the first.",
            names=undated,
            first=ordered[0],
        )


def _refuse_correlated_epochs(network: Network, epoch: np.ndarray) -> None:
    first, second = network.correlations.nonzero()
    use = network.equations.use & (epoch >= 0)
    across = np.flatnonzero((epoch[first] != epoch[second]) & use[first] & use[second])
    if len(across):
        raise bad_input(
            "correlated-epochs",
            "{rows} are correlated, but belong to different epochs. Remove the correlations between epochs.",
            **network.concerning([first[across[0]], second[across[0]]]),
        )


def _without_control(network: Network) -> Network:
    """Control becomes datum points, unless the user has marked those: it then only places the result."""
    points = network.points
    datum = points.datum if points.datum.any() else points.fixed | ~np.isnan(points.sigma)
    free = replace(
        points,
        fixed=np.zeros_like(points.fixed),
        datum=datum & ~np.isnan(points.given),
        sigma=np.full(points.sigma.shape, np.nan),
        observed=np.full(points.sigma.shape, np.nan),
    )
    surface = network.surface
    if (points.fixed[:, 0] != points.fixed[:, 1]).any():  # such a point's unknowns were made to follow the grid
        surface = surface.around(free, points.given, Faults())
    return replace(network, points=free, surface=surface, warnings=(), notes=())


def _part(network: Network, rows: np.ndarray, equations: np.ndarray) -> Network:
    """The network of the rows and equations in these masks, with sets of its own."""
    kept, which, whole = np.flatnonzero(rows), np.flatnonzero(equations), network.rows
    own = network.equations.take(which)
    sets = own.set.copy()
    sets[sets >= 0] = np.unique(sets[sets >= 0], return_inverse=True)[1]
    own = replace(own, row=np.searchsorted(kept, own.row), set=sets)
    table = whole.table.take(kept)
    if (own.second_face & (sets >= 0)).any():
        setup = coded(texts(table, "set"))[1][own.row] * len(network.points) + own.station
        own = _with_own_faces(own, setup)
    part = replace(
        network,
        rows=Rows(table, whole.ids[kept], whole.cost[kept], whole.required[kept]),
        equations=own,
        correlations=network.correlations[which][:, which],
    )
    return _with_own_tilts(part) if own.unlevelled.any() else part


def _with_own_tilts(network: Network) -> Network:
    """A set-up is not unlevelled because another epoch's is, and does not borrow that one's hi and ht."""
    equations, numbers = network.equations, Numbers(network.rows.table, ("hi", "ht"), Faults())
    is_booked = (np.nan_to_num([numbers["hi"], numbers["ht"]]) != 0).any(axis=0)[equations.row]
    hi, ht = (np.where(is_booked, heights, 0.0) for heights in (equations.hi, equations.ht))
    as_read = network.with_equations(unlevelled=np.zeros(len(equations), bool), hi=hi, ht=ht)
    return with_unlevelled_setups(as_read, Faults())


def _with_own_faces(equations: Equations, setup: np.ndarray) -> Equations:
    """A reading half a turn from another epoch's is no second face. So go back to the readings, and decide anew."""
    as_read = np.where(equations.set >= 0, equations.value + np.pi, 2 * np.pi - equations.value)
    return in_first_face(replace(equations, value=np.where(equations.second_face, as_read, equations.value)), setup)


def placed_on(network: Network, positions: np.ndarray, preferred: np.ndarray) -> Network:
    """The network with these start coordinates (n, 3) where they are not NaN, and a datum that rests on them.

    Each of its parts rests on its `preferred` coordinates, or else on all that it has.
    """
    points, equations = network.points, network.equations
    given = np.where(np.isnan(positions), points.given, positions)
    part = connected_parts(equations, equations.use, len(points))[:, DIMENSION]
    part = 2 * part + DIMENSION  # plan and height each need some
    datum = np.zeros(given.shape, bool)
    for choice in (preferred, ~np.isnan(positions), np.ones_like(datum)):
        datum |= choice & ~np.isnan(given) & ~np.isin(part, part[datum])
    return replace(network, points=replace(points, given=given, datum=datum))
