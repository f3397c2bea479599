"""From the candidates to the program: the strategies in their order."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..algorithms.planning import ProgramOptions
from ..errors import CancelledError, InputError, NoSolutionError, listed
from ..progress import announce, past_cancel
from .criteria import CRITERIA
from .exact import prove
from .goals import ROUNDING, Goal, Record
from .greedy import add, eliminate
from .offer import Offer
from .plan import Plan
from .program import Program
from .search import cheapen, refine, steps_for
from .tolerances import refuse_out_of_reach, required_tolerances

MOST_UNKNOWNS = 8_000  # Q is dense: 0.5 GB
NEGLIGIBLE = 1e-6  # of a limit
REMEDY = "Add candidates or control, observe more precisely, or raise the tolerance."


@dataclass(frozen=True)
class Choice:
    offer: Offer
    plan: Plan  # of the chosen rows
    proven: bool
    cancelled: bool
    trail: dict[float, float]  # cost: largest variance


def choose(plan: Plan, options: ProgramOptions) -> Choice:
    goal = _goal(plan, options)
    if len(plan.unknowns) > MOST_UNKNOWNS:
        raise InputError(
            f"The candidates have {len(plan.unknowns):,} unknowns, and a program can be chosen for at most "
            f"{MOST_UNKNOWNS:,}. Design the network in parts; Predict network accuracy can check the whole."
        )
    announce(0.25, "Inverting the normal equations")
    program, record = Program(Offer(plan)), Record(goal)
    refuse_out_of_reach(plan, program.variances, goal.limits, "all candidates together", REMEDY)
    _drop_unchecked(program, goal)
    refuse_out_of_reach(plan, program.variances, goal.limits, "the candidates that reach MIN_REDUNDANCY", REMEDY)
    record.note(program)
    fullest, proven, cancelled = program.chosen.copy(), False, False
    try:
        proven = _improve(program, goal, record, options)
    except CancelledError:
        if record.chosen is None:
            raise
        cancelled = True
    with past_cancel(cancelled):
        chosen, result = _confirmed(program, goal, record.chosen, fullest)
    proven &= np.array_equal(chosen, record.chosen)
    return Choice(program.offer, result, proven, cancelled, record.trail)


def _goal(plan: Plan, options: ProgramOptions) -> Goal:
    if options.budget is None:
        limits = required_tolerances(plan, options.tolerance, ", or set BUDGET (--budget)") ** 2 * (1 + ROUNDING)
    elif options.tolerance is None:
        limits = np.full(len(plan.unknowns.points), np.inf)
    else:
        raise InputError("Both TOLERANCE (--tolerance) and BUDGET (--budget) are set. Give one of them.")
    least = options.min_redundancy * (1 - ROUNDING)
    return Goal(limits, least, options.budget, CRITERIA[options.criterion], options.ranking == "exact")


def _drop_unchecked(program: Program, goal: Goal) -> None:
    """A row's redundancy only falls as others leave. So what is left holds every program that is checked enough."""
    offer = program.offer
    while (unchecked := np.flatnonzero(goal.unchecked(program))).size:
        item = offer.owner[unchecked[program.redundancy[unchecked].argmin()]]
        if offer.required[item] or program.effect(item).vital[0]:
            named = listed(map(offer.plan.network.describe, offer.equations[unchecked]), 8)
            raise NoSolutionError(
                f"MIN_REDUNDANCY {goal.least_redundancy:.6g} is out of reach: too little checks {named}, and the "
                "program cannot do without. Add candidates at these points, or lower MIN_REDUNDANCY (--min-redundancy)."
            )
        program.switch(item)


def _improve(program: Program, goal: Goal, record: Record, options: ProgramOptions) -> bool:
    """Whether the record ends with a proven optimum."""
    generator, fullest = np.random.default_rng(options.seed), program.chosen.copy()
    bare = replace(goal, limits=np.full(len(goal.limits), np.inf), budget=None)  # only determined, and checked
    if options.strategy == "add":
        eliminate(program, bare, Record(bare))
        record.note(program)
    else:
        eliminate(program, goal, record)
    if program.bill.total > goal.most_cost:
        _get_within_budget(program, bare, goal.most_cost, generator)
        record.note(program)
    add(program, goal, record)
    if options.strategy == "add" and goal.budget is None:
        if not goal.holds(program):  # the rest are checked only in groups
            program.reset(fullest)
        eliminate(program, goal, record)
    if options.strategy != "search":
        return False
    if prove(program.offer, goal, record, options.effort):
        return True
    program.reset(record.chosen)
    search, before = cheapen if goal.budget is None else refine, record.score
    search(program, goal, record, steps_for(program, goal, options.effort), generator)
    return record.score < before and prove(program.offer, goal, record, options.effort)  # a better record bounds more


def _confirmed(program: Program, goal: Goal, chosen: np.ndarray, fullest: np.ndarray) -> tuple[np.ndarray, Plan]:
    """Solve the program anew, as a prediction would, and add rows for as long as that misses a tolerance.

    That is for a free network on the ellipsoid: its motions are only nearly free, so the updates are a little off.
    """
    offer = program.offer
    while True:
        plan = offer.plan_of(chosen)
        variances = plan.variances[offer.unknowns.points]
        if not (variances > goal.limits * (1 + NEGLIGIBLE)).any() or np.array_equal(chosen, fullest):
            return chosen, plan
        program.reset(chosen)
        stricter = replace(goal, limits=goal.limits * np.fmin(program.variances / variances, 1))
        add(program, stricter, Record(stricter))
        chosen = program.chosen if program.chosen.sum() > chosen.sum() else fullest


def _get_within_budget(program: Program, bare: Goal, budget: float, generator: np.random.Generator) -> None:
    """Elimination has come to a program from which nothing can go, though a cheaper one may exist."""
    cheapest = Record(bare)
    cheapest.note(program)
    proven = prove(program.offer, bare, cheapest)
    if not proven:
        cheapen(program, bare, cheapest, steps_for(program, bare, 1.0), generator, enough=budget)
    if cheapest.score > budget:
        raise NoSolutionError(
            f"BUDGET {budget:.6g} is too small: the cheapest program {'that' if proven else 'found that'} determines "
            f"the points{' and reaches MIN_REDUNDANCY' * bool(bare.least_redundancy)} costs {cheapest.score:g}. "
            "Raise BUDGET (--budget)."
        )
    program.reset(cheapest.chosen)
