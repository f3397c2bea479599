"""How each observation bears on one point: Skriplenok's F, and his change of Q for a doubled weight.

F = Q A'P (his 1.12) is how far the point moves for one unit more in each observation.

Doubling a row's weight divides its sigmas by sqrt(2), and leaves its correlations. With c = sqrt(2) - 1, the row's
equations B of A, their equations C of P A and their block P_b of P, that adds U'M U to N, where

    U = [B; C],   M = [[c² P_b, c I], [c I, 0]],   and so   dQ = -Z' inv(I + M H) M Z,   Z = U Q,   H = U Q U'.

For a row that is correlated with nothing this is his (1.6), dQ = -z z' / (1 / p + b z).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..linalg.sparse_rows import scaled_rows
from ..statistics.accuracy import Accuracy
from .cofactor_changes import RowBatch, batches_of

ROOT_GROWTH = 2**0.5 - 1  # c
ENTRIES_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Influence:
    """Over east, north and height, in metres and radians. NaN for an axis that is not estimated, or an unused row."""

    sensitivity: np.ndarray  # (equations, 3): F, transposed
    variances: np.ndarray  # (3,) a priori
    variance_falls: np.ndarray  # (rows, 3): with the weight of that row alone doubled


def influence_on(accuracy: Accuracy, point: int) -> Influence:
    """It takes one solve for each of the point's coordinates, and else only Q among the unknowns of each row."""
    model, weights, network = accuracy.problem.model, accuracy.weights, accuracy.network
    axes = np.flatnonzero(model.by_point(accuracy.problem.unknown)[point])
    units = np.zeros((model.size, 3))
    units[model.column[point, axes], axes] = 1.0
    columns, weighted = accuracy.cofactors.solve(units), weights.weighted(accuracy.design)

    # In units of the sigmas, so that angles and lengths are of one size.
    sigma = weights.masked(weights.sigma)
    both = sparse.vstack([scaled_rows(accuracy.design, weights.inverse_sigma), scaled_rows(weighted, sigma)]).tocsr()
    row, falls = np.where(weights.active, network.equations.row, -1), np.full((len(network.rows), 3), np.nan)
    used = np.flatnonzero(row >= 0)
    for batch in batches_of(both, np.tile(row, 2)):
        depth = batch.values.shape[1] // 2
        members = used[np.searchsorted(row[used], batch.items)[:, None] + np.arange(depth, dtype=np.int64)]
        first, second = np.repeat(members, depth, axis=1).ravel(), np.tile(members, depth).ravel()
        own = (np.asarray(weights.matrix[first, second]).ravel() * sigma[first] * sigma[second]).reshape(
            -1, depth, depth
        )
        step = max(ENTRIES_AT_ONCE // batch.columns.shape[1] ** 2, 1)
        for start in range(0, len(batch.items), step):
            some = slice(start, start + step)
            falls[batch.items[some]] = _falls(accuracy, batch.take(some), own[some], columns)
    of_axes = np.where(units.any(axis=0), 1.0, np.nan)
    sensitivity = np.where(weights.active[:, None], weighted @ columns, np.nan)
    return Influence(sensitivity * of_axes, (units * columns).sum(axis=0) * of_axes, falls * of_axes)


def _falls(accuracy: Accuracy, batch: RowBatch, own: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The diagonal of -dQ in the point's `columns` of Q, for rows U whose blocks of P are `own`."""
    mixed = np.broadcast_to(ROOT_GROWTH * np.eye(own.shape[1]), own.shape)
    change = np.block([[ROOT_GROWTH**2 * own, mixed], [mixed, np.zeros(own.shape)]])
    leverages = (
        batch.values @ accuracy.cofactors.blocks(batch.columns.astype(np.int64)) @ batch.values.transpose(0, 2, 1)
    )
    shifts = batch.times(columns)
    return (shifts * np.linalg.solve(np.eye(change.shape[1]) + change @ leverages, change @ shifts)).sum(axis=1)
