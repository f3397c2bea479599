from __future__ import annotations

from ...base.progress import report_progress
from ...design.informativeness import PROBES, Informativeness
from ...design.plan import Plan
from ...network.network import Network
from ...output.plan_result import Forecast
from ...output.report.plan import prediction_report
from ...output.result import Result
from ...statistics.options import PrecisionOptions


def run(network: Network, options: PrecisionOptions) -> Result:
    report_progress(0.2, "Finding what the plan determines")
    forecast = Forecast(Plan.of(network, options.free), options)
    forecast.warnings += _size_warnings(forecast.worth)
    return forecast.result({}, prediction_report, lambda table: table.with_columns(forecast.worth.of_rows()))


def _size_warnings(worth: Informativeness) -> list[str]:
    if worth.secular:
        return []
    estimated = f", and info_a is estimated, to about {100 * (2 / PROBES) ** 0.5:.0f} %" * (not worth.dense)
    return [f"The plan is too large for info_e and info_i, which are left empty{estimated}."]
