"""Checking the misclosures: find the conditions, test them, and trace those that fail."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...adjustment.least_squares import Fit, gross_rows
from ...adjustment.procedure import pose, solve
from ...base.errors import NoSolutionError, bad_input
from ...base.messages import Message, Text, warning
from ...base.progress import report_progress
from ...conditions.condition_set import Conditions, find_conditions
from ...model.problem import Problem
from ...network.network import Network
from ...output.condition_table import ConditionOutputs
from ...output.diagnosis import diagnosis_of
from ...output.layers import result_for
from ...output.report.page import BAD, DOUBTFUL, GOOD
from ...output.result import Output, Result
from ...statistics.accuracy import accuracy_of
from ...statistics.diagnosis.findings import diagnosis_findings
from ...statistics.diagnosis.systematic_errors import MovedPoint
from ...statistics.distributions import chi_square_limit, normal_limit
from ...statistics.misclosure_tracing import Suspect, gross_errors, is_half_a_turn, resting_on, suspects
from ...statistics.options import EstimateOptions
from ...statistics.outlier_tests import understatement
from .report import exceeded_text, misclosure_report, suspect_text
from .spec import MisclosureOptions

MAX_EQUATIONS = 300_000
# The chances that a good network is warned of one misclosure, and of all together, however many there are. One
# tolerance is exceeded once in twenty, so of n misclosures each is tested at FALSE_ALARM_RATE / n (Bonferroni).
FALSE_ALARM_RATE, OVERALL_FALSE_ALARM_RATE = 0.005, 0.002
MAX_SUSPECTS_NAMED = 5
PLAIN_BLUNDERS = ("wrong-row", "no-clear-cause", "more-causes")  # the failing conditions tell these themselves


def run(network: Network, options: MisclosureOptions) -> Result:
    used = int(network.equations.use.sum())
    if used > MAX_EQUATIONS:
        raise bad_input(
            "misclosures-too-many-rows",
            "Misclosures are found for up to {limit:,} observed numbers, and {table} has {count:,}. Check the network "
            "in parts, or adjust it with {REJECT}.",
            limit=MAX_EQUATIONS,
            table=network.rows.table.name,
            count=used,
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
    outputs = ConditionOutputs(
        problem.network,
        state.positions,
        conditions,
        normal_limit(1 - options.confidence),
        options.max_ratio,
        options.max_levelling,
    )

    named = (outputs.ratios * outputs.factor)[conditions.kind != "general"]
    misfits = not fit or _fails_overall(fit)
    understated = understatement(named, len(named)) if misfits else 1.0
    limit = max(understated * normal_limit(FALSE_ALARM_RATE / max(len(conditions), 1)), outputs.factor)
    gross = np.zeros(len(problem.active))
    if not fit or gross_rows(problem, fit.residuals).any():
        gross = gross_errors(problem)
    found, other_causes = suspects(conditions, limit, gross), []
    if found and fit and not is_half_a_turn(problem, gross):
        # Wrong control fails the conditions that rest on it, and that is no fault of their observations.
        diagnosis = diagnosis_of(fit, accuracy_of(fit, EstimateOptions(confidence=options.confidence)))
        moved = [cause.point for cause in diagnosis.best.causes if isinstance(cause, MovedPoint)] if diagnosis else []
        other_causes = [each for each in diagnosis_findings(diagnosis) if each.code not in PLAIN_BLUNDERS]
        found = suspects(conditions, limit, gross, resting_on(conditions, fit, moved))
    warnings = [*network.warnings, *problem.warnings, *_gaps(problem, conditions, fit is not None)]
    is_blunder = bool(found or other_causes)
    failures = [*_failures(outputs, found, is_blunder, understated, options.confidence), *other_causes]
    if fit and misfits and not failures:
        failures = [_too_large_together(outputs, fit, options.confidence)]
    warnings += [*_over_limits(outputs), *failures]
    grade = BAD if is_blunder else DOUBTFUL if failures else GOOD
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
        report=lambda: misclosure_report(problem, outputs, output.table, found, grade, summary, options),
    )


def _gaps(problem: Problem, conditions: Conditions, converged: bool) -> Iterator[Message]:
    """Warnings of what the list of conditions does not cover."""
    left_out = np.flatnonzero(problem.network.equations.use & ~problem.active)
    if len(left_out):
        yield warning(
            "misclosures-rows-unchecked",
            "Not checked, as they reach undetermined points: {rows:observation|observations}.",
            **problem.network.concerning(left_out),
        )
    if not problem.dof:
        yield warning(
            "no-conditions",
            "There is no redundancy, so there is no condition and a mistake cannot show. Add observations.",
        )
    if conditions.missing:
        yield warning(
            "conditions-incomplete",
            "The list lacks {missing:,} of the network's {dof:,} conditions: they are of no named kind, and too many "
            "to compute. Adjust the network to test every observation.",
            missing=conditions.missing,
            dof=problem.dof,
        )
    if not converged and np.any(conditions.kind == "general"):
        yield warning(
            "general-conditions-rough",
            "The network does not adjust as it is, so its general conditions rest on rough coordinates and may fail "
            "without cause. Go by the named ones.",
        )


def _over_limits(outputs: ConditionOutputs) -> Iterator[Message]:
    """A limit that the user has set is not exceeded by chance, so each excess is told, and each limit that is idle."""
    network, traverses = outputs.network, outputs.conditions.traverses
    if over := np.flatnonzero(outputs.exceeds & outputs.is_limited).tolist():
        concerned = network.concerning([k for row in over for k in outputs.members[row]])
        yield warning(
            "closure-over-limit",
            "Over the limit that was set: {count:traverse or loop|traverses or loops}, through {points}. The report "
            "lists the closures.",
            count=len({traverses[row] or row for row in over}),
            points=list(dict.fromkeys(concerned["points"])),
            observations=concerned["observations"],
        )
    if outputs.max_levelling and (unknown := int((outputs.is_levelled & ~outputs.is_limited).sum())):
        yield warning(
            "loop-without-length",
            "{MAX_LEVELLING} could not be applied to {count:loop|loops}, where the statistical tolerance stands. Fill "
            "in the column length, in km.",
            count=unknown,
        )
    if outputs.max_levelling and not outputs.is_levelled.any():
        yield warning("no-levelling-loop", "{MAX_LEVELLING} is set, but no levelling loop was found to apply it to.")
    if outputs.max_ratio and not any(traverses):
        yield warning("no-traverse", "{MAX_RATIO} is set, but no traverse was found to apply it to.")


def _failures(
    outputs: ConditionOutputs, found: list[Suspect], is_blunder: bool, understated: float, confidence: float
) -> Iterator[Message]:
    """Warnings of misclosures that are beyond chance, even among so many."""
    network = outputs.network
    if is_blunder:
        named = [suspect_text(network, each) for each in found[:MAX_SUSPECTS_NAMED]]
        yield warning(
            "misclosures-exceeded",
            "{exceeded} Some are far too large for chance.",
            exceeded=exceeded_text(outputs, confidence),
            **network.concerning([k for each in found for k in each.equations]),
        ).followed_by(Text("Likely wrong: {suspects:;}.", suspects=named) if named else None)
    if understated > 1:
        yield warning(
            "misclosures-sigmas-too-small",
            "The misclosures are typically {factor:.1f} times what the sigmas allow, so only those far beyond that "
            "were traced to observations.",
            factor=understated,
        )


def _fails_overall(fit: Fit) -> bool:
    """The test of all misclosures together: W'(B K B')⁻¹ W equals v'Pv, and follows chi-square."""
    return fit.problem.dof > 0 and fit.square_sum > chi_square_limit(fit.problem.dof, OVERALL_FALSE_ALARM_RATE)


def _too_large_together(outputs: ConditionOutputs, fit: Fit, confidence: float) -> Message:
    return warning(
        "misclosures-too-large-together",
        "{exceeded} None points to a blunder, but together they are {factor:.1f} times what the sigmas allow. "
        "Check the sigmas, or adjust the network to test each observation.",
        exceeded=exceeded_text(outputs, confidence),
        factor=fit.sigma0,
    )
