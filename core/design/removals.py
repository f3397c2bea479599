"""Taking any single row out of all candidates, even one that is correlated with other rows.

Let C be the equations of such rows, in units of their sigmas, with correlations R and W = inv(R) A. Border Q:

    Y = | Q     Q W'            |
        | W Q   W Q W' - inv(R) |

An equation of C leaves as a row and a column leave an inverse: Y - Y e e' Y / e' Y e, with its unit vector e.
Whitened rows B of the others leave as ever: Y + Y B' inv(I - B Y B') B Y. The second form holds the first,
with e' for B and 0 for I.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..linalg.low_rank import LowRankUpdate
from ..linalg.sparse_rows import scaled_rows
from .candidate_set import CandidateSet
from .cofactor_changes import MIN_REMOVABLE_REDUNDANCY
from .program import Program


class Removals:
    """The bordered inverse Y of all candidates, and its update as a row leaves. Branch and bound works on these."""

    def __init__(self, candidates: CandidateSet) -> None:
        self._candidates, plan = candidates, candidates.plan
        weights = plan.normals.weights
        self.row = plan.network.equations.row[candidates.equations]  # of each candidate equation
        self._bordered = candidates.separable[candidates.owner]
        joined = candidates.equations[self._bordered]
        self._border = np.union1d(joined, weights.correlations[joined].indices)  # with the control that they touch
        self.size = len(candidates.unknowns) + len(self._border)

        entries = np.ones(len(joined)), (np.flatnonzero(self._bordered), np.searchsorted(self._border, joined))
        units = sparse.csr_matrix(entries, shape=(len(self.row), len(self._border)))
        others = sparse.diags(np.where(self._bordered, 0.0, 1.0))
        correlations = units + units @ weights.correlations[self._border][:, self._border]
        # A redundancy number is 1 - design Y weighted', or in C, 0 - design Y weighted'.
        self._design = sparse.hstack([others @ candidates.design, units], format="csr")
        self._weighted = sparse.hstack([others @ candidates.weighted, correlations], format="csr")
        self._whitened = sparse.hstack([others @ candidates.whitened, units], format="csr")
        self._leaving: dict[int, tuple[np.ndarray, np.ndarray, np.ndarray]] = {}

    def of_all(self) -> tuple[np.ndarray, np.ndarray]:
        """Y and the redundancy of the candidate equations, while all are observed."""
        program, plan = Program(self._candidates), self._candidates.plan
        weights, border = plan.normals.weights, self._border
        weighted = plan.unknowns.rows(scaled_rows(weights.weighted(plan.design), weights.sigma)[border])
        covariances = weighted @ program.cofactors
        corner = weighted @ covariances.T - weights.correlation_power(-1.0)[border][:, border].toarray()
        return np.block([[program.cofactors, covariances.T], [covariances, corner]]), program.redundancy

    def without(self, row: int, inverses: np.ndarray, idle: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For a stack of Y: which can do without the row, their Y then, and the redundancy that each equation loses.

        Where the row is `idle`, it takes only its orientation along and changes nothing.
        """
        columns, values, identity = self._equations_of(row)
        covariances = values @ inverses[:, columns]
        leverages = covariances[:, :, columns] @ values.T
        covariances[idle], leverages[idle] = 0.0, identity - np.eye(len(values))
        z, g = LowRankUpdate.of(covariances, leverages, -identity)
        removable = -g[:, -1] >= MIN_REMOVABLE_REDUNDANCY
        update = LowRankUpdate(z[removable], g[removable])
        flat = update.z.reshape(-1, self.size).T
        loss = ((self._design @ flat) * (self._weighted @ flat) / -update.g.ravel()).T
        return (
            removable,
            inverses[removable] + update.change(),
            loss.reshape(*update.g.shape, len(self.row)).sum(axis=1),
        )

    def _equations_of(self, row: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The columns of B that are not empty, their values, and what stands for I."""
        if row not in self._leaving:
            own = np.flatnonzero(self.row == row)
            values = self._whitened[own].toarray()
            columns = np.flatnonzero(values.any(axis=0))
            self._leaving[row] = columns, values[:, columns], np.diag(np.where(self._bordered[own], 0.0, 1.0))
        return self._leaving[row]
