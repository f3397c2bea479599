"""Predict network accuracy: the pre-analysis of a plan, with the informativeness of its rows."""

from __future__ import annotations

from ...base.messages import Message, warning
from ...base.progress import report_progress
from ...design.informativeness import PROBES, Informativeness
from ...design.plan import Plan
from ...network.network import Network
from ...output.plan_result import Prediction
from ...output.result import Result
from ...statistics.options import PrecisionOptions
from .report import prediction_report


def run(network: Network, options: PrecisionOptions) -> Result:
    report_progress(0.2, "Finding what the plan determines")
    plan = Plan.of(network, options.free)
    prediction = Prediction(plan, options)
    informativeness = prediction.informativeness
    warnings = [*plan.warnings, *_size_warnings(informativeness)]
    return prediction.result(
        {}, warnings, prediction_report, lambda table: table.with_columns(informativeness.of_rows())
    )


def _size_warnings(informativeness: Informativeness) -> list[Message]:
    if informativeness.has_eigenvalue_changes:
        return []
    if informativeness.dense:
        return [
            warning("informativeness-incomplete", "The plan is too large for info_e and info_i, which are left empty.")
        ]
    return [
        warning(
            "informativeness-estimated",
            "The plan is too large for info_e and info_i, which are left empty, and info_a is estimated, to about "
            "{percent:.0f} %.",
            percent=100 * (2 / PROBES) ** 0.5,
        )
    ]
