"""An old solution in the rows and columns of an amended network. Only the new rows are linearised."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...base.arrays import offsets
from ...base.messages import Message
from ...model.equations import Model
from ...model.orientations import Orientations
from ...model.parameters import State
from ...model.problem import Problem
from ...network.edits import Amended
from ...network.network import DIMENSION, Network
from ..least_squares import Fit, known_residuals
from .new_points import place_new_points


@dataclass(frozen=True)
class ExtendedSolution:
    """The old solution, with start values for what is new. No new row has acted on it yet."""

    problem: Problem
    state: State
    residuals: np.ndarray
    design: sparse.csr_matrix
    columns: np.ndarray  # where each old column is now


def part_of(network: Network, among: np.ndarray) -> Network:
    """The network with only the equations `among`."""
    return replace(network, equations=network.equations.take(np.flatnonzero(among)))


def extended_solution(fit: Fit, amended: Amended, sigma_factors: np.ndarray | float) -> ExtendedSolution | None:
    """`fit` in the rows and columns of the amended network.

    None if the change reaches an undetermined point, or brings one that its new rows do not determine.
    """
    before, network = fit.problem, amended.network
    equations, count = network.equations, len(fit.state.positions)
    given = network.points.given[count:]

    def padded(values: np.ndarray) -> np.ndarray:
        return np.vstack([values, np.zeros((len(given), values.shape[1]), values.dtype)])

    is_new = amended.carried(np.zeros(len(amended.old), bool), True)
    was_used = amended.carried(before.network.equations.use, False)
    active = equations.use & (amended.carried(before.active, False) | ~was_used)
    undetermined = padded(before.undetermined)
    if part_of(network, equations.use != was_used).equations.touching(undetermined).any():
        return None
    added = part_of(network, is_new).equations
    near = is_new | np.isin(equations.set, added.set[added.set >= 0])  # with the rest of their sets

    positions, had_column = np.vstack([fit.state.positions, given]), padded(before.model.column >= 0)
    model = Model(network, positions, had_column | added.involved(len(positions))[:, DIMENSION])
    if not all(isinstance(block, Orientations) for block in model.blocks):
        return None  # only new sets come after the old ones, so that those keep their order
    columns = np.append(model.column[had_column], model.columns_of[model.blocks[0]][: len(fit.state.parameters)])
    unknown = model.by_column(added.involved(len(positions), added.use)[:, DIMENSION] & ~network.points.fixed)
    unknown |= model.parameters_in(is_new & equations.use)
    if (unknown[columns] & ~before.unknown).any():
        return None
    unknown[columns] = before.unknown

    new = model.by_point(unknown) & ~had_column
    if network.surface.curved and (new[:, 2] & had_column[:, 0]).any():
        return None  # a first height changes how the point's old distances are reduced
    warnings: tuple[Message, ...] = ()
    if new.any():
        found = place_new_points(network, np.flatnonzero(near & active), positions, new)
        if found is None:
            return None
        positions, warnings = found

    residuals, orientations = amended.carried(fit.residuals, np.nan), fit.state.parameters
    design = _renumbered(fit.normals.design, columns, model.size)
    if len(added):
        part = Model(part_of(network, near), positions)
        orientations = np.append(orientations, part.state_at(positions).parameters[len(orientations) :])
        values, rows = part.linearise(State(positions, orientations))
        sets = model.coordinates + np.arange(part.size - part.coordinates, dtype=np.int64)
        rows = _renumbered(rows, np.append(model.column[part.column >= 0], sets), model.size)
        residuals[is_new] = values[is_new[near]]
        design = _inserted(design, rows[is_new[near]], is_new)
    problem = Problem(
        model=model,
        start=State(np.where(new, positions, np.vstack([before.start.positions, given])), orientations),
        active=active,
        unknown=unknown,  # if one has lost its last row, the update finds N singular
        minimal_constraints=columns[before.minimal_constraints],
        undetermined=undetermined,
        reference=np.vstack([before.reference, given]),
        sigma_factors=sigma_factors,
        warnings=(*before.warnings, *warnings),
    )
    if not added.use.all():
        residuals = known_residuals(problem, residuals)
    return ExtendedSolution(problem, State(positions, orientations), residuals, design, columns)


def _renumbered(rows: sparse.csr_matrix, columns: np.ndarray, size: int) -> sparse.csr_matrix:
    if size == rows.shape[1]:
        return rows
    return sparse.csr_matrix(
        (rows.data, columns.astype(np.int32).take(rows.indices), rows.indptr), shape=(rows.shape[0], size)
    )


def _inserted(old: sparse.csr_matrix, new: sparse.csr_matrix, is_new: np.ndarray) -> sparse.csr_matrix:
    """New rows come in two runs: observations before the weighted control, and weighted control after it."""
    first, count = int(is_new.argmax()), new.shape[0]
    early = int((np.flatnonzero(is_new) == first + np.arange(count, dtype=np.int64)).sum())
    here, there = old.indptr[first], new.indptr[early]
    data, indices = (
        np.concatenate([earlier[:here], later[:there], earlier[here:], later[there:]])
        for earlier, later in ((old.data, new.data), (old.indices, new.indices))
    )
    lengths = np.insert(
        np.diff(old.indptr), np.flatnonzero(is_new) - np.arange(count, dtype=np.int64), np.diff(new.indptr)
    )
    return sparse.csr_matrix((data, indices, offsets(lengths).astype(np.int32)), shape=(len(is_new), old.shape[1]))
