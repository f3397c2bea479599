"""The recurrent method's test of each row against what the rows before it predict."""

from __future__ import annotations

import numpy as np

from ...adjustment.least_squares import Fit
from ...base.arrays import group_largest
from ...base.messages import Text
from ...base.table import Table
from ...network.row_values import as_read
from ...output.contribution import Contribution
from ...output.point_table import MM_DECIMALS
from ...output.report.page import Html, excerpt, section
from ...output.report.sections import row_columns
from ...statistics.distributions import normal_limit


def prediction_tests(fit: Fit, confidence: float) -> Contribution:
    """Each row's misclosure and tolerance, if the method took the rows in one at a time.

    The misclosure's variance is Skriplenok's g (1.4). A vector's row shows its worst component.
    """
    predictions = fit.normals.predictions(fit.residuals)
    if predictions is None:
        return Contribution()
    network, (misclosures, deviations) = fit.problem.network, predictions
    tolerances, rows = normal_limit(1 - confidence) * deviations, network.equations.row
    ratios = np.abs(misclosures) / tolerances
    worst = group_largest(rows[rows >= 0], ratios[rows >= 0], len(network.rows))
    ratios = ratios[worst]

    def added(table: Table) -> Table:
        sizes = {"misclosure": as_read(network, misclosures), "tolerance": tolerances}
        table = table.with_columns(
            {name: (size / network.sigma_unit)[worst] for name, size in sizes.items()}, MM_DECIMALS
        )
        return table.with_columns({"exceeds": np.where(np.isnan(ratios), np.nan, ratios > 1)}, 0)

    tested = np.flatnonzero(~np.isnan(ratios))
    remark = Text(
        "The necessary observations came first. Each of the others was compared with what all before it predict, and "
        "then taken in. Over the tolerance at {percent:g} % confidence: {over:,} of {count:,}, where chance gives "
        "{chance:,.1f}. A blunder also spoils the predictions after it, so look at the first large one, and at the "
        "observations that predict it.",
        percent=100 * confidence,
        over=(ratios > 1).sum(),
        count=len(tested),
        chance=(1 - confidence) * len(tested),
    )
    columns = {**row_columns(), "misclosure": (Text("Observed less predicted"), 2), "tolerance": (Text("Tolerance"), 2)}

    def listing() -> Html:
        rows = excerpt(added(network.rows.table).take(tested), columns, ratios[tested], ratios[tested] > 1)
        return section(Text("Observations as they came in"), remark, rows)

    return Contribution(to_observations=(added,), sections=(listing,))
