"""The report of the candidate observations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base.messages import Text
from ...base.table import Table
from ...network.network import Equations, Network
from ...output import palette
from ...output.report.digits import number
from ...output.report.network_plot import Sights, network_plot
from ...output.report.page import DOUBTFUL, GOOD, Html, excerpt, figures, grid, page, section, sentences
from ...output.report.sections import option_section, subject
from ...output.report.words import in_words, length_symbol
from ...output.result import Output

if TYPE_CHECKING:
    from .over_terrain import TerrainTest

MAX_BLOCKED_ROWS = 50


def candidates_report(
    network: Network,
    options: object,
    outputs: Mapping[str, Output],
    pairs: np.ndarray,
    hidden: np.ndarray,
    summary: dict[str, Any],
    terrain: TerrainTest | None,
) -> str:
    """`pairs` are all pairs of points within range, and `hidden` marks those that are blocked."""
    points, table = network.points, outputs["observations"].table
    clear, blocked = (np.bincount(pairs[among].ravel(), minlength=len(points)) for among in (~hidden, hidden))
    by_point = Table("points", {"id": points.ids}).with_columns({"clear": clear, "blocked": blocked})
    columns = {"id": (Text("Point"), None), "clear": (Text("Clear sights"), 0), "blocked": (Text("Blocked"), 0)}
    sights = [
        Sights(Text("blocked"), hidden, palette.NOTABLE, dashed=True),
        Sights(Text("clear"), ~hidden, palette.QUIET),
    ]
    advice = Text(
        "Those with the fewest sights come first. The terrain is not tested, so check the sights in the field."
    )
    if terrain:
        sights.append(Sights(Text("over no data"), terrain.found.untested & ~hidden, palette.NEW_POINT, dashed=True))
        advice = Text("Those with the fewest sights come first.")
    status = np.where(points.fixed.any(axis=1), "fixed", "adjusted").astype(object)
    types = [(name, number(count)) for name, count in Counter(in_words("type", table["type"].tolist())).items()]
    remedy = Text("Fill in the empty sigmas, or set the instrument's in the next step.")
    verdict = sentences(
        Text(
            "{count:candidate observation|candidate observations} along {sights:clear sight|clear sights}.",
            count=len(table),
            sights=summary["sights"],
        ),
        remedy if np.isnan(table["sigma"]).any() else None,
    )
    return page(
        Text("Candidate observations"),
        subject(network),
        (DOUBTFUL if summary["warnings"] else GOOD, verdict),
        summary["warnings"],
        figures(
            {
                Text("Candidates"): number(len(table)),
                Text("Clear sights"): number(summary["sights"]),
                Text("Blocked"): number(summary["blocked"]),
            }
        ),
        section(Text("Sights"), network_plot(_joined_by(network, pairs), points.given, status, sights)),
        _mast_section(network, outputs["blocked"].table) if terrain else Html(),
        section(Text("Types"), grid((Text("Type"), Text("Candidates")), types, (False, True))),
        section(
            Text("Points"),
            advice,
            excerpt(by_point, columns, -clear.astype(float), clear < 2, ranked=True),
        ),
        option_section(network, options, [terrain.description] if terrain else []),
    )


def _mast_section(network: Network, blocked: Table) -> Html:
    blocked = blocked.take(np.flatnonzero(blocked["cause"] == "terrain"))
    if not len(blocked):
        return Html()
    columns = {
        "station": (Text("From"), None),
        "target": (Text("To"), None),
        "sight": (Text("Length"), 0),
        "chainage": (Text("Obstruction at"), 0),
        "depth": (Text("Depth"), 2),
        "mast_from": (Text("Mast at From"), 2),
        "mast_to": (Text("or at To"), 2),
        "mast_both": (Text("or at both"), 2),
    }
    explanation = Text(
        "The terrain blocks {count:sight|sights}; those that the lowest masts would clear come first. The depth is how "
        "far the sight runs too low. A mast is the height of instrument or target above the point. All are in {unit}.",
        count=len(blocked),
        unit=length_symbol(network.units.length),
    )
    listing = excerpt(blocked, columns, -blocked["depth"], limit=MAX_BLOCKED_ROWS, ranked=True)
    return section(Text("Blocked by the terrain"), explanation, listing)


def _joined_by(network: Network, pairs: np.ndarray) -> Network:
    """The network with a stand-in equation for each pair, which is what the plot draws."""
    blank = Equations(*(np.zeros(len(pairs), np.int64) for _ in fields(Equations)))
    return replace(network, equations=replace(blank, station=pairs[:, 0], target=pairs[:, 1], backsight=pairs[:, 0]))
