"""Elimination from all candidates, and addition to a smallest set: the greedy strategies of Tretyak's paper.

Both take the item with the least  (change of the criterion) / (marginal cost).  With equal costs, that is his least
informative observation to drop, or the most informative to add. On a large network one ranking serves a round of
several steps, though the tolerances are tested at each.
"""

from __future__ import annotations

import numpy as np

from ..base.progress import report_progress
from .cofactor_changes import CofactorUpdates
from .goal import MIN_MARGINAL_COST, Goal, Incumbent
from .program import Program

WORK_OF_A_STEP = 200_000  # items times unknowns; a dearer ranking serves several steps
MAX_SHARE_OF_A_ROUND = 0.05  # of the items ranked
MAX_REDUNDANCY_CHANGE = 0.03  # relative; beyond it an item's rank is out of date
MIN_SHARE_OF_BEST_RELIEF = 0.5  # that an item must bring the points out of tolerance, to be added


def eliminate(program: Program, goal: Goal, incumbent: Incumbent) -> None:
    """Drop what is least informative for its cost, until nothing can go or the budget is met."""
    needed, checking = np.zeros((2, len(program.candidates)), bool)  # by a tolerance, for good; by another row, for now
    freed, start = False, max(program.droppable.sum(), 1)

    def within_budget() -> bool:
        return goal.budget is not None and program.cost.total <= goal.max_cost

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
            if update.indispensable[0] or (program.variances_after(update) > goal.max_variances).any():
                needed[item] = True
                continue
            if not goal.stays_checked(program, update)[0]:
                checking[item] = True
                continue
            if _rank_is_current(program, item, ranked_at):
                program.apply(update)
                incumbent.consider(program)
                freed = True
            steps -= 1
            if not steps or within_budget():
                break


def add(program: Program, goal: Goal, incumbent: Incumbent) -> None:
    """Add what gains most for its cost, until the tolerances are met or the budget is spent."""
    while goal.budget is not None or not goal.is_met_by(program):
        report_progress(0.45, "Adding observations")
        items = np.flatnonzero(~program.chosen & (program.cost.total + program.cost.marginal <= goal.max_cost))
        if goal.budget is None:
            items = _relieving(program, goal, items)
        rates = program.rate(items, lambda updates: _if_checked(program, goal, updates, goal.rank(program, updates)))
        useful = rates < (np.inf if goal.budget is None else 0)
        if not useful.any():
            return
        rates = rates[useful] / np.maximum(program.cost.marginal[items[useful]], MIN_MARGINAL_COST)
        ranked_at, steps = _item_redundancy(program), _steps_of_a_round(program, goal, len(items))
        for item in items[useful][np.argsort(rates, kind="stable")[:steps]].tolist():
            if (
                _rank_is_current(program, item, ranked_at)
                and program.cost.total + program.cost.marginal[item] <= goal.max_cost
            ):
                program.switch(item)
                incumbent.consider(program)


def _relieving(program: Program, goal: Goal, items: np.ndarray) -> np.ndarray:
    """The items that do much for the points that are out of tolerance.

    The criterion is of the whole network, and alone would go on improving points that are good enough.
    """
    excess = np.maximum(program.variances / goal.max_variances - 1, 0).sum()

    def relief(updates: CofactorUpdates) -> np.ndarray:
        left = np.maximum(program.variances_after(updates) / goal.max_variances - 1, 0).sum(axis=1)
        return _if_checked(program, goal, updates, left - excess)

    rates = program.rate(items, relief) / np.maximum(program.cost.marginal[items], MIN_MARGINAL_COST)
    return items[rates <= MIN_SHARE_OF_BEST_RELIEF * rates.min(initial=0.0)]


def _if_checked(program: Program, goal: Goal, updates: CofactorUpdates, rates: np.ndarray) -> np.ndarray:
    return np.where(goal.stays_checked(program, updates), rates, np.inf)


def _item_redundancy(program: Program) -> np.ndarray:
    return np.bincount(program.candidates.owner, program.redundancy)


def _rank_is_current(program: Program, item: int, ranked_at: np.ndarray) -> bool:
    return bool(abs(_item_redundancy(program)[item] - ranked_at[item]) <= MAX_REDUNDANCY_CHANGE * abs(ranked_at[item]))


def _steps_of_a_round(program: Program, goal: Goal, count: int) -> int:
    """How many steps one ranking of `count` items serves."""
    work = count * len(program.candidates.unknowns) * goal.criterion.relative_work
    return max(int(min(work / WORK_OF_A_STEP, MAX_SHARE_OF_A_ROUND * count)), 1)
