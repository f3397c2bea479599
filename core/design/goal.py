"""What a program must meet, and the best one found so far."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from .candidate_set import CandidateSet
from .cofactor_changes import CofactorUpdates
from .criteria import Criterion
from .program import Program

ROUNDING = 1e-9  # costs and criteria closer than this are equal


@dataclass(frozen=True)
class Goal:
    """The least cost within the `limits`, or with a `budget`, the least criterion within that."""

    limits: np.ndarray  # of each point's variance in mm²; infinite for none
    least_redundancy: float
    budget: float | None
    criterion: Criterion
    exact: bool = True  # rank by the criterion's change, not by its derivative

    def holds(self, program: Program) -> bool:
        """Whether the limits and the least redundancy are met."""
        return bool((program.variances <= self.limits).all()) and not self.unchecked(program).any()

    def unchecked(self, program: Program) -> np.ndarray:
        """Mask of the offered equations that are observed and have too little redundancy."""
        if not self.least_redundancy:
            return np.zeros(len(program.redundancy), bool)
        return program.cost.observed[program.candidates.owner] & (program.redundancy < self.least_redundancy)

    def stays_checked(self, program: Program, updates: CofactorUpdates) -> np.ndarray:
        if not self.least_redundancy:
            return np.ones(len(updates.items), bool)
        return program.redundancy_after(updates)[1].min(axis=1) >= self.least_redundancy

    @property
    def most_cost(self) -> float:
        return math.inf if self.budget is None else self.budget * (1 + ROUNDING)

    def rank(self, program: Program, updates: CofactorUpdates) -> np.ndarray:
        """Least first. Tretyak drops the row whose derivative is smallest in size, whatever its sign."""
        if self.exact:
            return self.criterion.change(program.criterion_state, updates)
        slopes = self.criterion.slope(program.criterion_state, updates)
        return slopes if updates.adding else np.abs(slopes)

    def score(self, program: Program) -> float:
        """What is to be least."""
        if self.budget is None:
            return program.cost.total
        spectrum = program.criterion_state.spectrum
        return float(self.criterion.value(spectrum.block, spectrum.rank))


@dataclass
class Incumbent:
    """The best program that meets the goal, and the least largest variance seen at each cost."""

    goal: Goal
    chosen: np.ndarray | None = None  # items
    parted: np.ndarray | None = None  # the rows of a still better program, which takes an item apart
    score: float = math.inf
    trail: dict[float, float] = field(default_factory=dict)

    def note(self, program: Program) -> bool:
        """Whether the program is a new best."""
        cost = program.cost.total
        self.trail[cost] = min(self.trail.get(cost, math.inf), float(program.variances.max()))
        meets = cost <= self.goal.most_cost and self.goal.holds(program)
        return meets and self.enter(program.chosen, self.goal.score(program))

    def enter(self, chosen: np.ndarray, score: float) -> bool:
        if not score < self.to_beat:
            return False
        self.chosen, self.parted, self.score = chosen.copy(), None, score
        return True

    def enter_rows(self, candidates: CandidateSet, rows: np.ndarray, score: float) -> None:
        if not score < self.to_beat:
            return
        chosen = candidates.choice_of(rows)
        if chosen is None:
            self.parted, self.score = rows, score
        else:
            self.enter(chosen, score)

    @property
    def empty(self) -> bool:
        return self.chosen is None and self.parted is None

    @property
    def to_beat(self) -> float:
        return self.score if math.isinf(self.score) else self.score - ROUNDING * max(abs(self.score), ROUNDING)
