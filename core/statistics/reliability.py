"""Baarda's reliability: how well the observations check each other, and what an unseen blunder would do.

With the residuals' cofactors Qv = K - A Q A':

    redundancy number     r = diag(Qv P); they sum to the degrees of freedom
    w test                w = (P v)_i / sqrt(P Qv P)_ii
    internal reliability  MDB = d0 / sqrt(P Qv P)_ii, the minimal detectable blunder
    external reliability  Q A' P e_i MDB, the shift of the coordinates that such a blunder causes
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..linalg.cofactors import Cofactors
from ..linalg.sparse_rows import row_products, with_values
from ..model.equations import Model
from ..model.weights import Weights
from .distributions import noncentrality
from .precision import deviation

UNCHECKED = 0.001  # redundancy below which a row has no test


@dataclass(frozen=True)
class Reliability:
    """Per equation and a priori; NaN where an equation is left out or unchecked."""

    adjusted_deviation: np.ndarray  # also of the equations left out
    redundancy: np.ndarray
    test_deviation: np.ndarray  # sqrt(diag(P Qv P)): w is Pv over it
    external_reliability: np.ndarray  # the largest shift of the row's own points for a blunder of 1

    def mdb(self, significance: float) -> np.ndarray:
        """The minimal detectable blunder: the w test finds it in 80 % of the cases."""
        return noncentrality(significance) / self.test_deviation

    def standardised(self, weights: Weights, residuals: np.ndarray) -> np.ndarray:
        """w. A row left out is tested against its prediction, which is the w that it would have if taken in."""
        predicted = residuals / np.hypot(weights.sigma, self.adjusted_deviation)
        return np.where(weights.active, weights.times(residuals) / self.test_deviation, predicted)


def reliability_of(model: Model, design: sparse.csr_matrix, weights: Weights, cofactors: Cofactors) -> Reliability:
    """It needs Q only among the unknowns of each row, which the selected inverse has."""
    design = _with_own_points(model, design)
    spread = cofactors.on_rows(design)
    variance = row_products(spread, design)
    if weights.correlated:
        weighted, weight = weights.weighted(design), weights.matrix.diagonal()
        shifts = cofactors.on_rows(_with_own_points(model, weighted), model.cluster)
        redundancy, tested = 1 - row_products(shifts, design), weight - row_products(shifts, weighted)
        largest_shift = _largest_own_shift(model, shifts)
    else:
        weight = weights.inverse_sigma**2
        redundancy = np.clip(1 - weight * variance, 0.0, 1.0)
        tested, largest_shift = weight * redundancy, weight * _largest_own_shift(model, spread)
    checked = weights.active & (tested >= UNCHECKED * weight)
    return Reliability(
        adjusted_deviation=deviation(variance),
        redundancy=np.where(weights.active, redundancy, np.nan),
        test_deviation=np.where(checked, deviation(tested), np.nan),
        external_reliability=largest_shift,
    )


def _with_own_points(model: Model, rows: sparse.csr_matrix) -> sparse.csr_matrix:
    """With stored zeros for all coordinates of each row's points: a direction can move a 3D point's height."""
    if not (model.column >= 0).all(axis=1).any():
        return rows
    columns, entries = model.column[model.network.equations.ends].reshape(rows.shape[0], 9), rows.tocoo()
    row, place = np.nonzero(columns >= 0)
    places = np.concatenate([entries.row, row]), np.concatenate([entries.col, columns[row, place]])
    return sparse.csr_matrix((np.concatenate([entries.data, np.zeros(len(row))]), places), shape=rows.shape)


def _largest_own_shift(model: Model, shifts: sparse.csr_matrix) -> np.ndarray:
    equations, ones = model.network.equations, np.ones(model.size)
    point = np.where(np.arange(model.size, dtype=np.int64) < model.coordinates, model.node, -2).astype(np.int32)
    point, lengths, largest = point[shifts.indices], np.diff(shifts.indptr), np.zeros(shifts.shape[0])
    for end in (equations.station, equations.target, equations.backsight):
        if (end >= 0).any():
            squares = shifts.data * (point == np.repeat(end.astype(np.int32), lengths))
            np.maximum(largest, with_values(shifts, np.square(squares, out=squares)) @ ones, out=largest)
    return np.sqrt(largest)
