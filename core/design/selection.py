"""Choosing an observation program: weights of 0 or 1 for the candidates, as Tretyak poses the task.

The order is: drop what too little checks; elimination or addition; branch and bound if the problem is small, else the
exchange search; and last a new solution of the chosen rows, which confirms the tolerances.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import CancelledError, NoSolutionError, bad_input, no_solution
from ..base.messages import Text
from ..base.progress import past_cancel, report_progress
from .branch_and_bound import branch_and_bound
from .candidate_set import CandidateSet
from .elimination import add, eliminate
from .exchange_search import anneal_within_budget, exchange_search, search_steps
from .goal import Goal, Incumbent
from .plan import Plan
from .program import Program
from .tolerances import points_over_limits

MAX_UNKNOWNS = 8_000  # Q is dense: 0.5 GB
MAX_VARIANCE_EXCESS = 1e-6  # relative, by which a new solution may pass a limit that the updates kept


@dataclass(frozen=True)
class Method:
    """How a program is looked for."""

    strategy: str  # "search", "eliminate" or "add"
    effort: float  # a factor on the work of the search
    seed: int


@dataclass(frozen=True)
class Selection:
    """The program that was chosen, and what is known about it."""

    candidates: CandidateSet
    plan: Plan  # of the chosen rows
    proven: bool
    rows_chosen_singly: bool  # even the correlated ones
    cancelled: bool
    variance_by_cost: dict[float, float]  # the largest variance of the programs on the way

    @property
    def kept(self) -> np.ndarray:
        """Mask of the rows to observe."""
        return self.plan.network.rows.table["use"] == 1


def select_program(plan: Plan, goal: Goal, method: Method) -> Selection:
    """The best program that the method finds among the plan's rows. If cancelled, the best one until then."""
    if len(plan.unknowns) > MAX_UNKNOWNS:
        raise bad_input(
            "too-large-for-program",
            "The candidates have {count:,} unknowns, and a program can be chosen for at most {limit:,}. Design the "
            "network in parts; Predict network accuracy can check the whole.",
            count=len(plan.unknowns),
            limit=MAX_UNKNOWNS,
        )
    report_progress(0.25, "Inverting the normal equations")
    candidates = CandidateSet(plan)
    program, incumbent = Program(candidates), Incumbent(goal)
    if missed := points_over_limits(plan, program.variances, goal.max_variances):
        raise no_solution(
            "tolerance-out-of-reach",
            "The tolerance is out of reach for {points:point|points}. The best that all candidates together can give: "
            "{errors:20}. Add candidates or control, observe more precisely, or raise the tolerance.",
            **missed,
        )
    weak = np.flatnonzero(goal.unchecked(program))
    started = _drop_unchecked(program, goal)
    incumbent.consider(program)
    all_checked, proven, cancelled = program.chosen.copy(), False, False
    try:
        if started:
            proven = _improve(program, goal, incumbent, method)
        else:
            proven = branch_and_bound(candidates, goal, incumbent, method.effort)
    except CancelledError:
        if incumbent.empty:
            raise
        cancelled = True
    if incumbent.empty:
        raise _no_checked_program(candidates, goal, weak, proven)
    with past_cancel(cancelled):
        if incumbent.separated_rows is not None:
            result = candidates.plan_of(incumbent.separated_rows)
            if incumbent.chosen is None or _within_limits(candidates, goal, result):
                return Selection(candidates, result, proven, True, cancelled, incumbent.variance_by_cost)
        chosen, result = _confirmed(program, goal, incumbent.chosen, all_checked)
    proven &= incumbent.separated_rows is None and np.array_equal(chosen, incumbent.chosen)
    return Selection(candidates, result, proven, proven, cancelled, incumbent.variance_by_cost)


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
            raise no_solution(
                "redundancy-out-of-reach",
                "{MIN_REDUNDANCY} {redundancy:.6g} is out of reach: too little checks {rows:8}, and the program cannot "
                "do without. Add candidates at these points, or lower {MIN_REDUNDANCY}.",
                redundancy=goal.min_redundancy,
                **candidates.plan.network.concerning(candidates.equations[unchecked]),
            )
        program.switch(item)
    if final and (missed := points_over_limits(candidates.plan, program.variances, goal.max_variances)):
        raise no_solution(
            "tolerance-out-of-checked-reach",
            "The tolerance is out of reach for {points:point|points}. The best that the candidates that reach "
            "{MIN_REDUNDANCY} can give: {errors:20}. Add candidates or control, observe more precisely, or raise the "
            "tolerance.",
            **missed,
        )
    return goal.is_met_by(program)


def _no_checked_program(candidates: CandidateSet, goal: Goal, weak: np.ndarray, proven: bool) -> NoSolutionError:
    """`weak` are the candidate equations that too little checks even when all are observed."""
    values = {
        "redundancy": goal.min_redundancy,
        "goal": Text("the tolerances") if goal.budget is None else Text("{BUDGET} {budget:.6g}", budget=goal.budget),
        **candidates.plan.network.concerning(candidates.equations[weak]),
    }
    if proven:
        return no_solution(
            "no-checked-program",
            "{MIN_REDUNDANCY} {redundancy:.6g} is out of reach within {goal}. With all candidates, too little checks "
            "{rows:8}. Add candidates at these points, or lower {MIN_REDUNDANCY}.",
            **values,
        )
    return no_solution(
        "no-checked-program-found",
        "No program was found that reaches {MIN_REDUNDANCY} {redundancy:.6g} within {goal}. With all candidates, too "
        "little checks {rows:8}. Add candidates at these points, or lower {MIN_REDUNDANCY}.",
        **values,
    )


def _improve(program: Program, goal: Goal, incumbent: Incumbent, method: Method) -> bool:
    """Run the strategy from a program that meets the tolerances, and say whether the incumbent is proven optimal."""
    generator, all_checked = np.random.default_rng(method.seed), program.chosen.copy()
    minimal = replace(
        goal, max_variances=np.full(len(goal.max_variances), np.inf), budget=None
    )  # only determined, and checked
    if method.strategy == "add":
        eliminate(program, minimal, Incumbent(minimal))
        incumbent.consider(program)
    else:
        eliminate(program, goal, incumbent)
    if program.cost.total > goal.max_cost:
        cheapest = _within_budget(program, minimal, goal.max_cost, generator)
        if cheapest.separated_rows is not None:  # only branch and bound can go on from there
            incumbent.separated_rows = cheapest.separated_rows
            return branch_and_bound(program.candidates, goal, incumbent, method.effort)
        program.reset(cheapest.chosen)
        incumbent.consider(program)
    add(program, goal, incumbent)
    if method.strategy == "add" and goal.budget is None:
        if not goal.is_met_by(program):  # the rest are checked only in groups
            program.reset(all_checked)
        eliminate(program, goal, incumbent)
    return method.strategy == "search" and _search(program, goal, incumbent, method.effort, generator)


def _search(program: Program, goal: Goal, incumbent: Incumbent, effort: float, generator: np.random.Generator) -> bool:
    """Improve the incumbent by branch and bound or by exchanges, and say whether it is proven optimal."""
    if branch_and_bound(program.candidates, goal, incumbent, effort):
        return True
    program.reset(incumbent.chosen)
    search, before = exchange_search if goal.budget is None else anneal_within_budget, incumbent.score
    search(program, goal, incumbent, search_steps(program, goal, effort), generator)
    # A better incumbent cuts off more of the tree, so that it may be finished now.
    return incumbent.score < before and branch_and_bound(program.candidates, goal, incumbent, effort)


def _confirmed(program: Program, goal: Goal, chosen: np.ndarray, all_checked: np.ndarray) -> tuple[np.ndarray, Plan]:
    """Solve the program anew, as a prediction would, and add rows for as long as that misses a tolerance.

    That is for a free network on the ellipsoid: its motions are only nearly free, so the updates are a little off.
    """
    candidates = program.candidates
    while True:
        plan = candidates.plan_of(candidates.rows_of(chosen))
        if _within_limits(candidates, goal, plan) or np.array_equal(chosen, all_checked):
            return chosen, plan
        variances = plan.variances[candidates.unknowns.points]
        program.reset(chosen)
        stricter = replace(goal, max_variances=goal.max_variances * np.fmin(program.variances / variances, 1))
        add(program, stricter, Incumbent(stricter))
        chosen = program.chosen if program.chosen.sum() > chosen.sum() else all_checked


def _within_limits(candidates: CandidateSet, goal: Goal, plan: Plan) -> bool:
    return not (plan.variances[candidates.unknowns.points] > goal.max_variances * (1 + MAX_VARIANCE_EXCESS)).any()


def _within_budget(program: Program, minimal: Goal, budget: float, generator: np.random.Generator) -> Incumbent:
    """Find a program within the budget, where elimination has ended above it, or say that there is none."""
    cheapest = Incumbent(minimal)
    cheapest.consider(program)
    proven = branch_and_bound(program.candidates, minimal, cheapest)
    if not proven:
        exchange_search(program, minimal, cheapest, search_steps(program, minimal, 1.0), generator, enough=budget)
    if cheapest.score > budget:
        raise _budget_too_small(minimal, budget, cheapest.score, proven)
    return cheapest


def _budget_too_small(minimal: Goal, budget: float, least_cost: float, proven: bool) -> NoSolutionError:
    if minimal.min_redundancy:
        demand = Text("determines the points and reaches {MIN_REDUNDANCY}")
    else:
        demand = Text("determines the points")
    values = {"budget": budget, "demand": demand, "cost": least_cost}
    if proven:
        return no_solution(
            "budget-too-small",
            "{BUDGET} {budget:.6g} is too small: the cheapest program that {demand} costs {cost:g}. Raise {BUDGET}.",
            **values,
        )
    return no_solution(
        "no-program-found-in-budget",
        "{BUDGET} {budget:.6g} is too small: the cheapest program found that {demand} costs {cost:g}. Raise {BUDGET}.",
        **values,
    )
