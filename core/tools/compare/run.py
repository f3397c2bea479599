"""Compare epochs: from the analysis to the result."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...base.messages import Severity, of_severity
from ...io.network_builder import require_values
from ...model.additional import with_estimate
from ...network.network import Network
from ...output.result import Output, Result, summary_of_warnings
from .analysis import analyse
from .arrows import Arrows
from .report import comparison_report
from .spec import CompareOptions
from .tables import block_table, displacement_output, epoch_table, velocity_output


def run(network: Network, options: CompareOptions) -> Result:
    require_values(network)
    analysis = analyse(with_estimate(network, options.estimate), options)
    arrows, last, ids = Arrows(analysis), analysis.comparisons[-1], network.points.ids
    found = last.displacements
    summary = {
        "epochs": len(analysis.epochs),
        "base": int(found.base.sum()),
        "moved": int(found.moved.sum()),
        "alarms": int(last.alarm.sum()),
        "max_displacement": float(np.nanmax(found.lengths)) if found.axes.any() else None,
        "magnification": arrows.magnification,
        "bases": {each.later.epoch.name: ids[each.displacements.base].tolist() for each in analysis.comparisons},
        **summary_of_warnings(of_severity(analysis.messages(), Severity.WARNING)),
    }
    outputs = {
        "displacements": displacement_output(analysis),
        "arrows": Output(arrows.line_table, arrows.line_shapes),
        "ellipses": Output(arrows.ellipse_table, arrows.ellipse_shapes),
        "velocities": velocity_output(analysis),
        "blocks": Output(partial(block_table, analysis)),
        "epochs": Output(partial(epoch_table, analysis)),
    }
    documents = {"report": partial(comparison_report, analysis, arrows, outputs)}
    return Result(summary, outputs, documents, network.surface.crs, network.sources)
