"""Finding what the observations determine, before anything is solved."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..geodesy.surface import Surface
from ..linalg.null_space import DOUBTFUL_PIVOT, random_null_vector
from ..linalg.sparse_rows import gram, scaled_rows
from .datum_defect import Parts
from .equations import Model
from .parameters import State
from .problem import Problem


def determine(model: Model, state: State, reference: np.ndarray, doubted: np.ndarray | None = None) -> Problem:
    """Set aside the points that the rows do not determine, with their rows, and find the datum defect.

    `doubted` (n, 2) are set aside in any case. Rank is decided on the plane: the earth's curvature
    makes a free motion only nearly free, which no one should rely on.
    """
    network = model.network
    equations, points = network.equations, network.points
    local = network.surface.to_local(state.positions)
    design = model.linearise(State(local, state.parameters), Surface())[1]
    size = np.sqrt(
        np.add.reduceat(np.where(design.indices < model.coordinates, design.data**2, 0.0), design.indptr[:-1])
    )
    movable = ~np.column_stack([points.fixed[:, :2].all(axis=1), points.fixed[:, 2]])
    aside = np.isnan(state.positions[:, 1:]) | (False if doubted is None else doubted & movable)
    while True:
        active = equations.use & ~equations.touching(aside)
        rows = scaled_rows(design, np.where(active & (size > 0), 1 / (size + 1e-300), 0.0))
        parts = Parts(model, local, active)
        pins, loose = parts.datum(rows, points.datum)
        if (loose & movable).any():
            aside |= loose & movable
            continue
        lost = equations.involved(len(points), equations.use) & ~equations.involved(len(points), active) & movable
        problem = Problem(model, state, active, pins, lost, reference)
        if not network.surface.curved:
            normals = problem.normals(design, problem.weights(state), DOUBTFUL_PIVOT)
            if not normals.factor.pinned.any():
                return replace(problem, first_normals=normals)
        null = random_null_vector(problem.factor(gram(rows, rows), DOUBTFUL_PIVOT), rows)
        if null is None:
            return problem
        aside |= parts.moved_by(null, problem.unknown, pins)
