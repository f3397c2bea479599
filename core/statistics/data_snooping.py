"""Data snooping (Baarda): flag from a robust fit, refit, re-admit what then fits, until nothing changes."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..adjustment.least_squares import Fit, NoConvergenceError, gross_rows, least_squares
from ..adjustment.lp.estimate import ROUGH_GAP, lp_fit
from ..approximate.start_coordinates import start_for
from ..base.arrays import group_largest
from ..base.messages import Text, error
from ..base.progress import report_progress
from ..model.linear_solver import LinearSolver
from ..model.parameters import State
from ..model.problem import Problem
from ..model.rank_defect import determine
from ..network.row_values import table_rows
from .distributions import normal_limit
from .outlier_tests import outlier_limit
from .reliability import Reliability, reliability_of
from .separability import Separability, lookalikes

MOST_ROUNDS = 200
MOST_RETURNS = 2  # of one row, so that the search cannot cycle
DOWNWEIGHT = 1e3
WITH_THE_WORST = 0.3  # share of the largest |w| from which rows are removed in the same round


@dataclass(frozen=True)
class SnoopingResult:
    fit: Fit  # least squares without the rejected equations
    rejected: np.ndarray
    reliability: Reliability
    w: np.ndarray
    limit: float
    alike: Separability = field(default_factory=Separability)
    settled: bool = True  # False if the search ran out of rounds

    def cost(self, limit: float) -> float:
        """What the search lowers: v'Pv, with each rejection costing what a row at the limit would."""
        return self.fit.square_sum + limit**2 * int(self.rejected.sum())


class DataSnooping:
    """A table row is rejected whole, so a vector goes with all its components."""

    def __init__(self, problem: Problem, normals: LinearSolver, significance: float) -> None:
        """`normals` are those of all rows, near the solution."""
        self._problem, self._significance = problem, significance
        self._item = table_rows(problem.network.equations)
        self.with_all = reliability_of(problem.model, normals.design, normals.weights, normals.cofactors)

    @property
    def checked(self) -> np.ndarray:
        """Mask of the equations that have a test when all are in."""
        return ~np.isnan(self.with_all.test_deviation)

    def _whole(self, which: np.ndarray) -> np.ndarray:
        """The mask of all equations in the rows of these, which are a mask or indices."""
        return np.isin(self._item, self._item[which]) & self._problem.active

    def without(self, suspects: np.ndarray, state: State) -> SnoopingResult:
        """Least squares without the rows of the `suspects`, but for those that the network needs."""
        suspects = self._whole(suspects)
        current = (
            self._without(suspects, state)
            or self._without(suspects & ~self._needed(suspects, state), state)
            or self._without(np.zeros_like(suspects), state)
        )
        if current is None:
            raise NoConvergenceError(
                error("snooping-failed", "No least-squares solution was found without the suspected blunders."), state
            )
        return current

    def continued(self, current: SnoopingResult, kept_out: np.ndarray | bool = False) -> SnoopingResult:
        """Reject what fails and take back what fits, until nothing changes. The equations `kept_out` never return."""
        kept_out = current.rejected & kept_out
        returns, indispensable = MOST_RETURNS * kept_out.astype(np.int64), np.zeros_like(kept_out)
        for _ in range(MOST_ROUNDS):
            report_progress(0.6, Text("Searching for blunders: {count:,} so far", count=current.rejected.sum()))
            size, rejected, state = np.nan_to_num(np.abs(current.w)), current.rejected, current.fit.state
            fitting = rejected & ~self._whole(rejected & (size > current.limit)) & (returns < MOST_RETURNS)
            worst = self._worst(np.where(current.fit.problem.active & ~indispensable, size, 0.0), current.limit)
            returns += fitting
            if fitting.any() or len(worst):
                following = self._without(rejected & ~fitting | self._whole(worst), state)
                if following is None and len(worst) > 1:
                    following = self._without(rejected & ~fitting | self._whole(worst[:1]), state)
                indispensable |= self._whole(worst[:1]) & (following is None)
            else:
                alike = lookalikes(current.fit, rejected, self.with_all, current.reliability, current.limit)
                alike.exchanges = [each for each in alike.exchanges if not kept_out[each[1]].any()]
                following = self._exchanged(current, alike)
                if following is None:
                    return replace(current, alike=alike)
            current = following or current
        return replace(current, settled=False)

    def _worst(self, size: np.ndarray, limit: float) -> np.ndarray:
        """The outliers that are the worst at each of their points, worst first; of equal ones, only one."""
        rows = np.flatnonzero(size > max(limit, WITH_THE_WORST * size.max()))
        ends = self._problem.network.equations.ends[rows]
        largest = group_largest(ends.ravel(), np.repeat(size[rows], 3), len(self._problem.network.points)) // 3
        rows = rows[(largest[ends] == np.arange(len(rows), dtype=np.int64)[:, None]).all(axis=1)]
        rows = rows[np.argsort(-size[rows], kind="stable")]
        return rows[np.abs(np.diff(size[rows], prepend=np.inf)) > 1e-4 * size[rows]]

    def _exchanged(self, current: SnoopingResult, alike: Separability) -> SnoopingResult | None:
        """With kept rows rejected in place of those that they would explain, if that is truly better."""
        singly = [[each] for each in alike.exchanges[:3]]
        for some in [alike.exchanges, *singly] if len(singly) > 1 else singly:
            out, back = np.array([row for row, _ in some]), np.concatenate([explained for _, explained in some])
            other = self._without(current.rejected & ~self._whole(back) | self._whole(out), current.fit.state)
            if other and other.cost(current.limit) < current.cost(current.limit) - 0.1:
                return other
        return None

    def _without(self, rejected: np.ndarray, state: State) -> SnoopingResult | None:
        """None if the network needs some of these equations."""
        whole, network = self._problem, self._problem.network
        model = whole.model.on(network.with_equations(use=network.equations.use & ~rejected))
        problem = determine(model, state, whole.reference, whole.undetermined)
        if problem.defect != whole.defect or not np.array_equal(problem.unknown, whole.unknown):
            return None
        try:
            fit = least_squares(replace(problem, warnings=whole.warnings))
        except NoConvergenceError:
            return None
        normals = fit.normals
        reliability = reliability_of(model, normals.design, normals.weights, normals.cofactors)
        w = reliability.standardised(normals.weights, fit.residuals)
        return SnoopingResult(
            fit, rejected, reliability, w, outlier_limit(w[problem.active], problem.dof, self._significance)
        )

    def _needed(self, suspects: np.ndarray, state: State) -> np.ndarray:
        """The suspects that still steer the solution when all of them have hardly any weight."""
        problem = self._problem.changed(sigma_factors=np.where(suspects, DOWNWEIGHT, 1.0))
        normals = problem.normals(problem.model.linearise(state)[1], problem.weights(state))
        redundancy = reliability_of(problem.model, normals.design, normals.weights, normals.cofactors).redundancy
        return self._whole(suspects & (redundancy < 0.995))


def snoop(problem: Problem, significance: float, robust: Fit | None = None) -> SnoopingResult:
    """The search for many blunders at once, from the rows that stand out in the `robust` solution at p = 1."""
    robust = robust or lp_fit(problem, 1.0, gap=ROUGH_GAP)
    snooping = DataSnooping(problem, robust.normals, significance)
    limit = normal_limit(significance) * max(robust.sigma0 or 1.0, 1.0)
    suspects = np.abs(robust.residuals) > limit * robust.normals.weights.sigma
    found = snooping.continued(snooping.without(suspects & snooping.checked, robust.state))
    if gross_rows(problem, robust.residuals).sum() <= 1:
        return found
    # Even p = 1 follows a blunder that outweighs its checks. Start coordinates go by majority instead.
    positions = start_for(problem.network, np.ones(len(problem.network.points), bool)).positions
    state = problem.model.state_at(np.where(np.isnan(positions), robust.state.positions, positions))
    try:
        suspects = gross_rows(problem, problem.model.residuals(state))
        other = snooping.continued(snooping.without(suspects & snooping.checked, state))
    except NoConvergenceError:
        return found
    return min(found, other, key=lambda each: each.cost(min(found.limit, other.limit)))
