"""Mistakes that spoil a whole table: wrong units and swapped axes. Each is tried, to see whether the data then fit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..approximate.reduced_observations import as_complex, reduce_observations
from ..approximate.start_coordinates import controlled, start_for
from ..base.errors import InputError
from ..geodesy.observation_types import VECTOR, Frame
from ..geodesy.units import METRES
from ..io.network_builder import build_network
from ..io.tables import Tables
from ..linalg.graphs import reach
from ..network.network import Network, known_places

SAMPLE = 1_500  # points of a large network that are looked at
POOR_FIT = 0.4  # mean cost of the sketch
CLEARLY_BETTER = 0.3
ANGLE_NAMES = {"deg": "decimal degrees", "gon": "gon", "dms": "packed degrees, minutes and seconds"}


def refuse_if_misread(network: Network) -> None:
    """Raise an InputError with the remedy, if the data fit far better when read another way."""
    sample = _sample(network)
    costs = _costs(network, sample)
    if not (costs > POOR_FIT).any():
        return
    best, remedy = CLEARLY_BETTER, ""
    for message, other in _readings(network):
        theirs = _costs(other, sample)
        ratio = np.where(costs > POOR_FIT, theirs / costs, np.inf).min()
        if ratio < best and not (theirs > costs + POOR_FIT).any():
            best, remedy = ratio, message
    if remedy:
        raise InputError(remedy)


def _sample(network: Network) -> np.ndarray:
    """The equations among the points nearest to some control."""
    equations, count = network.equations, len(network.points)
    ends = equations.ends[equations.use & equations.dimensions[:, 0]]
    if count <= SAMPLE or not len(ends):
        return equations.use
    origin = ends[controlled(network)[ends[:, 0], 0].argmax(), :1]
    near = np.zeros(count, bool)
    near[reach(count, ends[:, :2].ravel(), ends[:, 1::-1].ravel(), origin)[:SAMPLE]] = True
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


def _readings(network: Network) -> Iterator[tuple[str, Network]]:
    equations, options = network.equations, network.options
    points, rows = network.points.table, network.rows.table
    rebuilt = []
    if (equations.angular & equations.use).any():
        # The value of an unused row may be no angle in another unit.
        rows = rows.with_columns({"value": np.where(equations.use[network.first_equations()], rows["value"], np.nan)})
        for unit in sorted(ANGLE_NAMES.keys() - {options.angle_unit}):
            message = (
                f"The angles in {rows.name} do not fit as {ANGLE_NAMES[options.angle_unit]}, but they do as "
                f"{ANGLE_NAMES[unit]}. Set ANGLE_UNIT (--angle-unit) to {unit}."
            )
            rebuilt.append((message, Tables(points, rows), replace(options, angle_unit=unit)))
    swapped = points.with_columns({"east": points["north"], "north": points["east"]})
    message = (
        f"East and north look swapped in {points.name}: the observations fit the mirror image of its coordinates. "
        "Swap the two columns, or for x and y set AXES (--axes). Angles counted anticlockwise have the same effect."
    )
    rebuilt.append((message, Tables(swapped, rows), options))
    for message, tables, changed in rebuilt:
        try:
            yield message, build_network(tables, changed)
        except InputError:
            continue
    read_as, other = ("metres", "feet") if network.units.length == 1 else ("feet", "metres")
    factor = METRES["ft"] if other == "feet" else 1 / network.units.length
    lengths = equations.is_length | equations.measuring(VECTOR, frame=Frame.GRID)
    remedy = (
        "Set LENGTH_UNIT (--length-unit)"
        if network.surface.crs
        else "Convert them, or give the points a CRS and set LENGTH_UNIT"
    )
    yield (
        f"The distances in {rows.name} do not fit the coordinates as {read_as}, but they do as {other}. {remedy}.",
        network.with_equations(value=np.where(lengths, factor * equations.value, equations.value)),
    )
