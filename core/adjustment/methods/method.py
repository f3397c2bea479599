"""What a method of least squares is: a maker of linear solvers.

The iteration, the datum and all that follows from Q are shared. The steps and Q are each method's own.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import sparse

from ...linalg.cofactors import Cofactors
from ...model.linear_solver import LinearSolver
from ...model.parameters import State
from ...model.problem import Problem

LARGEST_INVERSE_ERROR = 1e-4  # of a matrix at unit diagonal times its computed inverse, against I


class Method(ABC):
    """One is made for each problem that is iterated, so it may keep what serves all the iterations."""

    name: str  # as METHOD takes it

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def solver(self, state: State, design: sparse.csr_matrix) -> LinearSolver:
        """For the linearisation `design` at `state`. It raises numpy's LinAlgError if rounding makes that singular."""

    def take_first_solver(self) -> LinearSolver | None:
        """The solver at the problem's start, if there is one already."""
        return None


class DenseSolver(LinearSolver):
    """A solver that works on the whitened rows in use, whose weights are all 1, and on the columns not held."""

    @abstractmethod
    def _unknowns(self, residuals: np.ndarray) -> np.ndarray:
        """The step of the columns not held, from whitened computed less observed values."""

    @abstractmethod
    def _cofactors_of_unknowns(self) -> Cofactors:
        """Q of the columns not held."""

    def _dense_rows(self) -> np.ndarray:
        return self.weights.whitened(self.design)[self.weights.active][:, ~self.problem.held].toarray()

    def _whitened(self, residuals: np.ndarray) -> np.ndarray:
        return (self.weights.root @ self.weights.masked(residuals))[self.weights.active]

    def step(self, design: sparse.csr_matrix, residuals: np.ndarray) -> np.ndarray:
        step = np.zeros(design.shape[1])
        step[~self.problem.held] = self._unknowns(self._whitened(residuals))
        return step

    @cached_property
    def constrained_cofactors(self) -> Cofactors:
        held = self.problem.held
        return self._cofactors_of_unknowns().widened(np.flatnonzero(~held), np.zeros(len(held)))

    def _following(self, moves: np.ndarray) -> np.ndarray:
        """By the method's own steps, since N may have lost the digits that these keep."""
        return np.column_stack([self.step(self.design, self.design @ move) for move in moves.T])
