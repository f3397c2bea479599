"""Improving a program by exchanges: one item comes, and others leave until the cost is low enough."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..base.progress import report_progress
from .cofactor_changes import CofactorUpdates
from .goal import Goal, Incumbent
from .program import Program

WORK = 3.6e9  # of a search of effort 1, in entries of matrices
WORK_OF_ANY_STEP = 1e5  # the interpreter's
STEPS_FOR_A_PAIR = 0.05  # of items, so that a small problem takes less
FEWEST_STEPS = 900
SHORTLIST = 24  # items rated for coming in
TENURE = 3  # steps for which an item that left stays out
REANCHORING = 0.3  # of the steps
NEARLY = 0.95  # of a limit, from where a variance begins to count
STATION_SPELL = 40  # steps for which one station is shut out, or one is let in free
PATIENCE = 0.2  # of the steps, after which a search that has strayed returns to its best
LONGEST_MOVE = 4  # exchanges that are accepted or undone as one
FIRST_HEAT, LAST_HEAT = 0.15, 0.01  # of the worth of the least useful item


def steps_for(program: Program, goal: Goal, effort: float) -> int:
    """Counted in work and not in time, so that a seed always gives the same program."""
    candidates, size = program.candidates, len(program.candidates.unknowns)
    rated = (program.cost.observed[candidates.owner].sum() + SHORTLIST) * (
        size + len(candidates) * bool(goal.least_redundancy)
    )
    work = (WORK_OF_ANY_STEP + rated) * (1 if goal.budget is None else goal.criterion.effort) + size**2
    return int(effort * min(WORK / work, max(STEPS_FOR_A_PAIR * (~candidates.required).sum() ** 2, FEWEST_STEPS)))


class _Walk:
    """The moves that both searches make. Each limit has a weight, which grows for as long as it is broken."""

    def __init__(self, program: Program, goal: Goal, generator: np.random.Generator) -> None:
        self.program, self.goal, self.random, self.candidates = program, goal, generator, program.candidates
        self.step = 0
        self.forget()

    def forget(self) -> None:
        self.moved_at = np.full(len(self.candidates), -TENURE - 1, np.int64)
        self.switched: list[int] = []
        self._point_weights, self._row_weights = np.ones(len(self.goal.limits)), np.ones(len(self.candidates.equations))
        self._shut_out, self._waived = np.zeros(len(self.candidates), bool), np.zeros(len(self.candidates))

    def switch(self, item: int) -> None:
        self.program.switch(item)
        self.moved_at[item] = self.step
        self.switched.append(item)

    def breach(self, updates: CofactorUpdates) -> np.ndarray:
        """The weighted change in how far the limits and the least redundancy are broken."""
        program, goal, breach = self.program, self.goal, np.zeros(len(updates.items))
        if goal.budget is None:
            after, now = (
                np.maximum(variances / goal.limits, NEARLY) @ self._point_weights
                for variances in (program.variances_after(updates), program.variances)
            )
            breach += after - now
        if goal.least_redundancy:
            equations, redundancy = program.redundancy_after(updates)
            breach += np.maximum(1 - redundancy / goal.least_redundancy, 0) @ self._row_weights[equations]
            breach -= ((1 - program.redundancy / goal.least_redundancy) * goal.unchecked(program)) @ self._row_weights
        return breach

    def aim(self) -> np.ndarray:
        """Columns of Q for one broken limit, or if there is none, for any point."""
        program, unknowns = self.program, self.candidates.unknowns
        points = np.flatnonzero(program.variances > self.goal.limits)
        rows = np.flatnonzero(self.goal.unchecked(program))
        self._point_weights[points] += 1
        self._row_weights[rows] += 1
        pick = self.random.integers(len(points) + len(rows) or len(unknowns.points))
        if len(rows) and pick >= len(points):
            row, design = rows[pick - len(points)], self.candidates.design
            entries = slice(design.indptr[row], design.indptr[row + 1])
            return (design.data[entries] @ program.cofactors[design.indices[entries]])[:, None]
        point = points[pick] if len(points) else pick
        return program.cofactors[[point, len(unknowns.points) + point][: 1 + (point < unknowns.horizontal_points)]].T

    def _help(self, aim: np.ndarray) -> np.ndarray:
        """Roughly how far each item would lower the variance aimed at."""
        gains = np.square(self.candidates.design @ aim) @ np.ones(aim.shape[1])
        return np.bincount(self.candidates.owner, gains / np.maximum(2 - self.program.redundancy, 1))

    def reanchor(self, aim: np.ndarray) -> None:
        """Exchange a set's lone direction, which is free, so that the set can open with any pair."""
        program = self.program
        rivals = np.flatnonzero(~program.chosen & (program.cost.partner >= 0))
        if len(rivals) and self.random.random() < REANCHORING:
            rival = rivals[(self._help(aim)[rivals] * self.random.random(len(rivals)) ** 2).argmax()]
            lone = program.cost.partner[rival]
            for item in (rival, lone):
                program.switch(item)
                self.switched.append(item)

    def bring_in(
        self, aim: np.ndarray, measure: Callable[[CofactorUpdates], np.ndarray], room: float = math.inf
    ) -> bool:
        """The best of those that help the aim most, and cost no more than `room`."""
        program, price = self.program, self.program.cost.marginal
        open_to = ~program.chosen & (price <= room) & ~self._shut_out
        rested = open_to & (self.moved_at < self.step - TENURE)
        items = np.flatnonzero(rested if rested.any() or room < math.inf else open_to)
        if not len(items):
            return False
        price = np.maximum(price - self._waived * (price > self._waived), 1e-12)
        if len(items) > SHORTLIST:
            items = items[np.argsort(-(self._help(aim) / price)[items], kind="stable")[:SHORTLIST]]
        self.switch(items[(program.rate(items, measure) / price[items]).argmin()])
        return True

    def send_out(self, measure: Callable[[CofactorUpdates], np.ndarray]) -> bool:
        """The least missed for its price, but not one that has just come. Of equals, the longest in."""
        program = self.program
        items = np.flatnonzero(program.droppable & (self.moved_at < self.step))
        items = items[np.argsort(self.moved_at[items], kind="stable")]
        rates = program.rate(items, measure) / program.cost.marginal[items]
        rates[self._shut_out[items] & (rates < np.inf)] = -np.inf
        if not (rates < np.inf).any():
            return False
        self.switch(items[rates.argmin()])
        return True

    def favour_stations(self) -> None:
        """Single exchanges neither empty a dear station nor pay for a new one, so now and then one is pushed."""
        candidates = self.candidates
        if len(candidates.visited) and self.step % STATION_SPELL == 0:
            station = self.random.choice(candidates.visited)
            items = candidates.visitor[candidates.visited == station]
            self._shut_out[:], self._waived[:] = False, 0.0
            if self.program.cost.observed[items].any():
                self._shut_out[items] = True
            else:
                self._waived[items] = candidates.station_cost[station]


def exchange_search(
    program: Program, goal: Goal, incumbent: Incumbent, steps: int, generator: np.random.Generator, enough: float = 0.0
) -> None:
    """Stay just below the best cost, and mend broken limits until none is left. Stop at a cost of `enough`."""
    walk, improved_at = _Walk(program, goal, generator), 0
    for walk.step in range(steps):
        if incumbent.score <= enough:
            return
        if walk.step % 50 == 0:
            report_progress(0.5 + 0.3 * walk.step / steps, f"Searching: the best cost so far is {incumbent.score:g}")
        if incumbent.chosen is not None and walk.step - improved_at > PATIENCE * steps:
            program.reset(incumbent.chosen)
            walk.forget()
            improved_at = walk.step
        walk.favour_stations()
        aim = walk.aim()
        walk.reanchor(aim)
        walk.bring_in(aim, walk.breach)
        while True:
            if program.cost.total < incumbent.to_beat:
                if not (goal.holds(program) and incumbent.note(program)):
                    break
                improved_at = walk.step
            if not walk.send_out(walk.breach):
                break
        walk.switched.clear()


def refine(program: Program, goal: Goal, incumbent: Incumbent, steps: int, generator: np.random.Generator) -> None:
    """Anneal the criterion within the budget. The program must meet the goal to begin with."""
    walk, score = _Walk(program, goal, generator), goal.score(program)
    worth = np.abs(program.rate(np.flatnonzero(program.droppable), lambda updates: goal.rank(program, updates)))
    worth = worth[np.isfinite(worth) & (worth > 0)]
    unit = float(np.quantile(worth, 0.1)) if len(worth) else abs(score) / program.cost.observed.sum()

    def harm(updates: CofactorUpdates) -> np.ndarray:
        return goal.rank(program, updates) + 5 * unit * walk.breach(updates)

    def noisy_harm(updates: CofactorUpdates) -> np.ndarray:
        return harm(updates) * generator.lognormal(0.0, 0.3, len(updates.items))

    while walk.step < steps:
        report_progress(0.5 + 0.3 * walk.step / steps, "Searching for a better use of the budget")
        walk.switched.clear()
        least, aim = generator.integers(1, LONGEST_MOVE), walk.aim()
        for exchanges in range(1, 2 * LONGEST_MOVE):
            walk.step += 1
            walk.favour_stations()
            aim = aim if goal.holds(program) else walk.aim()
            walk.reanchor(aim)
            walk.bring_in(aim, noisy_harm)
            while program.cost.total > goal.most_cost and walk.send_out(harm):
                pass
            while walk.bring_in(aim, harm, goal.most_cost - program.cost.total):
                pass
            allowed = program.cost.total <= goal.most_cost and goal.holds(program)
            trial = goal.score(program) if allowed else math.inf
            if trial < score or (allowed and exchanges >= least):
                break
        heat = unit * FIRST_HEAT * (LAST_HEAT / FIRST_HEAT) ** (walk.step / steps)
        if trial < score + heat * generator.exponential():
            score = trial
            if score < incumbent.to_beat:
                incumbent.note(program)
        else:
            for item in reversed(walk.switched):
                program.switch(item)
