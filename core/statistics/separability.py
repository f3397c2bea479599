"""Kept rows that could be the blunder just as well as a rejected one, or better."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..adjustment.least_squares import Fit
from ..linalg.selected_inverse import SOLVED_AT_ONCE
from .reliability import Reliability

LOST_REDUNDANCY = 0.4  # share left of a row's redundancy, under which a rejected row was its main check
AS_LIKELY = 4.0  # difference of v'Pv within which two explanations cannot be told apart
MOST_EXAMINED = 1_000
CURVATURE = 0.05  # allowance for the linear prediction of a large shift


@dataclass
class Separability:
    twins: dict[int, list[int]] = field(default_factory=dict)  # rejected equation: kept ones that explain it as well
    exchanges: list[tuple[int, np.ndarray]] = field(default_factory=list)  # a kept one, and those it explains better


def lookalikes(fit: Fit, rejected: np.ndarray, with_all: Reliability, now: Reliability, limit: float) -> Separability:
    """Each candidate is put in the place of each rejected row, by the rank-one formulas."""
    found, normals, weights = Separability(), fit.normals, fit.normals.weights
    before, after = (np.nan_to_num(each.test_deviation) ** 2 for each in (with_all, now))
    candidates = np.flatnonzero(weights.active & (after < LOST_REDUNDANCY * before))
    candidates = candidates[np.argsort(after[candidates] / before[candidates], kind="stable")[:MOST_EXAMINED]]
    if not len(candidates):
        return found
    out, weight = np.flatnonzero(rejected), weights.matrix.diagonal()
    misfit, variance = fit.residuals[out], weights.sigma[out] ** 2 + now.adjusted_deviation[out] ** 2
    weighted, pulls, tested = weights.weighted(normals.design), weights.times(fit.residuals), misfit**2 / variance
    step = max(SOLVED_AT_ONCE // len(fit.problem.held), 1)
    for some in np.split(candidates, range(step, len(candidates), step)):
        rows = weighted[some].toarray()
        shifts = normals.factor.solve(rows.T)
        redundancies = np.maximum(weight[some] - np.einsum("ij,ji->i", rows, shifts), 0.0)
        for row, coupling, redundancy in zip(some.tolist(), (normals.design[out] @ shifts).T, redundancies):
            gained = coupling**2 / variance
            coupled = gained > 1e-3 * weight[row]
            cost = tested - (pulls[row] - coupling * misfit / variance) ** 2 / (redundancy + gained + 1e-300)
            for k in np.flatnonzero(coupled & (cost < AS_LIKELY + 1e-4 * tested)).tolist():
                found.twins.setdefault(int(out[k]), []).append(row)
            for k in np.flatnonzero(coupled & (cost < limit**2 + CURVATURE**2 * tested)).tolist():
                ratio = coupling / coupling[k]
                allowed = limit * np.sqrt(variance + ratio**2 * variance[k]) + CURVATURE * np.abs(misfit)
                explained = coupled & (np.abs(misfit - ratio * misfit[k]) < allowed)
                if explained.sum() > 1 or cost[k] < -0.2:
                    found.exchanges.append((row, out[explained]))
                    break
    found.exchanges.sort(key=lambda exchange: -len(exchange[1]))
    return found
