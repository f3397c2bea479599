"""Sequential adjustment by Skriplenok's (2007) recurrent formulas: a solution updated without a new factorisation.

Adding a row, removing one and changing a sigma are all one thing: a change ΔP of the weights of some rows B.

    Z = B Q  (1.3),    G = inv(ΔP) + B Q B'  (1.5),    Q <- Q - Z' inv(G) Z  (1.6),    x <- x - Q B' ΔP v.

The first three are `linalg/low_rank.py`. The last has the new Q and the old residuals v. The formulas are linear, so
they hold only while the points stay close to where the observations were linearised.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...linalg.cofactors import Cofactors
from ...linalg.low_rank import with_rows_changed
from ...model.datum import Datum
from ...model.linear_solver import LinearSolver
from ...model.parameters import State
from ...model.problem import Problem
from ...model.weights import Weights
from ...network.edits import Amended
from ...network.network import DIMENSION
from ...network.stochastic_model import sigmas_at
from ..least_squares import Fit
from .extended_solution import ExtendedSolution, extended_solution, part_of

MOST_RANK = 120  # of all updates since the factor; beyond it a new one is quicker
MOST_CHANGED_ROWS = 600  # with all that are correlated with them
MOST_TURN = 5e-5  # of a sight since it was linearised; Q is off by about that share
MOST_BEND = 5e-7  # m: what the linearisation leaves out of a sight
LARGEST_FREE_CHANGE = 1e-4  # relative change of a row along a null vector; above it that motion is no longer free
LEAST_WEIGHT_CHANGE = 1e-11  # as a share of the weight; less is rounding
LEAST_START_WEIGHT = 1e-6  # of a new unknown


class UpdatedSolver(LinearSolver):
    """A solver whose Q came from an earlier one by the recurrent formulas."""

    def __init__(self, problem: Problem, design: sparse.csr_matrix, weights: Weights, cofactors: Cofactors) -> None:
        super().__init__(problem, design, weights)
        self._cofactors = cofactors

    def step(self, design: sparse.csr_matrix, residuals: np.ndarray) -> np.ndarray:
        return -self._cofactors.solve(design.T @ self.weights.times(residuals))

    @property
    def constrained_cofactors(self) -> Cofactors:
        return self._cofactors

    @property
    def is_accurate(self) -> bool:
        return True  # an update that would lose its digits is not made


def recurrent_update(fit: Fit, amended: Amended, sigma_factors: np.ndarray | float) -> Fit | None:
    """The solution of the amended network, from `fit`.

    None if the change is too large, or alters what is determined. The network must then be adjusted anew.
    """
    extended = extended_solution(fit, amended, sigma_factors)
    if extended is None:
        return None
    problem, design, model = extended.problem, extended.design, extended.problem.model
    old_weights, weights, changed = _weights_before_and_after(fit, amended, extended)
    if len(changed) > MOST_CHANGED_ROWS:
        return None
    mixing, signs = _weight_change(old_weights, weights, changed)
    rows = (design[changed].T @ mixing.T).T
    outcome = _with_new_unknowns(fit.normals.constrained_cofactors, extended, rows, signs)
    if outcome is None:
        return None
    cofactors, gains = outcome
    step = -gains[:, : len(signs)] @ (mixing @ extended.residuals[changed])

    solver, state = UpdatedSolver(problem, design, weights, cofactors), model.moved(extended.state, step)
    if problem.defect:
        if _closes_some_defect(fit.problem, problem, design, solver.datum):
            return None
        move = problem.datum_move(state, solver.datum)
        state, step = model.moved(state, move), step + move
    solver.travelled = model.by_point(step)
    solver.travelled[: len(fit.normals.travelled)] += fit.normals.travelled
    if not _is_still_linear(problem, state, solver.travelled):
        return None
    largest = float(np.abs(step[: model.coordinates]).max(initial=0.0))
    return Fit(problem, state, extended.residuals + design @ step, solver, (largest,))


def _weights_before_and_after(
    fit: Fit, amended: Amended, extended: ExtendedSolution
) -> tuple[Weights, Weights, np.ndarray]:
    """Both over the amended network's equations, and the equations among which they differ, in whole clusters."""
    problem, network, earlier = extended.problem, extended.problem.network, fit.problem.network.equations
    old = Weights(
        amended.carried(fit.normals.weights.sigma, np.nan),
        amended.carried(fit.normals.weights.active, False),
        network.correlations,
    )
    changed = problem.active != amended.carried(fit.problem.active, False)
    changed |= ~(network.equations.sigma == amended.carried(earlier.sigma, np.nan))
    changed[amended.old] |= network.equations.from_options[amended.old] != earlier.from_options
    sigma = old.sigma.copy()
    sigma[changed] = sigmas_at(part_of(network, changed), extended.state.positions)
    sigma[changed] *= np.broadcast_to(problem.sigma_factors, sigma.shape)[changed]
    if network.correlations.nnz:
        changed = np.isin(problem.model.cluster, problem.model.cluster[changed])
    new = Weights(sigma, problem.active, network.correlations)
    return old, new, np.flatnonzero(changed & (old.active | new.active))


def _with_new_unknowns(
    cofactors: Cofactors, extended: ExtendedSolution, rows: np.ndarray, signs: np.ndarray
) -> tuple[Cofactors, np.ndarray] | None:
    """As `with_rows_changed`, where the rows may bring unknowns that Q does not have yet.

    Each starts with a made-up observation of itself, which the same update takes away again. That is exact, unlike
    the paper's start from a huge variance.
    """
    is_new, size = extended.problem.unknown.copy(), extended.problem.model.size
    is_new[extended.columns] = False
    new = np.flatnonzero(is_new)
    if cofactors.correction_rank + len(signs) + len(new) > MOST_RANK:
        return None
    made_up, variances = np.zeros((len(new), size)), np.zeros(size)
    variances[new] = 1 / (np.square(rows[:, new]).sum(axis=0) + LEAST_START_WEIGHT)
    made_up[np.arange(len(new), dtype=np.int64), new] = variances[new] ** -0.5
    if size > cofactors.size:
        cofactors = cofactors.widened(extended.columns, variances)
    return with_rows_changed(cofactors, np.vstack([rows, made_up]), np.append(signs, -np.ones(len(new))))


def _weight_change(old: Weights, new: Weights, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """M and signs with M' diag(signs) M = ΔP among the equations `which`. The rows M B then have weights of ±1."""
    correlations = new.all_correlations[which][:, which]
    before, after = (
        Weights(each.sigma[which], each.active[which], correlations).matrix.toarray() for each in (old, new)
    )
    sigma = np.fmin(old.sigma[which], new.sigma[which])
    sizes, directions = np.linalg.eigh((after - before) * np.outer(sigma, sigma))
    real = np.abs(sizes) > LEAST_WEIGHT_CHANGE
    return (directions[:, real] * np.sqrt(np.abs(sizes[real]))).T / sigma, np.sign(sizes[real])


def _closes_some_defect(before: Problem, problem: Problem, design: sparse.csr_matrix, datum: Datum) -> bool:
    """Whether the new rows close some of the datum defect."""
    earlier, now = (set(each.network.equations.type[each.active].tolist()) for each in (before, problem))
    coordinate = np.arange(design.shape[1], dtype=np.int64) < problem.model.coordinates
    reach = np.outer(abs(design) @ coordinate, np.abs(datum.null_space[coordinate]).max(axis=0))
    return bool(now - earlier) or bool(
        (np.abs(design @ datum.null_space) > LARGEST_FREE_CHANGE * reach)[problem.active].any()
    )


def _is_still_linear(problem: Problem, state: State, travelled: np.ndarray) -> bool:
    """Whether no sight has turned or bent too far. A shift s of one end of a sight d leaves s² / 2d out."""
    equations, local = problem.network.equations, problem.network.surface.to_local(state.positions)
    moved = np.append(np.square(travelled) @ np.ones(3) > (MOST_TURN / 2) ** 2, False)  # less is safe from 1 m on
    at_station = moved.take(equations.station)
    for ends in (equations.target, equations.backsight):
        sights = np.flatnonzero((at_station | moved.take(ends)) & (ends >= 0) & problem.active)
        sights = sights[equations.is_sight[sights]]
        station, end, involved = equations.station[sights], ends[sights], equations.dimensions[sights][:, DIMENSION]
        length, shift = (
            np.sqrt(np.square(np.where(involved, x.take(end, 0) - x.take(station, 0), 0.0)) @ np.ones(3))
            for x in (local, travelled)
        )
        if not ((shift <= MOST_TURN * length) & (shift**2 <= 2 * MOST_BEND * length)).all():
            return False
    return True
