"""The sections that the reports of solutions and of plans share."""

from __future__ import annotations

import numpy as np

from ...base.messages import Text
from ...base.table import Table, objects
from ...geodesy.units import MM
from ...io.point_table import AXES
from ...model.problem import Problem
from ...network.network import Network
from ...network.row_values import one_per_row, rows_in_use
from ..layers import Layers
from .digits import decimals_for, number
from .page import FEW_ROWS, Columns, Html, excerpt, grid, rows_shown, section, sentences
from .record import option_section as option_section
from .words import length_symbol, small_angle_symbol, small_angle_words, yes_or_no

MOST_PAIRS, MOST_PAIRS_ASKED = 30, 500
DEGREE_DECIMALS = 5  # more than for metres
MM_DECIMALS = (1, 3)  # the fewest and the most, of a deviation


def subject(network: Network) -> str:
    return ", ".join(dict.fromkeys(table.name for table in (network.points.table, network.rows.table) if len(table)))


def row_columns() -> Columns:
    """Those that say which observation a row is."""
    return {
        "id": (Text("Id"), None),
        "type": (Text("Type"), None),
        "station": (Text("Station"), None),
        "backsight": (Text("Backsight"), None),
        "target": (Text("Target"), None),
    }


def units_remark(network: Network) -> Text:
    return Text(
        "Sigmas, residuals and detectable blunders (mdb) are in mm, or for angles in {unit}.",
        unit=small_angle_words(network.units),
    )


def coordinate_decimals(layers: Layers) -> tuple[int, int]:
    """Of east and north, and of heights: as many as their precision can use."""
    network, deviations = layers.accuracy.network, layers.accuracy.deviations
    height = decimals_for(deviations[:, 2] / network.units.height)
    if network.surface.geographic:
        return decimals_for(deviations[:, :2]) + DEGREE_DECIMALS, height
    return decimals_for(deviations[:, :2] / network.units.coordinate), height


def coordinate_columns(layers: Layers) -> Columns:
    """East, north and height with their units, in the order of AXES."""
    network, (plan, height) = layers.accuracy.network, coordinate_decimals(layers)
    unit = length_symbol(network.units.coordinate)
    east, north = Text("East ({unit})", unit=unit), Text("North ({unit})", unit=unit)
    if network.surface.geographic:
        east, north = Text("Longitude (°)"), Text("Latitude (°)")
    both = [("east", (east, plan)), ("north", (north, plan))]
    return {
        **dict(reversed(both) if network.options.axes == "ne" else both),
        "height": (Text("Height ({unit})", unit=length_symbol(network.units.height)), height),
    }


def known_points(layers: Layers) -> Table:
    """The points. A coordinate that is neither fixed nor adjusted is only a start, and must not read as a result."""
    accuracy, table = layers.accuracy, layers["points"]
    known = accuracy.network.points.fixed | ~np.isnan(accuracy.deviations)
    return table.with_columns({name: np.where(known[:, k], table[name], np.nan) for k, name in enumerate(AXES)})


def point_errors(table: Table) -> np.ndarray:
    """By which the points are ranked where a table is shortened."""
    return np.where(table["status"] == "undetermined", np.inf, np.fmax(table["sd_pos"], table["sd_h"]))


def point_section(layers: Layers, more: Columns | None = None) -> Html:
    """The coordinates with their deviations."""
    accuracy, table = layers.accuracy, known_points(layers)
    decimals = decimals_for(accuracy.deviations / MM, MM_DECIMALS)
    if "checked" in table:
        words = objects([str(yes_or_no(False)), str(yes_or_no(True)), ""])
        table = table.with_columns({"checked": words[np.nan_to_num(table["checked"], nan=2).astype(np.int64)]})
    columns = {
        "id": (Text("Point"), None),
        "status": (Text("Status"), None),
        **coordinate_columns(layers),
        "sd_e": (Text("sd east"), decimals),
        "sd_n": (Text("sd north"), decimals),
        "sd_h": (Text("sd height"), decimals),
        **(more or {}),
    }
    basis = (
        Text("Standard deviations (sd) are in mm, a priori.")
        if accuracy.scale == 1
        else Text("Standard deviations (sd) are in mm, scaled by {scale:.3f}.", scale=accuracy.scale)
    )
    lost = table["status"] == "undetermined"
    return section(Text("Coordinates"), basis, excerpt(table, columns, point_errors(table), lost))


def ellipse_section(layers: Layers) -> Html:
    accuracy, table = layers.accuracy, layers["points"].take(layers.ellipses.drawn)
    if not len(table):
        return Html()
    factor, percent = accuracy.confidence_factor, 100 * accuracy.options.confidence
    decimals = decimals_for(table["ell_a"], MM_DECIMALS)
    table = table.with_columns({"wide_a": factor * table["ell_a"], "wide_b": factor * table["ell_b"]})
    columns: Columns = {
        "id": (Text("Point"), None),
        "sd_pos": (Text("sd position"), decimals),
        "ell_a": ("a", decimals),
        "ell_b": ("b", decimals),
        "ell_az": (Text("Azimuth of a (°)"), 0),
        "wide_a": (Text("a at {percent:g} %", percent=percent), decimals),
        "wide_b": (Text("b at {percent:g} %", percent=percent), decimals),
    }
    about = Text(
        "a and b are the semi-axes of the standard ellipse, in mm; times {factor:.2f} they give the {percent:g} % "
        "ellipse.",
        factor=factor,
        percent=percent,
    )
    return section(Text("Error ellipses"), about, excerpt(table, columns, table["ell_a"], kept=FEW_ROWS))


def relative_section(layers: Layers) -> Html:
    accuracy, tolerance_used = layers.accuracy, layers.accuracy.pairs.tolerance_used
    if np.isnan(tolerance_used).all():
        return Html()
    options, asked = accuracy.options, np.arange(len(tolerance_used), dtype=np.int64) < len(accuracy.network.pairs)
    units = accuracy.network.units
    columns = {
        "station": (Text("From"), None),
        "target": (Text("To"), None),
        "distance": (Text("Distance ({unit})", unit=length_symbol(units.length)), 3),
        "sd_dist": (Text("sd distance (mm)"), 1),
        "sd_az": (Text("sd azimuth ({unit})", unit=small_angle_symbol(units)), 1),
        "ell_a": (Text("a (mm)"), 1),
        "ell_b": (Text("b (mm)"), 1),
        "ppm": (Text("a (ppm)"), 1),
        "share": (Text("Share of tolerance (%)"), 0),
    }
    passed = Text(
        "{passed:,} of {tested:,} pairs are within {mm:g} mm + {ppm:g} ppm at {percent:g} % confidence.",
        passed=(tolerance_used <= 1).sum(),
        tested=(~np.isnan(tolerance_used)).sum(),
        mm=options.relative_mm,
        ppm=options.relative_ppm,
        percent=100 * options.confidence,
    )
    return section(
        Text("Relative precision"),
        sentences(passed, Text("Those asked for, and the weakest:") if asked.any() else Text("The weakest:")),
        excerpt(
            layers["relative"].with_columns({"share": 100 * tolerance_used}),
            columns,
            np.where(asked, np.inf, tolerance_used),
            tolerance_used > 1,
            MOST_PAIRS + rows_shown(int(asked.sum()), MOST_PAIRS_ASKED),
            ranked=True,
        ),
    )


def left_out_section(problem: Problem, rejected: np.ndarray | None = None) -> Html:
    """Every row that is not in the solution, and why. `rejected` is a mask of equations."""
    network, equations = problem.network, problem.network.equations
    rejected = np.zeros(len(equations), bool) if rejected is None else rejected
    in_table, switched_off = equations.row >= 0, np.append(~rows_in_use(network), False)[equations.row]
    reasons = {
        Text("use is 0"): switched_off,
        Text("reaches an undetermined point"): equations.use & ~problem.active,
        Text("rejected"): rejected & ~switched_off,
        Text("released by {FREE}"): in_table & ~equations.use & ~switched_off & ~rejected,
    }
    rows = []
    for reason, among in reasons.items():
        if among.any():
            in_order = one_per_row(network, among, np.zeros(len(equations)))
            names = [network.rows.ids[equations.row[k]] if in_table[k] else network.name(k) for k in in_order]
            rows.append((reason, number(len(names)), Text("{names:{most}}", names=names, most=rows_shown(len(names)))))
    return section(Text("Left out"), grid((Text("Reason"), Text("Rows"), Text("Ids")), rows, (False, True, False)))
