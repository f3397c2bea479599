"""The condition and recurrent methods, behind the interface of the sparse normal equations.

So the iteration, the datum and all that follows from Q are shared, while steps and Q are each method's own.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import sparse

from ...base.errors import NoSolutionError
from ...conditions.condition_set import find_conditions
from ...linalg.cholesky import LOST_PIVOT, Factor
from ...linalg.sparse_rows import gram
from ...linalg.symbolic_analysis import SymbolicAnalysis
from ...model.datum import Datum
from ...model.problem import Normals, Problem
from ...model.weights import Weights
from ..least_squares import Fit, NoConvergenceError, least_squares
from .condition import Correlates
from .recurrent import Recurrence

LEAST_ACCURACY = 1e-4  # of Q N = I
SAME_MINIMUM = 1e-3  # of v'Pv


class DenseInverse(Factor):
    """Stands in for the factor of N, where Q was found without one."""

    def __init__(
        self, analysis: SymbolicAnalysis, matrix: sparse.csr_matrix, held: np.ndarray, cofactors: np.ndarray
    ) -> None:
        self.analysis, self.matrix, self.held, self.pinned = analysis, matrix, held, np.zeros_like(held)
        self._cofactors = cofactors

    def solve(self, right: np.ndarray) -> np.ndarray:
        solution = np.zeros(right.shape)
        solution[~self.held] = self._cofactors @ right[~self.held]
        return solution

    def selected_inverse(self) -> np.ndarray:
        rows, columns, place = self.analysis.row, self.analysis.column, np.cumsum(~self.held, dtype=np.int64) - 1
        values, free = np.zeros(len(rows)), ~self.held[rows] & ~self.held[columns]
        values[free] = self._cofactors[place[rows[free]], place[columns[free]]]
        return values

    def is_accurate(self) -> bool:
        root = np.sqrt(np.where(self.held, 1.0, self.matrix.diagonal()))
        probe = np.where(self.held, 0.0, np.cos(np.arange(len(root), dtype=np.int64) ** 2.0))
        return bool(np.abs(root * self.solve(self.matrix @ (probe / root)) - probe).max() < LEAST_ACCURACY)


@dataclass(frozen=True)
class DenseNormals(Normals):
    solver: Recurrence | Correlates

    def _whitened(self, residuals: np.ndarray) -> np.ndarray:
        return (self.weights.root @ self.weights.masked(residuals))[self.weights.active]

    def step(self, design: sparse.csr_matrix, residuals: np.ndarray) -> np.ndarray:
        solver, step = self.solver, np.zeros(design.shape[1])
        whitened = self._whitened(residuals)
        step[~self.factor.held] = (
            solver.solve(whitened)[0] if isinstance(solver, Recurrence) else solver.solve(whitened)
        )
        return step

    def predictions(self, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each equation's observed less predicted value as it came in, and its deviation. NaN for a necessary one."""
        misclosures, deviations = np.full((2, len(residuals)), np.nan)
        if isinstance(self.solver, Recurrence):
            redundant = np.flatnonzero(self.weights.active)[self.solver.redundant]
            misclosures[redundant] = -self.solver.solve(self._whitened(residuals))[1]
            deviations[redundant] = np.sqrt(self.solver.variances)
        return misclosures * self.weights.sigma, deviations * self.weights.sigma


@dataclass
class _DenseProblem(Problem):
    conditions: sparse.csr_matrix | None = None  # whitened; without them the rows themselves are taken in turn
    recurrent: bool = True

    def normals(self, design: sparse.csr_matrix, weights: Weights, tolerance: float = LOST_PIVOT) -> Normals:
        rows = _rows(self, design, weights)
        solver = (
            Recurrence.over(rows, True)
            if self.conditions is None
            else Correlates(self.conditions, rows, self.recurrent)
        )
        matrix = gram(design, weights.weighted(design))
        inverse = DenseInverse(self.model.analysis, matrix, self.held, solver.cofactors)
        return DenseNormals(
            design, weights, inverse, Datum.of(inverse, self.minimal_constraints, self.datum_choices), solver
        )


def solved_by(method: str, fit: Fit) -> tuple[Fit, bool]:
    """The problem of `fit`, solved anew by another method, and whether that had to start from `fit` itself."""
    shared = {each.name: getattr(fit.problem, each.name) for each in fields(Problem)}
    problem = _DenseProblem(**shared)
    if method != "recurrent":
        problem = replace(problem, conditions=_conditions(fit), recurrent=method == "recurrent-condition")
    # A rough start can lead astray where the search for blunders, or a second start, did not.
    for start, restarted in ((problem.start, False), (fit.state, True)):
        try:
            found = least_squares(problem, start)
        except (NoConvergenceError, np.linalg.LinAlgError):
            continue
        factor = found.normals.factor
        same = abs(found.square_sum - fit.square_sum) < SAME_MINIMUM * (1 + fit.square_sum)
        if same and isinstance(factor, DenseInverse) and factor.is_accurate():
            return replace(found, problem=fit.problem), restarted
    raise NoSolutionError(
        f"The equations are too ill conditioned for the {method} method, which would lose too many digits. "
        "Set METHOD (--method) to parametric."
    )


def condition_method_number(fit: Fit) -> float:
    """The condition number that the condition method has, or would have."""
    normals = fit.normals
    if isinstance(normals, DenseNormals) and isinstance(normals.solver, Correlates):
        return normals.solver.condition_number
    try:
        return Correlates(_conditions(fit), _rows(fit.problem, normals.design, normals.weights), False).condition_number
    except (NoSolutionError, np.linalg.LinAlgError):
        return np.inf


def _rows(problem: Problem, design: sparse.csr_matrix, weights: Weights) -> np.ndarray:
    return weights.whitened(design)[problem.active][:, ~problem.held].toarray()


def _conditions(fit: Fit) -> sparse.csr_matrix:
    """B over the whitened active rows."""
    conditions = find_conditions(fit.problem, fit.state, fit.normals)
    if conditions.missing:
        raise NoSolutionError("The conditions are too many to complete. Set METHOD (--method) to parametric.")
    return (conditions.matrix @ conditions.covariance @ conditions.weights.root.T).tocsr()[:, fit.problem.active]
