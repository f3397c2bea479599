"""What is to be solved: the rows that count, the unknowns that they determine, and the datum."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.messages import Message
from ..linalg.cholesky import LOST_PIVOT, Factor
from ..linalg.selected_inverse import SelectedInverse
from ..linalg.sparse_rows import gram
from ..network.network import DIMENSION, Network
from ..network.stochastic_model import sigmas_at
from .datum import Datum
from .equations import Model
from .parameters import State
from .weights import Weights


@dataclass(frozen=True)
class Normals:
    """The factored normal equations of one linearisation."""

    design: sparse.csr_matrix
    weights: Weights
    factor: Factor
    datum: Datum

    def step(self, design: sparse.csr_matrix, residuals: np.ndarray) -> np.ndarray:
        """The Gauss-Newton step, with the datum's pins held. `design` may be a little newer than the factor."""
        return -self.factor.solve(design.T @ self.weights.times(residuals))

    @cached_property
    def cofactors(self) -> SelectedInverse:
        """Q, in the datum."""
        return self.datum.transformed(SelectedInverse.of(self.factor))


@dataclass
class Problem:
    model: Model
    start: State
    active: np.ndarray  # equations: in use, and on determined points
    minimal_constraints: np.ndarray  # columns held while solving, one for each datum defect
    undetermined: np.ndarray  # (n, 2) plan, height
    reference: np.ndarray  # (n, 3) given coordinates that a datum may rest on
    sigma_factors: np.ndarray | float = 1.0
    warnings: tuple[Message, ...] = ()
    first_normals: Normals | None = None  # at `start`, where finding the unknowns has factored them already

    @property
    def network(self) -> Network:
        return self.model.network

    @cached_property
    def unknown(self) -> np.ndarray:
        """Mask of the columns that are estimated."""
        model, equations = self.model, self.network.equations
        involved = equations.involved(len(model.column), self.active)[:, DIMENSION]
        return model.by_column(involved & ~self.network.points.fixed) | model.parameters_in(self.active)

    @cached_property
    def held(self) -> np.ndarray:
        held = ~self.unknown
        held[self.minimal_constraints] = True
        return held

    @property
    def defect(self) -> int:
        return len(self.minimal_constraints)

    @property
    def dof(self) -> int:
        return int(self.active.sum() - self.unknown.sum()) + self.defect

    @cached_property
    def datum_choices(self) -> list[np.ndarray]:
        """The marked coordinates, the given ones, and at last all."""
        given = ~np.isnan(self.reference)
        masks = (self.network.points.datum & given, given, np.ones_like(given))
        return [self.model.by_column(mask) & self.unknown for mask in masks]

    def take_first_normals(self) -> Normals | None:
        """Hand them over for good, so that a large factor is freed once the iteration has outgrown it."""
        normals, self.first_normals = self.first_normals, None
        return normals

    def changed(self, **changes: object) -> Problem:
        """With other rows or sigmas, which must still determine the same points."""
        return replace(self, first_normals=None, **changes)  # type: ignore[arg-type]

    def weights(self, state: State) -> Weights:
        sigma = sigmas_at(self.network, state.positions) * self.sigma_factors
        return Weights(sigma, self.active, self.network.correlations)

    def factor(self, normal: sparse.csr_matrix, tolerance: float = LOST_PIVOT) -> Factor:
        """Factor any matrix with the pattern of A' P A."""
        # East and north share a scale, or a weak direction would pass when it lies along an axis.
        magnitude, plan = np.abs(normal.diagonal()), self.model.column[self.model.column[:, 0] >= 0, :2]
        magnitude[plan] = magnitude[plan].mean(axis=1)[:, None]
        return Factor(self.model.analysis, normal, self.held, tolerance, magnitude)

    def normals(self, design: sparse.csr_matrix, weights: Weights, tolerance: float = LOST_PIVOT) -> Normals:
        factor = self.factor(gram(design, weights.weighted(design)), tolerance)
        return Normals(design, weights, factor, Datum.of(factor, self.minimal_constraints, self.datum_choices))

    def datum_move(self, state: State, datum: Datum) -> np.ndarray:
        """The step that takes a state into the datum."""
        if not self.defect:
            return np.zeros(self.model.size)
        origins = np.where(np.isnan(self.reference), self.start.positions, self.reference)
        offsets = self.network.surface.at(state.positions).offsets_from(origins)
        return datum.move(self.model.by_column(np.nan_to_num(offsets)))
