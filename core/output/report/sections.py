"""The sections that the reports of solutions and of plans share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...base.messages import Message, Text
from ...base.option import options_of
from ...io.point_table import AXES
from ...model.problem import Problem
from ...network.network import Network
from ...network.row_values import one_per_row, rows_in_use
from ..layers import Layers
from .page import Html, bullets, excerpt, grid, section

MOST_PAIRS = 30


def subject(network: Network) -> str:
    return " and ".join(dict.fromkeys(table.name for table in (network.points.table, network.rows.table) if len(table)))


def row_columns() -> dict[str, tuple[str, int | None]]:
    """Those that say which observation a row is."""
    return {name: (name.capitalize(), None) for name in ("id", "type", "station", "backsight", "target")}


def units_remark(network: Network) -> str:
    return (
        f"Sigmas, residuals and detectable blunders (mdb) are in mm, or for angles in "
        f"{network.units.small_angle_words}."
    )


def point_section(layers: Layers, more: Mapping[str, tuple[str, int | None]] | None = None) -> Html:
    accuracy, table = layers.accuracy, layers["points"]
    decimals = 9 if accuracy.network.surface.geographic else 4
    columns: dict[str, tuple[str, int | None]] = {
        "id": ("Point", None),
        "status": ("Status", None),
        "east": ("East", decimals),
        "north": ("North", decimals),
        "height": ("Height", 4),
        "sd_e": ("sd east", 1),
        "sd_n": ("sd north", 1),
        "sd_h": ("sd height", 1),
        "sd_pos": ("sd position", 1),
        "ell_a": ("a", 1),
        "ell_b": ("b", 1),
        "ell_az": ("Azimuth of a (°)", 0),
        **(more or {}),
    }
    if (accuracy.max_error or 1.0) < 1:
        columns.update({name: (columns[name][0], 2) for name in ("sd_e", "sd_n", "sd_h", "sd_pos", "ell_a", "ell_b")})
    # A coordinate that is neither fixed nor adjusted is only a start, and must not read as a result.
    known = accuracy.network.points.fixed | ~np.isnan(accuracy.deviations)
    table = table.with_columns({name: np.where(known[:, k], table[name], np.nan) for k, name in enumerate(AXES)})
    lost = table["status"] == "undetermined"
    worst = np.where(lost, np.inf, np.fmax(table["sd_pos"], table["sd_h"]))
    basis = "a priori" if accuracy.scale == 1 else f"scaled by {accuracy.scale:.3f}"
    remark = f"Standard deviations (sd) are in mm, {basis}."
    if len(layers.ellipses.drawn):
        remark += (
            f" a and b are the semi-axes of the standard ellipse; times {accuracy.confidence_factor:.2f} they give the "
            f"{100 * accuracy.options.confidence:g} % ellipse."
        )
    return section("Points", remark, excerpt(table, columns, worst, lost))


def relative_section(layers: Layers) -> Html:
    accuracy, tolerance_used = layers.accuracy, layers.accuracy.pairs.tolerance_used
    if np.isnan(tolerance_used).all():
        return Html()
    options, asked = accuracy.options, np.arange(len(tolerance_used), dtype=np.int64) < len(accuracy.network.pairs)
    columns: dict[str, tuple[str, int | None]] = {
        "station": ("From", None),
        "target": ("To", None),
        "distance": ("Distance", 3),
        "sd_dist": ("sd distance (mm)", 1),
        "sd_az": (f"sd azimuth ({accuracy.network.units.small_angle_name})", 1),
        "ell_a": ("a (mm)", 1),
        "ell_b": ("b (mm)", 1),
        "ppm": ("a (ppm)", 1),
        "share": ("Share of tolerance (%)", 0),
    }
    passed, tested = (tolerance_used <= 1).sum(), (~np.isnan(tolerance_used)).sum()
    table = layers["relative"].with_columns({"share": 100 * tolerance_used})
    return section(
        "Relative precision",
        f"{passed:,} of {tested:,} pairs are within {options.relative_mm:g} mm + "
        f"{options.relative_ppm:g} ppm at {100 * options.confidence:g} % confidence. "
        + ("Those asked for, and the weakest:" if asked.any() else "The weakest:"),
        excerpt(
            table,
            columns,
            np.where(asked, np.inf, tolerance_used),
            tolerance_used > 1,
            MOST_PAIRS + min(int(asked.sum()), 500),
            ranked=True,
        ),
    )


def left_out_section(problem: Problem, rejected: np.ndarray | None = None) -> Html:
    """Every row that is not in the solution, and why. `rejected` is a mask of equations."""
    network, equations = problem.network, problem.network.equations
    rejected = np.zeros(len(equations), bool) if rejected is None else rejected
    in_table, switched_off = equations.row >= 0, np.append(~rows_in_use(network), False)[equations.row]
    reasons = {
        "use is 0": switched_off,
        "reaches an undetermined point": equations.use & ~problem.active,
        "rejected": rejected & ~switched_off,
        str(Text("released by {FREE}")): in_table & ~equations.use & ~switched_off & ~rejected,
    }
    rows = []
    for reason, among in reasons.items():
        if among.any():
            in_order = one_per_row(network, among, np.zeros(len(equations)))
            names = [network.rows.ids[equations.row[k]] if in_table[k] else network.name(k) for k in in_order]
            rows.append((reason, f"{len(names):,}", str(Text("{names:1000}", names=names))))
    return section("Left out", grid(("Reason", "Rows", "Ids"), rows, (False, True, False)))


def option_section(network: Network, options: object, notes: Sequence[Message] = ()) -> Html:
    rows = []
    for group in (network.options, options):
        for each in options_of(type(group)):
            value = getattr(group, each.name)
            if each.name == "crs":
                value = network.surface.crs and network.surface.crs.name
            if value is not None:
                text = ("no", "yes")[value] if each.type is bool else f"{value:g}" if each.type is float else str(value)
                rows.append((each.label, each.name.upper(), text))
    geoid = network.surface.geoid.description if network.surface.geoid else []
    return Html(
        section("Computation", bullets([network.surface.description, *geoid, *notes, *network.notes]))
        + section("Options", grid(("Option", "Name", "Value"), rows))
    )
