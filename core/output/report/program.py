"""The reports of a chosen program and of chosen weights, with the list that a crew takes along."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.cells import texts
from ...base.errors import counted
from ...design.selection import Choice
from .. import palette
from ..layers import Layers
from .charts import curve
from .network_plot import Sights
from .page import Html, excerpt, grid, section
from .plan import plan_page, sigma_remark
from .sections import row_columns

MOST_LINES = 3_000  # of the list by station
MOST_STEPS = 400  # of the curve
LIGHT, HEAVY = 0.5, 2.0  # weights


def program_report(
    layers: Layers, summary: dict[str, Any], notes: Sequence[str], choice: Choice, cost_of_all: float
) -> str:
    network, budget = layers.accuracy.network, getattr(layers.accuracy.options, "budget", None)
    kept = network.equations.use & (network.equations.row >= 0)
    sights = [Sights("dropped", ~kept, palette.FAINT, dashed=True), Sights("to observe", kept, palette.NEW_POINT, 1.5)]
    best = "cheapest program" if budget is None else "best program within the budget"
    opening = (
        f"Observe {summary['selected']:,} of {counted(len(network.rows), 'row')}, at a cost of "
        f"{summary['cost']:,g}; all candidates would cost {cost_of_all:,g}. "
        + (f"This is proven to be the {best}." if choice.proven else f"This is the {best} found; it is not proven.")
    )
    own = {"Cost": f"{summary['cost']:,g}", "Stations": f"{len(np.unique(network.equations.station[kept])):,}"}
    before = [_cost_curve(choice, summary["cost"]), section("What to observe at each station", *_by_station(layers))]
    return plan_page("Observation program", opening, layers, summary, notes, sights, own, before)


def weights_report(layers: Layers, summary: dict[str, Any], notes: Sequence[str], floor: float | None) -> str:
    """`floor` is a cost that no weights within the tolerances go below; None if they were matched."""
    network, table = layers.accuracy.network, layers["observations"]
    weight = np.append(table["weight"], np.nan)[network.equations.row]
    sights = [
        Sights(f"weight under {LIGHT:g}", weight < LIGHT, palette.FAINT),
        Sights(f"{LIGHT:g} to {HEAVY:g}", (weight >= LIGHT) & (weight < HEAVY), palette.QUIET, 1.4),
        Sights(f"{HEAVY:g} and more", weight >= HEAVY, palette.NEW_POINT, 2.6),
    ]
    opening = f"The weights cost {summary['cost']:,.5g}" + (
        f", and leave the errors {summary['objective']:.3f} mm from their tolerances in all."
        if floor is None
        else f"; none that meet the tolerances cost less than {min(floor, summary['cost']):,.5g}."
    )
    own = {"Cost": f"{summary['cost']:,.5g}", "In whole rounds": f"{np.nansum(table['rounds'] * network.rows.cost):,g}"}
    rounds = section(
        "Rounds at each station",
        "A round is the observation made once with the sigma that was given. Weights are rounded up to whole rounds, "
        "so the points come out at least as well as predicted here. Under a weight of 1, a less precise way of "
        "observing would do; if there is none, set MIN_WEIGHT to 1.",
        *_by_station(layers, table["rounds"]),
    )
    columns = {**row_columns(), "weight": ("Weight", 2), "rounds": ("Rounds", 0), "sigma": ("Sigma to reach", 2)}
    weights = section("Weights", sigma_remark(layers), excerpt(table, columns, table["weight"]))
    return plan_page("Observation weights", opening, layers, summary, notes, sights, own, [rounds], [weights])


def _cost_curve(choice: Choice, chosen: float) -> Html:
    trail = {**choice.trail, chosen: float(np.nanmax(choice.plan.variances))}
    costs = np.array(sorted(trail))
    costs = np.union1d(costs[:: -(-len(costs) // MOST_STEPS)], [chosen, costs[-1]])
    errors = np.sqrt([max(trail[cost], 0.0) for cost in costs.tolist()])
    marked = int(np.searchsorted(costs, chosen))
    errors[errors > 4 * errors[marked]] = np.nan  # the barest programs would flatten the rest
    caption = "The programs passed on the way from all candidates. The dot is the one chosen."
    return section("Cost against accuracy", curve(costs, errors, "cost", "largest error (mm)", caption, marked))


def _by_station(layers: Layers, rounds: np.ndarray | None = None) -> tuple[Html, str]:
    """A line for each station, type and set, with the targets clockwise from north."""
    network = layers.accuracy.network
    equations, ids = network.equations, network.points.ids
    first = equations.take(network.first_equations())
    local = network.surface.to_local(layers.accuracy.positions)
    east, north, _ = (local[first.target] - local[first.station]).T
    order = np.lexsort((np.arctan2(east, north) % (2 * np.pi), first.set, first.type, first.station))
    set_names = texts(network.rows.table, "set")
    lines: dict[tuple[str, str], list[str]] = {}
    for row in order[first.use[order] & (True if rounds is None else ~np.isnan(rounds[order]))].tolist():
        kind = first.type_of(row).name.replace("_", " ")
        kind += f", set {set_names[row]}" if first.set[row] >= 0 and set_names[row] else ""
        target = ids[first.target[row]] if first.backsight[row] < 0 else " → ".join(ids[first.ends[row, :0:-1]])
        lines.setdefault((ids[first.station[row]], kind), []).append(
            target if rounds is None else f"{target} ×{rounds[row]:.0f}"
        )
    shown = [(*key, str(len(targets)), ", ".join(targets)) for key, targets in list(lines.items())[:MOST_LINES]]
    headings = ("Station", "Observe", "Number", "To" if rounds is None else "To, with rounds")
    more = f"The first {MOST_LINES:,} of {len(lines):,} lines; the output layer has all." * (len(lines) > MOST_LINES)
    return grid(headings, shown, (False, False, True)), more
