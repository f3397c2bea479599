"""Predict network accuracy: the pre-analysis of a plan, with the informativeness of its rows."""

from __future__ import annotations

from ...base.messages import Message, warning
from ...base.progress import report_progress
from ...design.informativeness import PROBES, Informativeness
from ...design.plan import Plan
from ...network.network import Network
from ...output.contribution import Contribution
from ...output.plan_result import Prediction
from ...output.result import Result
from ...output.watch import watch_contribution
from .report import prediction_report
from .spec import PredictOptions


def run(network: Network, options: PredictOptions) -> Result:
    report_progress(0.2, "Finding what the plan determines")
    plan = Plan.of(network, options.free)
    prediction = Prediction(plan, options)
    informativeness = prediction.informativeness
    own = Contribution(
        summary=informativeness.entropy(),
        messages=(*plan.warnings, *_size_warnings(informativeness)),
        to_observations=(lambda table: table.with_columns(informativeness.of_rows()),),
    )
    return prediction.result(own + watch_contribution(prediction.accuracy, options.watch), prediction_report)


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
            "The plan is too large for info_e, info_i, deriv_e, deriv_i and the entropy, which are left empty, and "
            "info_a is estimated, as is deriv_a, to about {percent:.0f} %.",
            percent=100 * (2 / PROBES) ** 0.5,
        )
    ]
