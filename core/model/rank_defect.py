"""The rank defect of the design matrix: what the observations determine, found before anything is solved.

The null space has two parts. Motions of a whole part are its datum defect, which minimal constraints close. Any null
vector left after that moves some points against the rest: they are undetermined, and are set aside with their rows.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..geodesy.surface import Surface
from ..linalg.null_space import DOUBTFUL_PIVOT, random_null_vector
from ..linalg.sparse_rows import TINY, gram, scaled_rows
from ..network.network import DIMENSION
from .datum_defect import Parts
from .equations import Model
from .parameters import State
from .problem import Problem, gradient_lengths


def determine(model: Model, state: State, reference: np.ndarray, doubted: np.ndarray | None = None) -> Problem:
    """Set aside the points that the rows do not determine, with their rows, and find the datum defect.

    `doubted` (n, 2) are set aside in any case. Rank is decided on the plane: the earth's curvature
    makes a free motion only nearly free, which no one should rely on.
    """
    network = model.network
    equations, points = network.equations, network.points
    local = network.surface.to_local(state.positions)
    design = model.linearise(State(local, state.parameters), Surface())[1]
    size = gradient_lengths(model, design)
    movable = ~np.column_stack([points.fixed[:, :2].all(axis=1), points.fixed[:, 2]])
    aside = np.isnan(state.positions[:, 1:]) | (False if doubted is None else doubted & movable)
    while True:
        active = equations.use & ~equations.touching(aside)
        rows = scaled_rows(design, np.where(active & (size > 0), 1 / (size + TINY), 0.0))
        parts = Parts(model, local, active)
        constraints, loose = parts.minimal_constraints(rows, points.datum)
        if (loose & movable).any():
            aside |= loose & movable
            continue
        involved = equations.involved(len(points), active)
        lost = equations.involved(len(points), equations.use) & ~involved & movable
        unknown = model.by_column(involved[:, DIMENSION] & ~points.fixed) | model.parameters_in(active)
        problem = Problem(model, state, active, unknown, constraints, lost, reference)
        if not network.surface.curved:  # the factor that the first step needs anyway usually settles it
            normals = problem.normals(design, problem.weights(state), DOUBTFUL_PIVOT)
            if not normals.factor.pinned.any():
                return replace(problem, first_normals=normals)
        null = random_null_vector(problem.factor(gram(rows, rows), DOUBTFUL_PIVOT), rows)
        if null is None:
            return problem
        aside |= parts.moved_by(null, unknown, constraints)
