"""Reduce rounds: one mean for each sight of a set-up. All other rows pass through."""

from __future__ import annotations

import numpy as np

from ...base.messages import warning
from ...base.progress import report_progress
from ...io.network_builder import require_values
from ...io.point_table import AXES
from ...network.network import Network
from ...output.observation_table import observation_shapes
from ...output.point_table import point_shapes
from ...output.result import Output, Result, summary_of_warnings
from .findings import findings
from .reduction import reduce_rounds
from .report import rounds_report
from .spec import RoundOptions
from .tables import mean_table, reading_table, setup_names, setup_table


def run(network: Network, options: RoundOptions) -> Result:
    require_values(network)
    report_progress(0.3, "Reducing the rounds")
    repeats, parts = reduce_rounds(network, options.max_spread)
    names, points = setup_names(network, repeats), network.points.table
    means, rows, renamed = mean_table(network, names, parts)
    warnings = [*network.warnings, *findings(network, parts)]
    if renamed:
        warnings.append(
            warning(
                "count-columns-renamed",
                "{table} has columns whose names the means need. They were kept as {names}.",
                table=means.name,
                names=renamed,
            )
        )
    summary = {
        "points": len(points),
        "observations": len(means),
        "setups": len(names),
        "readings": len(repeats.equation),
        "rejected": sum(int(part.fit.rejected.sum()) for part in parts),
        **summary_of_warnings(warnings),
    }
    places = np.column_stack([points[name] for name in AXES])
    outputs = {
        "points": Output(lambda: points, lambda: point_shapes(places)),
        "observations": Output(lambda: means, lambda: observation_shapes(network, places).take(rows)),
        "setups": Output(lambda: setup_table(network, repeats, names, parts)),
        "readings": Output(lambda: reading_table(network, names, parts)),
    }

    def report() -> str:
        setups, readings = outputs["setups"].table, outputs["readings"].table
        return rounds_report(network, parts, means, setups, readings, summary, options)

    return Result(summary, outputs, {"report": report}, network.surface.crs, network.sources)
