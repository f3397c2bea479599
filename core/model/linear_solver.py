"""The protocol of the linear solvers: what the iteration and the statistics may ask of any method.

A solver belongs to one linearisation v = A dx + l with weights P. It gives the step dx that minimises v'Pv, the
cofactors Q = inv(A'PA), and the condition number of the equations that it solves. The solvers are `Normals` below,
those of `adjustment/methods`, and that of a sequential update.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
from scipy import sparse

from ..linalg.cholesky import Factor
from ..linalg.cofactors import Cofactors
from ..linalg.condition_number import condition_number
from ..linalg.selected_inverse import SelectedInverse
from ..linalg.sparse_rows import gram
from .datum import Datum
from .weights import Weights

if TYPE_CHECKING:
    from .problem import Problem


class NormalEquations(Protocol):
    """N = A'PA over all columns, and a way to solve with it."""

    @property
    def matrix(self) -> sparse.csr_matrix: ...

    def solve(self, right: np.ndarray) -> np.ndarray:
        """x with N x = `right`, where the fixed coordinates and the minimal constraints hold x at 0."""


class Predictions(NamedTuple):
    """Of each equation, as it came into a recurrent adjustment; NaN for a necessary one."""

    misclosures: np.ndarray  # observed, less predicted from those before it
    deviations: np.ndarray  # of the misclosures


class LinearSolver(ABC):
    """Least squares for one linearisation."""

    def __init__(self, problem: Problem, design: sparse.csr_matrix, weights: Weights) -> None:
        self.problem, self.design, self.weights = problem, design, weights
        self.travelled = np.zeros((0, 3))  # by the points since `design` was made; only an update lets them travel

    @abstractmethod
    def step(self, design: sparse.csr_matrix, residuals: np.ndarray) -> np.ndarray:
        """The Gauss-Newton step under the minimal constraints. `design` may be a little newer than the solver's."""

    @property
    @abstractmethod
    def constrained_cofactors(self) -> Cofactors:
        """Q under the minimal constraints."""

    @property
    @abstractmethod
    def is_accurate(self) -> bool:
        """Whether rounding has left enough digits for the step and Q to be trusted."""

    @cached_property
    def cofactors(self) -> Cofactors:
        """Q in the datum."""
        return self.datum.s_transformed(self.constrained_cofactors)

    @property
    def condition_number(self) -> float:
        """Of the equations that this solver solves, at unit diagonal."""
        return self.parametric_condition_number

    @cached_property
    def parametric_condition_number(self) -> float:
        """Of N at unit diagonal, whether or not this solver works with N."""
        return condition_number(self.factor.matrix, self.factor.solve, self.problem.unknown, self.datum.null_space)

    @cached_property
    def factor(self) -> NormalEquations:
        """For the statistics that need N itself. Unless a solver has factored N, its Q solves with it."""
        return _InvertedNormals(self.design, self.weights, self.constrained_cofactors)

    @cached_property
    def datum(self) -> Datum:
        """Each minimal constraint gives a null vector: its column moves by 1, and the other unknowns follow."""
        problem = self.problem
        units = np.zeros((problem.model.size, problem.defect))
        if not problem.defect:
            return Datum(units, units)
        units[problem.minimal_constraints, np.arange(problem.defect, dtype=np.int64)] = 1.0
        return Datum.of(units + self._following(units), problem.datum_choices)

    def _following(self, moves: np.ndarray) -> np.ndarray:
        """The steps with which the unknowns answer each column of `moves` of the held ones."""
        return -self.factor.solve(self.factor.matrix @ moves)

    def predictions(self, residuals: np.ndarray) -> Predictions | None:
        """Only a solver that takes the observations in one at a time has these."""
        return None


class Normals(LinearSolver):
    """The normal equations N dx = -A'P l, by their sparse Cholesky `factor`."""

    factor: Factor

    def __init__(self, problem: Problem, design: sparse.csr_matrix, weights: Weights, factor: Factor) -> None:
        super().__init__(problem, design, weights)
        self.factor = factor

    def step(self, design: sparse.csr_matrix, residuals: np.ndarray) -> np.ndarray:
        return -self.factor.solve(design.T @ self.weights.times(residuals))

    @cached_property
    def constrained_cofactors(self) -> Cofactors:
        return SelectedInverse.of(self.factor)

    @property
    def is_accurate(self) -> bool:
        return not self.factor.pinned.any()


class _InvertedNormals:
    """Normal equations whose inverse was found without them. N is formed only if it is asked for."""

    def __init__(self, design: sparse.csr_matrix, weights: Weights, inverse: Cofactors) -> None:
        self._design, self._weights, self._inverse = design, weights, inverse

    @cached_property
    def matrix(self) -> sparse.csr_matrix:
        return gram(self._design, self._weights.weighted(self._design))

    def solve(self, right: np.ndarray) -> np.ndarray:
        return self._inverse.solve(right)
