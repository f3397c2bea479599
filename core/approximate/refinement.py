"""A rough, robust adjustment of a sketch, so that error does not pile up while a network grows."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..geodesy.units import wrapped
from ..linalg.cholesky import Factor
from ..linalg.null_space import DOUBTFUL_PIVOT, random_null_vector
from ..linalg.sparse_rows import gram
from ..linalg.symbolic_analysis import SymbolicAnalysis
from .reduced_observations import NORTH, ReducedObservations, median_angles


class Refinement:
    """Damped Gauss-Newton over the points `free`, on every observation of `sketch`."""

    def __init__(self, sketch: ReducedObservations, free: np.ndarray, north: float = 0.0) -> None:
        self.points, ends = np.unique(np.concatenate([sketch.first, sketch.second]), return_inverse=True)
        self._first, self._second = ends.reshape(2, -1)
        self._sketch, self._is_ray, self._north = sketch, sketch.bundle >= 0, north
        bundles, self._bundle = np.unique(np.append(np.maximum(sketch.bundle, NORTH), NORTH), return_inverse=True)
        self._bundle, count = self._bundle[:-1], len(self.points)
        stations = np.zeros(len(bundles), np.int64)
        stations[self._bundle] = self._first
        node = np.concatenate([np.repeat(np.arange(count, dtype=np.int64), 2), stations])
        self._analysis = SymbolicAnalysis(node, self._first, self._second, np.full((count, 2), np.nan))
        self._held = np.concatenate([np.repeat(~np.isin(self.points, free), 2), bundles == NORTH])
        first, second = 2 * self._first, 2 * self._second
        self._columns = np.column_stack([first, first + 1, second, second + 1, 2 * count + self._bundle]).ravel()

    def _misfits(self, at: np.ndarray, turns: np.ndarray) -> np.ndarray:
        delta, value = at[self._second] - at[self._first], self._sketch.value
        return np.where(self._is_ray, wrapped(np.angle(delta) - value - turns[self._bundle]), np.abs(delta) / value - 1)

    def _design(self, at: np.ndarray, factors: np.ndarray) -> sparse.csr_matrix:
        delta = at[self._second] - at[self._first] + 1e-9
        g = np.where(self._is_ray, 1j / delta.conj(), delta / np.abs(delta) / self._sketch.value)
        rows = np.column_stack([-g.real, -g.imag, g.real, g.imag, -1.0 * self._is_ray]) * factors[:, None]
        return sparse.csr_matrix(
            (rows.ravel(), self._columns.copy(), 5 * np.arange(len(g) + 1, dtype=np.int64)),
            shape=(len(g), len(self._held)),
        )

    def loose(self, at: np.ndarray) -> np.ndarray:
        """Mask of the `points` that can move from `at` without changing any observation."""
        rows = self._design(at, np.abs(at[self._second] - at[self._first]))
        null = random_null_vector(Factor(self._analysis, gram(rows, rows), self._held, DOUBTFUL_PIVOT), rows)
        moves = np.zeros(len(at)) if null is None else np.abs(null[: 2 * len(at)].copy().view(complex))
        return moves > 1e-6 * moves.max()

    def polished(self, at: np.ndarray, robust: bool, steps: int) -> tuple[np.ndarray, float]:
        """The places of `points` after at most `steps`, and their sum of squared misfits over sigmas."""
        count, is_ray, sigma = len(at), self._is_ray, self._sketch.sigma
        turns = np.zeros(len(self._held) - 2 * count)
        turns = median_angles(self._bundle[is_ray], self._misfits(at, turns)[is_ray], len(turns))
        turns[NORTH] = self._north
        misfit, damping = self._misfits(at, turns), 1e-9 if robust else 1e-3
        for _ in range(steps):
            scale = max(5 * float(np.median(np.abs(misfit))), 0.003)
            root = 1 / np.sqrt(1 + (misfit / scale) ** 2) if robust else np.sqrt(sigma.min() / sigma)
            if not robust and np.abs(misfit).max() < 0.01:
                root = sigma.min() / sigma
            design = self._design(at, root)
            normal = gram(design, design)
            diagonal = normal.diagonal()
            diagonal[: 2 * count] = np.repeat(diagonal[: 2 * count].reshape(-1, 2).mean(axis=1), 2)
            factor = Factor(self._analysis, (normal + sparse.diags(damping * diagonal)).tocsr(), self._held)
            step = -factor.solve(design.T @ (root * misfit))
            trial = at + step[: 2 * count].view(complex), turns + step[2 * count :]
            before, after = (np.square(root * m).sum() for m in (misfit, self._misfits(*trial)))
            if after <= before:
                (at, turns), misfit, damping = trial, self._misfits(*trial), max(damping / 10, 1e-10)
            else:
                damping = max(10 * damping, 1e-4)
            if abs(before - after) <= 1e-4 * before + 1e-20:
                break
        return at, float(np.square(misfit / sigma).sum())
