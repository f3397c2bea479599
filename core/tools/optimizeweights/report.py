"""The report of the optimal weights."""

from __future__ import annotations

import numpy as np

from ...base.messages import Text
from ...output import palette
from ...output.report.digits import number
from ...output.report.field_list import field_list
from ...output.report.network_plot import Sights
from ...output.report.page import excerpt, section
from ...output.report.plan import PlanReport, plan_page, sigma_remark
from ...output.report.sections import row_columns

LOW_WEIGHT, HIGH_WEIGHT = 0.5, 2.0  # where the plot changes its line


def weights_report(report: PlanReport, matched: bool, lower_bound: float | None) -> str:
    """`lower_bound` is a cost that no weights within the tolerances go below, where one is proven."""
    layers, summary = report.layers, report.summary
    network, table = layers.accuracy.network, layers["observations"]
    weight = np.append(table["weight"], np.nan)[network.equations.row]
    sights = [
        Sights(Text("weight under {low:g}", low=LOW_WEIGHT), weight < LOW_WEIGHT, palette.FAINT),
        Sights(
            Text("{low:g} to {high:g}", low=LOW_WEIGHT, high=HIGH_WEIGHT),
            (weight >= LOW_WEIGHT) & (weight < HIGH_WEIGHT),
            palette.QUIET,
            1.4,
        ),
        Sights(Text("{high:g} and more", high=HIGH_WEIGHT), weight >= HIGH_WEIGHT, palette.NEW_POINT, 2.6),
    ]
    cost = summary["cost"]
    if matched:
        opening = Text(
            "The weights cost {cost:,.5g}, and leave the errors {mismatch:.3f} mm from their tolerances in all.",
            cost=cost,
            mismatch=summary["objective"],
        )
    elif lower_bound is None:
        opening = Text(
            "The weights cost {cost:,.5g}. They are not proven to be the cheapest, because correlated rows have "
            "centring errors or are correlated with the control.",
            cost=cost,
        )
    else:
        opening = Text(
            "The weights cost {cost:,.5g}; none that meet the tolerances cost less than {bound:,.5g}.",
            cost=cost,
            bound=min(lower_bound, cost),
        )
    in_rounds = np.nansum(table["rounds"] * network.rows.cost)
    own = {Text("Cost"): number(cost, ",.5g"), Text("In whole rounds"): number(in_rounds, ",g")}
    about_rounds = Text(
        "A round is the observation made once with the sigma that was given. Weights are rounded up to whole rounds, "
        "so the points come out at least as well as predicted here. Under a weight of 1, a less precise way of "
        "observing would do; if there is none, set {MIN_WEIGHT} to 1."
    )
    rounds = field_list(layers, table["rounds"], about_rounds)
    columns = {
        **row_columns(),
        "weight": (Text("Weight"), 2),
        "rounds": (Text("Rounds"), 0),
        "sigma": (Text("Sigma to reach"), 2),
    }
    weights = section(Text("Weights"), sigma_remark(layers), excerpt(table, columns, table["weight"]))
    return plan_page(Text("Observation weights"), opening, report, sights, own, [rounds], [weights])
