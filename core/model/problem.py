"""What is to be solved: the rows that count, the unknowns that they determine, and the datum."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.messages import Message
from ..linalg.cholesky import LOST_PIVOT, Factor
from ..linalg.sparse_rows import gram
from ..network.network import DIMENSION, Network
from ..network.stochastic_model import sigmas_at
from .datum import Datum
from .equations import Model
from .linear_solver import Normals
from .parameters import State
from .weights import Weights


@dataclass
class Problem:
    """A model with the choice of its equations and unknowns. `rank_defect.determine` makes it."""

    model: Model
    start: State
    active: np.ndarray  # equations: in use, and on determined points
    unknown: np.ndarray  # mask of the columns that are estimated
    minimal_constraints: np.ndarray  # columns held while solving, one for each datum defect
    undetermined: np.ndarray  # (n, 2) plan, height
    reference: np.ndarray  # (n, 3) given coordinates that a datum may rest on
    sigma_factors: np.ndarray | float = 1.0
    warnings: tuple[Message, ...] = ()
    first_normals: Normals | None = None  # at `start`, where finding the unknowns has factored them already
    # Metres at the end of a sight for a unit of each parameter; empty if all of them are linear.
    reach: np.ndarray = field(default_factory=lambda: np.zeros(0))

    @property
    def network(self) -> Network:
        return self.model.network

    @cached_property
    def held(self) -> np.ndarray:
        """Mask of the columns that a solver keeps at 0: those not estimated, and the minimal constraints."""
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
        """Masks of the columns that a datum may rest on: the marked coordinates, the given ones, and at last all."""
        given = ~np.isnan(self.reference)
        masks = (self.network.points.datum & given, given, np.ones_like(given))
        return [self.model.by_column(mask) & self.unknown for mask in masks]

    def largest_move(self, step: np.ndarray) -> float:
        """How far a step moves any coordinate, or through a parameter the end of any sight. In metres."""
        coordinates, parameters = np.split(np.abs(step), [self.model.coordinates])
        return float(np.append(coordinates, parameters[: len(self.reach)] * self.reach).max(initial=0.0))

    def take_first_normals(self) -> Normals | None:
        """Hand them over for good, so that a large factor is freed once the iteration has outgrown it."""
        normals, self.first_normals = self.first_normals, None
        return normals

    def changed(self, sigma_factors: np.ndarray | float | None = None, active: np.ndarray | None = None) -> Problem:
        """The same problem with other factors on the sigmas, or with fewer equations.

        An unknown leaves with its last equation. The rest must still be determined.
        """
        factors = self.sigma_factors if sigma_factors is None else sigma_factors
        problem = replace(self, sigma_factors=factors, first_normals=None)
        if active is None:
            return problem
        involved = self.network.equations.involved(len(self.network.points), active)
        present = self.model.by_column(involved[:, DIMENSION]) | self.model.parameters_in(active)
        return replace(problem, active=active, unknown=self.unknown & present)

    def weights(self, state: State) -> Weights:
        """The weights at a state. They depend on it through ppm and centring."""
        sigma = sigmas_at(self.network, state.positions) * self.sigma_factors
        return Weights(sigma, self.active, self.network.correlations)

    def factor(self, normal: sparse.csr_matrix, tolerance: float = LOST_PIVOT) -> Factor:
        """Factor any matrix with the pattern of A' P A."""
        return Factor(self.model.analysis, normal, self.held, tolerance, self.model.magnitudes(normal))

    def normals(self, design: sparse.csr_matrix, weights: Weights, tolerance: float = LOST_PIVOT) -> Normals:
        """The factored normal equations of one linearisation."""
        return Normals(self, design, weights, self.factor(gram(design, weights.weighted(design)), tolerance))

    def normals_at(self, state: State) -> Normals:
        """The factored normal equations at a state. Those at the start may be at hand."""
        if state is self.start and self.first_normals:
            return self.first_normals
        return self.normals(self.model.linearise(state)[1], self.weights(state))

    def geometric_normals(self, design: sparse.csr_matrix, tolerance: float = LOST_PIVOT) -> Normals:
        """The normal equations of the geometry alone: every row holds its points equally well, whatever its sigma."""
        sizes, uncorrelated = gradient_lengths(self.model, design), sparse.csr_matrix(self.network.correlations.shape)
        return self.normals(design, Weights(np.where(sizes > 0, sizes, 1.0), self.active, uncorrelated), tolerance)

    def datum_move(self, state: State, datum: Datum) -> np.ndarray:
        """The S-transformation of a state, as the step that takes it into the datum."""
        if not self.defect:
            return np.zeros(self.model.size)
        origins = np.where(np.isnan(self.reference), self.start.positions, self.reference)
        offsets = self.network.surface.at(state.positions).offsets_from(origins)
        return datum.move(self.model.by_column(np.nan_to_num(offsets)))


def gradient_lengths(model: Model, design: sparse.csr_matrix) -> np.ndarray:
    """How much each equation changes when its points move by a metre."""
    squares = np.where(design.indices < model.coordinates, design.data**2, 0.0)
    return np.sqrt(np.add.reduceat(squares, design.indptr[:-1]))
