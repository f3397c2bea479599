"""The best sets of linear causes within one linearisation, and those that are about as good.

With the visible parts E of all causes at hand (see `patterns`), the v'Pv of a set is the least |r + E s|² over its
columns. So the search is small dense algebra: forward selection, backward elimination, and exchanges.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.progress import checkpoint
from ...linalg.triangular import triangular_factor
from ...model.linear_solver import LinearSolver
from ...model.problem import Problem
from .cause import Cause, Evidence, LinearCause, WrongRows
from .explanation import RIVAL_MARGIN, Estimate, Explanation, Scoring
from .patterns import LEAST_ROW_VISIBILITY, Patterns, left_by

MOST_CAUSES = 12  # that one linearisation adds
MOST_FOR_PAIRS = 5  # causes up to which two are exchanged at once
MOST_ROUNDS = 10
MOST_BENT_RIVALS = 5  # for each cause: replacements that only the curvature of the equations could make as good
LARGEST_BENT_SHARE = 0.5  # of a cause's gain
EXACT_ENOUGH = 0.3  # of v'Pv: what the linearisation may leave out

Selection = frozenset[int]  # of causes, by their numbers in the patterns


class Prediction(NamedTuple):
    explanation: Explanation
    is_exact: bool  # the linear formulas hold, so that it needs no adjustment of its own


class LinearSearch:
    """Around an `anchor`, whose misreadings and whose causes outside the focus stay as they are."""

    def __init__(
        self,
        problem: Problem,
        normals: LinearSolver,
        evidence: Evidence,
        candidates: Sequence[LinearCause],
        anchor: Explanation,
        scoring: Scoring,
    ) -> None:
        self._problem, self._normals, self._evidence, self._scoring = problem, normals, evidence, scoring
        self._patterns = patterns = Patterns.of(candidates, evidence, normals)
        reopened = {cause: anchor.causes[cause] for cause in candidates if cause in anchor.causes}
        self._kept = {cause: each for cause, each in anchor.causes.items() if cause not in reopened}
        self._kept_unknowns = sum(each.unknowns for each in self._kept.values())
        self._anchor = frozenset(k for k, cause in enumerate(patterns.causes) if cause in reopened)

        # The residuals as they were before the anchor's causes were allowed for. Their large part is put together
        # from the causes' own columns, so that allowing for them again takes it out without rounding.
        residuals, assumed = normals.weights.masked(evidence.residuals), np.zeros(patterns.visible.shape[1])
        for number in self._anchor:
            cause = patterns.causes[number]
            size = -residuals[cause.rows] if isinstance(cause, WrongRows) else reopened[cause].size
            assumed[patterns.columns[number]] = np.linalg.lstsq(patterns.bases[number], size, rcond=None)[0]
            if isinstance(cause, WrongRows):
                residuals[cause.rows] = 0.0
        whitened = normals.weights.root @ residuals[:, None]
        if anchor.fit is not None and not anchor.causes:  # least squares has left these, so it would not move
            visible, step = whitened, np.zeros((len(patterns.steps), 1))
        else:
            visible, step = left_by(normals, sparse.coo_matrix(whitened))
        self._step = step[:, 0] - patterns.steps @ assumed
        # Only lengths and angles count from here on, so the triangular factor can stand for the columns.
        both = triangular_factor(patterns.visible, visible)
        self._columns, self._residuals = both[:, :-1], both[:, -1] - both[:, :-1] @ assumed

        self._widths = np.array(list(map(len, patterns.columns)), np.int64)
        self._penalties = np.array([scoring.penalty(*each) for each in zip(patterns.causes, self._widths.tolist())])
        self._are_rows = np.array([isinstance(cause, WrongRows) for cause in patterns.causes], bool)
        largest = [
            cause.largest_size / np.linalg.norm(basis[:, 0]) for cause, basis in zip(patterns.causes, patterns.bases)
        ]
        self._largest = np.array(largest)
        self._by_width = [
            (numbers, np.array([patterns.columns[k] for k in numbers]))
            for numbers in (np.flatnonzero(self._widths == width) for width in np.unique(self._widths))
        ]
        self._solved: dict[Selection, tuple[float, float, np.ndarray]] = {}
        self._tried: dict[Selection, tuple[np.ndarray, np.ndarray]] = {}

    def predictions(self) -> Iterator[Prediction]:
        """A good explanation at once; then the best, and its rivals."""
        best = min((self._completed(start) for start in dict.fromkeys([frozenset(), self._anchor])), key=self._score)
        yield self._predicted(best)
        others = sorted(self._neighbours(best), key=self._score)
        for _ in range(MOST_ROUNDS):
            if not others or self._score(others[0]) > self._score(best) - 1e-3:
                break
            best = self._completed(others[0])
            others = sorted(self._neighbours(best), key=self._score)
        rivals = [each for each in others if self._score(each) < self._score(best) + RIVAL_MARGIN]
        yield from map(self._predicted, dict.fromkeys([best, *rivals, *self._bent_rivals(best)]))

    def _solve(self, selection: Selection) -> tuple[float, float, np.ndarray]:
        """The score, v'Pv, and the values of all columns."""
        if selection not in self._solved:
            numbers, own = list(selection), self._columns_of(selection)
            values = np.zeros(self._columns.shape[1])
            if numbers:
                values[own] = np.linalg.lstsq(self._columns[:, own], -self._residuals, rcond=LEAST_ROW_VISIBILITY)[0]
            square_sum = float(np.square(self._residuals + self._columns[:, own] @ values[own]).sum())
            misfit = self._scoring.misfit(square_sum, self._kept_unknowns + len(own))
            self._solved[selection] = float(misfit + self._penalties[numbers].sum()), square_sum, values
        return self._solved[selection]

    def _score(self, selection: Selection) -> float:
        return self._solve(selection)[0]

    def _columns_of(self, selection: Selection) -> np.ndarray:
        return np.concatenate([np.zeros(0, np.int64), *(self._patterns.columns[k] for k in sorted(selection))])

    def _with_one_more(self, selection: Selection) -> tuple[np.ndarray, np.ndarray]:
        """The score and v'Pv with each further cause; infinite for one that cannot join."""
        if selection not in self._tried:
            checkpoint()
            own, columns, residuals = self._columns_of(selection), self._columns, self._residuals
            if len(own):
                directions, lengths, _ = np.linalg.svd(columns[:, own], full_matrices=False)
                basis = directions[:, lengths > LEAST_ROW_VISIBILITY]
                columns, residuals = (each - basis @ (basis.T @ each) for each in (columns, residuals))
            left = np.full(len(self._widths), np.inf)
            for numbers, places in self._by_width:
                gains, fits = self._gains(numbers, columns[:, places].transpose(1, 2, 0), residuals)
                left[numbers[fits]] = np.maximum(residuals @ residuals - gains[fits], 0.0)
            left[list(selection)] = np.inf
            unknowns = self._kept_unknowns + len(own) + self._widths
            misfit = np.where(np.isinf(left), np.inf, self._scoring.misfit(np.nan_to_num(left, posinf=0.0), unknowns))
            self._tried[selection] = misfit + self._penalties + self._penalties[list(selection)].sum(), left
        return self._tried[selection]

    def _gains(self, numbers: np.ndarray, columns: np.ndarray, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of causes with equally many `columns` (causes, width, rows), and whether each is possible and plausible."""
        products, pulls = columns @ columns.transpose(0, 2, 1), columns @ residuals
        if products.shape[1] == 1:
            shares = products[:, 0]
        else:
            shares, directions = np.linalg.eigh(products)
            pulls = np.einsum("cij,ci->cj", directions, pulls)
        seen = shares > LEAST_ROW_VISIBILITY
        values = pulls / np.where(seen, shares, np.inf)
        possible = np.where(self._are_rows[numbers], seen.all(axis=1), seen.any(axis=1))
        return (values * pulls).sum(axis=1), possible & (np.linalg.norm(values, axis=1) <= self._largest[numbers])

    def _completed(self, selection: Selection, banned: Collection[int] = ()) -> Selection:
        """Add the best cause for as long as that pays, and then drop those that have become needless."""
        while len(selection) < len(self._anchor) + MOST_CAUSES and len(self._widths):
            scores = self._with_one_more(selection)[0].copy()
            scores[list(banned)] = np.inf
            best = int(scores.argmin())
            if not (scores[best] < self._score(selection) or self._opens_a_way(selection, best, scores[best])):
                break
            selection |= {best}
        return self._pruned(selection)

    def _opens_a_way(self, selection: Selection, cause: int, score: float) -> bool:
        """While gross faults remain, all sigmas look too small, and no one of them seems to pay by itself."""
        square_sum, unknowns = self._solve(selection)[1], self._kept_unknowns + len(self._columns_of(selection))
        if not np.isfinite(score) or self._scoring.misfit(square_sum, unknowns) >= square_sum:
            return False
        gain = square_sum - self._with_one_more(selection)[1][cause]
        return bool(gain > max(self._penalties[cause], square_sum / MOST_CAUSES))

    def _pruned(self, selection: Selection) -> Selection:
        best = selection
        while selection:
            selection = min((selection - {each} for each in selection), key=self._score)
            if self._score(selection) < self._score(best):
                best = selection
            elif self._score(selection) > self._score(best) + 2 * self._penalties.max():
                break
        return best

    def _neighbours(self, selection: Selection) -> set[Selection]:
        """Other explanations that do without one, two or all of these causes."""
        found: set[Selection] = set()
        for cause in selection:
            rest = selection - {cause}
            close = np.flatnonzero(self._with_one_more(rest)[0] < self._score(selection) + RIVAL_MARGIN)
            found.update([rest], (self._pruned(rest | {other}) for other in close.tolist()))
        pairs = combinations(selection, 2) if len(selection) <= MOST_FOR_PAIRS else ()
        for dropped in {*(frozenset([each]) for each in selection), *map(frozenset, pairs), selection}:
            found.add(self._completed(selection - dropped, dropped))
        return found - {selection}

    def _bent_rivals(self, selection: Selection) -> Iterator[Selection]:
        """Replacements for a gross cause. The linear formulas may be wrong by its gain times its angle squared."""
        square_sum = self._solve(selection)[1]
        for cause in selection:
            rest = selection - {cause}
            allowed = min(self._bend(selection, cause) ** 2, LARGEST_BENT_SHARE) * (self._solve(rest)[1] - square_sum)
            scores, left = self._with_one_more(rest)
            close = np.flatnonzero((left < square_sum + allowed) & (allowed > RIVAL_MARGIN))
            close = close[close != cause]
            yield from (rest | {other} for other in close[np.argsort(scores[close])][:MOST_BENT_RIVALS].tolist())

    def _size(self, selection: Selection, cause: int) -> np.ndarray:
        return self._patterns.size_of(cause, self._solve(selection)[2][self._patterns.columns[cause]])

    def _bend(self, selection: Selection, cause: int) -> float:
        """The largest error that a cause makes in a sight, in radians or as a share of its length."""
        rows, equations = self._patterns.causes[cause].rows, self._evidence.equations
        errors = np.abs(self._patterns.errors[cause] @ self._size(selection, cause))
        reach = np.where(
            equations.angular[rows], 1.0, np.where(equations.is_length[rows], equations.value[rows], np.inf)
        )
        return float((errors / reach).max())

    def _predicted(self, selection: Selection) -> Prediction:
        _, square_sum, values = self._solve(selection)
        patterns, problem = self._patterns, self._problem
        causes: dict[Cause, Estimate] = {
            patterns.causes[k]: Estimate(self._size(selection, k), int(self._widths[k])) for k in sorted(selection)
        }
        state = problem.model.moved(self._evidence.state, self._step + patterns.steps @ values)
        if problem.defect:
            state = problem.model.moved(state, problem.datum_move(state, self._normals.datum))
        bend = max((self._bend(each, k) for each in (selection, self._anchor) for k in each), default=0.0)
        is_exact = bend**2 * (self._residuals @ self._residuals) < EXACT_ENOUGH
        return Prediction(Explanation({**self._kept, **causes}, square_sum, state), bool(is_exact))
