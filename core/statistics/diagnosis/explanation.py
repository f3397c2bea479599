"""An explanation is a set of causes. Its score says how well it accounts for the data, and less is better:

    score = v'Pv / k² + dof ln k² + the sum of the causes' penalties

v'Pv is what is left when the causes are allowed for. k is 1, unless it pays to assume, as one more fault, that all
sigmas are too small by that factor; the first two terms are then twice the negative log-likelihood. A cause's penalty
is the chi-square quantile for its number of unknowns. So one cause is taken just when it passes its test, and one
prism constant is a better story than twelve blunders.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...adjustment.least_squares import Fit, NoConvergenceError, gross_rows, least_squares
from ...approximate.start_coordinates import start_for
from ...model.equations import Model
from ...model.parameters import State
from ...model.problem import Problem
from ...model.rank_defect import determine
from ...network.network import Network
from ..distributions import chi_square_limit
from ..outlier_tests import UNDERSTATED
from .cause import Cause, Evidence, LinearCause, Misreading, SystematicError, WrongRows, padded
from .patterns import LEAST_ERROR_VISIBILITY, Patterns

FALSE_ALARM_RATE = 0.005  # of a whole clean network
MISREADING_SHARE = 0.5  # of one unknown's penalty: a misreading has none, and fits or does not
RIVAL_MARGIN = 6.0  # of the score: explanations that differ by less cannot be told apart
SETTLED_GAIN = 0.02
MOST_PASSES = 8
MOST_FOR_FRESH_STARTS = 3_000  # equations; beyond, start coordinates cost many times what an adjustment does
BRACED_SHARE, FEW_GROSS_SHARE = 0.6, 0.1  # so much redundancy holds its shape against so many gross rows
MOST_STEPS = 12  # of a trial adjustment
SLACK, SLACK_WITH_SIZES = 4.0, 400.0  # factors by which v'Pv may yet fall below what a linearisation promises


class Estimate(NamedTuple):
    """Of a cause."""

    size: np.ndarray
    unknowns: int


@dataclass(frozen=True, eq=False)
class Explanation:
    """Causes with their sizes, and the solution that allows for them."""

    causes: Mapping[Cause, Estimate]
    square_sum: float  # v'Pv
    state: State
    fit: Fit | None = None  # None as long as the other two are only predicted by linear formulas

    @cached_property
    def key(self) -> frozenset[Cause]:
        return frozenset(self.causes)

    @cached_property
    def unknowns(self) -> int:
        return sum(estimate.unknowns for estimate in self.causes.values())

    def rows_of(self, sort: type) -> np.ndarray:
        """The equations of its causes of one sort."""
        return np.concatenate(
            [np.zeros(0, np.int64), *(cause.rows for cause in self.causes if isinstance(cause, sort))]
        )


class Scoring:
    """The scores of the explanations of one network. All its tests together raise a false alarm only rarely."""

    def __init__(self, dof: int, significance: float) -> None:
        self.dof, self._significance = dof, min(significance, FALSE_ALARM_RATE / max(dof, 1))
        self._quantiles: dict[int, float] = {}

    def quantile(self, unknowns: int) -> float:
        if unknowns not in self._quantiles:
            limit = chi_square_limit(max(unknowns, 1), self._significance)
            self._quantiles[unknowns] = limit if unknowns else MISREADING_SHARE * limit
        return self._quantiles[unknowns]

    def penalty(self, cause: Cause, unknowns: int) -> float:
        return self.quantile(unknowns) + cause.rarity

    def misfit(self, square_sum: Any, unknowns: Any) -> Any:
        """The first two terms of the score, for numbers or arrays."""
        variance = np.maximum(square_sum / np.maximum(self.dof - unknowns, 1), UNDERSTATED**2)
        return np.minimum(square_sum, square_sum / variance + self.dof * np.log(variance) + self.quantile(1))

    def score(self, explanation: Explanation) -> float:
        return self.score_of(explanation.causes, explanation.square_sum)

    def score_of(self, causes: Mapping[Cause, Estimate], square_sum: float) -> float:
        penalties = sum(self.penalty(cause, each.unknowns) for cause, each in causes.items())
        return float(self.misfit(square_sum, sum(each.unknowns for each in causes.values()))) + penalties

    def doubts_sigmas(self, explanation: Explanation) -> bool:
        """Whether it assumes that all sigmas are too small."""
        return bool(self.misfit(explanation.square_sum, explanation.unknowns) < explanation.square_sum)

    def sigma0(self, explanation: Explanation) -> float | None:
        dof = self.dof - explanation.unknowns
        return (max(explanation.square_sum, 0.0) / dof) ** 0.5 if dof > 0 else None


def corrected(network: Network, causes: Mapping[Cause, Estimate]) -> Network:
    """The network without these mistakes. Misreadings come first, since the others' sizes were found after them."""
    for cause in sorted(causes, key=lambda cause: not isinstance(cause, Misreading)):
        network = cause.corrected(network, causes[cause].size)
    return network


def evidence_of(problem: Problem, state: State, active: np.ndarray, focus: np.ndarray) -> Evidence:
    residuals, design = problem.model.linearise(state)
    return Evidence(problem.network, active, state, residuals, design, problem.model.column, focus)


def evidence_at(fit: Fit) -> Evidence:
    """With the linearisation that the fit has, and all its equations in focus."""
    problem, active = fit.problem, fit.problem.active
    return Evidence(problem.network, active, fit.state, fit.residuals, fit.normals.design, problem.model.column, active)


def with_active(problem: Problem, active: np.ndarray, possible: np.ndarray) -> Problem:
    """With other equations `active`, which must determine the same points. `possible` are the unknowns of all rows."""
    unknown = possible & problem.model.parameters_in(active)
    unknown[: problem.model.coordinates] = possible[: problem.model.coordinates]
    return replace(problem, active=active, unknown=unknown, first_normals=None)


class Refitter:
    """Adjusts a network again, with causes allowed for."""

    def __init__(self, base: Problem, scoring: Scoring) -> None:
        self.base, self._scoring = base, scoring
        self.adjustments = 0  # made so far

    def whole_problem(self, causes: Mapping[Cause, Estimate], state: State) -> tuple[Problem, State] | None:
        """The corrected network with all its rows, and `state` made fit for it. None if it determines less."""
        base, network = self.base, corrected(self.base.network, causes)
        positions = padded(state.positions, network)
        positions = np.where(network.points.fixed, network.points.given, positions)
        if not any(isinstance(cause, Misreading) and cause.changes_layout for cause in causes):
            problem = replace(base, model=base.model.on(network), first_normals=None)
            is_alike = len(state.parameters) == len(base.start.parameters)
            return problem, State(positions, state.parameters) if is_alike else problem.model.state_at(positions)

        network = network.with_equations(use=base.active)
        model = Model(network, positions)
        state = model.state_at(positions)
        if np.isnan(model.residuals(state)[base.active]).any():
            state = self.fresh_start(model, base.active, positions)
        problem = determine(model, state, padded(base.reference, network, np.nan))
        if problem.defect > base.defect or not np.array_equal(problem.active, base.active):
            return None
        origin = State(padded(base.start.positions, network), state.parameters)  # of a free network's datum
        return replace(problem, start=origin, first_normals=None), state

    def fresh_start(self, model: Model, active: np.ndarray, fallback: np.ndarray) -> State:
        """Start coordinates from the control and the equations `active` alone."""
        network = model.network.with_equations(use=active)
        positions = start_for(network, np.ones(len(fallback), bool), thorough=False).positions
        return model.on(network).state_at(np.where(np.isnan(positions), fallback, positions))

    def refitted(self, causes: Mapping[Cause, Estimate], state: State, to_beat: float = np.inf) -> Explanation | None:
        """With the sizes estimated anew, from those given. None if no solution is in reach of the score `to_beat`."""
        causes, left_out = dict(causes), Explanation(causes, 0.0, state).rows_of(WrongRows)
        if self._scoring.score_of(causes, 0.0) > to_beat:
            return None
        has_sizes = any(isinstance(cause, SystematicError) for cause in causes)
        slack = SLACK_WITH_SIZES if has_sizes else SLACK

        def give_up(steps: int, promised: float) -> bool:
            return steps > MOST_STEPS or (steps > 0 and self._scoring.score_of(causes, promised / slack) > to_beat)

        for number in range(MOST_PASSES):
            self.adjustments += 1
            if (posed := self.whole_problem(causes, state)) is None:
                return None
            whole, state = posed
            active = whole.active.copy()
            active[left_out] = False
            problem = with_active(whole, active, whole.unknown)
            try:
                fit = least_squares(problem, state if number else self._best_start(problem, state), give_up=give_up)
            except NoConvergenceError:
                return None
            gain, state = _improve_sizes(fit, causes)
            if gain < SETTLED_GAIN * max(fit.sigma0 or 1.0, 1.0) ** 2:
                break
        if any(
            isinstance(cause, LinearCause) and np.linalg.norm(each.size) > cause.largest_size
            for cause, each in causes.items()
        ):
            return None
        residuals = problem.model.residuals(fit.state) if len(left_out) else fit.residuals
        for cause in (cause for cause in causes if isinstance(cause, WrongRows)):
            causes[cause] = Estimate(-residuals[cause.rows], len(cause.rows))
        return Explanation(causes, fit.square_sum, fit.state, fit)

    def _best_start(self, problem: Problem, state: State) -> State:
        """`state`, unless rows fit it grossly, and fewer do so at new start coordinates."""

        def gross(each: State) -> int:
            return int(gross_rows(problem, problem.model.residuals(each)).sum())

        count = gross(state)
        is_braced = problem.dof > BRACED_SHARE * problem.active.sum() and count < FEW_GROSS_SHARE * problem.dof
        if not count or is_braced or problem.active.sum() > MOST_FOR_FRESH_STARTS:
            return state
        fresh = self.fresh_start(problem.model, problem.active, state.positions)
        return fresh if gross(fresh) < count else state


def _improve_sizes(fit: Fit, causes: dict[Cause, Estimate]) -> tuple[float, State]:
    """One Gauss-Newton step on the sizes of the systematic errors, in place. Gives the fall of v'Pv, and the state."""
    errors = [cause for cause in causes if isinstance(cause, SystematicError)]
    if not errors:
        return 0.0, fit.state
    problem, normals = fit.problem, fit.normals
    patterns = Patterns.of(errors, evidence_at(fit), normals)
    whitened = normals.weights.root @ normals.weights.masked(fit.residuals)
    change = (
        np.linalg.lstsq(patterns.visible, -whitened, rcond=LEAST_ERROR_VISIBILITY)[0]
        if patterns.visible.size
        else np.zeros(0)
    )
    for number, cause in enumerate(patterns.causes):
        causes[cause] = causes[cause]._replace(
            size=causes[cause].size + patterns.size_of(number, change[patterns.columns[number]])
        )
    gain = float(np.square(patterns.visible @ change).sum())
    return gain, problem.model.moved(fit.state, patterns.steps @ change)
