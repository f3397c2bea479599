"""From tables to a checked Network: the order in which the tables are read, and the checks that need several."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..base.cells import looked_up, texts
from ..base.errors import InputError, bad_input
from ..base.faults import Faults
from ..base.messages import Message, error, note, warning
from ..base.table import Table
from ..geodesy.observation_types import TYPES, type_number
from ..geodesy.surface import Surface
from ..geodesy.surface_choice import height_unit, height_unit_warning, length_unit, surface_for
from ..geodesy.units import Units
from ..network.correlations import symmetric
from ..network.geoid_cover import refuse_beyond_geoid
from ..network.gnss_weights import with_gnss_weights
from ..network.network import DIMENSION, HORIZONTAL, Equations, Network, Points, known_places
from ..network.options import ReadOptions
from .columns import require, with_standard_names
from .correlation_table import check_clusters, read_correlations
from .field_book import book_observations, is_field_book
from .files import stamp_of
from .numeric_ids import with_ids_as_spelt
from .observation_table import read_observations
from .plausibility import check_plausibility
from .plumb_sights import without_plumb_directions
from .point_table import AXES, DEFLECTION, SIGMAS, read_points
from .switches import correlations_kept, with_fixed_set, with_use_set
from .tables import Tables
from .unlevelled_setups import with_unlevelled_setups
from .vocabulary import CORRELATION_COLUMNS, OBSERVATION_COLUMNS, PAIR_COLUMNS, POINT_COLUMNS

CONTROL_GROUP = "control"


def build_network(tables: Tables, options: ReadOptions) -> Network:
    """Check the tables, and raise one InputError with all that is wrong."""
    faults = Faults()
    surface = surface_for(options)
    units = _units(options, surface)
    faults.warnings.extend(filter(None, [height_unit_warning(options, surface.crs)]))
    named = _named(tables, units, options, faults)
    faults.raise_any()
    named = with_ids_as_spelt(named, faults)
    point_table = with_fixed_set(named["points"], options.set_fixed, faults)
    observation_table = with_use_set(named["observations"], options.set_use, faults)
    _check_stated_crs(point_table, tables.geometry_crs, surface, faults)

    read = read_observations(
        observation_table, read_points(point_table, units, faults, surface.crs), units, options, faults
    )
    points = read.points
    if not len(points):
        raise bad_input("no-points", "{table} has no rows. Choose the table of points.", table=point_table.name)
    equations = read.equations.joined(_weighted_control(points, read.equations, len(read.groups)))
    grid = surface.geoid.grid if surface.geoid else None
    places = known_places(points, equations, surface)
    surface = _placed(surface, points, equations, places, faults)
    _check_types(read.rows.table, equations, surface, faults)
    network = Network(
        points=points,
        rows=read.rows,
        equations=equations,
        correlations=symmetric(read.correlated, len(equations)),
        groups=(*read.groups, CONTROL_GROUP),
        pairs=_pairs(named["pairs"], points, faults),
        surface=surface,
        units=units,
        options=options,
    )
    if len(correlations := correlations_kept(named["correlations"], point_table, options.set_fixed)):
        more = symmetric(read_correlations(correlations, network, faults), len(equations))
        network = replace(network, correlations=network.correlations + more)
    faults.raise_any()
    network = without_plumb_directions(with_unlevelled_setups(network, faults), faults)
    check_clusters(network, faults)
    check_plausibility(network, places, faults)
    faults.raise_any()
    refuse_beyond_geoid(network, places, final=False)
    sources = (*tables.sources, grid.path) if grid else tables.sources
    return replace(
        with_gnss_weights(network),
        warnings=(*tables.warnings, *faults.warnings),
        notes=(*tables.notes, *faults.notes, *_notes(network)),
        sources=sources,
        stamps={path: stamp_of(path) for path in sources},
    )


def named_tables(tables: Tables, options: ReadOptions) -> tuple[Table, Table]:
    """The points and observations under their standard column names, with their cells not yet checked."""
    faults = Faults()
    named = _named(tables, _units(options, surface_for(options)), options, faults)
    faults.raise_any()
    named = with_ids_as_spelt(named, faults)
    return named["points"], named["observations"]


def _units(options: ReadOptions, surface: Surface) -> Units:
    length, crs = length_unit(options, surface.crs), surface.crs
    return Units(options.angle_unit, length, crs.unit if crs else length, height_unit(options, crs))


def require_values(network: Network) -> None:
    """Raise an error unless there are used rows, each with its observed value. A plan needs none."""
    faults, equations, table = Faults(), network.equations, network.rows.table
    if not (equations.use & (equations.row >= 0)).any():
        faults.add(
            error("no-observations", "{table} has no observation to use. Add rows, or set use to 1.", table=table.name)
        )
    for column, among in (
        ("value", ~equations.is_component),
        ("dx", equations.is_component),
    ):
        empty = np.zeros(len(table), bool)
        empty[equations.row[among & equations.use & np.isnan(equations.value)]] = True
        faults.at(
            table, empty, column, error("value-missing", "needs the observed value. Fill it in, or set use to 0.")
        )
    faults.raise_any()


def _named(tables: Tables, units: Units, options: ReadOptions, faults: Faults) -> dict[str, Table]:
    """The tables under their standard column names."""
    length, coordinate = _unit_name(units.length), _unit_name(units.coordinate)
    point_units = {
        **dict.fromkeys((*AXES[:2], "x", "y"), (coordinate,)),
        "height": (_unit_name(units.height),),
        **dict.fromkeys(DEFLECTION, ("sec",)),
        **dict.fromkeys(SIGMAS, ("mm",)),
    }
    points = with_standard_names(tables.points, POINT_COLUMNS, faults, tables.point_fields, point_units)
    if "east" not in points and "north" not in points:
        axes = dict(zip("xy", ("east", "north") if options.axes == "en" else ("north", "east")))
        points = replace(points, columns={axes.get(name, name): cells for name, cells in points.columns.items()})
    if tables.point_fields.get("east") or tables.point_fields.get("north"):
        points = replace(points, shapes=None)
    require(points, POINT_COLUMNS, ["id"], faults)
    observation_units = {
        "value": (length, units.angle),
        "sigma": ("mm", "mgon" if units.angle == "gon" else "sec"),
        "length": ("km",),
        **dict.fromkeys(("hi", "ht"), (length,)),
    }
    observations, fields = tables.observations, tables.observation_fields
    if is_field_book(observations, fields):
        observations, fields = book_observations(observations, fields, units, faults), {}
    observations = with_standard_names(observations, OBSERVATION_COLUMNS, faults, fields, observation_units)
    require(observations, OBSERVATION_COLUMNS, ["type", "station"], faults)
    correlations = with_standard_names(tables.correlations, CORRELATION_COLUMNS, faults)
    if len(correlations):
        require(correlations, CORRELATION_COLUMNS, CORRELATION_COLUMNS, faults)
    pairs = with_standard_names(tables.pairs, PAIR_COLUMNS, faults)
    return {"points": points, "observations": observations, "correlations": correlations, "pairs": pairs}


def _unit_name(metres: float) -> str:
    """A unit of so many metres as a heading would state it. Only degrees are longer than a metre."""
    if metres == 1:
        return "m"
    return "ft" if metres < 1 else "deg"


def _check_stated_crs(points: Table, stated: str | None, surface: Surface, faults: Faults) -> None:
    """A given CRS overrules the layer's, and transforms nothing. That is refused where it cannot be meant."""
    if not stated or surface.crs is None or points.shapes is None:
        return
    from ..geodesy.crs import parse_crs  # a CRS has imported it already

    try:
        own, places = parse_crs(stated), points.shapes.vertices[:, :2]
        if own is None or own.is_same(surface.crs):
            return
        is_mistake = own.covers(places) and not surface.crs.covers(places)
    except InputError:  # giving a CRS is the remedy for one that PROJ cannot use
        return
    names = {"table": points.name, "stated": own.name, "given": surface.crs.name}
    if is_mistake:
        faults.add(
            error(
                "crs-contradicts-layer",
                "{table} is in {stated}, but {CRS} is {given}, outside which its coordinates would lie. "
                "Leave {CRS} empty, or reproject the layer.",
                **names,
            )
        )
    else:
        faults.warnings.append(
            warning(
                "crs-overrules-layer",
                "{table} is in {stated}, but {CRS} is {given}. The coordinates were taken to be in the latter, "
                "and were not transformed.",
                **names,
            )
        )


def _weighted_control(points: Points, observed: Equations, group: int) -> Equations:
    """A coordinate with a sigma is an observed position. It is used if an observation involves it."""
    point, axis = np.nonzero(~np.isnan(points.sigma))
    none, zero, no = np.full(len(point), -1, np.int64), np.zeros(len(point)), np.zeros(len(point), bool)
    return Equations(
        type=np.full(len(point), type_number("position"), np.int8),
        axis=axis.astype(np.int8),
        row=none,
        station=point,
        target=point,
        backsight=none,
        set=none,
        value=points.observed[point, axis],
        second_face=no,
        unlevelled=no,
        sigma=points.sigma[point, axis],
        from_options=no,
        hi=zero,
        ht=zero,
        use=observed.involved(len(points), observed.use)[point, DIMENSION[axis]],
        group=np.full(len(point), group),
    )


def _placed(surface: Surface, points: Points, equations: Equations, places: np.ndarray, faults: Faults) -> Surface:
    placed = surface.around(points, places, faults)
    if surface.curved and not placed.curved and equations.dimensions[equations.use, HORIZONTAL].any():
        faults.add(
            error(
                "crs-without-coordinates",
                "{table} has a CRS, but no point has coordinates that say where in it the network lies. "
                "Give one point's, or remove the CRS.",
                table=points.table.name,
            )
        )
    return placed


def _check_types(table: Table, equations: Equations, surface: Surface, faults: Faults) -> None:
    for number, each in enumerate(TYPES):
        if not (problem := surface.objection_to(each)):
            continue
        wrong = np.zeros(len(table), bool)
        wrong[equations.row[(equations.type == number) & (equations.row >= 0)]] = True
        faults.at(table, wrong, "type", problem)


def _pairs(table: Table, points: Points, faults: Faults) -> np.ndarray:
    if not len(table):
        return np.zeros((0, 2), np.int64)
    ends = [looked_up(texts(table, name), points.index) for name in PAIR_COLUMNS]
    for name, found in zip(PAIR_COLUMNS, ends):
        faults.at(
            table,
            found < 0,
            name,
            error("pair-unknown-point", "is no point of {table}. Correct the id.", table=points.table.name),
        )
    faults.at(
        table,
        ends[0] == ends[1],
        "target",
        error("pair-of-one-point", "is the station itself. A pair needs two points."),
    )
    return np.column_stack(ends)


def _notes(network: Network) -> Iterator[Message]:
    equations, ids = network.equations, network.rows.ids
    if len(rows := ids[equations.row[equations.from_options & (equations.axis < 1)]]):
        yield note(
            "sigma-from-options",
            "{rows:observation|observations} took the sigma from the instrument options: {rows:30}.",
            rows=rows,
        )
    if len(rows := ids[equations.row[equations.second_face]]):
        yield note(
            "second-face",
            "{rows:observation|observations} {rows:?was|were} read in the second face: {rows:30}.",
            rows=rows,
        )
