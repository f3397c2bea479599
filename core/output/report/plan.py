"""The report of a prediction, and the page that the reports of all plans share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.errors import counted
from ...design.tolerances import MATCH_SLACK
from .. import palette
from ..layers import Layers
from .network_plot import Sights, network_plot
from .page import BAD, DOUBTFUL, GOOD, Html, excerpt, figures, grid, page, section
from .sections import option_section, point_section, relative_section, row_columns, subject

WELL_CHECKED, WEAKLY_CHECKED = 0.3, 0.1  # redundancy
WEAKEST_SHOWN = 15
CRITERIA = {
    "trace": ("A", "Trace (mm²)"),
    "log_det": ("D", "Logarithm of the determinant"),
    "max_eigenvalue": ("E", "Largest eigenvalue (mm²)"),
    "eigenvalue_ratio": ("I", "Largest over smallest eigenvalue"),
}


def prediction_report(layers: Layers, summary: dict[str, Any], notes: Sequence[str]) -> str:
    table, active = layers["observations"], layers.accuracy.weights.active
    redundancy = layers.accuracy.reliability.redundancy
    sights = [
        Sights("not used", ~active, palette.FAINT, dashed=True),
        Sights("well checked", redundancy >= WELL_CHECKED, palette.QUIET),
        Sights(f"redundancy under {WELL_CHECKED:g}", redundancy < WELL_CHECKED, palette.NOTABLE, 1.4),
        Sights(f"under {WEAKLY_CHECKED:g}", redundancy < WEAKLY_CHECKED, palette.ALARM, 2.0),
    ]
    columns = {
        **row_columns(),
        "sigma_used": ("Sigma", 2),
        "redundancy": ("Redundancy", 2),
        "info_a": ("A (mm²)", 3),
        "info_d": ("D (share)", 3),
        "info_e": ("E (mm²)", 3),
        "info_i": ("I", 3),
    }
    vital = np.isnan(table["info_a"]) & ~np.isnan(table["redundancy"])
    worth = section(
        "Informativeness of the observations",
        "How much each criterion would grow without the observation, the most valuable first. "
        + "The plan cannot do without the marked ones." * bool(vital.any()),
        excerpt(table, columns, np.where(vital, np.inf, table["info_a"]), vital, ranked=True),
    )
    opening = f"The plan has {counted(summary['observations'], 'observation')}."
    return plan_page("Predicted accuracy", opening, layers, summary, notes, sights, {}, after=[worth])


def plan_page(
    title: str,
    opening: str,
    layers: Layers,
    summary: dict[str, Any],
    notes: Sequence[str],
    sights: Sequence[Sights],
    own_figures: dict[str, str],
    before: Sequence[Html] = (),
    after: Sequence[Html] = (),
) -> str:
    """A job's own sections come `before` the points, or `after` the reliability."""
    accuracy, network = layers.accuracy, layers.accuracy.network
    common = {
        "Observations": f"{summary['observations']:,}",
        "Unknowns": f"{summary['unknowns']:,}",
        "Degrees of freedom": f"{summary['dof']:,}",
        "Largest error": f"{summary['max_error']:.2f} mm",
        "Least redundancy": f"{max(np.nanmin(accuracy.reliability.redundancy), 0):.2f}",
    }
    criteria = [(letter, label, f"{summary[key]:.5g}") for key, (letter, label) in CRITERIA.items()]
    return page(
        title,
        subject(network),
        _verdict(opening, layers, summary),
        summary["warnings"],
        figures({**own_figures, **common}),
        section("Network", network_plot(network, accuracy.positions, layers["points"]["status"], sights, layers)),
        *before,
        point_section(layers, {"tol_used": ("Error / tolerance", 2)}),
        relative_section(layers),
        _reliability(layers),
        section(
            "Criteria", grid(("Criterion", "Of the coordinates' covariance", "Value"), criteria, (False, False, True))
        ),
        *after,
        option_section(network, accuracy.options, tuple(notes)),
    )


def _verdict(opening: str, layers: Layers, summary: dict[str, Any]) -> tuple[str, str]:
    share = layers["points"]["tol_used"]
    lost, over = int(layers.accuracy.problem.undetermined.any(axis=1).sum()), int((share > MATCH_SLACK).sum())
    text = f"{opening} If the sigmas hold, the largest standard error will be {summary['max_error']:.2f} mm."
    if over:
        text += f" The tolerance is missed at {counted(over, 'point')}."
    elif not np.isnan(share).all():
        text += f" Every {'determined ' * bool(lost)}point is within its tolerance."
    text += f" {counted(lost, 'point')} cannot be determined." * bool(lost)
    return BAD if over or lost else DOUBTFUL if summary["warnings"] else GOOD, text


def _reliability(layers: Layers) -> Html:
    table = layers["observations"]
    table = table.take(np.flatnonzero(~np.isnan(table["redundancy"])))
    columns = {
        **row_columns(),
        "sigma_used": ("Sigma", 2),
        "redundancy": ("Redundancy", 3),
        "mdb": ("mdb", 1),
        "effect": ("Effect (mm)", 1),
    }
    return section(
        "Least checked observations",
        f"mdb is the smallest blunder that the adjustment will find, and effect how far that moves the observation's "
        f"own points. Both are empty where nothing checks it. {sigma_remark(layers)}",
        excerpt(table, columns, -table["redundancy"], table["redundancy"] < WEAKLY_CHECKED, WEAKEST_SHOWN, ranked=True),
    )


def sigma_remark(layers: Layers) -> str:
    unit = layers.accuracy.network.units.small_angle_words
    return f"Sigmas are in mm, or for angles in {unit}."
