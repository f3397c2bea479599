"""What linear causes would do to the residuals.

If the readings are too large by C s, correcting them adds C s to the residuals. The unknowns take up a part of that,
and what stays visible is (I - A Q A'P) C s. So allowing for the cause lowers v'Pv by

    gain = (C'Pv)' inv(C'P Qv P C) (C'Pv)

which needs only solves with the factor at hand. For one row it is the square of Baarda's w.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...base.arrays import offsets
from ...model.linear_solver import LinearSolver
from .cause import Evidence, LinearCause, WrongRows

# Shares of a cause's own weighted square that must stay in the residuals, like a redundancy number.
LEAST_ROW_VISIBILITY, LEAST_ERROR_VISIBILITY = 1e-6, 1e-4


@dataclass(frozen=True)
class Patterns:
    """Causes as columns, each of unit weight and scaled to the directions in which the network can see it."""

    causes: list[LinearCause]  # without those that nothing shows
    columns: list[np.ndarray]  # of each
    bases: list[np.ndarray]  # from the values of its columns to its size
    errors: list[np.ndarray]  # C of each, over its rows
    visible: np.ndarray  # W (I - A Q A'P) C, where W'W = P
    steps: np.ndarray  # -Q A'P C: how the unknowns follow

    @classmethod
    def of(cls, causes: Sequence[LinearCause], evidence: Evidence, normals: LinearSolver) -> Patterns:
        errors = [cause.pattern(evidence) for cause in causes]
        starts = offsets(np.array([each.shape[1] for each in errors], np.int64))
        readings = _side_by_side([cause.rows for cause in causes], errors, len(evidence.active))
        whitened = (normals.weights.root @ readings).tocoo()
        lengths = np.sqrt(np.bincount(whitened.col, whitened.data**2, starts[-1]))
        visible, steps = left_by(normals, whitened)

        kept, bases = [], []
        for number, cause in enumerate(causes):
            own = slice(starts[number], starts[number + 1])
            basis = _seen_directions(visible[:, own], lengths[own], isinstance(cause, WrongRows))
            if basis.shape[1]:
                kept.append(number)
                bases.append(basis)
        new_starts = offsets(np.array([basis.shape[1] for basis in bases], np.int64))
        columns = [np.arange(start, stop, dtype=np.int64) for start, stop in zip(new_starts, new_starts[1:])]
        mixing = np.zeros((starts[-1], new_starts[-1]))
        for number, basis, own_columns in zip(kept, bases, columns):
            mixing[starts[number] : starts[number + 1], own_columns] = basis
        return cls(
            [causes[k] for k in kept], columns, bases, [errors[k] for k in kept], visible @ mixing, steps @ mixing
        )

    def size_of(self, number: int, values: np.ndarray) -> np.ndarray:
        return self.bases[number] @ values


def _side_by_side(rows: list[np.ndarray], errors: list[np.ndarray], height: int) -> sparse.csc_matrix:
    """The columns of all `errors`, each on its own `rows`."""
    places = [own for own, error in zip(rows, errors) for _ in range(error.shape[1])]
    values = np.concatenate([np.zeros(0), *(error.T.ravel() for error in errors)])
    starts = offsets(np.array(list(map(len, places)), np.int64))
    return sparse.csc_matrix((values, np.concatenate([np.zeros(0, np.int64), *places]), starts), (height, len(places)))


def left_by(normals: LinearSolver, whitened: sparse.coo_matrix) -> tuple[np.ndarray, np.ndarray]:
    """For columns of whitened residuals: what least squares leaves of them, and the steps that it takes."""
    design = normals.weights.whitened(normals.design)
    steps = -normals.factor.solve((design.T @ whitened).toarray())
    left = design @ steps
    left[whitened.row, whitened.col] += whitened.data
    return left, steps


def _seen_directions(visible: np.ndarray, lengths: np.ndarray, are_rows: bool) -> np.ndarray:
    """Rows can be left out only together, so they have all their directions or none. A point may be seen in one."""
    if not (lengths > 0).any() or (are_rows and not lengths.all()):
        return np.zeros((len(lengths), 0))
    scale = 1 / (lengths if are_rows else np.full(len(lengths), lengths.max()))
    products = visible.T @ visible * np.outer(scale, scale)
    shares, directions = np.linalg.eigh(products) if len(scale) > 1 else (products[0], np.ones((1, 1)))
    if are_rows:
        return np.diag(scale) if shares[0] > LEAST_ROW_VISIBILITY else np.zeros((len(scale), 0))
    return scale[:, None] * directions[:, shares > LEAST_ERROR_VISIBILITY]
