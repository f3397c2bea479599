"""The page that the reports of all plans share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.messages import Message, Text
from ...design.tolerances import MAX_MATCHED_ERROR_RATIO
from ..layers import Layers
from .basis import weighting_section
from .digits import number
from .front import facts
from .network_plot import Sights, network_plot
from .page import BAD, DOUBTFUL, GOOD, Html, Words, excerpt, figures, grid, page, section, sentences
from .sections import ellipse_section, option_section, point_section, relative_section, row_columns, subject
from .words import small_angle_words

GOOD_REDUNDANCY, POOR_REDUNDANCY = 0.3, 0.1
MAX_WEAK_ROWS = 15
CRITERIA: dict[str, tuple[Words, Text]] = {
    "trace": ("A", Text("Trace (mm²)")),
    "log_det": ("D", Text("Logarithm of the determinant")),
    "max_eigenvalue": ("E", Text("Largest eigenvalue (mm²)")),
    "eigenvalue_ratio": ("I", Text("Largest over smallest eigenvalue")),
    "entropy": (Text("entropy"), Text("Neiman's measure")),
    "log_entropy": (Text("entropy"), Text("Its logarithm")),
}


@dataclass(frozen=True)
class PlanReport:
    """What the report of every plan is made from."""

    layers: Layers
    summary: dict[str, Any]
    notes: Sequence[Message]
    sections: Sequence[Html]  # which follow the first page


def plan_page(
    title: Text,
    opening: Words,
    report: PlanReport,
    sights: Sequence[Sights],
    own_figures: Mapping[Text, Words],
    before: Sequence[Html] = (),
    after: Sequence[Html] = (),
) -> str:
    """The whole page. An algorithm's own sections come `before` the points, or `after` the reliability."""
    layers, summary = report.layers, report.summary
    accuracy, network = layers.accuracy, layers.accuracy.network
    common: dict[Text, Words] = {
        Text("Observations"): number(summary["observations"]),
        Text("Unknowns"): number(summary["unknowns"]),
        Text("Degrees of freedom"): number(summary["dof"]),
        Text("Largest error"): Text("{size:.2f} mm", size=summary["max_error"]),
        Text("Least redundancy"): number(max(np.nanmin(accuracy.reliability.redundancy), 0), ".2f"),
    }
    criteria = [
        (letter, label, number(summary[key], ".5g"))
        for key, (letter, label) in CRITERIA.items()
        if summary.get(key) is not None
    ]
    return page(
        title,
        subject(network),
        _verdict(opening, layers, summary),
        summary["warnings"],
        section(Text("Statistics"), figures({**own_figures, **common})),
        *report.sections,
        *before,
        point_section(layers, {"tol_used": (Text("Error / tolerance"), 2)}),
        ellipse_section(layers),
        layers.parameters.section(),
        relative_section(layers),
        _reliability(layers),
        section(
            Text("Criteria"),
            grid(
                (Text("Criterion"), Text("Of the coordinates' covariance"), Text("Value")),
                criteria,
                (False, False, True),
            ),
        ),
        *after,
        weighting_section(accuracy),
        option_section(network, accuracy.options, tuple(report.notes)),
        front=[facts(accuracy), network_plot(network, accuracy.positions, layers["points"]["status"], sights, layers)],
    )


def _verdict(opening: Words, layers: Layers, summary: dict[str, Any]) -> tuple[str, str]:
    share = layers["points"]["tol_used"]
    lost, over = (
        int(layers.accuracy.problem.undetermined.any(axis=1).sum()),
        int((share > MAX_MATCHED_ERROR_RATIO).sum()),
    )
    largest = Text("If the sigmas hold, the largest standard error will be {error:.2f} mm.", error=summary["max_error"])
    told = [largest]
    if over:
        told.append(Text("The tolerance is missed at {count:point|points}.", count=over))
    elif not np.isnan(share).all():
        told.append(
            Text("Every determined point is within its tolerance.")
            if lost
            else Text("Every point is within its tolerance.")
        )
    if lost:
        told.append(Text("{count:point|points} cannot be determined.", count=lost))
    text = sentences(opening, *told)
    if over or lost:
        return BAD, text
    return DOUBTFUL if summary["warnings"] else GOOD, text


def _reliability(layers: Layers) -> Html:
    table = layers["observations"]
    table = table.take(np.flatnonzero(~np.isnan(table["redundancy"])))
    columns = {
        **row_columns(),
        "sigma_used": (Text("Sigma"), 2),
        "redundancy": (Text("Redundancy"), 3),
        "mdb": (Text("mdb"), 1),
        "effect": (Text("Effect (mm)"), 1),
    }
    return section(
        Text("Least checked observations"),
        sentences(
            Text(
                "mdb is the smallest blunder that the adjustment will find, and effect how far that moves the "
                "observation's own points. Both are empty where nothing checks it."
            ),
            sigma_remark(layers),
        ),
        excerpt(
            table, columns, -table["redundancy"], table["redundancy"] < POOR_REDUNDANCY, MAX_WEAK_ROWS, ranked=True
        ),
    )


def sigma_remark(layers: Layers) -> Text:
    return Text("Sigmas are in mm, or for angles in {unit}.", unit=small_angle_words(layers.accuracy.network.units))
