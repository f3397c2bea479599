"""What a program must meet, and the best one found so far."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from .candidate_set import CandidateSet
from .cofactor_changes import CofactorUpdates
from .criteria import Criterion
from .program import Program

EQUALITY_TOLERANCE = 1e-9  # relative: costs, variances and criteria that are closer are equal
MIN_MARGINAL_COST = 1e-12  # stands in for 0 where a gain is divided by its cost


@dataclass(frozen=True)
class Goal:
    """The least cost within the `max_variances`, or with a `budget`, the least criterion within that."""

    max_variances: np.ndarray  # of each point, in mm²; infinite for none
    min_redundancy: float
    budget: float | None
    criterion: Criterion
    exact: bool = True  # rank by the criterion's change, not by its derivative

    def is_met_by(self, program: Program) -> bool:
        """Whether the tolerances and the least redundancy are met. The budget is not looked at."""
        return bool((program.variances <= self.max_variances).all()) and not self.unchecked(program).any()

    def unchecked(self, program: Program) -> np.ndarray:
        """Mask of the candidate equations that are observed and have too little redundancy."""
        if not self.min_redundancy:
            return np.zeros(len(program.redundancy), bool)
        return program.cost.observed[program.candidates.owner] & (program.redundancy < self.min_redundancy)

    def stays_checked(self, program: Program, updates: CofactorUpdates) -> np.ndarray:
        """Mask of the updates after which every observed equation has the least redundancy."""
        if not self.min_redundancy:
            return np.ones(len(updates.items), bool)
        return program.redundancy_after(updates)[1].min(axis=1) >= self.min_redundancy

    @property
    def max_cost(self) -> float:
        return math.inf if self.budget is None else self.budget * (1 + EQUALITY_TOLERANCE)

    def rank(self, program: Program, updates: CofactorUpdates) -> np.ndarray:
        """How much each update worsens the criterion, exactly or by its derivative.

        Tretyak drops the row whose derivative is smallest in size, whatever its sign.
        """
        if self.exact:
            return self.criterion.change(program.criterion_state, updates)
        derivatives = self.criterion.derivative(program.criterion_state, updates)
        return derivatives if updates.adding else np.abs(derivatives)

    def score(self, program: Program) -> float:
        """The objective: the cost, or within a budget, the criterion."""
        if self.budget is None:
            return program.cost.total
        spectrum = program.criterion_state.spectrum
        return float(self.criterion.value(spectrum.block, spectrum.rank))


@dataclass
class Incumbent:
    """The best program so far that meets the goal."""

    goal: Goal
    chosen: np.ndarray | None = None  # items
    separated_rows: np.ndarray | None = None  # the rows of a still better program, which takes an item apart
    score: float = math.inf
    variance_by_cost: dict[float, float] = field(default_factory=dict)  # the least largest variance seen at each

    def consider(self, program: Program) -> bool:
        """Take the program if it meets the goal and is better, and say whether it was taken."""
        cost = program.cost.total
        self.variance_by_cost[cost] = min(self.variance_by_cost.get(cost, math.inf), float(program.variances.max()))
        meets = cost <= self.goal.max_cost and self.goal.is_met_by(program)
        return meets and self.enter(program.chosen, self.goal.score(program))

    def enter(self, chosen: np.ndarray, score: float) -> bool:
        if not score < self.to_beat:
            return False
        self.chosen, self.separated_rows, self.score = chosen.copy(), None, score
        return True

    def enter_rows(self, candidates: CandidateSet, rows: np.ndarray, score: float) -> None:
        """Take the rows in the mask, which meet the goal, if their score is better."""
        if not score < self.to_beat:
            return
        chosen = candidates.choice_of(rows)
        if chosen is None:
            self.separated_rows, self.score = rows, score
        else:
            self.enter(chosen, score)

    @property
    def empty(self) -> bool:
        return self.chosen is None and self.separated_rows is None

    @property
    def to_beat(self) -> float:
        """The score below which a program is better by more than rounding."""
        return (
            self.score
            if math.isinf(self.score)
            else self.score - EQUALITY_TOLERANCE * max(abs(self.score), EQUALITY_TOLERANCE)
        )
