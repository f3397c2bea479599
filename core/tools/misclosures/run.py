from __future__ import annotations

import numpy as np

from ...adjustment.least_squares import Fit
from ...adjustment.procedure import pose, solve
from ...base.errors import InputError, NoSolutionError, counted
from ...base.progress import report_progress
from ...conditions.condition_set import Conditions, find_conditions
from ...model.problem import Problem
from ...network.network import Network
from ...output.condition_table import ConditionOutputs
from ...output.layers import result_for
from ...output.report.control import ControlCheck
from ...output.result import Output, Result
from ...statistics.accuracy import accuracy_of
from ...statistics.distributions import normal_limit
from ...statistics.misclosure_tracing import Lead, leads, resting_on
from ...statistics.options import EstimateOptions
from ...statistics.outlier_tests import understatement
from .report import exceeded_text, lead_text, misclosure_report
from .spec import MisclosureOptions

MOST_EQUATIONS = 300_000
FALSE_LEAD = 0.01  # the chance that a good network gets one
LEADS_NAMED = 5


def run(network: Network, options: MisclosureOptions) -> Result:
    used = int(network.equations.use.sum())
    if used > MOST_EQUATIONS:
        raise InputError(
            f"Misclosures are found for up to {MOST_EQUATIONS:,} observed numbers, and {network.rows.table.name} has "
            f"{used:,}. Check the network in parts, or adjust it with REJECT (--reject)."
        )
    try:
        fit: Fit | None = solve(network, options.free)
    except NoSolutionError:
        fit = None
    # The terms of a condition need the network's shape. Where blunders defeat least squares, the start must do.
    problem = fit.problem if fit else pose(network, options.free)
    state = fit.state if fit else problem.start
    report_progress(0.5, "Finding the conditions")
    conditions = find_conditions(problem, state, fit.normals if fit else None)
    outputs = ConditionOutputs(problem.network, state.positions, conditions, normal_limit(1 - options.confidence))

    named = (outputs.ratios * outputs.factor)[conditions.kind != "general"]
    understated = understatement(named, len(named))
    limit = max(understated * normal_limit(FALSE_LEAD / max(len(conditions), 1)), outputs.factor)
    found, about_control = leads(conditions, limit), []
    if found and fit:
        # Wrong control fails the conditions that rest on it, and that is no fault of their observations.
        control = ControlCheck(fit, accuracy_of(fit, EstimateOptions(confidence=options.confidence)))
        about_control = control.warnings()
        found = leads(conditions, limit, resting_on(conditions, fit, control.sure_suspects))
    warnings = [*network.warnings, *problem.warnings, *_gaps(problem, conditions, fit is not None)]
    warnings += _failures(outputs, found, understated, options.confidence) + about_control
    gross = bool(found or about_control)
    summary = {
        "conditions": len(conditions),
        "exceeded": int(outputs.exceeds.sum()),
        "dof": problem.dof,
        "warnings": warnings,
    }
    output = Output(outputs.table, outputs.shapes)
    return result_for(
        network,
        summary,
        {"conditions": output},
        report=lambda: misclosure_report(problem, outputs, output.table, found, gross, summary, options),
    )


def _gaps(problem: Problem, conditions: Conditions, converged: bool) -> list[str]:
    """What the list does not cover."""
    warnings = []
    left_out = int((problem.network.equations.use & ~problem.active).sum())
    if left_out:
        warnings.append(f"Not checked, as they reach undetermined points: {counted(left_out, 'observation')}.")
    if not problem.dof:
        warnings.append("There is no redundancy, so there is no condition and a mistake cannot show. Add observations.")
    if conditions.missing:
        warnings.append(
            f"The list lacks {conditions.missing:,} of the network's {problem.dof:,} conditions: they are of no named "
            "kind, and too many to compute. Adjust the network to test every observation."
        )
    if not converged and np.any(conditions.kind == "general"):
        warnings.append(
            "The network does not adjust as it is, so its general conditions rest on rough coordinates and may fail "
            "without cause. Go by the named ones."
        )
    return warnings


def _failures(outputs: ConditionOutputs, found: list[Lead], understated: float, confidence: float) -> list[str]:
    count, exceeded, warnings = len(outputs.exceeds), int(outputs.exceeds.sum()), []
    chance = (1 - confidence) * count
    if exceeded:
        text = exceeded_text(exceeded, count, chance)
        named = "; ".join(lead_text(outputs.network, lead) for lead in found[:LEADS_NAMED])
        warnings.append(text + f" Likely wrong: {named}." * bool(found))
    if understated > 1:
        warnings.append(
            f"The misclosures are typically {understated:.1f} times what the sigmas allow, so only those far beyond "
            "that were traced to observations."
        )
    return warnings
