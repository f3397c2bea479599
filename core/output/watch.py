"""WATCH: for one point, how each observation moves it and which to measure better. Columns, a layer and a table."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..base.errors import bad_input
from ..base.messages import Text, warning
from ..base.table import Table, objects
from ..design.influence import Influence, influence_on
from ..geodesy.observation_types import type_names
from ..geodesy.units import MM
from ..network.network import Network
from ..network.row_values import as_read, worst_of_rows
from ..statistics.accuracy import Accuracy
from .contribution import Contribution
from .observation_table import observation_shapes
from .point_table import coordinates
from .report.page import Columns, Html, excerpt, section
from .report.sections import row_columns
from .report.words import small_angle_symbol
from .result import Output

DECIMALS = 6
MAX_LISTED_ROWS = 15


def _watched_point(network: Network, name: str) -> int:
    """The number of the point that WATCH names."""
    if name.strip() not in network.points.index:
        raise bad_input(
            "watched-point-unknown",
            '{WATCH} is "{name}", and {table} has no such point. Give the id of a new point.',
            name=name,
            table=network.points.table.name,
        )
    return network.points.index[name.strip()]


def watch_contribution(accuracy: Accuracy, name: str | None) -> Contribution:
    """Nothing, without a `name`."""
    if not name:
        return Contribution()
    network, point = accuracy.network, _watched_point(accuracy.network, name)
    if np.isnan(accuracy.deviations[point]).all():
        finding = warning(
            "watched-point-not-estimated",
            "{WATCH} names {points}, which is fixed or not determined, so no observation moves it. Name a new point.",
            points=[network.points.ids[point]],
        )
        return Contribution(messages=(finding,))
    influence = influence_on(accuracy, point)
    is_placed, has_height = not np.isnan(influence.variances[:2]).all(), not np.isnan(influence.variances[2])
    error, gain = _gains(influence, slice(0, 2) if is_placed else slice(2, 3), accuracy.scale)
    columns = {
        f"f_{axis}": worst_of_rows(network, as_read(network, moves) * network.sigma_unit / MM)
        for axis, moves in zip("enh", influence.sensitivity.T)
    }
    columns.update(gain=gain, gain_h=_gains(influence, slice(2, 3), accuracy.scale)[1] if has_height else gain * np.nan)
    layer = Output(partial(_layer_table, network, columns), lambda: observation_shapes(network, coordinates(accuracy)))
    return Contribution(
        sections=(lambda: _section(network, point, error, layer.table, is_placed and has_height),),
        outputs={"watch": layer},
        to_observations=(lambda table: table.with_columns(columns, DECIMALS),),
    )


def _gains(influence: Influence, axes: slice, scale: float) -> tuple[float, np.ndarray]:
    """In mm: the point's error over these axes, and its fall for each row."""
    variance, falls = np.nansum(influence.variances[axes]), influence.variance_falls[:, axes]
    after = np.where(np.isnan(falls).all(axis=1), np.nan, np.maximum(variance - np.nansum(falls, axis=1), 0))
    return scale * variance**0.5 / MM, scale * (variance**0.5 - np.sqrt(after)) / MM


def _layer_table(network: Network, columns: dict[str, np.ndarray]) -> Table:
    first, ids = network.equations.take(network.first_equations()), np.append(network.points.ids, "")
    names = {
        "id": network.rows.ids,
        "type": objects(type_names())[first.type],
        "station": ids[first.station],
        "backsight": ids[first.backsight],
        "target": ids[np.where(first.target == first.station, -1, first.target)],
    }
    best = np.nan_to_num(columns["gain"]).max(initial=0.0)
    share = 100 * columns["gain"] / (best or 1.0)
    return Table("watch", names).with_columns(columns, DECIMALS).with_columns({"gain_pct": share}, 1)


def _section(network: Network, point: int, error: float, table: Table, is_spatial: bool) -> Html:
    explanation = Text(
        "The standard error of {point} is {error:.2f} mm. The gain is how far it falls if the weight of that one "
        "observation is doubled, as by measuring it twice. F is how many mm the point moves if the observation is 1 mm "
        "or 1 {angle} larger.",
        point=network.points.ids[point],
        error=error,
        angle=small_angle_symbol(network.units),
    )
    columns: Columns = {
        **row_columns(),
        "gain": (Text("Gain (mm)"), 3),
        **({"gain_h": (Text("Gain in height (mm)"), 3)} if is_spatial else {}),
        "f_e": (Text("F east"), 3),
        "f_n": (Text("F north"), 3),
        "f_h": (Text("F height"), 3),
    }
    listing = excerpt(table, columns, np.fmax(table["gain"], table["gain_h"]), limit=MAX_LISTED_ROWS, ranked=True)
    heading = Text("What to measure better for {point}", point=network.points.ids[point])
    return section(heading, explanation, listing)
