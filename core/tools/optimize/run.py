"""Optimize observation program: from the options to a goal, and from the selection to the result."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...base.errors import bad_input
from ...base.faults import Faults
from ...base.messages import Message, Text, error, warning
from ...base.progress import past_cancel, report_progress
from ...design.candidate_set import CandidateSet, cost_of
from ...design.completion import standing_alone
from ...design.criteria import CRITERIA
from ...design.goal import EQUALITY_TOLERANCE, Goal
from ...design.plan import Plan
from ...design.selection import Method, Selection, select_program
from ...design.tolerances import explaining_detect, plan_to_optimize, required_tolerances
from ...network.network import Network
from ...network.row_values import worst_of_rows
from ...output.contribution import Contribution
from ...output.plan_result import Prediction
from ...output.result import Result
from .report import checked_program, program_report
from .spec import ProgramOptions


def run(network: Network, options: ProgramOptions) -> Result:
    faults, in_use = Faults(), worst_of_rows(network, network.equations.use)
    contradiction = error("required-but-unused", "contradicts use = 0. Set use to 1, or required to 0.")
    faults.at(network.rows.table, network.rows.required & ~in_use, "required", contradiction)
    faults.raise_any()
    report_progress(0.2, "Finding what the candidates determine")
    plan = plan_to_optimize(network, options)
    goal, method = _goal(plan, options), Method(options.strategy, options.effort, options.seed)
    with explaining_detect(options):
        selection = select_program(plan, goal, method)
    if options.detect is not None and not selection.cancelled:
        selection = standing_alone(selection, network, goal, method)
    with past_cancel(selection.cancelled):
        # The figures come from a new solution of the chosen rows, and none from the search.
        cost = cost_of(network, selection.kept)
        summary = {
            "selected": int(selection.kept.sum()),
            "cost": cost,
            "optimality": "proven" if selection.proven else "not proven",
            "cancelled": selection.cancelled,
        }
        return Prediction(selection.plan, options, min_redundancy=options.min_redundancy).result(
            Contribution(summary, tuple(_warnings(network, selection, in_use))),
            partial(program_report, selection=selection, budget=options.budget, cost_of_all=cost_of(network, in_use)),
            None if selection.cancelled else partial(checked_program, selection, goal, method, cost),
        )


def _goal(plan: Plan, options: ProgramOptions) -> Goal:
    if options.budget is None:
        tolerances = required_tolerances(plan, options, Text("Or set {BUDGET}."))
        max_variances = tolerances**2 * (1 + EQUALITY_TOLERANCE)
    elif options.detect is not None:
        raise bad_input("detect-and-budget", "Both {DETECT} and {BUDGET} are set. Give one of them.")
    elif options.tolerance is None:
        max_variances = np.full(len(plan.unknowns.points), np.inf)
    else:
        raise bad_input("tolerance-and-budget", "Both {TOLERANCE} and {BUDGET} are set. Give one of them.")
    min_redundancy = options.min_redundancy * (1 - EQUALITY_TOLERANCE)
    return Goal(max_variances, min_redundancy, options.budget, CRITERIA[options.criterion], options.ranking == "exact")


def _warnings(network: Network, selection: Selection, in_use: np.ndarray) -> list[Message]:
    warnings = []
    if selection.cancelled:
        warnings.append(
            warning("search-cancelled", "The search was cancelled. This is the best program found until then.")
        )
    warnings += selection.plan.warnings
    if not in_use.all():
        warnings.append(
            warning(
                "unused-not-candidates",
                "Not taken as candidates, because use is 0: {observations:row|rows}.",
                observations=network.rows.ids[~in_use],
            )
        )
    if not selection.rows_chosen_singly:
        warnings += _correlation_warnings(selection.candidates)
    return warnings


def _correlation_warnings(candidates: CandidateSet) -> list[Message]:
    ids, item, warnings = candidates.plan.network.rows.ids, candidates.row_item, []
    tied = (item >= 0) & candidates.tied[item]
    if tied.any():
        warnings.append(
            warning(
                "correlated-rows-kept",
                "Kept as if required, because their set of directions is correlated, or they are with control: "
                "{observations}.",
                observations=ids[tied],
            )
        )
    together = (item >= 0) & ~tied & (np.bincount(item[item >= 0])[item] > 1)
    if together.any():
        warnings.append(
            warning(
                "correlated-rows-together",
                "Correlated rows were kept or dropped together: {observations}.",
                observations=ids[together],
            )
        )
    return warnings
