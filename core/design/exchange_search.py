"""The exchange search, which improves a program that is too large for branch and bound.

In an exchange one item comes, and others leave until the cost is low enough. For the least cost, the search stays just
below the incumbent's cost, and lowers the penalty

    sum over points of  u max(variance / limit, 0.95)  +  sum over equations of  v max(1 - r / least r, 0).

The factors u and v grow for as long as their limit is broken, which leads out of local minima, and an item that has
just left is tabu. Within a budget, simulated annealing lowers the criterion by the same exchanges.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..base.messages import Text
from ..base.progress import report_progress
from .cofactor_changes import CofactorUpdates
from .goal import MIN_MARGINAL_COST, Goal, Incumbent
from .program import Program

WORK_OF_A_SEARCH = 3.6e9  # at effort 1, in entries of matrices
WORK_OF_ANY_STEP = 1e5  # the interpreter's
STEPS_FOR_A_PAIR = 0.05  # of items, so that a small problem takes less
MIN_STEPS = 900
STEPS_BETWEEN_REPORTS = 50
SHORTLIST_LENGTH = 24  # items rated for coming in
TABU_STEPS = 3  # for which an item that left stays out
LONE_DIRECTION_RATE = 0.3  # the share of the steps that exchange one
MIN_PENALISED_RATIO = 0.95  # of a variance to its limit
STEPS_FOR_A_STATION = 40  # for which one is shut out, or one is let in free
MAX_FRUITLESS_SHARE = 0.2  # of the steps, after which a search returns to the incumbent

# The annealing measures the criterion in units of the informativeness of an item that is of little use.
UNIT_QUANTILE = 0.1
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.15, 0.01
PENALTY_FACTOR = 5
RATING_NOISE = 0.3  # the sigma of the logarithm of a factor on each rating
MAX_EXCHANGES = 4  # a move has fewer, or fewer than twice as many if it must mend a limit


def search_steps(program: Program, goal: Goal, effort: float) -> int:
    """How many steps a search may take. They count work and not time, so that a seed always gives the same program."""
    candidates, size = program.candidates, len(program.candidates.unknowns)
    work_of_a_rating = size + len(candidates) if goal.min_redundancy else size
    ratings = program.cost.observed[candidates.owner].sum() + SHORTLIST_LENGTH
    factor = 1 if goal.budget is None else goal.criterion.relative_work
    work_of_a_step = (WORK_OF_ANY_STEP + ratings * work_of_a_rating) * factor + size**2
    enough = max(STEPS_FOR_A_PAIR * (~candidates.required).sum() ** 2, MIN_STEPS)
    return int(effort * min(WORK_OF_A_SEARCH / work_of_a_step, enough))


class _Exchanges:
    """The moves that both searches make. Each limit has a penalty factor, which grows while it is broken."""

    def __init__(self, program: Program, goal: Goal, generator: np.random.Generator) -> None:
        self.program, self.goal, self.random, self.candidates = program, goal, generator, program.candidates
        self.step = 0
        self.restart()

    def restart(self) -> None:
        """Forget what is tabu, the penalty factors, and the station that is pushed."""
        self.moved_at = np.full(len(self.candidates), -TABU_STEPS - 1, np.int64)
        self.switched: list[int] = []
        self._point_penalties, self._row_penalties = (
            np.ones(len(self.goal.max_variances)),
            np.ones(len(self.candidates.equations)),
        )
        self._shut_out, self._waived = np.zeros(len(self.candidates), bool), np.zeros(len(self.candidates))

    def switch(self, item: int) -> None:
        self.program.switch(item)
        self.moved_at[item] = self.step
        self.switched.append(item)

    def penalty_change(self, updates: CofactorUpdates) -> np.ndarray:
        """How each update would change the penalty for broken tolerances and too little redundancy."""
        program, goal, penalty_change = self.program, self.goal, np.zeros(len(updates.items))
        if goal.budget is None:
            after, now = (
                np.maximum(variances / goal.max_variances, MIN_PENALISED_RATIO) @ self._point_penalties
                for variances in (program.variances_after(updates), program.variances)
            )
            penalty_change += after - now
        if goal.min_redundancy:
            equations, redundancy = program.redundancy_after(updates)
            penalty_change += np.maximum(1 - redundancy / goal.min_redundancy, 0) @ self._row_penalties[equations]
            penalty_change -= (
                (1 - program.redundancy / goal.min_redundancy) * goal.unchecked(program)
            ) @ self._row_penalties
        return penalty_change

    def pick_target(self) -> np.ndarray:
        """Raise the factors of the broken limits, and give the columns of Q for one of them, or else for any point."""
        program, unknowns = self.program, self.candidates.unknowns
        points = np.flatnonzero(program.variances > self.goal.max_variances)
        rows = np.flatnonzero(self.goal.unchecked(program))
        self._point_penalties[points] += 1
        self._row_penalties[rows] += 1
        pick = self.random.integers(len(points) + len(rows) or len(unknowns.points))
        if len(rows) and pick >= len(points):
            row, design = rows[pick - len(points)], self.candidates.design
            entries = slice(design.indptr[row], design.indptr[row + 1])
            return (design.data[entries] @ program.cofactors[design.indices[entries]])[:, None]
        point = points[pick] if len(points) else pick
        return program.cofactors[unknowns.columns_of_error(point)].T

    def _gains(self, target: np.ndarray) -> np.ndarray:
        """Roughly how far each item would lower the target's variance: by (b q)² / (1 + b Q b') for each column q."""
        gains = np.square(self.candidates.design @ target) @ np.ones(target.shape[1])
        return np.bincount(self.candidates.owner, gains / np.maximum(2 - self.program.redundancy, 1))

    def exchange_lone_direction(self, target: np.ndarray) -> None:
        """Exchange a set's lone direction, which is free, so that the set can open with any pair."""
        program = self.program
        rivals = np.flatnonzero(~program.chosen & (program.cost.partner >= 0))
        if len(rivals) and self.random.random() < LONE_DIRECTION_RATE:
            rival = rivals[(self._gains(target)[rivals] * self.random.random(len(rivals)) ** 2).argmax()]
            lone = program.cost.partner[rival]
            for item in (rival, lone):
                program.switch(item)
                self.switched.append(item)

    def bring_in(
        self, target: np.ndarray, measure: Callable[[CofactorUpdates], np.ndarray], room: float = math.inf
    ) -> bool:
        """Add the best by `measure` of the items that help the target most and cost at most `room`, if any does."""
        program, marginal = self.program, self.program.cost.marginal
        open_to = ~program.chosen & (marginal <= room) & ~self._shut_out
        rested = open_to & (self.moved_at < self.step - TABU_STEPS)
        items = np.flatnonzero(rested if rested.any() or room < math.inf else open_to)
        if not len(items):
            return False
        marginal = np.maximum(marginal - self._waived * (marginal > self._waived), MIN_MARGINAL_COST)
        if len(items) > SHORTLIST_LENGTH:
            items = items[np.argsort(-(self._gains(target) / marginal)[items], kind="stable")[:SHORTLIST_LENGTH]]
        self.switch(items[(program.rate(items, measure) / marginal[items]).argmin()])
        return True

    def send_out(self, measure: Callable[[CofactorUpdates], np.ndarray]) -> bool:
        """Drop the item least missed for its cost, if any can go. A newcomer stays, and of equals the oldest goes."""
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
        if len(candidates.visit_station) and self.step % STEPS_FOR_A_STATION == 0:
            station = self.random.choice(candidates.visit_station)
            items = candidates.visit_item[candidates.visit_station == station]
            self._shut_out[:], self._waived[:] = False, 0.0
            if self.program.cost.observed[items].any():
                self._shut_out[items] = True
            else:
                self._waived[items] = candidates.station_cost[station]


def exchange_search(
    program: Program, goal: Goal, incumbent: Incumbent, steps: int, generator: np.random.Generator, enough: float = 0.0
) -> None:
    """Stay just below the best cost, and mend broken limits until none is left. Stop at a cost of `enough`."""
    moves, improved_at = _Exchanges(program, goal, generator), 0
    for step in range(steps):
        moves.step = step
        if incumbent.score <= enough:
            return
        if moves.step % STEPS_BETWEEN_REPORTS == 0:
            news = Text("Searching: the best cost so far is {cost:g}", cost=incumbent.score)
            report_progress(0.5 + 0.3 * moves.step / steps, news)
        if incumbent.chosen is not None and moves.step - improved_at > MAX_FRUITLESS_SHARE * steps:
            program.reset(incumbent.chosen)
            moves.restart()
            improved_at = moves.step
        moves.favour_stations()
        target = moves.pick_target()
        moves.exchange_lone_direction(target)
        moves.bring_in(target, moves.penalty_change)
        while True:
            if program.cost.total < incumbent.to_beat:
                if not (goal.is_met_by(program) and incumbent.consider(program)):
                    break
                improved_at = moves.step
            if not moves.send_out(moves.penalty_change):
                break
        moves.switched.clear()


def anneal_within_budget(
    program: Program, goal: Goal, incumbent: Incumbent, steps: int, generator: np.random.Generator
) -> None:
    """Lower the criterion by simulated annealing. The program must meet the goal to begin with.

    A move of several exchanges that worsens the criterion by d is kept with the probability exp(-d / temperature).
    """
    moves, score = _Exchanges(program, goal, generator), goal.score(program)
    informativeness = np.abs(
        program.rate(np.flatnonzero(program.droppable), lambda updates: goal.rank(program, updates))
    )
    informativeness = informativeness[np.isfinite(informativeness) & (informativeness > 0)]
    unit = (
        float(np.quantile(informativeness, UNIT_QUANTILE))
        if len(informativeness)
        else abs(score) / program.cost.observed.sum()
    )

    def harm(updates: CofactorUpdates) -> np.ndarray:
        return goal.rank(program, updates) + PENALTY_FACTOR * unit * moves.penalty_change(updates)

    def noisy_harm(updates: CofactorUpdates) -> np.ndarray:
        return harm(updates) * generator.lognormal(0.0, RATING_NOISE, len(updates.items))

    while moves.step < steps:
        report_progress(0.5 + 0.3 * moves.step / steps, "Searching for a better use of the budget")
        moves.switched.clear()
        wanted, target = generator.integers(1, MAX_EXCHANGES), moves.pick_target()
        for count in range(1, 2 * MAX_EXCHANGES):
            moves.step += 1
            moves.favour_stations()
            target = target if goal.is_met_by(program) else moves.pick_target()
            moves.exchange_lone_direction(target)
            moves.bring_in(target, noisy_harm)
            while program.cost.total > goal.max_cost and moves.send_out(harm):
                pass
            while moves.bring_in(target, harm, goal.max_cost - program.cost.total):
                pass
            allowed = program.cost.total <= goal.max_cost and goal.is_met_by(program)
            new_score = goal.score(program) if allowed else math.inf
            if new_score < score or (allowed and count >= wanted):
                break
        temperature = unit * FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** (moves.step / steps)
        if new_score < score + temperature * generator.exponential():
            score = new_score
            if score < incumbent.to_beat:
                incumbent.consider(program)
        else:
            for item in reversed(moves.switched):
                program.switch(item)
