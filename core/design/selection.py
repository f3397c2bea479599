"""From the candidates to the program: the strategies in their order."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import CancelledError, InputError, NoSolutionError, listed
from ..base.progress import past_cancel, report_progress
from .branch_and_bound import branch_and_bound
from .candidate_set import CandidateSet
from .criteria import CRITERIA
from .elimination import add, eliminate
from .exchange_search import exchange_search, refine, steps_for
from .goal import ROUNDING, Goal, Incumbent
from .options import ProgramOptions
from .plan import Plan
from .program import Program
from .tolerances import refuse_out_of_reach, required_tolerances

MOST_UNKNOWNS = 8_000  # Q is dense: 0.5 GB
NEGLIGIBLE = 1e-6  # of a limit
REMEDY = "Add candidates or control, observe more precisely, or raise the tolerance."
CHECKING_REMEDY = "Add candidates at these points, or lower MIN_REDUNDANCY (--min-redundancy)."


@dataclass(frozen=True)
class Choice:
    candidates: CandidateSet
    plan: Plan  # of the chosen rows
    proven: bool
    singly: bool  # correlated rows were chosen one by one
    cancelled: bool
    trail: dict[float, float]  # cost: largest variance


def choose(plan: Plan, options: ProgramOptions) -> Choice:
    goal = _goal(plan, options)
    if len(plan.unknowns) > MOST_UNKNOWNS:
        raise InputError(
            f"The candidates have {len(plan.unknowns):,} unknowns, and a program can be chosen for at most "
            f"{MOST_UNKNOWNS:,}. Design the network in parts; Predict network accuracy can check the whole."
        )
    report_progress(0.25, "Inverting the normal equations")
    candidates = CandidateSet(plan)
    program, incumbent = Program(candidates), Incumbent(goal)
    refuse_out_of_reach(plan, program.variances, goal.limits, "all candidates together", REMEDY)
    weak = np.flatnonzero(goal.unchecked(program))
    started = _drop_unchecked(program, goal)
    incumbent.note(program)
    fullest, proven, cancelled = program.chosen.copy(), False, False
    try:
        proven = (
            _improve(program, goal, incumbent, options)
            if started
            else branch_and_bound(candidates, goal, incumbent, options.effort)
        )
    except CancelledError:
        if incumbent.empty:
            raise
        cancelled = True
    if incumbent.empty:
        raise _no_checked_program(candidates, goal, weak, proven)
    with past_cancel(cancelled):
        if incumbent.parted is not None:
            result = candidates.plan_of(incumbent.parted)
            if incumbent.chosen is None or _within_limits(candidates, goal, result):
                return Choice(candidates, result, proven, True, cancelled, incumbent.trail)
        chosen, result = _confirmed(program, goal, incumbent.chosen, fullest)
    proven &= incumbent.parted is None and np.array_equal(chosen, incumbent.chosen)
    return Choice(candidates, result, proven, proven, cancelled, incumbent.trail)


def _goal(plan: Plan, options: ProgramOptions) -> Goal:
    if options.budget is None:
        limits = required_tolerances(plan, options.tolerance, ", or set BUDGET (--budget)") ** 2 * (1 + ROUNDING)
    elif options.tolerance is None:
        limits = np.full(len(plan.unknowns.points), np.inf)
    else:
        raise InputError("Both TOLERANCE (--tolerance) and BUDGET (--budget) are set. Give one of them.")
    least = options.min_redundancy * (1 - ROUNDING)
    return Goal(limits, least, options.budget, CRITERIA[options.criterion], options.ranking == "exact")


def _drop_unchecked(program: Program, goal: Goal) -> bool:
    """Drop the weakest item until all are checked. Whether that leads to a program within the limits.

    The redundancy of an uncorrelated row only falls as others leave. So while only such rows are dropped, what is
    left holds every program that is checked enough, and a failure is final. With correlated rows it is not.
    """
    candidates, final = program.candidates, True
    while (unchecked := np.flatnonzero(goal.unchecked(program))).size:
        weakest = unchecked[program.redundancy[unchecked].argmin()]
        item = candidates.owner[weakest]
        final &= not (candidates.correlated[weakest] or candidates.separable[item])
        if candidates.required[item] or program.update_for(item).indispensable[0]:
            if not final:
                return False
            raise NoSolutionError(
                f"MIN_REDUNDANCY {goal.least_redundancy:.6g} is out of reach: too little checks "
                f"{_named(candidates, unchecked)}, and the program cannot do without. {CHECKING_REMEDY}"
            )
        program.switch(item)
    if final:
        means = "the candidates that reach MIN_REDUNDANCY"
        refuse_out_of_reach(candidates.plan, program.variances, goal.limits, means, REMEDY)
    return goal.holds(program)


def _no_checked_program(candidates: CandidateSet, goal: Goal, weak: np.ndarray, proven: bool) -> NoSolutionError:
    asked = f"MIN_REDUNDANCY {goal.least_redundancy:.6g}"
    verdict = f"{asked} is out of reach" if proven else f"No program was found that reaches {asked}"
    within = "the tolerances" if goal.budget is None else f"BUDGET {goal.budget:.6g}"
    return NoSolutionError(
        f"{verdict} within {within}. With all candidates, too little checks {_named(candidates, weak)}. {CHECKING_REMEDY}"
    )


def _named(candidates: CandidateSet, offered: np.ndarray) -> str:
    return listed(map(candidates.plan.network.describe, candidates.equations[offered]), 8)


def _improve(program: Program, goal: Goal, incumbent: Incumbent, options: ProgramOptions) -> bool:
    """Whether the record ends with a proven optimum."""
    generator, fullest = np.random.default_rng(options.seed), program.chosen.copy()
    bare = replace(goal, limits=np.full(len(goal.limits), np.inf), budget=None)  # only determined, and checked
    if options.strategy == "add":
        eliminate(program, bare, Incumbent(bare))
        incumbent.note(program)
    else:
        eliminate(program, goal, incumbent)
    if program.cost.total > goal.most_cost:
        cheapest = _within_budget(program, bare, goal.most_cost, generator)
        if cheapest.parted is not None:  # only the proof can go on from there
            incumbent.parted = cheapest.parted
            return branch_and_bound(program.candidates, goal, incumbent, options.effort)
        program.reset(cheapest.chosen)
        incumbent.note(program)
    add(program, goal, incumbent)
    if options.strategy == "add" and goal.budget is None:
        if not goal.holds(program):  # the rest are checked only in groups
            program.reset(fullest)
        eliminate(program, goal, incumbent)
    if options.strategy != "search":
        return False
    if branch_and_bound(program.candidates, goal, incumbent, options.effort):
        return True
    program.reset(incumbent.chosen)
    search, before = exchange_search if goal.budget is None else refine, incumbent.score
    search(program, goal, incumbent, steps_for(program, goal, options.effort), generator)
    return incumbent.score < before and branch_and_bound(
        program.candidates, goal, incumbent, options.effort
    )  # a better record bounds more


def _confirmed(program: Program, goal: Goal, chosen: np.ndarray, fullest: np.ndarray) -> tuple[np.ndarray, Plan]:
    """Solve the program anew, as a prediction would, and add rows for as long as that misses a tolerance.

    That is for a free network on the ellipsoid: its motions are only nearly free, so the updates are a little off.
    """
    candidates = program.candidates
    while True:
        plan = candidates.plan_of(candidates.rows_of(chosen))
        if _within_limits(candidates, goal, plan) or np.array_equal(chosen, fullest):
            return chosen, plan
        variances = plan.variances[candidates.unknowns.points]
        program.reset(chosen)
        stricter = replace(goal, limits=goal.limits * np.fmin(program.variances / variances, 1))
        add(program, stricter, Incumbent(stricter))
        chosen = program.chosen if program.chosen.sum() > chosen.sum() else fullest


def _within_limits(candidates: CandidateSet, goal: Goal, plan: Plan) -> bool:
    return not (plan.variances[candidates.unknowns.points] > goal.limits * (1 + NEGLIGIBLE)).any()


def _within_budget(program: Program, bare: Goal, budget: float, generator: np.random.Generator) -> Incumbent:
    """Elimination has come to a program from which nothing can go, though a cheaper one may exist."""
    cheapest = Incumbent(bare)
    cheapest.note(program)
    proven = branch_and_bound(program.candidates, bare, cheapest)
    if not proven:
        exchange_search(program, bare, cheapest, steps_for(program, bare, 1.0), generator, enough=budget)
    if cheapest.score > budget:
        checked = " and reaches MIN_REDUNDANCY" if bare.least_redundancy else ""
        raise NoSolutionError(
            f"BUDGET {budget:.6g} is too small: the cheapest program {'that' if proven else 'found that'} determines "
            f"the points{checked} costs {cheapest.score:g}. "
            "Raise BUDGET (--budget)."
        )
    return cheapest
