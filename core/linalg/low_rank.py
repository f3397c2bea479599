"""Q after some rows have changed, from the factor made before: Skriplenok's 1.5 and 1.6, for several rows at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from .cholesky import Factor
from .selected_inverse import SelectedInverse

NEARLY_SINGULAR = 1e-6  # what is left of a row's redundancy, say, when it is removed
FEW_ROWS = 4  # that are quicker to solve for one by one


@dataclass(frozen=True)
class UpdatedInverse(SelectedInverse):
    """`factor` and `selected` keep the columns that they were made with; all else has today's."""

    origin: np.ndarray  # each column's place in the factor; -1 for a later one
    prior: np.ndarray  # the variance that a later column started with

    @classmethod
    def starting_from(cls, inverse: SelectedInverse) -> UpdatedInverse:
        """Without the datum's terms, which are added last."""
        size = len(inverse.left)
        return cls(
            inverse.factor,
            inverse.selected,
            np.zeros((size, 0)),
            np.zeros((size, 0)),
            np.arange(size, dtype=np.int64),
            np.zeros(size),
        )

    def widened(self, old: np.ndarray, prior: np.ndarray) -> UpdatedInverse:
        """With the columns moved to the places `old`, among new ones that have only a `prior` variance."""
        left, right = np.zeros((2, len(prior), self.left.shape[1]))
        origin, prior = np.full(len(prior), -1, np.int64), prior.copy()
        left[old], right[old], origin[old], prior[old] = self.left, self.right, self.origin, self.prior
        return replace(self, left=left, right=right, origin=origin, prior=prior)

    def solve(self, columns: np.ndarray) -> np.ndarray:
        solution, known = (self.prior * columns.T).T + self.left @ (self.right.T @ columns), self.origin >= 0
        if (old := columns[known]).any():
            solution[known] += self.factor.solve(old)
        return solution

    def blocks(self, columns: np.ndarray) -> np.ndarray:
        present, nothing = columns >= 0, np.zeros((len(self.factor.held), 0))
        blocks = SelectedInverse(self.factor, self.selected, nothing, nothing).blocks(
            np.where(present, self.origin[columns], -1)
        )
        if self.prior.any():
            blocks += (columns[:, :, None] == columns[:, None, :]) * (self.prior[columns] * present)[:, :, None]
        left, right = self.left.take(columns, 0), self.right.take(columns, 0)
        blocks += left @ right.transpose(0, 2, 1)
        return blocks if present.all() else blocks * (present[:, :, None] & present[:, None, :])

    def changed_by(self, rows: np.ndarray, signs: np.ndarray) -> tuple[UpdatedInverse, np.ndarray] | None:
        """For N + rows' diag(signs) rows: Z = Q rows', G = diag(signs) + rows Z, and Q - Z inv(G) Z'.

        Also gives Z inv(G), which turns the rows' residuals into the change of the unknowns. None if the
        new N is singular.
        """
        pulled = (
            self.solve(rows.T) if len(rows) > FEW_ROWS else np.array([*map(self.solve, rows)]).reshape(rows.shape).T
        )
        core = rows @ pulled
        scale = 1 / np.sqrt(1 + np.abs(core.diagonal()))
        sizes, directions = np.linalg.eigh((core + np.diag(signs)) * np.outer(scale, scale))
        if (sizes < 0).sum() != (signs < 0).sum() or not (np.abs(sizes) > NEARLY_SINGULAR).all():
            return None
        directions = directions * scale[:, None]
        gains = pulled @ ((directions / sizes) @ directions.T)
        return replace(self, left=np.hstack([self.left, -gains]), right=np.hstack([self.right, pulled])), gains


class UpdatedFactor(Factor):
    """Stands in for the factor of the new N, which is never made."""

    def __init__(self, inverse: UpdatedInverse, held: np.ndarray, make_matrix: Callable[[], sparse.csr_matrix]) -> None:
        self.inverse, self.held, self.pinned, self._make_matrix = inverse, held, np.zeros_like(held), make_matrix

    @cached_property
    def matrix(self) -> sparse.csr_matrix:
        return self._make_matrix()

    def solve(self, right: np.ndarray) -> np.ndarray:
        return self.inverse.solve(right)
