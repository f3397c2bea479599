"""The test of each fixed point as if it were released, which Gerasimenko asks for.

Releasing a point adds its columns C of the design matrix to the unknowns. With g = C'Pv and
S = C'PC - C'PA Q A'PC, the point would shift by -inv(S) g, and v'Pv would fall by T = g' inv(S) g.
T is chi-square if the point is good. No new factorisation is needed.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..adjustment.least_squares import Fit, NoConvergenceError, least_squares
from ..base.arrays import offsets, ranges, with_nan
from ..linalg.cholesky import inverse_form
from ..linalg.graphs import graph_of
from ..linalg.null_space import DOUBTFUL_PIVOT
from ..linalg.selected_inverse import SOLVED_AT_ONCE
from ..model.equations import FEW_NEIGHBOURS, Model
from ..model.rank_defect import determine, held_by_datum
from ..network.network import DIMENSION
from .distributions import chi_square_limit

UNSEEN = 1e-8  # of C'PC: a shift that the observations follow without strain
POINTS_AT_ONCE = 256
MOST_RELEASED = 1_000_000  # unknowns; a second factor of more would double many gigabytes
LINEAR_STEP = 0.1  # m
FEWEST_UNSTORED = 5_000  # unknowns, from which a second factor is worth saving
BEYOND_NOISE = 1e-6  # significance


@dataclass(frozen=True)
class Releases:
    """The fixed points that observations reach. Arrays over east, north and height have zeros for a free axis."""

    points: np.ndarray
    columns: np.ndarray  # (k, 3), -1 for an axis that is not fixed, or that no row involves
    gradient: np.ndarray  # g
    stiffness: np.ndarray  # S, (k, 3, 3)
    weight: np.ndarray  # the largest diagonal element of C'PC

    def roots(self) -> np.ndarray:
        """R with R R' = pinv(S); it has a zero column for each shift that nothing checks."""
        sizes, directions = np.linalg.eigh(self.stiffness)
        return directions / np.sqrt(np.where(sizes > UNSEEN * self.weight[:, None], sizes, np.inf))[:, None, :]

    def tests(self, significance: float) -> tuple[np.ndarray, np.ndarray]:
        """T, and its limit. The points share the significance, or a large network would always have a suspect."""
        roots = self.roots()
        limits = [np.inf, *(chi_square_limit(rank, significance / max(len(roots), 1)) for rank in (1, 2, 3))]
        falls = np.square(np.einsum("kij,ki->kj", roots, self.gradient)).sum(axis=1)
        return falls, np.array(limits)[roots.any(axis=1).sum(axis=1)]

    def shifts(self) -> np.ndarray:
        """(k, 3): how far each point would move if it alone were released."""
        roots = self.roots()
        return -np.einsum("kij,klj,kl->ki", roots, roots, self.gradient)


def releases_of(fit: Fit) -> Releases:
    problem, normals = fit.problem, fit.normals
    model, normal = problem.model, normals.factor.matrix
    diagonal = model.by_point(normal.diagonal()) * problem.network.points.fixed
    points = np.flatnonzero(diagonal.any(axis=1))
    involved = problem.network.equations.involved(len(diagonal), problem.active)[:, DIMENSION]
    columns = np.where((problem.network.points.fixed & involved)[points], model.column[points], -1)
    gradient = np.append(normals.design.T @ normals.weights.times(fit.residuals), 0.0)[columns]
    stiffness = _stiffness(fit, columns) if len(points) else np.zeros((0, 3, 3))
    return Releases(points, columns, gradient, stiffness, diagonal[points].max(axis=1))


def _stiffness(fit: Fit, columns: np.ndarray) -> np.ndarray:
    model, cofactors, count = fit.problem.model, fit.normals.cofactors, len(columns)
    places = np.flatnonzero(columns >= 0)
    chooser = graph_of(places, columns.ravel()[places], (3 * count, model.size))
    entries = (chooser @ fit.normals.factor.matrix).tocoo()  # C'PA, three rows a point
    (owner, axis), column, value = np.divmod(entries.row.astype(np.int64), 3), entries.col, entries.data
    stiffness = np.zeros((count, 3, 3))
    entry, other_axis = np.nonzero(columns[owner] == column[:, None])
    stiffness[owner[entry], axis[entry], other_axis] = value[entry]

    tied = fit.problem.unknown[column]
    owner, axis, column, value = owner[tied], axis[tied], column[tied], value[tied]
    keys, slot = np.unique(owner * model.size + column, return_inverse=True)
    ties = np.zeros((len(keys) + 1, 3))  # the last row pads
    ties[slot, axis] = value
    holder, tied_column = np.divmod(keys, model.size)
    widths = np.bincount(holder, minlength=count)
    starts = offsets(widths)[:-1]
    neighbours = np.diff(graph_of(holder, model.node[tied_column], (count, model.nodes)).indptr)
    is_hub = (neighbours > FEW_NEIGHBOURS + 1) | (widths > 5 * FEW_NEIGHBOURS)

    # Q among a point's few neighbours is on the factor's pattern.
    small = np.flatnonzero(~is_hub & (widths > 0))
    small = small[np.argsort(widths[small], kind="stable")]
    for begin in range(0, len(small), POINTS_AT_ONCE):
        some = small[begin : begin + POINTS_AT_ONCE]
        across = np.arange(widths[some].max(), dtype=np.int64)
        slots = np.where(across < widths[some, None], starts[some, None] + across, -1)
        blocks = cofactors.blocks(np.append(tied_column, -1)[slots])
        stiffness[some] -= ties[slots].transpose(0, 2, 1) @ blocks @ ties[slots]
    hubs, step = np.flatnonzero(is_hub), max(SOLVED_AT_ONCE // (3 * model.size), 1)
    for begin in range(0, len(hubs), step):
        some = hubs[begin : begin + step]
        slots = ranges(starts[some], widths[some])
        pulls = np.zeros((model.size, len(some), 3))
        pulls[tied_column[slots], np.repeat(np.arange(len(some), dtype=np.int64), widths[some])] = ties[slots]
        solved = cofactors.solve(pulls.reshape(model.size, -1)).reshape(pulls.shape)
        stiffness[some] -= np.einsum("nki,nkj->kij", pulls, solved)
    return stiffness


@with_nan
def free_sigma0(fit: Fit) -> tuple[float | None, int]:
    """sigma0 and dof of the same observations with all control released."""
    problem, model = fit.problem, fit.problem.model
    network = problem.network.with_equations(use=problem.active).released()
    if not network.equations.use.any() or model.size > MOST_RELEASED:
        return None, 0
    released = model.on(network)
    if model.size >= FEWEST_UNSTORED and (found := _if_control_fits(fit, released)):
        return found
    free = determine(released, fit.state, fit.state.positions)
    if free.dof <= 0:
        return None, 0
    if np.any(problem.sigma_factors != 1):
        free = free.changed(sigma_factors=problem.sigma_factors)
    normals = free.first_normals or free.normals(fit.normals.design, free.weights(fit.state))
    if not normals.is_accurate:
        return None, free.dof
    step = normals.step(normals.design, fit.residuals)
    if np.abs(step[: model.coordinates]).max() < LINEAR_STEP:
        return (normals.weights.square_sum(fit.residuals + normals.design @ step) / free.dof) ** 0.5, free.dof
    try:
        return least_squares(free).sigma0, free.dof
    except NoConvergenceError:
        return None, free.dof


def _if_control_fits(fit: Fit, released: Model) -> tuple[float, int] | None:
    """v'Pv falls by g' inv(N) g, with the fit's own N. That needs no second factor to be stored.

    It holds while the step is linear, as one within the noise is. None leaves the rest to the full adjustment.
    """
    problem, normals = fit.problem, fit.normals
    is_alike = np.array_equal(released.network.equations.use, problem.active) and not released.shared.any()
    if not (is_alike and released.network.surface.is_own_local_plane):
        return None
    if (held := held_by_datum(released, fit.state)) is None:
        return None
    normal, gradient = normals.factor.matrix, normals.design.T @ normals.weights.times(fit.residuals)
    fall = inverse_form(released.analysis, normal, held, DOUBTFUL_PIVOT, released.magnitudes(normal), gradient)
    dof = int(problem.active.sum() - (~held).sum())
    if fall is None or dof <= 0:
        return None
    variance = max(fit.square_sum - fall, 0.0) / dof
    is_noise = fall <= variance * chi_square_limit(max(problem.dof - dof, 1), BEYOND_NOISE)
    return (variance**0.5, dof) if is_noise else None
