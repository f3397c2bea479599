"""The datum defect of each connected part of a network, and minimal constraints that close it.

A part as a whole can only shift, turn and change its scale. So its null space is sought among those seven motions T,
as the combinations t with A T t = 0 that move no control. That takes no factorisation, and does not depend on the
weights. The minimal constraints hold the coordinates in which the null vectors are most independent.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from ..geodesy.observation_types import ZENITH
from ..linalg.graphs import graph_of
from ..linalg.null_space import null_combinations
from ..network.network import DIMENSION, HEIGHT, HORIZONTAL, Equations
from .equations import Model

NULL_CHANGE = 1e-8  # of the observations or the control in a motion of unit size, below which it is free
LEAST_MOVEMENT = 1e-6  # of a coordinate in such a motion, for its dimension to count as moving
RESTING_SHARE = 1e-5  # of a null vector's largest entry, below which a coordinate is at rest
LEAST_SINGULAR_SHARE = 1e-9  # of the largest singular value, for a motion to be independent of the others
LEAST_RADIUS = 1e-3  # m, of a part
RIDGE = 1e-12  # of the diagonal, so that parameters that cannot be told apart do no harm
MOST_FREE_PARTS = 20
CORE_TRIALS = 24  # neighbourhoods that are tried as the rigid core of a part


def connected_parts(equations: Equations, among: np.ndarray, count: int) -> np.ndarray:
    """(count, 2) labels. A point's plan and height are in one part only if some equation joins them."""
    tails, heads = [], []
    for dimension in (HORIZONTAL, HEIGHT):
        ends = 2 * equations.ends.compress(among & equations.dimensions[:, dimension], axis=0) + dimension
        angles = ends[ends[:, 2] != ends[:, 0]]
        tails += [ends[:, 0], angles[:, 0]]
        heads += [ends[:, 1], angles[:, 2]]
    spatial = 2 * equations.station[among & equations.dimensions[:, HORIZONTAL] & equations.dimensions[:, HEIGHT]]
    graph = graph_of(np.concatenate([*tails, spatial]), np.concatenate([*heads, spatial + 1]), (2 * count, 2 * count))
    return csgraph.connected_components(graph, directed=False)[1].reshape(count, 2)


@dataclass(frozen=True)
class Part:
    """Points that observations join to each other, and to no others."""

    number: int
    columns: np.ndarray  # of its coordinates
    followers: np.ndarray  # the columns of its parameters that follow the datum
    axis: np.ndarray  # of each coordinate
    similarity: np.ndarray  # a basis of its shifts, turns and scalings that move no control


class Parts:
    """The parts that the `active` equations join, on the plane."""

    def __init__(self, model: Model, local: np.ndarray, active: np.ndarray) -> None:
        self._model, self._local, self._active = model, local, active
        equations, points = model.network.equations, model.network.points
        self.label = connected_parts(equations, active, len(points))
        self._control = points.fixed | equations.observed_coordinates(len(points), active)
        self._linked = equations.involved(len(points), active & ~equations.is_control)
        self._of_equation = self.label[
            equations.station, np.where(equations.dimensions[:, HORIZONTAL], HORIZONTAL, HEIGHT)
        ]
        self._of_column = np.full(model.size, self.label.size, np.int64)  # the other parameters are in no part
        self._of_column[: model.coordinates] = self.label[:, DIMENSION][model.column >= 0]
        following = model.following_datum
        self._of_column[following] = self.label[model.node[following], HORIZONTAL]
        self._axis = np.nonzero(model.column >= 0)[1]

    def _count(self, marked: np.ndarray) -> np.ndarray:
        """(parts, 2) linked points among those `marked` (n, 3), in plan and height."""
        both = np.column_stack([marked[:, :2].any(axis=1), marked[:, 2]]) & self._linked
        return np.column_stack(
            [np.bincount(self.label[both[:, d], d], minlength=self.label.size) for d in (HORIZONTAL, HEIGHT)]
        )

    def _parts(self, numbers: np.ndarray) -> Iterator[Part]:
        if not len(numbers):
            return
        model = self._model
        members = graph_of(self._of_column, np.arange(model.size, dtype=np.int64), (self.label.size + 1, model.size))
        control = model.by_column(self._control)
        for number in numbers:
            columns = np.sort(members.indices[members.indptr[number] : members.indptr[number + 1]])
            coordinates = columns[columns < model.coordinates]
            axis, point = self._axis[coordinates], model.node[coordinates]
            places = np.nan_to_num(self._local[point]) * (self.label[point][:, DIMENSION] == number)
            motions = _similarity(places, axis)
            motions = motions @ null_combinations(motions[control[coordinates]], NULL_CHANGE)
            yield Part(number, coordinates, columns[len(coordinates) :], axis, motions)

    def minimal_constraints(self, rows: sparse.csr_matrix, marked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The columns to hold so that the defect is closed, and the dimensions (n, 2) in loose parts.

        `rows` is the design matrix with rows of unit size; `marked` (n, 3) are the datum coordinates.
        A part that can move is loose, not free, when another part is better tied.
        """
        size, tied = self._count(np.ones_like(self._control)), self._count(self._control)
        firm = self._count(self._control & self._control[:, [1, 0, 2]]) >= [2, 1]
        equations = self._model.network.equations
        levelled = self._active & equations.measuring(ZENITH) & ~equations.unlevelled & ~equations.is_plumb_sight
        upright = np.bincount(self._of_equation[levelled], minlength=len(size)) > 0
        doubtful = ((size > 0) & ~firm).any(axis=1) | ((size > 0).all(axis=1) & ~upright)
        by_part = graph_of(
            self._of_equation[self._active], np.flatnonzero(self._active), (len(size), len(self._active))
        )

        moves, constraints = np.zeros(size.shape, bool), {}
        for part in self._parts(np.flatnonzero(doubtful)):
            own = rows[by_part.indices[by_part.indptr[part.number] : by_part.indptr[part.number + 1]]]
            followers, misfits = own[:, part.followers], own[:, part.columns] @ part.similarity
            del own
            _take_up(followers, misfits)
            null_space = part.similarity @ null_combinations(misfits, NULL_CHANGE)
            if null_space.shape[1]:
                moves[part.number, DIMENSION[part.axis[np.abs(null_space).max(axis=1) > LEAST_MOVEMENT]]] = True
                # The pivots of a QR, from 1. `linalg.qr` would ask for ten times the work space.
                strongest = linalg.lapack.dgeqp3(null_space.T)[1] - 1
                constraints[part.number] = part.columns[strongest[: null_space.shape[1]]]

        chosen = self._count(marked) > 0
        loose = moves & (
            ((size > 0) & ~moves).any(axis=0)
            | ((tied == 0) & (tied > 0).any(axis=0))
            | (~chosen & (moves & chosen).any(axis=0))
            | ((tied > 0) & (size - tied == 1))  # one new point that can swing is no network
        )
        moving = np.flatnonzero(moves.any(axis=1))
        smallest = moving[np.argsort(-size[moving].sum(axis=1), kind="stable")[MOST_FREE_PARTS:]]
        loose[smallest] = moves[smallest]
        return np.concatenate([np.zeros(0, np.int64), *constraints.values()]), loose[
            self.label, [HORIZONTAL, HEIGHT]
        ] & self._linked

    def moved_by(self, null: np.ndarray, unknown: np.ndarray, constraints: np.ndarray) -> np.ndarray:
        """The dimensions (n, 2) that a null vector moves against the rigid core of their part.

        Where nothing holds the core, the vector may move it too, and that motion is taken out first.
        """
        model, null = self._model, null.copy()
        small = RESTING_SHARE * np.abs(null[: model.coordinates]).max()
        coordinate = unknown & (np.arange(model.size, dtype=np.int64) < model.coordinates)
        resting = np.abs(model.by_point(null))
        resting = (
            model.by_column(np.where(DIMENSION == HORIZONTAL, resting[:, :2].max(axis=1)[:, None], resting)) < small
        )
        at_rest, astir = (
            np.bincount(self._of_column[coordinate & mask], minlength=self.label.size) for mask in (resting, ~resting)
        )
        at_rest[self._of_column[constraints]] = 0
        for part in self._parts(np.flatnonzero((at_rest == 0) & (astir > 0))):
            columns = part.columns
            against_core = self._against_core(part, null[columns], small)
            if np.abs(against_core).max() >= small:
                null[columns] = against_core
        moved = np.abs(model.by_point(null * unknown)) >= small
        return np.column_stack([moved[:, :2].any(axis=1), moved[:, 2]])

    def _against_core(self, part: Part, motion: np.ndarray, small: float) -> np.ndarray:
        """Less the similarity that leaves most coordinates at rest, fitted to one neighbourhood after another."""
        equations, point = self._model.network.equations, self._model.node[part.columns]
        ends = equations.ends[self._active & (self._of_equation == part.number)]
        similarity, best, generator = part.similarity, motion, np.random.default_rng(0)
        for seed in ends[generator.integers(len(ends), size=CORE_TRIALS if similarity.shape[1] else 0)]:
            beside = ends[np.isin(ends, seed).any(axis=1)]
            near = np.isin(point, [*seed, *beside[generator.integers(len(beside))]])
            rest = motion - similarity @ np.linalg.lstsq(similarity[near], motion[near], rcond=LEAST_SINGULAR_SHARE)[0]
            if (np.abs(rest) < small).sum() > (np.abs(best) < small).sum():
                best = rest
        return best


def _take_up(rows: sparse.csr_matrix, misfits: np.ndarray) -> None:
    """Lessen the `misfits` by what the unknowns of `rows`, such as orientations, can take up."""
    if not rows.nnz or not misfits.size:
        return
    normal = rows.T @ rows
    solve = splu((normal + sparse.diags(np.where(normal.diagonal() > 0, RIDGE * normal.diagonal(), 1.0))).tocsc()).solve
    for _ in range(2):  # the second pass refines
        misfits -= rows @ solve(rows.T @ misfits)


def _similarity(places: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """An orthonormal basis of the seven similarity motions: three shifts, three turns and a scaling."""
    places = places - places.mean(axis=0)
    radius = max(np.abs(places).max(), LEAST_RADIUS)
    (east, north, up), zero = places.T / radius, np.zeros(len(axis))
    fields = [(north, -east, zero), (zero, up, -north), (-up, zero, east), (east, north, up)]
    motions = np.column_stack([np.eye(3)[axis], *(np.choose(axis, field) for field in fields)])
    basis, sizes, _ = np.linalg.svd(motions, full_matrices=False)
    return basis[:, sizes > LEAST_SINGULAR_SHARE * sizes[0]]
