from __future__ import annotations

from functools import partial

import numpy as np

from ...base.errors import counted, listed
from ...base.faults import Faults
from ...base.progress import past_cancel, report_progress
from ...design.candidate_set import CandidateSet, cost_of
from ...design.options import ProgramOptions
from ...design.plan import Plan
from ...design.selection import Choice, choose
from ...network.network import Network
from ...network.row_values import worst_of_rows
from ...output.plan_result import Forecast
from ...output.report.program import program_report
from ...output.result import Result


def run(network: Network, options: ProgramOptions) -> Result:
    faults, in_use = Faults(), worst_of_rows(network, network.equations.use)
    remedy = "contradicts use = 0. Set use to 1, or required to 0."
    faults.at(network.rows.table, network.rows.required & ~in_use, "required", remedy)
    faults.raise_any()
    report_progress(0.2, "Finding what the candidates determine")
    choice = choose(Plan.of(network, options.free), options)
    with past_cancel(choice.cancelled):
        return _result(network, options, choice, in_use)


def _result(network: Network, options: ProgramOptions, choice: Choice, in_use: np.ndarray) -> Result:
    """The figures come from a new solution of the chosen rows, and none from the search."""
    candidates, kept = choice.candidates, choice.plan.network.rows.table["use"] == 1
    forecast = Forecast(choice.plan, options, options.tolerance)
    if not in_use.all():
        forecast.warnings.append(f"Not taken as candidates, because use is 0: {counted((~in_use).sum(), 'row')}.")
    if not choice.singly:
        forecast.warnings += _correlation_warnings(candidates)
    if choice.cancelled:
        forecast.warnings.insert(0, "The search was cancelled. This is the best program found until then.")
    summary = {
        "selected": int(kept.sum()),
        "cost": cost_of(network, kept),
        "optimality": "proven" if choice.proven else "not proven",
        "cancelled": choice.cancelled,
    }
    everything = cost_of(network, in_use)
    return forecast.result(summary, partial(program_report, choice=choice, cost_of_all=everything))


def _correlation_warnings(candidates: CandidateSet) -> list[str]:
    ids, item, warnings = candidates.plan.network.rows.ids, candidates.row_item, []
    tied = (item >= 0) & candidates.tied[item]
    if tied.any():
        warnings.append(
            f"Kept as if required, because their set of directions is correlated, or they are with control: "
            f"{listed(ids[tied])}."
        )
    together = (item >= 0) & ~tied & (np.bincount(item[item >= 0])[item] > 1)
    if together.any():
        warnings.append(f"Correlated rows were kept or dropped together: {listed(ids[together])}.")
    return warnings
