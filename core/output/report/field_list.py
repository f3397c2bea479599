"""The list that a crew takes along: for each station, what to measure."""

from __future__ import annotations

import numpy as np

from ...base.cells import texts
from ...base.messages import Text
from ..layers import Layers
from .digits import angle_form, number
from .options import report_options
from .page import Html, fixed, grid, only_first, section
from .words import in_words, length_symbol

MAX_LINES = 3_000


def field_list(layers: Layers, rounds: np.ndarray | None = None, remark: Text | None = None) -> Html:
    """A line for each station and target, clockwise from north, with all that is measured along it."""
    network = layers.accuracy.network
    ids, first = network.points.ids, network.equations.take(network.first_equations())
    local = network.surface.to_local(layers.accuracy.positions)
    east, north, _ = (local[first.target] - local[first.station]).T
    bearings, lengths = np.arctan2(east, north) % (2 * np.pi), np.hypot(east, north) / network.units.length
    order = np.lexsort((first.type, first.backsight, first.target, bearings, first.station))
    order = order[(first.use if rounds is None else first.use & ~np.isnan(rounds))[order]]
    starts = np.flatnonzero(np.diff(first.ends[order], axis=0, prepend=-1).any(axis=1))
    is_gon, shown = angle_form(network.units) == "gon", len(starts) if report_options().full_listing else MAX_LINES
    set_names, full_turn = texts(network.rows.table, "set"), 400 if is_gon else 360

    def measure(row: int) -> str:
        (kind,) = in_words("type", [first.type_of(row).name])
        if first.set[row] >= 0 and set_names[row]:
            kind = str(Text("{type} (set {name})", type=kind, name=set_names[row]))
        return kind if rounds is None else f"{kind} ×{number(rounds[row], '.0f')}"

    lines = []
    for start, end in zip(starts[:shown], [*starts[1 : shown + 1], len(order)]):
        row = order[start]
        station, target, backsight = first.ends[row]
        way = ["", "", ""]
        if target != station:
            name = ids[target] if backsight == station else f"{ids[backsight]} → {ids[target]}"
            way = [
                name,
                fixed(round(bearings[row] * full_turn / (2 * np.pi), 0) % full_turn, 0),
                fixed(lengths[row], 0),
            ]
        is_first = not start or first.station[order[start - 1]] != station
        lines.append((ids[station] if is_first else "", *way, ", ".join(map(measure, order[start:end])), "☐"))
    explanation = Text(
        "The targets of each station go clockwise from north. Bearings ({angle}) and lengths ({unit}) are rough, for "
        "finding them.",
        angle=Text("gon") if is_gon else "°",
        unit=length_symbol(network.units.length),
    )
    return section(
        Text("Field list"),
        explanation,
        remark,
        grid(
            (Text("Station"), Text("Target"), Text("Bearing"), Text("Length"), Text("Measure"), Text("Done")),
            lines,
            (False, False, True, True),
        ),
        only_first(len(lines), len(starts)),
    )
