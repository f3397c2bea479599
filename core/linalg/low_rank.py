"""The low-rank update: what Q becomes when rows come, go or change their weight, without a new inverse.

When the weights of the rows B change by ΔP, N becomes N + B' ΔP B. By the Sherman-Morrison-Woodbury identity,

    Z = B Q,    G = inv(ΔP) + B Q B',    ΔQ = -Z' inv(G) Z.

For one row these are Skriplenok's (2007) formulas 1.3, 1.5 and 1.6. For whitened rows, inv(ΔP) is 1 to take a row
in, -1 to take it out, and 0 for a row without error. Several rows are first turned to the eigenvectors of G. Each
of them then acts alone, as ΔQ = -z' z / g.

The recurrent methods, sequential updates and survey design all change Q through `LowRankUpdate`.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from .cofactors import Cofactors

SMALLEST_G = 1e-6  # of a row of unit size, such as its redundancy when it is removed; below it the new N is singular
MOST_ROWS_SOLVED_SINGLY = 4  # so few are quicker one by one


class LowRankUpdate(NamedTuple):
    """ΔQ = -sum(z' z / g) over some rows. Any leading axes count separate updates, such as one for each candidate."""

    z: np.ndarray  # (..., rows, unknowns)
    g: np.ndarray  # (..., rows): the variance of a row's predicted residual; negative for a row that loses weight

    @classmethod
    def of(cls, spread: np.ndarray, leverages: np.ndarray, inverse_change: np.ndarray | float) -> LowRankUpdate:
        """From B Q, B Q B' and inv(ΔP). The last is a matrix, or one number for all rows. `g` comes out ascending."""
        count = leverages.shape[-1]
        if count == 1:
            return cls(spread, (leverages + inverse_change)[..., 0])
        g, turns = np.linalg.eigh(
            leverages + (inverse_change if np.ndim(inverse_change) else inverse_change * np.eye(count))
        )
        return cls(turns.swapaxes(-1, -2) @ spread, g)

    @classmethod
    def joined(cls, updates: Iterable[LowRankUpdate]) -> LowRankUpdate:
        """Successive updates of one Q, as one."""
        return cls(*map(np.concatenate, zip(*updates)))

    def change_of_spread(self, along: np.ndarray) -> np.ndarray:
        """C ΔQ for other rows C, from C z'. With it, updates can wait and reach a large Q together."""
        return (along / -self.g) @ self.z

    def change(self) -> np.ndarray:
        """ΔQ itself."""
        scaled = self.z / -self.g[..., None]
        if self.z.ndim > 2:  # for many small updates this is quicker than a product for each
            return np.einsum("...ki,...kj->...ij", scaled, self.z)
        return scaled.T @ self.z

    def add_to(self, cofactors: np.ndarray) -> None:
        """Q += ΔQ in place, for a dense Q that is stored by rows."""
        if self.z.size:
            blas.dgemm(-1.0, self.z.T / self.g, self.z.T, 1.0, cofactors.T, trans_b=1, overwrite_c=1)


def with_rows_changed(cofactors: Cofactors, rows: np.ndarray, signs: np.ndarray) -> tuple[Cofactors, np.ndarray] | None:
    """The inverse of N + rows' diag(signs) rows, for `signs` of 1 and -1. None if that is not positive definite.

    It comes with the gains Z' inv(G), which turn the rows' residuals into the change of the unknowns.
    """
    if not len(rows):
        return cofactors, rows.T
    singly = len(rows) <= MOST_ROWS_SOLVED_SINGLY
    spread = np.array([cofactors.solve(row) for row in rows]) if singly else cofactors.solve(rows.T).T
    leverages = rows @ spread.T
    scale = 1 / np.sqrt(1 + np.abs(leverages.diagonal()))  # so that one limit on g serves rows of any size
    # I is turned along with Z, so that the gains can be turned back to the rows as given.
    both = np.hstack([spread, np.eye(len(rows))]) * scale[:, None]
    both, g = LowRankUpdate.of(both, leverages * np.outer(scale, scale), np.diag(signs * scale**2))
    z, turns = np.ascontiguousarray(both[:, : cofactors.size].T), both[:, cofactors.size :]
    # N stays positive definite just when G has as many negative eigenvalues as ΔP.
    if (g < 0).sum() != (signs < 0).sum() or not (np.abs(g) > SMALLEST_G).all():
        return None
    return cofactors.plus(z / -g, z), z @ (turns / g[:, None])
