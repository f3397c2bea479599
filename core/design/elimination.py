"""Tretyak's two strategies: elimination from all candidates, and addition to a smallest set."""

from __future__ import annotations

import numpy as np

from ..base.progress import report_progress
from .cofactor_changes import CofactorUpdates
from .goal import Goal, Incumbent
from .program import Program

WORK_OF_A_STEP = 200_000  # items times unknowns; a dearer ranking serves several steps
MOST_OF_A_ROUND = 0.05  # of the items ranked
DISTURBED = 0.03  # change of an item's redundancy after which its rank is out of date
HELPFUL = 0.5  # of the best help for the points that are out of tolerance


def eliminate(program: Program, goal: Goal, incumbent: Incumbent) -> None:
    """Drop what is worth least for its price, until nothing can go or the budget is met."""
    needed, checking = np.zeros((2, len(program.candidates)), bool)  # by a tolerance, for good; by another row, for now
    freed, start = False, max(program.droppable.sum(), 1)

    def within_budget() -> bool:
        return goal.budget is not None and program.cost.total <= goal.most_cost

    while not (within_budget() and goal.criterion.monotone):
        items = np.flatnonzero(program.droppable & ~needed & ~checking)
        if not len(items):
            if not (freed and checking.any()):
                return
            checking[:], freed = False, False
            continue
        report_progress(0.3 + 0.15 * (1 - len(items) / start), "Eliminating observations")
        rates = program.rate(items, lambda updates: goal.rank(program, updates)) / program.cost.marginal[items]
        ranked_at, steps = _item_redundancy(program), _steps_of_a_round(program, goal, len(items))
        if within_budget():  # leaving can improve a criterion that is not monotone
            items, rates = items[rates < 0], rates[rates < 0]
            if not len(items):
                return
        for item in items[np.argsort(rates, kind="stable")].tolist():
            update = program.update_for(item)
            if update.indispensable[0] or (program.variances_after(update) > goal.limits).any():
                needed[item] = True
                continue
            if not goal.stays_checked(program, update)[0]:
                checking[item] = True
                continue
            if _undisturbed(program, item, ranked_at):
                program.apply(update)
                incumbent.note(program)
                freed = True
            steps -= 1
            if not steps or within_budget():
                break


def add(program: Program, goal: Goal, incumbent: Incumbent) -> None:
    """Add what gains most for its price, until the tolerances are met or the budget is spent."""
    while goal.budget is not None or not goal.holds(program):
        report_progress(0.45, "Adding observations")
        items = np.flatnonzero(~program.chosen & (program.cost.total + program.cost.marginal <= goal.most_cost))
        if goal.budget is None:
            items = _helpful(program, goal, items)
        rates = program.rate(items, lambda updates: _if_checked(program, goal, updates, goal.rank(program, updates)))
        useful = rates < (np.inf if goal.budget is None else 0)
        if not useful.any():
            return
        rates = rates[useful] / np.maximum(program.cost.marginal[items[useful]], 1e-12)
        ranked_at, steps = _item_redundancy(program), _steps_of_a_round(program, goal, len(items))
        for item in items[useful][np.argsort(rates, kind="stable")[:steps]].tolist():
            if (
                _undisturbed(program, item, ranked_at)
                and program.cost.total + program.cost.marginal[item] <= goal.most_cost
            ):
                program.switch(item)
                incumbent.note(program)


def _helpful(program: Program, goal: Goal, items: np.ndarray) -> np.ndarray:
    """The criterion is of the whole network, and would go on improving points that are good enough."""
    excess = np.maximum(program.variances / goal.limits - 1, 0).sum()

    def relief(updates: CofactorUpdates) -> np.ndarray:
        left = np.maximum(program.variances_after(updates) / goal.limits - 1, 0).sum(axis=1)
        return _if_checked(program, goal, updates, left - excess)

    rates = program.rate(items, relief) / np.maximum(program.cost.marginal[items], 1e-12)
    return items[rates <= HELPFUL * rates.min(initial=0.0)]


def _if_checked(program: Program, goal: Goal, updates: CofactorUpdates, rates: np.ndarray) -> np.ndarray:
    return np.where(goal.stays_checked(program, updates), rates, np.inf)


def _item_redundancy(program: Program) -> np.ndarray:
    return np.bincount(program.candidates.owner, program.redundancy)


def _undisturbed(program: Program, item: int, ranked_at: np.ndarray) -> bool:
    return bool(abs(_item_redundancy(program)[item] - ranked_at[item]) <= DISTURBED * abs(ranked_at[item]))


def _steps_of_a_round(program: Program, goal: Goal, count: int) -> int:
    work = count * len(program.candidates.unknowns) * goal.criterion.effort
    return max(int(min(work / WORK_OF_A_STEP, MOST_OF_A_ROUND * count)), 1)
