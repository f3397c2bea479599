"""A solution carried over to an amended network, without a new factorisation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import offsets
from ..network.network import DIMENSION, Network
from ..network.sigmas import sigmas_at
from ..solver.inverse import Inverse
from .amendments import Amended
from .datum import Datum
from .least_squares import Fit, known_residuals
from .low_rank import UpdatedFactor, UpdatedInverse
from .model import Model, State
from .placing import placed
from .problem import Normals, Problem
from .weights import Weights, gram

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
    def cofactors(self) -> Inverse:
        return self.datum.transformed(self.inverse)


@dataclass(frozen=True)
class _Grown:
    """The old solution in the new problem's rows and columns."""

    problem: Problem
    state: State
    residuals: np.ndarray
    design: sparse.csr_matrix
    columns: np.ndarray  # where each old column is now


def updated(fit: Fit, amended: Amended, sigma_factors: np.ndarray | float) -> Fit | None:
    """None if the change is too large, or alters what is determined. The network must then be adjusted anew."""
    grown = _grown(fit, amended, sigma_factors)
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
    sigma[changed] = sigmas_at(_part(network, changed), grown.state.positions)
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
    made_up[np.arange(len(later)), later] = prior[later] ** -0.5
    outcome = inverse.widened(grown.columns, prior).changed_by(
        np.vstack([rows, made_up]), np.append(signs, -np.ones(len(later)))
    )
    if outcome is None:
        return None
    inverse, gains = outcome
    step = -gains[:, : len(signs)] @ (mixing @ grown.residuals[which])

    factor = UpdatedFactor(inverse, problem.held, lambda: gram(design, weights.weighted(design)))
    datum = Datum.of(factor, problem.pins, problem.datum_choices if len(problem.pins) else [])
    state = model.moved(grown.state, step)
    if len(problem.pins):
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
    return Fit(problem, state, known_residuals(problem, grown.residuals + design @ step), normals, (largest,))


def _part(network: Network, which: np.ndarray) -> Network:
    return replace(network, equations=network.equations.take(np.flatnonzero(which)))


def _grown(fit: Fit, amended: Amended, sigma_factors: np.ndarray | float) -> _Grown | None:
    before, network, count = fit.problem, amended.network, len(fit.state.positions)
    equations, given = network.equations, network.points.given
    is_new = amended.carried(np.zeros(len(amended.old), bool), True)
    active = equations.use & (is_new | amended.carried(before.active | ~before.network.equations.use, False))
    undetermined = np.vstack([before.undetermined, np.zeros((len(given) - count, 2), bool)])
    if (
        before.undetermined.any()
        and (equations.use != amended.carried(before.network.equations.use, False))[
            equations.touching(undetermined)
        ].any()
    ):
        return None
    positions = np.vstack([fit.state.positions, given[count:]])
    model = Model(network, positions)
    old_coordinates = model.column[:count][before.model.column >= 0]
    columns = np.concatenate([old_coordinates, model.coordinates + np.arange(len(fit.state.orientations))])
    problem = before.changed(
        model=model,
        active=active,
        pins=columns[before.pins],
        undetermined=undetermined,
        reference=np.vstack([before.reference, given[count:]]),
        sigma_factors=sigma_factors,
    )
    if (problem.unknown[columns] != before.unknown).any():
        return None

    reached = model.column >= 0
    reached[:count] &= before.model.column < 0
    new = reached & model.by_point(problem.unknown)
    if network.surface.curved and (new[:count, 2] & (before.model.column[:, 0] >= 0)).any():
        return None  # a first height changes how the point's old distances are reduced
    in_sets = np.zeros(len(equations.set_station) + 1, bool)
    in_sets[equations.set[is_new & (equations.set >= 0)]] = True
    near = is_new | in_sets[equations.set]
    warnings: tuple[str, ...] = ()
    if new.any():
        found = placed(network, np.flatnonzero(near & active), positions, new)
        if found is None:
            return None
        positions, warnings = found

    residuals, orientations = amended.carried(fit.residuals, np.nan), fit.state.orientations
    design = _renumbered(fit.normals.design, columns, model.size)
    if is_new.any():
        part = Model(_part(network, near), positions)
        orientations = np.append(orientations, part.state_at(positions).orientations[len(orientations) :])
        values, rows = part.linearise(State(positions, orientations))
        sets = model.coordinates + np.arange(part.size - part.coordinates)
        rows = _renumbered(rows, np.concatenate([model.column[part.column >= 0], sets]), model.size)
        residuals[is_new] = values[is_new[near]]
        design = _inserted(design, rows[is_new[near]], is_new)
    starts = np.vstack([before.start.positions, positions[count:]])
    start = State(np.where(new, positions, starts), orientations)
    problem = replace(problem, start=start, warnings=(*before.warnings, *warnings))
    return _Grown(problem, State(positions, orientations), residuals, design, columns)


def _renumbered(rows: sparse.csr_matrix, columns: np.ndarray, size: int) -> sparse.csr_matrix:
    if size == rows.shape[1]:
        return rows
    return sparse.csr_matrix(
        (rows.data, columns.astype(np.int32)[rows.indices], rows.indptr), shape=(rows.shape[0], size)
    )


def _inserted(old: sparse.csr_matrix, new: sparse.csr_matrix, is_new: np.ndarray) -> sparse.csr_matrix:
    lengths = np.empty(len(is_new), np.int64)
    lengths[is_new], lengths[~is_new] = np.diff(new.indptr), np.diff(old.indptr)
    places = np.repeat(old.indptr[np.flatnonzero(is_new) - np.arange(new.shape[0])], lengths[is_new])
    data, indices = np.insert(old.data, places, new.data), np.insert(old.indices, places, new.indices)
    return sparse.csr_matrix((data, indices, offsets(lengths).astype(np.int32)), shape=(len(is_new), old.shape[1]))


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
    earlier, now = (set(each.network.equations.kind[each.active].tolist()) for each in (before, problem))
    coordinate = np.arange(design.shape[1]) < problem.model.coordinates
    reach = np.outer(abs(design) @ coordinate, np.abs(datum.motions[coordinate]).max(axis=0))
    return bool(now - earlier) or bool((np.abs(design @ datum.motions) > STRAIN * reach)[problem.active].any())


def _is_still_linear(problem: Problem, state: State, travelled: np.ndarray) -> bool:
    equations = problem.network.equations
    moved = np.abs(travelled).max(axis=1) > MOST_TURN / 4  # less cannot matter to a sight of a metre
    sights = (
        moved[equations.station] | moved[equations.target] | np.append(moved, False)[equations.backsight]
    ) & problem.active
    sights = np.flatnonzero(sights & (equations.angular | equations.of_type("distance", "slope_distance")))
    local, involved = problem.network.surface.to_local(state.positions), equations.dimensions[sights][:, DIMENSION]
    station, *ends = equations.ends[sights].T
    for end in ends:
        length, shift = (
            np.linalg.norm(np.where(involved, x[end] - x[station], 0.0), axis=1) for x in (local, travelled)
        )
        if not ((shift <= MOST_TURN * length) & (shift**2 <= 2 * MOST_BEND * length)).all():
            return False
    return True
