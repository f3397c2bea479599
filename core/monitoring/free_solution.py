"""One epoch adjusted alone: its coordinates, their cofactors, and the motions G that it leaves free."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..adjustment.least_squares import Fit, least_squares
from ..geodesy.units import MM
from ..statistics.precision import point_covariance
from .epochs import Epoch

MOST_COORDINATES_KEPT_DENSE = 600  # up to so many, Q among them is solved for once
# A motion is scaled to move the coordinates by 1 in the root mean square.
LEAST_SEEN_MOTION = 3e-3  # of the compared coordinates; less is only the earth's curvature
LEAST_HELD_MOTION = 1e-3  # of a set of coordinates, for them to fix it
LEAST_SINE = 0.05  # of the angle between two motions; the points' movement alone makes the same motion differ a little
LARGEST_NEGLECTED = 0.002  # mm, by which a linear motion may differ from the true one


@dataclass(frozen=True)
class FreeSolution:
    epoch: Epoch
    fit: Fit

    @cached_property
    def known(self) -> np.ndarray:
        """(n, 3) mask of the coordinates that the epoch determines."""
        return self.fit.problem.model.by_point(self.fit.problem.unknown)

    @cached_property
    def column(self) -> np.ndarray:
        """Of each coordinate in the epoch's normal equations; -1 where it has none."""
        return np.where(self.known, self.fit.problem.model.column, -1).ravel()

    @cached_property
    def positions(self) -> np.ndarray:
        """(n, 3), NaN where the epoch does not determine them."""
        return np.where(self.known, self.fit.state.positions, np.nan)

    @cached_property
    def local(self) -> np.ndarray:
        """(n, 3) metres on a plane that is true to scale, also of the coordinates that are only given."""
        return self.epoch.network.surface.to_local(self.fit.state.positions)

    @cached_property
    def point_cofactors(self) -> np.ndarray:
        """(n, 3, 3), with 0 for an axis that is not determined."""
        return np.nan_to_num(point_covariance(self.fit.problem, self.fit.normals.cofactors)) / MM**2

    def cofactors_with(self, coordinates: np.ndarray) -> np.ndarray:
        """Q between all coordinates and these, by one solve for each."""
        if self.fit.problem.model.coordinates <= MOST_COORDINATES_KEPT_DENSE:
            solved = self._whole[:, self.column[coordinates]]
        else:
            solved = self._solved(self.column[coordinates])
        return np.where(self.column[:, None] >= 0, solved[self.column], 0.0)

    @cached_property
    def _whole(self) -> np.ndarray:
        return self._solved(np.arange(self.fit.problem.model.coordinates, dtype=np.int64))

    def _solved(self, columns: np.ndarray) -> np.ndarray:
        model = self.fit.problem.model
        units = np.zeros((model.size, len(columns)))
        units[columns, np.arange(len(columns), dtype=np.int64)] = 1.0
        return self.fit.normals.cofactors.solve(units)[: model.coordinates] / MM**2

    def motions(self, compared: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """G over all coordinates: the motions that move those in the mask `compared`, and the others."""
        null_space, own = self.fit.normals.datum.null_space, self.column >= 0
        motions = np.where(own[:, None], null_space[self.column], 0.0)
        seen = motions[own & compared.ravel()]
        if not seen.size:
            return motions[:, :0], motions
        squares, turns = np.linalg.eigh(seen.T @ seen / len(seen))
        matters = squares * own.sum() > LEAST_SEEN_MOTION**2  # the null space has columns of unit length
        return motions @ turns[:, matters] / np.sqrt(squares[matters]), motions @ turns[:, ~matters]

    def offsets_from(self, origins: np.ndarray) -> np.ndarray:
        """Of all coordinates, on the ground; 0 where either is unknown."""
        view = self.epoch.network.surface.at(self.fit.state.positions)
        return np.where(self.known, np.nan_to_num(view.offsets_from(origins)), 0.0).ravel() / MM

    def placed_on(self, other: FreeSolution, base: np.ndarray) -> FreeSolution:
        """The same solution, moved so that its coordinates in the mask `base` lie on the other's.

        It stays as it is if the move is so small that G describes it. A turn by θ leaves a term of θ times the move.
        """
        offsets, motions = self.offsets_from(other.positions), self.motions(self.known & other.known)[0]
        places = self.local[self.known[:, 0], :2]
        if not motions.size or len(places) < 2:
            return self
        move = motions @ np.linalg.lstsq(motions[base.ravel()], offsets[base.ravel()], rcond=None)[0]
        by_axis = [move.reshape(-1, 3)[self.known[:, axis], axis] for axis in range(3)]
        turn = max(np.ptp(each) for each in by_axis if len(each)) * MM / max(np.ptp(places, axis=0).max(), MM)
        if turn * max(np.abs(move).max(), np.abs(offsets).max()) < LARGEST_NEGLECTED:
            return self
        problem, state = self.fit.problem, self.fit.state
        network = replace(problem.network, points=replace(problem.network.points, datum=base))
        reference = np.where(base, other.positions, state.positions)
        problem = replace(problem, model=problem.model.on(network), reference=reference, first_normals=None)
        return FreeSolution(self.epoch, least_squares(problem, state))

    def lacks_scale(self, compared: np.ndarray) -> bool:
        """Whether a change of scale is among the motions of the compared points."""
        plan = compared & [True, True, False]
        if plan[:, 0].sum() < 2:
            return False
        motions = self.motions(compared)[0][plan.ravel()]
        scaling = (self.local - self.local[plan[:, 0]].mean(axis=0))[plan]
        if not motions.size or np.abs(motions).max() < LEAST_SINE:
            return False
        # On a curved earth a rise of the whole network is a minute scaling, which the limit leaves out.
        rest = scaling - motions @ np.linalg.lstsq(motions, scaling, rcond=LEAST_SINE)[0]
        return bool(np.linalg.norm(rest) < LEAST_SINE * np.linalg.norm(scaling))


def motions_of_either(solutions: Sequence[FreeSolution], compared: np.ndarray) -> np.ndarray:
    """G of a comparison: the motions of the compared coordinates that any of the epochs leaves free."""
    both = np.hstack([each.motions(compared)[0] for each in solutions]) * compared.reshape(-1, 1)
    squares, turns = np.linalg.eigh(both.T @ both / compared.sum())
    distinct = squares > LEAST_SINE**2 / 2  # two motions at a small angle a give 1 - cos a
    return both @ turns[:, distinct] / np.sqrt(squares[distinct])


def fixes(motions: np.ndarray) -> bool:
    """Whether the coordinates that have these rows of G hold every motion."""
    return not motions.shape[1] or bool(np.linalg.eigvalsh(motions.T @ motions)[0] > LEAST_HELD_MOTION**2)
