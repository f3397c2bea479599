"""The page that the reports of all plans share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.messages import Message, Text
from ...design.tolerances import MAX_MATCHED_ERROR_RATIO
from ..layers import Layers
from .network_plot import Sights, network_plot
from .page import BAD, DOUBTFUL, GOOD, Html, excerpt, figures, grid, page, section
from .sections import ellipse_section, option_section, point_section, relative_section, row_columns, subject

GOOD_REDUNDANCY, POOR_REDUNDANCY = 0.3, 0.1
MAX_WEAK_ROWS = 15
CRITERIA = {
    "trace": ("A", "Trace (mm²)"),
    "log_det": ("D", "Logarithm of the determinant"),
    "max_eigenvalue": ("E", "Largest eigenvalue (mm²)"),
    "eigenvalue_ratio": ("I", "Largest over smallest eigenvalue"),
    "entropy": ("entropy", "Neiman's measure"),
    "log_entropy": ("entropy", "Its logarithm"),
}


@dataclass(frozen=True)
class PlanReport:
    """What the report of every plan is made from."""

    layers: Layers
    summary: dict[str, Any]
    notes: Sequence[Message]
    sections: Sequence[Html]  # which follow the plot


def plan_page(
    title: str,
    opening: str,
    report: PlanReport,
    sights: Sequence[Sights],
    own_figures: dict[str, str],
    before: Sequence[Html] = (),
    after: Sequence[Html] = (),
) -> str:
    """The whole page. An algorithm's own sections come `before` the points, or `after` the reliability."""
    layers, summary = report.layers, report.summary
    accuracy, network = layers.accuracy, layers.accuracy.network
    common = {
        "Observations": f"{summary['observations']:,}",
        "Unknowns": f"{summary['unknowns']:,}",
        "Degrees of freedom": f"{summary['dof']:,}",
        "Largest error": f"{summary['max_error']:.2f} mm",
        "Least redundancy": f"{max(np.nanmin(accuracy.reliability.redundancy), 0):.2f}",
    }
    criteria = [
        (letter, label, f"{summary[key]:.5g}")
        for key, (letter, label) in CRITERIA.items()
        if summary.get(key) is not None
    ]
    return page(
        title,
        subject(network),
        _verdict(opening, layers, summary),
        summary["warnings"],
        figures({**own_figures, **common}),
        section("Network", network_plot(network, accuracy.positions, layers["points"]["status"], sights, layers)),
        *report.sections,
        *before,
        point_section(layers, {"tol_used": ("Error / tolerance", 2)}),
        ellipse_section(layers),
        layers.parameters.section(),
        relative_section(layers),
        _reliability(layers),
        section(
            "Criteria", grid(("Criterion", "Of the coordinates' covariance", "Value"), criteria, (False, False, True))
        ),
        *after,
        option_section(network, accuracy.options, tuple(report.notes)),
    )


def _verdict(opening: str, layers: Layers, summary: dict[str, Any]) -> tuple[str, str]:
    share = layers["points"]["tol_used"]
    lost, over = (
        int(layers.accuracy.problem.undetermined.any(axis=1).sum()),
        int((share > MAX_MATCHED_ERROR_RATIO).sum()),
    )
    largest = Text("If the sigmas hold, the largest standard error will be {error:.2f} mm.", error=summary["max_error"])
    sentences = [largest]
    if over:
        sentences.append(Text("The tolerance is missed at {count:point|points}.", count=over))
    elif not np.isnan(share).all():
        sentences.append(
            Text("Every determined point is within its tolerance.")
            if lost
            else Text("Every point is within its tolerance.")
        )
    if lost:
        sentences.append(Text("{count:point|points} cannot be determined.", count=lost))
    text = " ".join([opening, *map(str, sentences)])
    if over or lost:
        return BAD, text
    return DOUBTFUL if summary["warnings"] else GOOD, text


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
        excerpt(
            table, columns, -table["redundancy"], table["redundancy"] < POOR_REDUNDANCY, MAX_WEAK_ROWS, ranked=True
        ),
    )


def sigma_remark(layers: Layers) -> str:
    unit = layers.accuracy.network.units.small_angle_words
    return f"Sigmas are in mm, or for angles in {unit}."
