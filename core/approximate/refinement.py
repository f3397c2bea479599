"""A rough, robust adjustment of reduced observations, so that error does not pile up while a network grows."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..geodesy.units import wrapped
from ..linalg.cholesky import Factor
from ..linalg.null_space import DOUBTFUL_PIVOT, random_null_vector
from ..linalg.sparse_rows import gram
from ..linalg.symbolic_analysis import SymbolicAnalysis
from .loci import ZERO_LENGTH
from .reduced_observations import NORTH, ReducedObservations, median_angles

LOOSE_SHARE = 1e-6  # of the largest move in the null space
CAUCHY_SCALE_IN_MEDIANS, MIN_CAUCHY_SCALE = 5, 0.003
MAX_MISFIT_FOR_FULL_WEIGHTS = 0.01
ROBUST_DAMPING, GUESS_DAMPING = 1e-9, 1e-3  # at the first step
MIN_DAMPING, MIN_DAMPING_AFTER_FAILURE, DAMPING_FACTOR = 1e-10, 1e-4, 10
MIN_RELATIVE_GAIN, MIN_GAIN = 1e-4, 1e-20


class Refinement:
    """Levenberg-Marquardt over the points `free` and the orientations. `north` is the azimuths' orientation.

    A step solves (J'WJ + λ D) dx = -J'W f, where f are the misfits and D is the diagonal of J'WJ.
    """

    def __init__(self, reduced: ReducedObservations, free: np.ndarray, north: float = 0.0) -> None:
        self.points, ends = np.unique(np.concatenate([reduced.first, reduced.second]), return_inverse=True)
        self._first, self._second = ends.reshape(2, -1)
        self._reduced, self._is_ray, self._north = reduced, reduced.is_ray, north
        # Lengths go with NORTH, whose orientation is held. It is there even if no observation has it.
        sets, own_set = np.unique(np.append(np.maximum(reduced.direction_set, NORTH), NORTH), return_inverse=True)
        self._set, count = own_set[:-1], len(self.points)
        stations = np.zeros(len(sets), np.int64)
        stations[self._set] = self._first
        node = np.concatenate([np.repeat(np.arange(count, dtype=np.int64), 2), stations])
        self._analysis = SymbolicAnalysis(node, self._first, self._second, np.full((count, 2), np.nan))
        self._held = np.concatenate([np.repeat(~np.isin(self.points, free), 2), sets == NORTH])
        first, second = 2 * self._first, 2 * self._second
        self._columns = np.column_stack([first, first + 1, second, second + 1, 2 * count + self._set]).ravel()

    def _misfits(self, at: np.ndarray, orientations: np.ndarray) -> np.ndarray:
        sight, value = at[self._second] - at[self._first], self._reduced.value
        of_rays = wrapped(np.angle(sight) - value - orientations[self._set])
        return np.where(self._is_ray, of_rays, np.abs(sight) / value - 1)

    def _design(self, at: np.ndarray, factors: np.ndarray) -> sparse.csr_matrix:
        """J, with each row times its factor."""
        sight = at[self._second] - at[self._first] + ZERO_LENGTH
        gradient = np.where(self._is_ray, 1j / sight.conj(), sight / np.abs(sight) / self._reduced.value)
        by_orientation = np.where(self._is_ray, -1.0, 0.0)
        rows = np.column_stack([-gradient.real, -gradient.imag, gradient.real, gradient.imag, by_orientation])
        starts = rows.shape[1] * np.arange(len(rows) + 1, dtype=np.int64)
        entries = (rows * factors[:, None]).ravel()
        return sparse.csr_matrix((entries, self._columns.copy(), starts), shape=(len(rows), len(self._held)))

    def _root_weights(self, misfit: np.ndarray, robust: bool) -> np.ndarray:
        """Cauchy's if `robust`. Else 1 / sigma, evened out while the misfits are large, where it would mislead."""
        if robust:
            scale = max(CAUCHY_SCALE_IN_MEDIANS * float(np.median(np.abs(misfit))), MIN_CAUCHY_SCALE)
            return 1 / np.sqrt(1 + (misfit / scale) ** 2)
        by_sigma = self._reduced.sigma.min() / self._reduced.sigma
        return by_sigma if np.abs(misfit).max() < MAX_MISFIT_FOR_FULL_WEIGHTS else np.sqrt(by_sigma)

    def loose(self, at: np.ndarray) -> np.ndarray:
        """Mask of the `points` that can move from `at` without changing any observation."""
        rows = self._design(at, np.abs(at[self._second] - at[self._first]))
        null = random_null_vector(Factor(self._analysis, gram(rows, rows), self._held, DOUBTFUL_PIVOT), rows)
        moves = np.zeros(len(at)) if null is None else np.abs(null[: 2 * len(at)].copy().view(complex))
        return moves > LOOSE_SHARE * moves.max()

    def refined(self, at: np.ndarray, robust: bool, steps: int) -> tuple[np.ndarray, float]:
        """The places of `points` after at most `steps`, and their chi-square: Σ (misfit / sigma)²."""
        coordinates, is_ray = 2 * len(at), self._is_ray
        unoriented = np.zeros(len(self._held) - coordinates)
        orientations = median_angles(self._set[is_ray], self._misfits(at, unoriented)[is_ray], len(unoriented))
        orientations[NORTH] = self._north
        misfit, damping = self._misfits(at, orientations), ROBUST_DAMPING if robust else GUESS_DAMPING
        for _ in range(steps):
            root = self._root_weights(misfit, robust)
            design = self._design(at, root)
            normal = gram(design, design)
            diagonal = normal.diagonal()  # a point is damped alike in every direction
            diagonal[:coordinates] = np.repeat(diagonal[:coordinates].reshape(-1, 2).mean(axis=1), 2)
            factor = Factor(self._analysis, (normal + sparse.diags(damping * diagonal)).tocsr(), self._held)
            step = -factor.solve(design.T @ (root * misfit))
            trial = at + step[:coordinates].view(complex), orientations + step[coordinates:]
            trial_misfit = self._misfits(*trial)
            before, after = np.square(root * misfit).sum(), np.square(root * trial_misfit).sum()
            if after <= before:
                (at, orientations), misfit = trial, trial_misfit
                damping = max(damping / DAMPING_FACTOR, MIN_DAMPING)
            else:
                damping = max(DAMPING_FACTOR * damping, MIN_DAMPING_AFTER_FAILURE)
            if abs(before - after) <= MIN_RELATIVE_GAIN * before + MIN_GAIN:
                break
        return at, float(np.square(misfit / self._reduced.sigma).sum())
