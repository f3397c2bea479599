"""The report of a chosen observation program."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.messages import Message, Text
from ...design.selection import Selection
from ...output import palette
from ...output.layers import Layers
from ...output.report.charts import curve
from ...output.report.network_plot import Sights
from ...output.report.page import Html, section
from ...output.report.plan import plan_page
from ...output.report.station_list import station_list

MAX_CURVE_POINTS = 400
MAX_CURVE_RATIO = 4  # of an error to the chosen program's; the barest programs would flatten the rest


def program_report(
    layers: Layers,
    summary: dict[str, Any],
    notes: Sequence[Message],
    selection: Selection,
    budget: float | None,
    cost_of_all: float,
) -> str:
    network = layers.accuracy.network
    kept = network.equations.use & (network.equations.row >= 0)
    sights = [Sights("dropped", ~kept, palette.FAINT, dashed=True), Sights("to observe", kept, palette.NEW_POINT, 1.5)]
    best = "cheapest program" if budget is None else "best program within the budget"
    advice = Text(
        "Observe {selected:,} of {count:row|rows}, at a cost of {cost:,g}; all candidates would cost {of_all:,g}.",
        selected=summary["selected"],
        count=len(network.rows),
        cost=summary["cost"],
        of_all=cost_of_all,
    )
    proof = f"This is proven to be the {best}." if selection.proven else f"This is the {best} found; it is not proven."
    opening = f"{advice} {proof}"
    own = {"Cost": f"{summary['cost']:,g}", "Stations": f"{len(np.unique(network.equations.station[kept])):,}"}
    before = [
        _cost_curve(selection, summary["cost"]),
        section("What to observe at each station", *station_list(layers)),
    ]
    return plan_page("Observation program", opening, layers, summary, notes, sights, own, before)


def _cost_curve(selection: Selection, chosen: float) -> Html:
    """The largest error against the cost, with a mark at the cost that was `chosen`."""
    variance_by_cost = {**selection.variance_by_cost, chosen: float(np.nanmax(selection.plan.variances))}
    costs = np.array(sorted(variance_by_cost))
    costs = np.union1d(costs[:: math.ceil(len(costs) / MAX_CURVE_POINTS)], [chosen, costs[-1]])
    errors = np.sqrt([max(variance_by_cost[cost], 0.0) for cost in costs.tolist()])
    marked = int(np.searchsorted(costs, chosen))
    errors[errors > MAX_CURVE_RATIO * errors[marked]] = np.nan
    caption = "The programs passed on the way from all candidates. The dot is the one chosen."
    return section("Cost against accuracy", curve(costs, errors, "cost", "largest error (mm)", caption, marked))
