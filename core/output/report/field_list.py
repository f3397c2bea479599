"""The list that a crew takes along: for each station, what to measure."""

from __future__ import annotations

import numpy as np

from ...base.cells import texts
from ...base.messages import Text
from ..layers import Layers
from .page import Html, fixed, grid, section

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
    set_names, full_turn = texts(network.rows.table, "set"), 400 if network.units.angle == "gon" else 360

    def measure(row: int) -> str:
        kind = first.type_of(row).name.replace("_", " ")
        if first.set[row] >= 0 and set_names[row]:
            kind = str(Text("{type} (set {name})", type=kind, name=set_names[row]))
        return kind if rounds is None else f"{kind} ×{rounds[row]:.0f}"

    lines = []
    for start, end in zip(starts[:MAX_LINES], [*starts[1 : MAX_LINES + 1], len(order)]):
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
        angle="gon" if network.units.angle == "gon" else "°",
        unit="ft" if network.units.length < 1 else "m",
    )
    more = Text("The first {most:,} of {count:,} lines; the output layer has all.", most=MAX_LINES, count=len(starts))
    return section(
        "Field list",
        str(explanation),
        str(remark or ""),
        grid(("Station", "Target", "Bearing", "Length", "Measure", "Done"), lines, (False, False, True, True)),
        str(more) if len(starts) > MAX_LINES else "",
    )
