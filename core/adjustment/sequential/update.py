"""A solution carried over to an amended network, without a new factorisation."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...linalg.low_rank import UpdatedFactor, UpdatedInverse
from ...linalg.selected_inverse import SelectedInverse
from ...linalg.sparse_rows import gram
from ...model.datum import Datum
from ...model.parameters import State
from ...model.problem import Normals, Problem
from ...model.weights import Weights
from ...network.edits import Amended
from ...network.network import DIMENSION
from ...network.stochastic_model import sigmas_at
from ..least_squares import Fit
from .extended_solution import carried_over, part_of

MOST_RANK = 120  # of all updates since the factor; beyond it a new one is quicker
LARGEST_CLUSTER = 600
MOST_TURN = 5e-5  # of a sight since it was linearised; Q is off by about that share
MOST_BEND = 5e-7  # m: what the linearisation leaves out of a sight
STRAIN = 1e-4  # above it, a motion of the free network is no longer free


@dataclass(frozen=True)
class UpdatedNormals(Normals):
    inverse: UpdatedInverse
    travelled: np.ndarray  # (n, 3) by each point since the linearisation

    @cached_property
    def cofactors(self) -> SelectedInverse:
        return self.datum.transformed(self.inverse)


def updated(fit: Fit, amended: Amended, sigma_factors: np.ndarray | float) -> Fit | None:
    """None if the change is too large, or alters what is determined. The network must then be adjusted anew."""
    grown = carried_over(fit, amended, sigma_factors)
    if grown is None:
        return None
    problem, design, before = grown.problem, grown.design, fit.normals
    model, network = problem.model, problem.network
    changed = problem.active != amended.carried(fit.problem.active, False)
    changed |= ~(network.equations.sigma == amended.carried(fit.problem.network.equations.sigma, np.nan))
    changed[amended.old] |= network.equations.from_options[amended.old] != fit.problem.network.equations.from_options
    old = Weights(
        amended.carried(before.weights.sigma, np.nan),
        amended.carried(before.weights.active, False),
        network.correlations,
    )
    sigma = old.sigma.copy()
    sigma[changed] = sigmas_at(part_of(network, changed), grown.state.positions)
    sigma[changed] *= np.broadcast_to(sigma_factors, sigma.shape)[changed]
    weights = Weights(sigma, problem.active, network.correlations)
    if network.correlations.nnz:
        changed = np.isin(model.cluster, model.cluster[changed])
    which = np.flatnonzero(changed & (old.active | weights.active))
    if len(which) > LARGEST_CLUSTER:
        return None
    mixing, signs = _weight_change(old, weights, which)

    # A new unknown starts with a made-up observation of itself, which the same update takes away again.
    later = problem.unknown.copy()
    later[grown.columns] = False
    later = np.flatnonzero(later)
    inverse = before.inverse if isinstance(before, UpdatedNormals) else UpdatedInverse.starting_from(before.cofactors)
    if inverse.left.shape[1] + len(signs) + len(later) > MOST_RANK:
        return None
    rows, made_up, prior = (design[which].T @ mixing.T).T, np.zeros((len(later), model.size)), np.zeros(model.size)
    prior[later] = 1 / (np.square(rows[:, later]).sum(axis=0) + 1e-6)
    made_up[np.arange(len(later), dtype=np.int64), later] = prior[later] ** -0.5
    outcome = inverse.widened(grown.columns, prior).changed_by(
        np.vstack([rows, made_up]), np.append(signs, -np.ones(len(later)))
    )
    if outcome is None:
        return None
    inverse, gains = outcome
    step = -gains[:, : len(signs)] @ (mixing @ grown.residuals[which])

    factor = UpdatedFactor(inverse, problem.held, lambda: gram(design, weights.weighted(design)))
    datum = Datum.of(factor, problem.minimal_constraints, problem.datum_choices if problem.defect else [])
    state = model.moved(grown.state, step)
    if problem.defect:
        if _is_restrained(fit.problem, problem, design, datum):
            return None
        move = problem.datum_move(state, datum)
        state, step = model.moved(state, move), step + move
    travelled = model.by_point(step)
    if isinstance(before, UpdatedNormals):
        travelled[: len(before.travelled)] += before.travelled
    if not _is_still_linear(problem, state, travelled):
        return None
    normals = UpdatedNormals(design, weights, factor, datum, inverse, travelled)
    largest = float(np.abs(step[: model.coordinates]).max(initial=0.0))
    return Fit(problem, state, grown.residuals + design @ step, normals, (largest,))


def _weight_change(old: Weights, new: Weights, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """M and signs with M' diag(signs) M = the change of P among `which`, which hold whole clusters."""
    correlations = new.all_correlations[which][:, which]
    before, after = (
        Weights(each.sigma[which], each.active[which], correlations).matrix.toarray() for each in (old, new)
    )
    sigma = np.fmin(old.sigma[which], new.sigma[which])
    sizes, directions = np.linalg.eigh((after - before) * np.outer(sigma, sigma))
    real = np.abs(sizes) > 1e-11
    return (directions[:, real] * np.sqrt(np.abs(sizes[real]))).T / sigma, np.sign(sizes[real])


def _is_restrained(before: Problem, problem: Problem, design: sparse.csr_matrix, datum: Datum) -> bool:
    """Whether the new rows close some of the datum defect."""
    earlier, now = (set(each.network.equations.type[each.active].tolist()) for each in (before, problem))
    coordinate = np.arange(design.shape[1], dtype=np.int64) < problem.model.coordinates
    reach = np.outer(abs(design) @ coordinate, np.abs(datum.null_space[coordinate]).max(axis=0))
    return bool(now - earlier) or bool((np.abs(design @ datum.null_space) > STRAIN * reach)[problem.active].any())


def _is_still_linear(problem: Problem, state: State, travelled: np.ndarray) -> bool:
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
