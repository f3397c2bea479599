"""The report of the candidate observations."""

from __future__ import annotations

from collections import Counter
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...base.errors import counted
from ...base.table import Table, objects
from ...network.network import Equations, Network
from ...output import palette
from ...output.report.network_plot import Sights, network_plot
from ...output.report.page import DOUBTFUL, GOOD, excerpt, figures, grid, page, section
from ...output.report.sections import option_section, subject


def candidates_report(
    network: Network, options: object, table: Table, pairs: np.ndarray, hidden: np.ndarray, summary: dict[str, Any]
) -> str:
    """`pairs` are all that are within range."""
    points = network.points
    clear, blocked = (np.bincount(pairs[among].ravel(), minlength=len(points)) for among in (~hidden, hidden))
    by_point = Table("points", {"id": points.ids}).with_columns({"clear": clear, "blocked": blocked})
    columns = {"id": ("Point", None), "clear": ("Clear sights", 0), "blocked": ("Blocked", 0)}
    sights = [Sights("blocked", hidden, palette.NOTABLE, dashed=True), Sights("clear", ~hidden, palette.QUIET)]
    status = objects(["adjusted", "fixed"])[points.fixed.any(axis=1) * 1]
    types = [(name, f"{count:,}") for name, count in Counter(table["type"].tolist()).items()]
    verdict = f"{counted(len(table), 'candidate observation')} along {counted(summary['sights'], 'clear sight')}."
    if np.isnan(table["sigma"]).any():
        verdict += " Fill in the empty sigmas, or set the instrument's in the next step."
    return page(
        "Candidate observations",
        subject(network),
        (DOUBTFUL if summary["warnings"] else GOOD, verdict),
        summary["warnings"],
        figures(
            {
                "Candidates": f"{len(table):,}",
                "Clear sights": f"{summary['sights']:,}",
                "Blocked": f"{summary['blocked']:,}",
            }
        ),
        section("Sights", network_plot(_joined_by(network, pairs), points.given, status, sights)),
        section("Types", grid(("Type", "Candidates"), types, (False, True))),
        section(
            "Points",
            "Those with the fewest sights come first. The terrain is not tested, so check the sights in the field.",
            excerpt(by_point, columns, -clear * 1.0, clear < 2, ranked=True),
        ),
        option_section(network, options),
    )


def _joined_by(network: Network, pairs: np.ndarray) -> Network:
    """With a stand-in equation for each pair, which is what the plot draws."""
    blank = Equations(*(np.zeros(len(pairs), np.int64) for _ in fields(Equations)))
    return replace(network, equations=replace(blank, station=pairs[:, 0], target=pairs[:, 1], backsight=pairs[:, 0]))
