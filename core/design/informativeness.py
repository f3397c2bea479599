"""The criteria of a plan of any size, and the informativeness of each row: their growth without it (Tretyak's 14).

A small plan has a dense block of Q. For a large one, a sum of squares z'z is estimated as the mean of (z's)² over
random vectors s of signs, and the extreme eigenvalues by iteration. The determinant is exact at any size.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..base.progress import report_progress
from ..geodesy.units import MM
from ..linalg.cholesky import Factor
from ..linalg.condition_number import largest_eigenvalue
from ..linalg.selected_inverse import SelectedInverse
from .cofactor_changes import CofactorUpdates, RowBatch, batches_of
from .criteria import CRITERIA, CriterionState, neimans_logarithm
from .plan import Plan
from .spectrum import Spectrum

MAX_DENSE_COORDINATES = 2_000  # for a dense block of Q and its eigenvalues
MAX_SECULAR_WORK = 3e7  # equations times coordinates
PROBES = 128  # random vectors, which estimate a sum of squares to 12.5 % at worst (one sigma)
PROBE_PARTS = 4  # that are solved one after another, to save memory
ENTRIES_AT_ONCE = 1 << 17
LONE_SET_SHARE = 1 - 1e-9  # of its set's weight, above which a direction is alone in it
COLUMNS = ("info_a", "info_d", "info_e", "info_i")
DERIVATIVES = ("deriv_a", "deriv_d", "deriv_e", "deriv_i")
MAX_LOGARITHM = 690  # of a number that a float holds, with room for a factor


class Informativeness:
    """The criteria A, D, E and I of a plan: their `figures`, and their changes without each of its rows."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._unknowns, self._normals = plan, plan.unknowns, plan.normals
        self.dense = self._unknowns.coordinates <= MAX_DENSE_COORDINATES
        self.has_eigenvalue_changes = (
            self.dense and plan.problem.active.sum() * self._unknowns.coordinates <= MAX_SECULAR_WORK
        )

    @cached_property
    def _columns(self) -> np.ndarray:
        """Q's columns for the coordinates, or for a large plan, random sums of them with the same mean squares."""
        unknowns = self._unknowns
        if self.dense:
            return unknowns.dense(self._normals.cofactors, unknowns.coordinates)
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (unknowns.coordinates, PROBES)) / PROBES**0.5
        return np.hstack([unknowns.times(self._normals.cofactors, part) for part in np.hsplit(signs, PROBE_PARTS)])

    @cached_property
    def _spectrum(self) -> Spectrum:
        """The coordinates' block. For a large plan only its width counts: the trace sums that many columns."""
        return Spectrum(self._columns[: self._columns.shape[1]], self._unknowns.rank)

    @cached_property
    def _orientations(self) -> Factor:
        """The factor of N with every coordinate held."""
        problem, factor = self._plan.problem, self._normals.factor
        coordinates = np.arange(len(problem.held), dtype=np.int64) < problem.model.coordinates
        return Factor(factor.analysis, factor.matrix, problem.held | coordinates)

    def figures(self, deviations: np.ndarray) -> dict[str, float]:
        """The four criteria. `deviations` are those of the points, in metres."""
        smallest, largest = self._spectrum.values[[0, -1]] if self.dense else self._estimated_extremes()
        return {
            "trace": float(np.nansum(deviations**2)) / MM**2,
            "log_det": self._log_det(),
            "max_eigenvalue": float(largest),
            "eigenvalue_ratio": float(largest / smallest),
        }

    def _log_det(self) -> float:
        """log det Q of the coordinates is log det N_o - log det N, with the orientations' block N_o, from the pivots.

        In a free network that holds under the minimal constraints. The S-transformation S = I - G K' to the datum
        multiplies the product of the eigenvalues that are not zero by det(G at the constraints)² det(K'K).
        """
        datum, pins = self._normals.datum, self._plan.problem.minimal_constraints
        total = _log_det_of(self._orientations) - _log_det_of(self._normals.factor)
        if len(pins):
            total += 2 * np.linalg.slogdet(datum.null_space[pins])[1]
            total += np.linalg.slogdet(datum.inner_constraints.T @ datum.inner_constraints)[1]
        return float(total - 2 * self._unknowns.rank * np.log(MM))

    def _estimated_extremes(self) -> tuple[float, float]:
        """The smallest eigenvalue is one over the largest of N, with the orientations eliminated, in the datum."""
        normals, unknowns = self._normals, self._unknowns
        mask = np.zeros(len(normals.factor.held))
        mask[unknowns.columns[: unknowns.coordinates]] = 1.0
        conditions = (
            np.linalg.qr(normals.datum.inner_constraints)[0]
            if normals.datum.inner_constraints.size
            else normals.datum.inner_constraints
        )

        def in_datum(vector: np.ndarray) -> np.ndarray:
            return mask * (vector - conditions @ (conditions.T @ vector))

        def reduced(vector: np.ndarray) -> np.ndarray:
            loads = normals.factor.matrix @ in_datum(vector)
            return in_datum(loads - normals.factor.matrix @ self._orientations.solve(loads))

        start = in_datum(np.random.default_rng(0).standard_normal(len(mask)))
        largest = largest_eigenvalue(lambda vector: mask * normals.cofactors.solve(vector), start, unknowns.rank)
        return 1 / largest_eigenvalue(reduced, start, unknowns.rank) / MM**2, largest / MM**2

    def of_rows(self) -> dict[str, np.ndarray]:
        """The change of each criterion without the row, and its derivative by a factor on the row's weight.

        NaN if the row is left out. The change is NaN too if nothing can replace the row.
        """
        count, unknowns = len(self._plan.network.rows), self._unknowns
        changes, set_shares = {name: np.full(count, np.nan) for name in COLUMNS + DERIVATIVES}, np.zeros(count)
        state, alone = CriterionState(self._spectrum, set_shares), SelectedInverse.of(self._orientations)
        criteria = dict(zip(COLUMNS, "ADEI" if self.has_eigenvalue_changes else "AD"))
        for batch in self._batches():
            report_progress(0.9, "Finding the informativeness of each observation")
            values, columns = batch.values / MM, unknowns.columns[batch.columns]
            leverages, own = (
                values @ inverse.blocks(columns) @ values.transpose(0, 2, 1)
                for inverse in (self._normals.cofactors, alone)
            )
            set_shares[batch.items] = 1 - np.linalg.det(np.eye(values.shape[1]) - own)
            updates = CofactorUpdates.of(batch.items, False, batch.times(self._columns), leverages)
            idle = set_shares[batch.items] > LONE_SET_SHARE
            for name, letter in criteria.items():
                change = CRITERIA[letter].change(state, updates)
                changes[name][batch.items] = np.where(idle, 0.0, np.where(updates.indispensable, np.nan, change))
            for name, letter in zip(DERIVATIVES, "ADEI" if self.dense else "AD"):
                changes[name][batch.items] = np.where(idle, 0.0, -CRITERIA[letter].derivative(state, updates))
        # Tretyak takes D as det Q without the sign, and E on N, whose least eigenvalue is one over Q's largest.
        changes["deriv_d"] *= -(_from_logarithm(self._log_det()) or np.nan)
        if self.dense:
            changes["deriv_e"] /= self._spectrum.values[-1] ** 2
        return {**changes, "info_d": np.expm1(changes["info_d"])}

    def entropy(self) -> dict[str, float | None]:
        """Neiman's measure and its logarithm. None for a large plan, and for a number beyond the range of a float."""
        if not self.dense:
            return {"entropy": None, "log_entropy": None}
        logarithm = float(neimans_logarithm(self._spectrum.values, self._spectrum.vectors))
        return {"entropy": _from_logarithm(logarithm), "log_entropy": logarithm}

    def _batches(self) -> Iterator[RowBatch]:
        """What leaves N with each row: inv(root of its block of P) times its rows of P A, correlated or not."""
        weights, equations = self._normals.weights, self._plan.network.equations
        row = np.where(weights.active, equations.row, -1)
        used = np.flatnonzero(row >= 0)
        for batch in batches_of(self._unknowns.rows(weights.weighted(self._normals.design)), row):
            _, depth, width = batch.values.shape
            members = used[np.searchsorted(row[used], batch.items)[:, None] + np.arange(depth, dtype=np.int64)]
            block = weights.matrix[np.repeat(members, depth, axis=1).ravel(), np.tile(members, depth).ravel()]
            root = np.linalg.cholesky(np.asarray(block).reshape(-1, depth, depth))
            whitened = replace(batch, values=np.linalg.solve(root, batch.values))
            step = max(ENTRIES_AT_ONCE // max(depth * self._columns.shape[1], width**2), 1)
            for start in range(0, len(batch.items), step):
                yield whitened.take(slice(start, start + step))


def _from_logarithm(logarithm: float) -> float | None:
    return float(np.exp(logarithm)) if abs(logarithm) < MAX_LOGARITHM else None


def _log_det_of(factor: Factor) -> float:
    solved = ~factor.held & ~factor.pinned
    return float(np.log(factor.pivots[solved] / factor.scale[solved] ** 2).sum())
