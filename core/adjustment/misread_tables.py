"""Mistakes that spoil a whole table: wrong units and swapped axes. Each is tried, to see whether the data then fit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..approximate.reduced_observations import as_complex, reduce_observations
from ..approximate.start_coordinates import controlled, start_for
from ..base.errors import InputError
from ..base.messages import Message, Text, error
from ..geodesy.observation_types import VECTOR, Frame
from ..geodesy.units import METRES
from ..io.network_builder import build_network
from ..io.tables import Tables
from ..linalg.graphs import reach
from ..network.network import Network, known_places

MOST_SAMPLED_POINTS = 1_500  # of a large network
POOR_COST = 0.4  # mean cost of the reduced observations
BETTER_COST_SHARE = 0.3  # of that cost, which another reading must stay under
ANGLE_NAMES = {"deg": Text("decimal degrees"), "gon": Text("gon"), "dms": Text("packed degrees, minutes and seconds")}


def refuse_if_misread(network: Network) -> None:
    """Raise an InputError with the remedy, if the data fit far better when read another way."""
    sample = _sample(network)
    costs = _costs(network, sample)
    poor = costs > POOR_COST
    if not poor.any():
        return
    best, remedy = BETTER_COST_SHARE, None
    for message, other in _readings(network):
        theirs = _costs(other, sample)
        ratio = (theirs[poor] / costs[poor]).min()
        if ratio < best and not (theirs > costs + POOR_COST).any():
            best, remedy = ratio, message
    if remedy:
        raise InputError(remedy)


def _sample(network: Network) -> np.ndarray:
    """The equations among the points nearest to some control."""
    equations, count = network.equations, len(network.points)
    ends = equations.ends[equations.use & equations.dimensions[:, 0]]
    if count <= MOST_SAMPLED_POINTS or not len(ends):
        return equations.use
    origin = ends[controlled(network)[ends[:, 0], 0].argmax(), :1]
    near = np.zeros(count, bool)
    near[reach(count, ends[:, :2].ravel(), ends[:, 1::-1].ravel(), origin)[:MOST_SAMPLED_POINTS]] = True
    return equations.use & near[equations.ends].all(axis=1)


def _costs(network: Network, sample: np.ndarray) -> np.ndarray:
    """How badly the observations fit the given coordinates, and how badly those computed from the control."""
    network = network.with_equations(use=sample)
    computed = start_for(network, np.ones(len(network.points), bool), thorough=False).positions
    costs = []
    for positions in (known_places(network.points, network.equations), computed):
        rise = positions[network.equations.target, 2] - positions[network.equations.station, 2]
        costs.append(reduce_observations(network, sample, rise).cost(as_complex(network.surface.to_local(positions))))
    return np.array(costs)


def _readings(network: Network) -> Iterator[tuple[Message, Network]]:
    """The network as it would be after each mistake is mended, with the error that tells the user how."""
    equations, options = network.equations, network.options
    points, rows = network.points.table, network.rows.table
    rebuilt = []
    if (equations.angular & equations.use).any():
        # The value of an unused row may be no angle in another unit.
        rows = rows.with_columns({"value": np.where(equations.use[network.first_equations()], rows["value"], np.nan)})
        for unit in sorted(ANGLE_NAMES.keys() - {options.angle_unit}):
            message = error(
                "wrong-angle-unit",
                "The angles in {table} do not fit as {read_as}, but they do as {other}. Set {ANGLE_UNIT} to {unit}.",
                table=rows.name,
                read_as=ANGLE_NAMES[options.angle_unit],
                other=ANGLE_NAMES[unit],
                unit=unit,
            )
            rebuilt.append((message, Tables(points, rows), replace(options, angle_unit=unit)))
    swapped = points.with_columns({"east": points["north"], "north": points["east"]})
    message = error(
        "swapped-axes",
        "East and north look swapped in {table}: the observations fit the mirror image of its coordinates. "
        "Swap the two columns, or for x and y set {AXES}. Angles counted anticlockwise have the same effect.",
        table=points.name,
    )
    rebuilt.append((message, Tables(swapped, rows), options))
    for message, tables, changed in rebuilt:
        try:
            yield message, build_network(tables, changed)
        except InputError:
            continue
    yield _in_other_length_unit(network)


def _in_other_length_unit(network: Network) -> tuple[Message, Network]:
    equations, in_metres = network.equations, network.units.length == 1
    message = error(
        "wrong-length-unit",
        "The distances in {table} do not fit the coordinates as {read_as}, but they do as {other}.",
        table=network.rows.table.name,
        read_as=Text("metres") if in_metres else Text("feet"),
        other=Text("feet") if in_metres else Text("metres"),
    ).followed_by(
        Text("Set {LENGTH_UNIT}.")
        if network.surface.crs
        else Text("Convert them, or give the points a CRS and set {LENGTH_UNIT}.")
    )
    factor = METRES["ft"] if in_metres else 1 / network.units.length
    lengths = equations.is_length | equations.measuring(VECTOR, frame=Frame.GRID)
    return message, network.with_equations(value=np.where(lengths, factor * equations.value, equations.value))
