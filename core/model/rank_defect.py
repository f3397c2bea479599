"""The rank defect of the design matrix: what the observations determine, found before anything is solved.

The null space has three parts. Motions of a whole part are its datum defect, which minimal constraints close. Any null
vector left after that moves some points against the rest: they are undetermined, and are set aside with their rows.
Both are found with the additional parameters held, so that these free no datum and cost no point. Last, an additional
parameter that the other unknowns can mimic is undetermined, and stays held.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..geodesy.surface import Surface
from ..linalg.cholesky import LOST_PIVOT, Factor
from ..linalg.null_space import DOUBTFUL_PIVOT, random_null_vector
from ..linalg.sparse_rows import TINY, gram, scaled_rows
from ..network.network import DIMENSION
from .datum_defect import Parts
from .equations import Model
from .parameters import State
from .problem import Problem, gradient_lengths

IDLE_TILT_PIVOT = 1e-9  # with every coordinate held


def determine(model: Model, state: State, reference: np.ndarray, doubted: np.ndarray | None = None) -> Problem:
    """Set aside the points that the rows do not determine, with their rows, and find the datum defect.

    `doubted` (n, 2) are set aside in any case. Rank is decided on the plane: the earth's curvature
    makes a free motion only nearly free, which no one should rely on.
    """
    network = model.network
    equations, points = network.equations, network.points
    local = State(network.surface.to_local(state.positions), state.parameters)
    design = model.linearise(local, Surface())[1]
    movable = ~np.column_stack([points.fixed[:, :2].all(axis=1), points.fixed[:, 2]])
    aside = np.isnan(state.positions[:, 1:]) | (False if doubted is None else doubted & movable)
    while True:
        active = equations.use & ~equations.touching(aside)
        rows = _unit_rows(model, design, active)
        parts = Parts(model, local.positions, active)
        constraints, loose = parts.minimal_constraints(rows, points.datum)
        if (loose & movable).any():
            aside |= loose & movable
            continue
        involved = equations.involved(len(points), active)
        lost = equations.involved(len(points), equations.use) & ~involved & movable
        unknown = _estimated(model, involved, active)
        problem = Problem(model, state, active, unknown, constraints, lost, reference, reach=_reach(model, rows))
        problem = _without_idle_tilts(problem, rows)
        if network.surface.is_own_local_plane:  # the factor that the first step needs anyway usually settles it
            normals = problem.normals(design, problem.weights(state), DOUBTFUL_PIVOT)
            if not normals.factor.pinned.any():
                problem = replace(problem, first_normals=normals)
                return _with_determined_parameters(problem, local, rows) if _has_raised_sights(problem) else problem
        plain = replace(problem, unknown=problem.unknown & ~model.shared)
        null = random_null_vector(plain.factor(gram(rows, rows), DOUBTFUL_PIVOT), rows)
        if null is None:
            return _with_determined_parameters(problem, local, rows)
        aside |= parts.moved_by(null, plain.unknown, constraints)


def held_by_datum(model: Model, state: State) -> np.ndarray | None:
    """The columns that `determine` holds on a plane, unless a pivot vanishes. None if a part is loose."""
    equations, points = model.network.equations, model.network.points
    rows = _unit_rows(model, model.linearise(state)[1], equations.use)
    constraints, loose = Parts(model, state.positions, equations.use).minimal_constraints(rows, points.datum)
    held = ~_estimated(model, equations.involved(len(points), equations.use), equations.use)
    held[constraints] = True
    return None if loose.any() else held


def _estimated(model: Model, involved: np.ndarray, active: np.ndarray) -> np.ndarray:
    return model.by_column(involved[:, DIMENSION] & ~model.network.points.fixed) | model.parameters_in(active)


def _unit_rows(model: Model, design: sparse.csr_matrix, active: np.ndarray) -> sparse.csr_matrix:
    """The active rows, scaled so that each changes by 1 when its points move by a metre."""
    size = gradient_lengths(model, design)
    return scaled_rows(design, np.where(active & (size > 0), 1 / (size + TINY), 0.0))


def _reach(model: Model, rows: sparse.csr_matrix) -> np.ndarray:
    """For each parameter that the iteration must watch, the most metres that a unit of it moves the end of a sight."""
    watched = model.columns_where(lambda block: not block.is_linear)
    if not watched.any():
        return np.zeros(0)
    reach = np.zeros(model.size)
    reach[watched] = abs(rows[:, watched]).max(axis=0).toarray().ravel()
    return reach[model.coordinates :]


def _without_idle_tilts(problem: Problem, rows: sparse.csr_matrix) -> Problem:
    """Hold the turns of a set-up that change none of its readings, as that about its only sight.

    Such a null vector moves no point, so no point is to be set aside for it.
    """
    model = problem.model
    if not model.network.equations.unlevelled.any():
        return problem
    own = replace(problem, unknown=problem.unknown & model.following_datum)
    return replace(problem, unknown=problem.unknown & ~own.factor(gram(rows, rows), IDLE_TILT_PIVOT).pinned)


def _has_raised_sights(problem: Problem) -> bool:
    equations = problem.network.equations
    return bool((equations.hi != equations.ht).any())


def _with_determined_parameters(problem: Problem, local: State, rows: sparse.csr_matrix) -> Problem:
    """Hold the additional parameters of whose effect the other unknowns can mimic all but a thousandth.

    They are eliminated last, so their pivots tell. Instrument and target heights do not count: they would lend any
    network a scale, that of a few decimetres read off a tape.
    """
    model, network = problem.model, problem.network
    if not (problem.unknown & model.shared).any():
        return problem
    if _has_raised_sights(problem):
        level = np.zeros(len(network.equations))
        design = model.on(network.with_equations(hi=level, ht=level)).linearise(local, Surface())[1]
        rows = _unit_rows(model, design, problem.active)
    normal = gram(rows, rows)
    magnitude = model.magnitudes(normal) * np.where(model.shared, DOUBTFUL_PIVOT / LOST_PIVOT, 1.0)
    held = model.shared & Factor(model.analysis, normal, problem.held, LOST_PIVOT, magnitude).pinned
    if not held.any():
        return problem
    start = State(problem.start.positions, np.where(held[model.coordinates :], 0.0, problem.start.parameters))
    return replace(problem, start=start, unknown=problem.unknown & ~held, first_normals=None)
