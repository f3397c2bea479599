"""The report of a chosen observation program."""

from __future__ import annotations

import math

import numpy as np

from ...base.messages import Text
from ...design.completion import CHECKED_REDUNDANCY, cost_if_checked
from ...design.goal import Goal
from ...design.selection import Method, Selection
from ...output import palette
from ...output.report.charts import curve
from ...output.report.digits import number
from ...output.report.field_list import field_list
from ...output.report.network_plot import Sights
from ...output.report.page import Html, section, sentences
from ...output.report.plan import PlanReport, plan_page

MAX_CURVE_POINTS = 400
MAX_CURVE_RATIO = 4  # of an error to the chosen program's; the barest programs would flatten the rest


def program_report(
    report: PlanReport,
    selection: Selection,
    budget: float | None,
    cost_of_all: float,
) -> str:
    layers, summary = report.layers, report.summary
    network = layers.accuracy.network
    kept = network.equations.use & (network.equations.row >= 0)
    sights = [
        Sights(Text("dropped"), ~kept, palette.FAINT, dashed=True),
        Sights(Text("to observe"), kept, palette.NEW_POINT, 1.5),
    ]
    advice = Text(
        "Observe {selected:,} of {count:row|rows}, at a cost of {cost:,g}; all candidates would cost {of_all:,g}.",
        selected=summary["selected"],
        count=len(network.rows),
        cost=summary["cost"],
        of_all=cost_of_all,
    )
    if budget is None:
        proof = (
            Text("This is proven to be the cheapest program.")
            if selection.proven
            else Text("This is the cheapest program found; it is not proven.")
        )
    elif selection.proven:
        proof = Text("This is proven to be the best program within the budget.")
    else:
        proof = Text("This is the best program within the budget found; it is not proven.")
    opening, stations = sentences(advice, proof), len(np.unique(network.equations.station[kept]))
    own = {Text("Cost"): number(summary["cost"], ",g"), Text("Stations"): number(stations)}
    before = [
        _cost_curve(selection, summary["cost"]),
        field_list(layers),
    ]
    return plan_page(Text("Observation program"), opening, report, sights, own, before)


def checked_program(selection: Selection, goal: Goal, method: Method, cost: float) -> Text:
    """What MIN_REDUNDANCY would cost, against the `cost` of the selection."""
    checked = cost_if_checked(selection, goal, method)
    if checked is None:
        return Text(
            "Other sights check better than a repeat. Set {MIN_REDUNDANCY} to {least:g} for a program that has them, "
            "or to learn which candidates are lacking.",
            least=CHECKED_REDUNDANCY,
        )
    return Text(
        "Other sights check better than a repeat. With {MIN_REDUNDANCY} {least:g}, a program that is as precise and "
        "checks every observation costs about {checked:,g} in place of {cost:,g}.",
        least=CHECKED_REDUNDANCY,
        checked=checked,
        cost=cost,
    )


def _cost_curve(selection: Selection, chosen: float) -> Html:
    """The largest error against the cost, with a mark at the cost that was `chosen`."""
    variance_by_cost = {**selection.variance_by_cost, chosen: float(np.nanmax(selection.plan.variances))}
    costs = np.array(sorted(variance_by_cost))
    costs = np.union1d(costs[:: math.ceil(len(costs) / MAX_CURVE_POINTS)], [chosen, costs[-1]])
    errors = np.sqrt([max(variance_by_cost[cost], 0.0) for cost in costs.tolist()])
    marked = int(np.searchsorted(costs, chosen))
    errors[errors > MAX_CURVE_RATIO * errors[marked]] = np.nan
    caption = Text("The programs passed on the way from all candidates. The dot is the one chosen.")
    return section(
        Text("Cost against accuracy"), curve(costs, errors, Text("cost"), Text("largest error (mm)"), caption, marked)
    )
