"""The observed and adjusted values: the sights by set-up, and then all other observations."""

from __future__ import annotations

import numpy as np

from ...base.cells import texts
from ...base.messages import Text
from ...base.table import objects
from ...geodesy.observation_types import POSITION, TYPES, Frame
from ...network.network import HEIGHT, Equations
from ...statistics.outlier_tests import OutlierTests
from ..layers import Layers
from .digits import angle_decimals, angle_form, angles, decimals_for, fixed_column
from .page import Html, Words, joined, listing, only_worst, rows_shown, section, worst_rows
from .sections import coordinate_decimals, units_remark
from .words import in_words, length_symbol

KEPT_ROWS = 200  # of a table that is shortened


def observation_sections(layers: Layers, tests: OutlierTests, worst: np.ndarray) -> Html:
    """`worst` ranks the table's rows, where they are too many."""
    network = layers.accuracy.network
    is_sight, unit = network.equations.is_sight[network.first_equations()], length_symbol(network.units.length)
    sections = []
    for heading, by_setup in ((Text("Observations by set-up"), True), (Text("Observations between marks"), False)):
        if len(rows := np.flatnonzero(is_sight == by_setup)):
            shown = rows[worst_rows(worst[rows], rows_shown(len(rows), KEPT_ROWS))]
            about = Text("{units} Lengths are in {unit}.", units=units_remark(network), unit=unit)
            table = _table(layers, tests, _equations_of(network.equations, shown, len(is_sight)), by_setup)
            sections.append(section(heading, about, table, only_worst(len(shown), len(rows))))
    return joined(*sections)


def _equations_of(equations: Equations, rows: np.ndarray, count: int) -> np.ndarray:
    """In the table's order. A plumb sight has two, and is listed once."""
    wanted = np.zeros(count + 1, bool)
    wanted[rows] = True
    return np.flatnonzero(wanted[equations.row] & ~(equations.is_plumb_sight & (equations.axis > 0)))


def _table(layers: Layers, tests: OutlierTests, which: np.ndarray, by_setup: bool) -> Html:
    accuracy, network, table = layers.accuracy, layers.accuracy.network, layers["observations"]
    if by_setup:
        _, first, setup = np.unique(network.equations.station[which], return_index=True, return_inverse=True)
        which = which[np.argsort(first[setup], kind="stable")]
    own, ids, unit = network.equations.take(which), network.points.ids, network.sigma_unit[which]

    def figure(column: str, of_equations: np.ndarray) -> np.ndarray:
        """A vector's row has only its worst component's."""
        return np.where(own.is_component, of_equations, table[column][own.row])

    residual, reliability = figure("residual", tests.residuals[which] / unit), accuracy.reliability
    observed, adjusted = _values(layers, own, residual * unit, accuracy.weights.sigma[which])
    heights = np.where(own.is_sight & own.dimensions[:, HEIGHT], [own.hi, own.ht], np.nan) / network.units.length
    is_raised = np.nan_to_num(heights).any()
    figures = {
        Text("hi"): fixed_column(heights[0], 3) if is_raised else [],
        Text("ht"): fixed_column(heights[1], 3) if is_raised else [],
        Text("Observed"): observed,
        Text("Adjusted"): adjusted,
        Text("Residual"): fixed_column(residual, 2),
        Text("Sigma"): fixed_column(accuracy.weights.sigma[which] / unit, 2),
        "w": fixed_column(figure("w", tests.w[which]), 2),
        Text("Redundancy"): fixed_column(figure("redundancy", reliability.redundancy[which]), 2),
        Text("mdb"): fixed_column(figure("mdb", reliability.mdb(accuracy.options.significance)[which] / unit), 1),
    }
    sets = network.equations.set_station
    left_out = np.select([tests.rejected[which], ~accuracy.weights.active[which]], [0, 1], 2)
    names: dict[Words, list] = {
        Text("Id"): list(map(network.name, which.tolist())),
        Text("Type"): in_words("type", [TYPES[each].name for each in own.type.tolist()]),
        Text("Station"): [] if by_setup else ids[own.station].tolist(),
        Text("Backsight"): np.where(own.backsight < 0, "", ids[own.backsight]).tolist(),
        Text("Target"): np.where(own.is_control, "", ids[own.target]).tolist(),
        Text("Set"): texts(table.take(own.row), "set") if by_setup and len(np.unique(sets)) < len(sets) else [],
        Text("Status"): objects([str(Text("rejected")), str(Text("not used")), ""])[left_out].tolist(),
    }
    starts = np.flatnonzero(np.diff(own.station, prepend=-1)).tolist() if by_setup else []
    setups = {start: Text("Station {station}", station=ids[own.station[start]]) for start in starts}
    marked = np.where(own.is_component, tests.outlier[which], table["outlier"][own.row] == 1)
    return listing(figures, names=names, marked=marked.tolist(), subheadings=setups)


def _values(layers: Layers, own: Equations, residual: np.ndarray, sigma: np.ndarray) -> list[list[str]]:
    """Observed and adjusted, in the face in which they were read. `residual` and `sigma` are in metres or radians."""
    units, form = layers.accuracy.network.units, angle_form(layers.accuracy.network.units)
    observed = np.where(own.second_face, np.where(own.set >= 0, own.value + np.pi, 2 * np.pi - own.value), own.value)
    in_plan = own.measuring(POSITION, frame=Frame.PLACE) & (own.axis < 2)  # their residuals are on the ground
    places = layers.accuracy.positions[own.station, own.axis]
    adjusted = np.where(in_plan & ~np.isnan(residual), places, observed + residual)
    metres = np.select([own.having(lambda each: each.is_geocentric), own.is_control], [1.0, units.height], units.length)
    linear = ~own.angular & ~in_plan
    columns = []
    for values in (observed, adjusted):
        cells = np.full(len(own), "", object)
        cells[own.angular] = angles(values[own.angular], form, angle_decimals(sigma[own.angular], form))
        cells[linear] = fixed_column((values / metres)[linear], decimals_for((sigma / metres)[linear]))
        if in_plan.any():
            cells[in_plan] = fixed_column(values[in_plan] / units.coordinate, coordinate_decimals(layers)[0])
        columns.append(cells.tolist())
    return columns
