"""The list that a crew takes along: what to observe at each station."""

from __future__ import annotations

import numpy as np

from ...base.cells import texts
from ..layers import Layers
from .page import Html, grid

MAX_LINES = 3_000


def station_list(layers: Layers, rounds: np.ndarray | None = None) -> tuple[Html, str]:
    """A line for each station, type and set, with the targets clockwise from north, and a remark if it is cut short."""
    network = layers.accuracy.network
    equations, ids = network.equations, network.points.ids
    first = equations.take(network.first_equations())
    local = network.surface.to_local(layers.accuracy.positions)
    east, north, _ = (local[first.target] - local[first.station]).T
    order = np.lexsort((np.arctan2(east, north) % (2 * np.pi), first.set, first.type, first.station))
    set_names = texts(network.rows.table, "set")
    lines: dict[tuple[str, str], list[str]] = {}
    wanted = first.use if rounds is None else first.use & ~np.isnan(rounds)
    for row in order[wanted[order]].tolist():
        kind = first.type_of(row).name.replace("_", " ")
        kind += f", set {set_names[row]}" if first.set[row] >= 0 and set_names[row] else ""
        target = ids[first.target[row]] if first.backsight[row] < 0 else " → ".join(ids[first.ends[row, :0:-1]])
        lines.setdefault((ids[first.station[row]], kind), []).append(
            target if rounds is None else f"{target} ×{rounds[row]:.0f}"
        )
    shown = [(*key, str(len(targets)), ", ".join(targets)) for key, targets in list(lines.items())[:MAX_LINES]]
    headings = ("Station", "Observe", "Number", "To" if rounds is None else "To, with rounds")
    more = ""
    if len(lines) > MAX_LINES:
        more = f"The first {MAX_LINES:,} of {len(lines):,} lines; the output layer has all."
    return grid(headings, shown, (False, False, True)), more
