"""The report of the candidate observations."""

from __future__ import annotations

from collections import Counter
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...base.messages import Text
from ...base.table import Table
from ...network.network import Equations, Network
from ...output import palette
from ...output.report.network_plot import Sights, network_plot
from ...output.report.page import DOUBTFUL, GOOD, excerpt, figures, grid, page, section
from ...output.report.sections import option_section, subject


def candidates_report(
    network: Network, options: object, table: Table, pairs: np.ndarray, hidden: np.ndarray, summary: dict[str, Any]
) -> str:
    """`pairs` are all pairs of points within range, and `hidden` marks those that an obstacle parts."""
    points = network.points
    clear, blocked = (np.bincount(pairs[among].ravel(), minlength=len(points)) for among in (~hidden, hidden))
    by_point = Table("points", {"id": points.ids}).with_columns({"clear": clear, "blocked": blocked})
    columns = {"id": ("Point", None), "clear": ("Clear sights", 0), "blocked": ("Blocked", 0)}
    sights = [Sights("blocked", hidden, palette.NOTABLE, dashed=True), Sights("clear", ~hidden, palette.QUIET)]
    status = np.where(points.fixed.any(axis=1), "fixed", "adjusted").astype(object)
    types = [(name, f"{count:,}") for name, count in Counter(table["type"].tolist()).items()]
    verdict = str(
        Text(
            "{count:candidate observation|candidate observations} along {sights:clear sight|clear sights}.",
            count=len(table),
            sights=summary["sights"],
        )
    )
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
            excerpt(by_point, columns, -clear.astype(float), clear < 2, ranked=True),
        ),
        option_section(network, options),
    )


def _joined_by(network: Network, pairs: np.ndarray) -> Network:
    """The network with a stand-in equation for each pair, which is what the plot draws."""
    blank = Equations(*(np.zeros(len(pairs), np.int64) for _ in fields(Equations)))
    return replace(network, equations=replace(blank, station=pairs[:, 0], target=pairs[:, 1], backsight=pairs[:, 0]))
