"""The condition method, or method of correlates (Skriplenok 2007, part 2; Gerasimenko).

The adjusted observations must meet the conditions B v + W = 0 (Skriplenok, 2.4). The least v' inv(K) v that does is

    v = K B' k,    with the correlates k = -inv(B K B') W.

Rows are whitened, so K is I. The coordinates come last, from the adjusted values of the necessary observations.
B K B' sums variances where A'PA sums weights, so an observation that is all but exact does this method no harm.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from ...base.errors import no_solution
from ...linalg.cofactors import Cofactors, PropagatedCofactors
from ...linalg.condition_number import generic_vector, largest_eigenvalue
from ...model.linear_solver import LinearSolver
from ...model.parameters import State
from ...model.problem import Problem
from ...model.weights import Weights
from .method import LARGEST_INVERSE_ERROR, DenseSolver, Method
from .recurrent import Recurrence, necessary_rows

LARGEST_CONDITION_DRIFT = 0.1  # relative change of a gradient, beyond which other conditions may suit better

Inversion = Callable[[np.ndarray], np.ndarray]  # from B to inv(B B')


def inverse_by_cholesky(conditions: np.ndarray) -> np.ndarray:
    """inv(B B'), from the normal equations of the correlates."""
    root = linalg.cho_factor(conditions @ conditions.T, check_finite=False)
    return linalg.cho_solve(root, np.eye(len(conditions)), check_finite=False)


def inverse_by_recurrence(conditions: np.ndarray) -> np.ndarray:
    """inv(B B'), taking in one observation, which is one column of B, at a time (Skriplenok, 2.11 to 2.13)."""
    return Recurrence.over(conditions.T).cofactors


class Correlates:
    """The algebra of the method, for whitened conditions B and the whitened design matrix A."""

    def __init__(self, conditions: sparse.csr_matrix, design: np.ndarray, invert: Inversion) -> None:
        self._design = design
        self._necessary, self._to_unknowns = necessary_rows(design)
        self._conditions = conditions.toarray()
        # The conditions were written on the plane, at other approximate coordinates. This makes B A = 0 here.
        self._conditions[:, self._necessary] -= (conditions @ design) @ self._to_unknowns
        self._conditions /= np.linalg.norm(self._conditions, axis=1)[:, None]
        self._inverse = invert(self._conditions) if len(self._conditions) else np.zeros((0, 0))

    def solve(self, residuals: np.ndarray) -> np.ndarray:
        """The unknowns, from computed less observed values."""
        misclosures, corrections = -self._conditions @ residuals, np.zeros(len(residuals))
        for _ in range(2):  # the second pass closes what rounding left open
            corrections -= self._conditions.T @ (self._inverse @ (self._conditions @ corrections + misclosures))
        return self._to_unknowns @ (corrections - residuals)[self._necessary]

    def cofactors(self) -> Cofactors:
        """Q of the unknowns, propagated from that of the adjusted observations, K - K B' inv(B K B') B K."""
        own = self._conditions[:, self._necessary]
        return PropagatedCofactors(self._to_unknowns, np.eye(len(self._necessary)) - own.T @ (self._inverse @ own))

    def condition_number(self) -> float:
        """That of B K B', which has a unit diagonal."""
        count, rows = len(self._conditions), self._conditions
        if not count:
            return 1.0
        start = generic_vector(count)
        largest = largest_eigenvalue(lambda x: rows @ (rows.T @ x), start, count)
        return largest * largest_eigenvalue(lambda x: self._inverse @ x, start, count)

    def rounding_error(self) -> float:
        """How far three things are from true: both inverses, and that any coordinates meet the conditions."""
        rows, necessary = self._conditions, self._necessary
        correlates, values = generic_vector(len(rows)), generic_vector(len(necessary))
        computed = self._design @ (self._to_unknowns @ values)
        errors = (
            self._inverse @ (rows @ (rows.T @ correlates)) - correlates,
            computed[necessary] - values,
            rows @ computed,
        )
        return float(np.abs(np.concatenate(errors)).max(initial=0.0))


class ConditionSolver(DenseSolver):
    def __init__(
        self,
        problem: Problem,
        design: sparse.csr_matrix,
        weights: Weights,
        conditions: sparse.csr_matrix,
        invert: Inversion,
    ) -> None:
        super().__init__(problem, design, weights)
        self._correlates = Correlates(conditions, self._dense_rows(), invert)

    def _unknowns(self, residuals: np.ndarray) -> np.ndarray:
        return self._correlates.solve(residuals)

    def _cofactors_of_unknowns(self) -> Cofactors:
        return self._correlates.cofactors()

    @property
    def is_accurate(self) -> bool:
        return self._correlates.rounding_error() < LARGEST_INVERSE_ERROR

    @cached_property
    def condition_number(self) -> float:
        return self._correlates.condition_number()


class ConditionMethod(Method):
    """The conditions are found at the start, and again only if the network's shape changes much."""

    name = "condition"
    _invert = staticmethod(inverse_by_cholesky)

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._conditions: sparse.csr_matrix | None = None  # B, over all equations
        self._found_for: sparse.csr_matrix | None = None  # the design matrix at that time

    def solver(self, state: State, design: sparse.csr_matrix) -> LinearSolver:
        problem, weights = self.problem, self.problem.weights(state)
        if self._found_for is None or problem.model.drift(design, self._found_for) > LARGEST_CONDITION_DRIFT:
            self._conditions, self._found_for = _conditions_at(problem, state, design), design
        whitened = (self._conditions @ weights.inverse_root).tocsr()[:, problem.active]
        return ConditionSolver(problem, design, weights, whitened, self._invert)


class RecurrentConditionMethod(ConditionMethod):
    """The condition method without normal equations of the correlates."""

    name = "recurrent-condition"
    _invert = staticmethod(inverse_by_recurrence)


def _conditions_at(problem: Problem, state: State, design: sparse.csr_matrix) -> sparse.csr_matrix:
    from ...conditions.condition_set import find_conditions  # not at the top, since start-up time counts

    # General conditions are rows of I - A Q A'P. They hold for any P, so one that can be factored will do.
    normals = problem.normals_at(state)
    conditions = find_conditions(problem, state, normals if normals.is_accurate else problem.geometric_normals(design))
    if conditions.missing:
        raise no_solution(
            "conditions-too-many",
            "The conditions are too many to complete. Set {METHOD} to parametric.",
        )
    return conditions.matrix
