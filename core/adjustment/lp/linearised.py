"""Scaled residuals as a linear function of the unknowns, renewed when the points have moved."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...linalg.cholesky import Factor
from ...linalg.sparse_rows import gram, scaled_rows
from ...model.parameters import State
from ...model.problem import Problem

LARGEST_LINEAR_STEP = 1e-3  # m; smaller steps are added up instead, since coordinates would round them


class Linearised:
    """u = `scaling` @ residuals, and `rows` is its derivative, for the active equations only."""

    def __init__(self, problem: Problem, state: State, scaling: sparse.csr_matrix) -> None:
        self.problem, self._scaling = problem, scaling[problem.active]
        self._renew(state)

    def _renew(self, state: State) -> None:
        residuals, design = self.problem.model.linearise(state)
        self._base, self._moved = state, np.zeros(design.shape[1])
        self.u, self.rows = self._scaled(residuals), self._scaling @ design

    def _scaled(self, residuals: np.ndarray) -> np.ndarray:
        return self._scaling @ np.where(self.problem.active, residuals, 0.0)

    @property
    def state(self) -> State:
        return self.problem.model.moved(self._base, self._moved)

    def size(self, step: np.ndarray) -> float:
        """In metres."""
        return self.problem.largest_move(step)

    def after(self, step: np.ndarray) -> np.ndarray:
        """u as it would be after `advance(step)`."""
        if self.size(self._moved + step) <= LARGEST_LINEAR_STEP:
            return self.u + self.rows @ step
        return self._scaled(self.problem.model.residuals(self.problem.model.moved(self._base, self._moved + step)))

    def advance(self, step: np.ndarray, renew: bool = True) -> None:
        """Take the step. With `renew`, linearise anew once the points have moved far enough."""
        self._moved = self._moved + step
        self.u = self.u + self.rows @ step
        if renew and self.size(self._moved) > LARGEST_LINEAR_STEP:
            self._renew(self.state)

    def factor(self, weights: np.ndarray | sparse.spmatrix) -> Factor:
        """The factor of rows' @ weights @ rows. `weights` is a matrix, or its diagonal."""
        weighted = weights @ self.rows if sparse.issparse(weights) else scaled_rows(self.rows, weights)
        return self.problem.factor(gram(self.rows, weighted))
