"""The competition of explanations.

The linear search needs a linearisation near the truth, which a gross fault denies it. So the best explanation so far
is adjusted in earnest, and the search is repeated around that solution, with the misreadings that its blamed rows
suggest. Where gross faults still look alike, start coordinates are computed without each suspect sight in turn.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...adjustment.least_squares import Fit, NoConvergenceError, gross_rows
from ...base.progress import report_progress
from ...model.parameters import State
from ...model.problem import Problem
from ...network.network import Network
from ...network.row_values import table_rows
from ..data_snooping import SnoopingResult
from .cause import CAUSES, Cause, Evidence, LinearCause, Misreading, WrongRows
from .explanation import RIVAL_MARGIN, Estimate, Explanation, Refitter, Scoring, corrected, evidence_of, with_active
from .focus import Focus
from .linear_search import MOST_CAUSES, LinearSearch
from .restarts import starts_without_a_suspect, weakened_sights
from .systematic_errors import MovedPoint
from .wrong_rows import WrongRow

MOST_WORK, FEWEST_ADJUSTMENTS, MOST_ADJUSTMENTS = 300_000, 5, 150  # the work is adjustments times equations
MOST_ROUNDS = 12
MANY_CAUSES = 4
MOST_CAUSES_REVIEWED = 100  # of those that data snooping has found
RESTARTS_FOLLOWED = 3
MISREAD_MARGIN = 3 * RIVAL_MARGIN  # a misreading saves the penalty of the unknowns that it replaces
MISREAD_RIVALS = 5  # for whose blamed rows other readings are tried


Snoop = Callable[[Problem], SnoopingResult]


@dataclass(frozen=True)
class Diagnosis:
    """The best explanation of a network's misfit, and those that cannot be told from it."""

    network: Network
    scoring: Scoring
    best: Explanation
    rivals: tuple[Explanation, ...] = ()

    @property
    def explanations(self) -> tuple[Explanation, ...]:
        return self.best, *self.rivals


def diagnose(
    problem: Problem,
    fit: Fit | None,
    significance: float,
    suspicion: np.ndarray | None = None,
    snoop: Snoop | None = None,
) -> Diagnosis | None:
    """None if there is no misfit beyond chance, or if nothing could be adjusted.

    `fit` is the least-squares solution of all rows, if there is one. In a large network only the equations of most
    `suspicion` are looked at, which is their |w|. It may hold more blunders than can compete: `snoop` finds those.
    """
    if problem.dof <= 0:
        return None
    search = _Search(problem, Scoring(problem.dof, significance), suspicion)
    plain = None if fit is None else Explanation({}, fit.square_sum, fit.state, fit)
    search.enter(plain)
    is_gross = fit is None or bool(gross_rows(problem, fit.residuals).any())
    if is_gross:
        search.start_afresh(plain)
    search.settle(leave_blunders=snoop is not None and not is_gross and search.has_many_suspects)
    if snoop is not None:
        search.take_in_many(snoop)
    return search.diagnosis()


class _Search:
    """A pool of explanations, the best of which is followed further."""

    def __init__(self, problem: Problem, scoring: Scoring, suspicion: np.ndarray | None) -> None:
        self._problem, self._scoring, self._refitter = problem, scoring, Refitter(problem, scoring)
        self._focus, count = Focus(problem, scoring, suspicion), int(problem.active.sum())
        self._most_adjustments = int(np.clip(MOST_WORK / count, FEWEST_ADJUSTMENTS, MOST_ADJUSTMENTS))
        self._pool: dict[frozenset[Cause], Explanation] = {}
        self._scores: dict[frozenset[Cause], float] = {}
        self._followed: set[Explanation] = set()
        self._tried: set[frozenset[Cause]] = set()

    @property
    def _has_time(self) -> bool:
        return self._refitter.adjustments < self._most_adjustments

    @property
    def has_many_suspects(self) -> bool:
        return not self._focus.is_whole and self._focus.suspects > MOST_CAUSES_REVIEWED

    def _best(self) -> Explanation | None:
        return self._pool[min(self._scores, key=self._scores.__getitem__)] if self._pool else None

    def _close_to(self, best: Explanation, margin: float = RIVAL_MARGIN) -> list[Explanation]:
        """Those that cannot be told from it, in order."""
        ranked = sorted(self._scores, key=self._scores.__getitem__)
        return [self._pool[key] for key in ranked if self._scores[key] < self._scores[best.key] + margin]

    def enter(self, explanation: Explanation | None) -> None:
        """The same causes can have several solutions. An adjusted one goes before a predicted one."""
        if explanation is None or not np.isfinite(score := self._scoring.score(explanation)):
            return
        old = self._pool.get(explanation.key)
        if old is None or (explanation.fit and (not old.fit or score < self._scores[old.key] - 1)):
            self._pool[explanation.key], self._scores[explanation.key] = explanation, score

    def _try(self, causes: Mapping[Cause, Estimate], state: State) -> None:
        to_beat = min((self._scores[key] for key, each in self._pool.items() if each.fit), default=np.inf)
        self.enter(self._refitter.refitted(causes, state, to_beat + RIVAL_MARGIN))

    def _try_once(self, causes: Mapping[Cause, Estimate], state: State) -> None:
        if frozenset(causes) not in self._tried and self._has_time:
            self._tried.add(frozenset(causes))
            self._try(causes, state)

    def settle(self, crowded: bool = False, leave_blunders: bool = False) -> None:
        """Follow the best explanation, until it stays the best. If `crowded`, once even if it has very many causes.

        With `leave_blunders`, one of nothing but wrong rows is not followed, since data snooping is to come.
        """
        for _ in range(MOST_ROUNDS):
            best = self._best()
            while best is not None and best.fit is None:
                del self._pool[best.key], self._scores[best.key]
                self.enter(self._refitter.refitted(best.causes, best.state))
                best = self._best()
            if best is None or best in self._followed or not (self._has_time or not self._followed):
                return
            if not self._focus.is_whole and len(best.causes) >= MOST_CAUSES and not crowded:
                return  # another round would only find the next dozen
            only_blunders = best.causes and all(isinstance(cause, WrongRows) for cause in best.causes)
            if leave_blunders and only_blunders and self._scoring.doubts_sigmas(best):
                return
            self._followed.add(best)
            crowded = False
            report_progress(0.6, "Looking for the cause of any misfit")
            self._try_fewer(best)
            if len(best.causes) >= MANY_CAUSES:  # one misreading is then likelier than the best of their kind
                self._try_misreadings(best, widespread_only=True)
            if self._best() is best:
                self._compete(best)
            if self._best() is best:
                rivals = self._close_to(best, MISREAD_MARGIN)[1 : MISREAD_RIVALS + 1]
                self._try_misreadings(best)
                for rival in rivals:
                    self._try_misreadings(rival, beside=best.key)

    def _try_fewer(self, anchor: Explanation) -> None:
        """A misreading may only have made up for a wrong solution, which a later one has mended."""
        for misreading in (
            cause for cause in anchor.causes if isinstance(cause, Misreading) and len(anchor.causes) > 1
        ):
            self._try_once({cause: each for cause, each in anchor.causes.items() if cause != misreading}, anchor.state)

    def _compete(self, anchor: Explanation) -> None:
        """Enter what the linear search finds around an explanation, or around a mere start."""
        if anchor.fit is not None and not anchor.causes:
            whole, state = anchor.fit.problem, anchor.state
        elif (posed := self._refitter.whole_problem(anchor.causes, anchor.state)) is not None:
            whole, state = posed
        else:
            return
        if anchor.fit is not None and not anchor.causes:
            residuals, design = anchor.fit.residuals, anchor.fit.normals.design
        else:
            state = anchor.state if anchor.fit else state
            residuals, design = whole.model.linearise(state)
        reopened, focus = self._focus.around(anchor, whole, residuals)
        active = whole.active.copy()
        for cause in anchor.causes.keys() - reopened:
            active[cause.rows] &= not isinstance(cause, WrongRows)
        evidence = Evidence(whole.network, active, state, residuals, design, whole.model.column, focus)
        candidates = self._focus.candidates(evidence, reopened)
        problem = with_active(whole, active, whole.unknown)
        normals = (
            anchor.fit.normals if anchor.fit and not anchor.causes else problem.normals(design, problem.weights(state))
        )
        if not candidates or not np.isfinite(residuals[active]).all():
            return
        to_beat = min(self._scores.values(), default=np.inf) - RIVAL_MARGIN
        search = LinearSearch(problem, normals, evidence, candidates, anchor, self._scoring)
        for explanation, is_exact in search.predictions():
            known = self._pool.get(explanation.key)
            if known is not None and self._scores[known.key] < self._scoring.score(explanation) + RIVAL_MARGIN:
                continue
            if is_exact and anchor.fit:
                self.enter(self._at_corrected_control(explanation))
            elif self._has_time:
                self._try(explanation.causes, explanation.state)
                if min(self._scores.values(), default=np.inf) < to_beat:
                    return  # its rivals are better sought around the new solution

    def _at_corrected_control(self, explanation: Explanation) -> Explanation:
        """A predicted state still has the fixed points where the anchor had them."""
        moved: dict[Cause, Estimate] = {
            cause: each for cause, each in explanation.causes.items() if isinstance(cause, MovedPoint)
        }
        points, positions = corrected(self._problem.network, moved).points, explanation.state.positions.copy()
        positions[: len(points)][points.fixed] = points.given[points.fixed]
        return replace(explanation, state=State(positions, explanation.state.parameters))

    def _try_misreadings(
        self, anchor: Explanation, widespread_only: bool = False, beside: Collection[Cause] = ()
    ) -> None:
        """Each in the place of the causes whose rows it concerns, `beside` those that have had their turn."""
        if anchor.fit is None or not (anchor.causes or self._scoring.doubts_sigmas(anchor)):
            return
        problem, equations = anchor.fit.problem, self._problem.network.equations
        blamed, points = np.zeros(len(equations), bool), len(self._problem.network.points)
        for cause in anchor.causes:
            blamed[cause.rows] |= isinstance(cause, LinearCause) and cause not in beside
        if self._scoring.doubts_sigmas(anchor):
            misfits = np.abs(anchor.fit.residuals * anchor.fit.normals.weights.inverse_sigma)
            blamed |= misfits**2 > self._scoring.quantile(1)
        evidence = evidence_of(problem, anchor.state, self._problem.active, blamed)
        proposed = (cause for sort in CAUSES if issubclass(sort, Misreading) for cause in sort.proposed(evidence))
        for misreading in dict.fromkeys(proposed):
            if misreading in anchor.causes or not isinstance(misreading, Misreading):
                continue
            if widespread_only and misreading.is_local:
                continue
            if misreading.changes_layout and (problem.network.equations.ends[misreading.rows] >= points).any():
                continue  # it would rename a mark that only another misreading supposes
            kept = {
                cause: each for cause, each in anchor.causes.items() if not np.isin(cause.rows, misreading.rows).any()
            }
            for others in (kept, {}) if (len(kept) > 1 and not beside) or not misreading.is_local else (kept,):
                self._try_once({**others, misreading: Estimate(np.zeros(0), misreading.unknowns)}, anchor.state)

    def take_in_many(self, snoop: Snoop) -> None:
        """In a large network that still misfits, let data snooping find the blunders beside the other causes."""
        best = self._best()
        if self._focus.is_whole or (
            best is not None and len(best.causes) < MOST_CAUSES and not self._scoring.doubts_sigmas(best)
        ):
            return
        causes = {
            cause: each for cause, each in (best.causes if best else {}).items() if not isinstance(cause, WrongRows)
        }
        posed = (
            self._refitter.whole_problem(causes, best.state)
            if best and causes
            else (self._problem, self._problem.start)
        )
        if posed is None:
            return
        try:
            found = snoop(replace(posed[0], start=posed[1]) if causes else posed[0])
        except NoConvergenceError:
            return
        fit, which = found.fit, np.flatnonzero(found.rejected)
        residuals = fit.problem.model.residuals(fit.state)
        for rows in (
            np.split(which, np.flatnonzero(np.diff(table_rows(fit.problem.network.equations)[which])) + 1)
            if len(which)
            else ()
        ):
            causes[WrongRow(rows)] = Estimate(-residuals[rows], len(rows))
        self._pool, self._scores = {}, {}  # it has seen the whole network, and the others only their focus
        self._refitter.adjustments = 0
        self.enter(Explanation(causes, fit.square_sum, fit.state, fit))
        self.settle(crowded=len(causes) <= MOST_CAUSES_REVIEWED)

    def start_afresh(self, plain: Explanation | None) -> None:
        """Search around start coordinates, which go by the majority, before the `plain` fit, which is dragged off."""
        problem = self._problem
        fresh = self._refitter.fresh_start(problem.model, problem.active, problem.start.positions)
        starts = (
            [problem.start]
            if np.allclose(problem.start.positions, fresh.positions, equal_nan=True)
            else [problem.start, fresh]
        )
        for anchor in [*(Explanation({}, np.inf, state) for state in starts), *filter(None, [plain])]:
            if anchor not in self._followed and not self._is_beyond_doubt():
                self._compete(anchor)
                self.settle()
        if self._focus.is_whole and not self._is_beyond_doubt():
            best = self._best()
            trusted = None if best is None or self._scoring.doubts_sigmas(best) else best
            for state in starts_without_a_suspect(self._refitter, trusted, self._most_adjustments)[:RESTARTS_FOLLOWED]:
                self._compete(Explanation({}, np.inf, state))
                self.settle()

    def _is_beyond_doubt(self) -> bool:
        """Whether no other basin can hold a much better explanation: the best is one fault, or is well confirmed."""
        best = self._best()
        if best is None or not best.causes or self._scoring.doubts_sigmas(best):
            return False
        return len(best.causes) <= 1 or not len(weakened_sights(self._problem, best))

    def diagnosis(self) -> Diagnosis | None:
        best = self._best()
        if best is None or not (best.causes or self._scoring.doubts_sigmas(best)):
            return None
        close = self._close_to(best)
        distinct = [
            each
            for number, each in enumerate(close)
            if not any(_adds_nothing(each, better) for better in close[:number])
        ]
        return Diagnosis(self._problem.network, self._scoring, best, tuple(distinct[1:]))


def _adds_nothing(explanation: Explanation, better: Explanation) -> bool:
    """Whether it only blames more rows than a better one does, or the rows that that one reads otherwise."""
    own, other = explanation.key - better.key, better.key - explanation.key
    if not all(isinstance(cause, WrongRows) for cause in own):
        return not other
    blamed = {row for cause in own for row in cause.rows.tolist()}
    return bool(own) and all(
        blamed.issuperset(cause.rows.tolist())
        and (isinstance(cause, WrongRows) or (isinstance(cause, Misreading) and not cause.changes_layout))
        for cause in other
    )
