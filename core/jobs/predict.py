from __future__ import annotations

from ..network.network import Network
from ..planning.plan import Plan
from ..planning.worth import PROBES, Worth
from ..progress import announce
from ..report.plan import prediction_report
from ..results.result import Result
from ..settings import PrecisionOptions
from .forecast import Forecast


def run(network: Network, options: PrecisionOptions) -> Result:
    announce(0.2, "Finding what the plan determines")
    forecast = Forecast(Plan.of(network, options.free), options)
    forecast.warnings += _size_warnings(forecast.worth)
    return forecast.result({}, prediction_report, lambda table: table.with_columns(forecast.worth.of_rows()))


def _size_warnings(worth: Worth) -> list[str]:
    if worth.secular:
        return []
    estimated = f", and info_a is estimated, to about {100 * (2 / PROBES) ** 0.5:.0f} %" * (not worth.dense)
    return [f"The plan is too large for info_e and info_i, which are left empty{estimated}."]
