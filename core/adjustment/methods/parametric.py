"""The parametric method: the normal equations A'PA dx = -A'P l, solved by the sparse Cholesky factor.

It alone takes networks of any size. Its weakness is the sum A'PA: a weight 10^14 times another leaves nothing of
the smaller one. Its solver is `Normals` in `model/linear_solver.py`, which also serves the rank defect and design.
"""

from __future__ import annotations

from scipy import sparse

from ...model.linear_solver import LinearSolver
from ...model.parameters import State
from .method import Method


class ParametricMethod(Method):
    name = "parametric"

    def solver(self, state: State, design: sparse.csr_matrix) -> LinearSolver:
        return self.problem.normals(design, self.problem.weights(state))

    def take_first_solver(self) -> LinearSolver | None:
        return self.problem.take_first_normals()
