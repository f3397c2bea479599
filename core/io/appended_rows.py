"""A network with more rows or points, made without reading the old ones again."""

from __future__ import annotations

from dataclasses import fields, replace
from functools import cached_property, reduce

import numpy as np
from scipy import sparse

from ..base.cells import looked_up, texts
from ..base.errors import bad_input
from ..base.faults import Faults
from ..base.messages import without_repeats
from ..base.table import Table, objects
from ..geodesy.observation_types import DIRECTION, ZENITH
from ..network.edits import Amended, rows_among
from ..network.network import Equations, Network, Points, Rows, known_places
from .columns import with_standard_names
from .field_book import book_observations, is_field_book
from .network_builder import CONTROL_GROUP, build_network, require_values
from .point_table import with_new_points
from .tables import Tables
from .unlevelled_setups import with_unlevelled_setups
from .vocabulary import OBSERVATION_COLUMNS

POINT_ARRAYS = [each.name for each in fields(Points) if each.name not in ("table", "listed")]


class _LongerRows(Rows):
    """Earlier rows and more. Their table is joined only when it is asked for, as that copies every cell."""

    def __init__(self, earlier: Rows, more: Rows) -> None:
        arrays = {name: np.append(getattr(earlier, name), getattr(more, name)) for name in ("ids", "cost", "required")}
        parts = [vars(earlier)["table"]] if "table" in vars(earlier) else vars(earlier)["_parts"]
        vars(self).update(arrays, _parts=[*parts, more.table])

    @cached_property
    def table(self) -> Table:
        first, *later = vars(self)["_parts"]
        return first.extended(reduce(Table.extended, later))


def with_points(network: Network, table: Table) -> Network:
    """The network with more points. Equations of weighted ones come last, and wait for a row to reach them."""
    more = build_network(Tables(table), network.options)
    old, new = network.points, more.points
    if known := [name for name in new.ids if name in old.index]:
        raise bad_input(
            "point-exists",
            "{table}: the network has {points} already. Give only new points.",
            table=table.name,
            points=known,
        )
    arrays = {name: np.concatenate([getattr(old, name), getattr(new, name)]) for name in POINT_ARRAYS}
    weighted = more.equations
    moved = {"station": weighted.station + len(old), "target": weighted.target + len(old)}
    equations = network.equations.joined(
        replace(weighted, group=np.full_like(weighted.group, len(network.groups) - 1), **moved)
    )
    return replace(
        network,
        points=Points(old.table.extended(new.table), old.listed + len(new), **arrays),
        equations=equations,
        correlations=_spread(network.correlations, np.arange(len(network.equations), dtype=np.int64), len(equations)),
        warnings=(*network.warnings, *more.warnings),
    )


def with_rows(network: Network, table: Table) -> Amended:
    """The network with more rows. A direction joins the set of the same station and name, if there is one."""
    alone = _read(network, table)
    equations, count = network.equations, len(network.rows)
    points = with_new_points(network.points, [name for name in alone.points.ids if name not in network.points.index])
    point = np.array([*(network.points.index.get(name, -1) for name in alone.points.ids), -1])
    point[:-1][point[:-1] < 0] = np.arange(len(network.points), len(points), dtype=np.int64)

    read, earlier = _with_sets_and_faces(network, alone, point, len(points))
    groups = list(dict.fromkeys([*network.groups[:-1], *alone.groups[:-1]]))
    added = replace(
        read,
        **{name: point[getattr(read, name)] for name in ("station", "target", "backsight")},
        row=read.row + count,
        group=np.array([groups.index(name) for name in alone.groups[:-1]])[read.group],
    )
    split = int((equations.row >= 0).sum())
    control = _control_reached(earlier, split, added, len(points))
    control = replace(control, group=np.full_like(control.group, len(groups)))
    joined = Equations(
        *(
            np.concatenate([getattr(earlier, f.name)[:split], getattr(added, f.name), getattr(control, f.name)])
            for f in fields(Equations)
        )
    )
    old = np.concatenate([np.arange(split, dtype=np.int64), np.arange(split + len(added), len(joined), dtype=np.int64)])
    correlations = _spread(network.correlations, old, len(joined))
    if alone.correlations.nnz:
        correlations += _spread(alone.correlations, split + np.arange(len(added), dtype=np.int64), len(joined))
    amended = replace(
        network,
        points=points,
        rows=_LongerRows(network.rows, alone.rows),
        equations=joined,
        correlations=correlations,
        groups=(*groups, CONTROL_GROUP),
        warnings=without_repeats([*network.warnings, *alone.warnings]),
        notes=without_repeats([*network.notes, *alone.notes]),
    )
    if joined.unlevelled.any() or "levelled" in alone.rows.table:  # a new row may join such a set-up, or reveal one
        faults = Faults()
        amended = with_unlevelled_setups(amended, faults)
        faults.raise_any()
    return Amended(amended, old)


def _with_sets_and_faces(
    network: Network, alone: Network, point: np.ndarray, count: int
) -> tuple[Equations, Equations]:
    """The new equations with the network's set numbers, and the earlier ones, whose faces the new may settle.

    Sets and faces are told by comparing readings, so the earlier ones at the same stations are read again.
    `point` gives each point of `alone` its number among the `count` of the joined network.
    """
    equations = network.equations
    at_station = np.zeros(count, bool)
    at_station[point[alone.equations.station[alone.equations.set >= 0]]] = True
    context = np.flatnonzero(
        at_station[equations.station] & equations.measuring(DIRECTION, ZENITH) & (equations.axis < 0)
    )
    read, value, second_face = alone.equations.take(alone.equations.row >= 0), equations.value, equations.second_face
    sets = np.full(len(read) + len(context) + 1, -1, np.int64)
    if len(context):
        table = network.rows.table.take(equations.row[context]).extended(alone.rows.table)
        both = _read(network, table, again=True).equations
        before = both.take(np.arange(len(context), dtype=np.int64))
        after = both.take(len(context) + np.arange(len(read), dtype=np.int64))
        read = replace(read, set=after.set, value=after.value, second_face=after.second_face)
        sets[before.set] = equations.set[context]
        value, second_face = value.copy(), second_face.copy()
        value[context], second_face[context] = before.value, before.second_face
    fresh = np.unique(read.set[(read.set >= 0) & (sets[read.set] < 0)])
    sets[fresh] = len(equations.set_station) + np.arange(len(fresh), dtype=np.int64)
    return replace(read, set=sets[read.set]), replace(equations, value=value, second_face=second_face)


def _read(network: Network, table: Table, again: bool = False) -> Network:
    """The rows as a network of their own, with the points that they name."""
    faults = Faults()
    if is_field_book(table, {}):
        table = book_observations(table, {}, network.units, faults)
    named = with_standard_names(table, OBSERVATION_COLUMNS, faults)
    faults.raise_any()
    names = [name for column in ("station", "target", "backsight") for name in texts(named, column)]
    read = build_network(
        Tables(_point_excerpt(network, looked_up(names, network.points.index)), table), network.options
    )
    if again:
        return read
    read = replace(read, warnings=(*faults.warnings, *read.warnings), notes=(*faults.notes, *read.notes))
    if read.equations.use.any():
        require_values(read)
    ids = objects([name or str(row) for row, name in enumerate(texts(named, "id"), len(network.rows) + 1)])
    if taken := network.rows.ids[rows_among(network, set(ids))].tolist():
        raise bad_input(
            "observation-id-exists",
            "{table}: {earlier} has id {observations} already. Give new rows new ids.",
            table=table.name,
            earlier=network.rows.table.name,
            observations=taken,
        )
    return replace(read, rows=replace(read.rows, ids=ids, table=read.rows.table.with_columns({"id": ids})))


def _point_excerpt(network: Network, points: np.ndarray) -> Table:
    """The rows of these points, and of one more that has a place, if any has, since a CRS needs that."""
    places = network.points.given
    if np.isnan(places[:, 0]).all():
        places = known_places(network.points, network.equations, network.surface)
    some = np.unique(np.append(points[points >= 0], np.argmax(~np.isnan(places[:, 0]))))
    east, north = places[some, :2].T / network.units.coordinate
    return network.points.table.take(some).with_columns({"east": east, "north": north})


def _control_reached(earlier: Equations, split: int, added: Equations, count: int) -> Equations:
    """The weighted control, from `split` on. A coordinate comes into use with the first row that involves it."""
    control = earlier.take(np.arange(split, len(earlier), dtype=np.int64))
    if control.use.all():
        return control
    reached = added.involved(count, added.use) & ~earlier.involved(count, earlier.use & (earlier.row >= 0))
    return replace(control, use=control.use | control.touching(reached))


def _spread(matrix: sparse.csr_matrix, places: np.ndarray, size: int) -> sparse.csr_matrix:
    """A larger matrix, in which the rows and columns of this one stand at `places`."""
    if not matrix.nnz:
        return sparse.csr_matrix((size, size))
    entries = matrix.tocoo()
    return sparse.csr_matrix((entries.data, (places[entries.row], places[entries.col])), shape=(size, size))


def with_own_surface(network: Network) -> Network:
    """The ellipsoid holds something of each point, so it is made anew when the points change."""
    if network.surface.is_own_local_plane:
        return network
    faults = Faults()
    bare = replace(network.surface, geoid=network.surface.geoid and network.surface.geoid.for_points(network.points))
    surface = bare.around(network.points, known_places(network.points, network.equations, bare), faults)
    faults.raise_any()
    return replace(network, surface=surface)
