"""The report of a prediction."""

from __future__ import annotations

import numpy as np

from ...base.messages import Text
from ...base.table import Table, objects
from ...design.informativeness import DERIVATIVES
from ...output import palette
from ...output.report.digits import numbers
from ...output.report.field_list import field_list
from ...output.report.network_plot import Sights
from ...output.report.page import Columns, Html, excerpt, section, sentences
from ...output.report.plan import GOOD_REDUNDANCY, POOR_REDUNDANCY, PlanReport, plan_page
from ...output.report.sections import row_columns

MAX_DERIVATIVE_ROWS = 15


def prediction_report(report: PlanReport) -> str:
    layers, summary = report.layers, report.summary
    table, active = layers["observations"], layers.accuracy.weights.active
    redundancy = layers.accuracy.reliability.redundancy
    sights = [
        Sights(Text("not used"), ~active, palette.FAINT, dashed=True),
        Sights(Text("well checked"), redundancy >= GOOD_REDUNDANCY, palette.QUIET),
        Sights(
            Text("redundancy under {limit:g}", limit=GOOD_REDUNDANCY),
            redundancy < GOOD_REDUNDANCY,
            palette.NOTABLE,
            2.4,
        ),
        Sights(Text("under {limit:g}", limit=POOR_REDUNDANCY), redundancy < POOR_REDUNDANCY, palette.ALARM, 3.2),
    ]
    columns: Columns = {
        **row_columns(),
        "sigma_used": (Text("Sigma"), 2),
        "redundancy": (Text("Redundancy"), 2),
        "info_a": (Text("A (mm²)"), 3),
        "info_d": (Text("D (share)"), 3),
        "info_e": (Text("E (mm²)"), 3),
        "info_i": ("I", 3),
    }
    indispensable = np.isnan(table["info_a"]) & ~np.isnan(table["redundancy"])
    explanation = sentences(
        Text("How much each criterion would grow without the observation, the most valuable first."),
        Text("The plan cannot do without the marked ones.") if indispensable.any() else None,
    )
    informativeness = section(
        Text("Informativeness of the observations"),
        explanation,
        excerpt(table, columns, np.where(indispensable, np.inf, table["info_a"]), indispensable, ranked=True),
    )
    opening = Text("The plan has {count:observation|observations}.", count=summary["observations"])
    return plan_page(
        Text("Predicted accuracy"),
        opening,
        report,
        sights,
        {},
        [field_list(layers)],
        [informativeness, _derivatives(table)],
    )


def _derivatives(table: Table) -> Html:
    explanation = Text(
        "How fast each criterion changes with a factor on the observation's weight, in Tretyak's convention: D is of "
        "the determinant itself, without its sign, and E is taken on the normal matrix. "
        "The observations with the steepest A come first."
    )
    rows = table.take(np.argsort(table["deriv_a"], kind="stable")[:MAX_DERIVATIVE_ROWS])
    texts = {name: objects(numbers(rows[name] + 0.0, ".4g")) for name in DERIVATIVES}
    columns: Columns = {**row_columns(), **{name: (letter, 0) for name, letter in zip(DERIVATIVES, "ADEI")}}
    listing = excerpt(rows.with_columns(texts), columns, np.zeros(len(rows)))
    return section(Text("Derivatives of the criteria"), explanation, listing)
