"""Pre-analysis: the precision of a network that is planned and not yet observed.

Q = inv(A'PA) needs only rough coordinates for A and sigmas for P, and no measured value.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..adjustment.least_squares import Fit
from ..approximate.start_coordinates import COINCIDENT, start_for
from ..base.cells import coded, texts
from ..base.errors import InputError, NoSolutionError, bad_input
from ..base.messages import Message, Text, error, without_repeats
from ..geodesy.observation_types import SLOPE_LENGTH, Frame
from ..geodesy.units import MM
from ..model.equations import Model
from ..model.linear_solver import Normals
from ..model.problem import Problem
from ..model.rank_defect import determine
from ..model.undetermined import undetermined_warnings
from ..network.network import DIMENSION, HEIGHT, HORIZONTAL, Network, known_places
from ..statistics.accuracy import Accuracy
from ..statistics.control_test import Releases, releases_of
from ..statistics.options import PrecisionOptions
from ..statistics.precision import point_covariance
from .unknowns import Unknowns

STAND_IN_EXTENT = 1000  # m, over which points are scattered whose place does not matter


@dataclass(frozen=True)
class Plan:
    """A network without values, posed as a problem."""

    problem: Problem
    positions: np.ndarray  # NaN where the problem's start is only a stand-in
    spatial: bool = False  # a point's error takes in its height, even where it has a position

    @classmethod
    def of(cls, network: Network, free: bool, spatial: bool = False) -> Plan:
        """The rows in use, at the given coordinates. Values count only to place points that have none."""
        if not (network.equations.use & (network.equations.row >= 0)).any():
            raise bad_input("plan-empty", "{table} has no observation to use.", table=network.rows.table.name)
        positions = _positions(network)
        _refuse_sights_of_no_length(network, positions)
        start = _with_stand_ins(network, positions)
        model = Model(network.released() if free else network, start)
        problem = determine(model, model.state_at(start), network.points.given)
        reasons = undetermined_warnings(problem, ())
        if not problem.unknown[: model.coordinates].any():
            failure = error("plan-determines-nothing", "The plan determines no point.")
            all_fixed = None if reasons else Text("All of its points are fixed.")
            raise NoSolutionError(failure.followed_by(*reasons, all_fixed))
        return cls(replace(problem, warnings=tuple(reasons)), positions, spatial)

    def lacking(self, candidates: Plan) -> Plan:
        """This plan, with the points that its `candidates` left undetermined, whose rows it has dropped."""
        undetermined = self.problem.undetermined | candidates.problem.undetermined
        warnings = without_repeats([*candidates.problem.warnings, *self.problem.warnings])
        return replace(self, problem=replace(self.problem, undetermined=undetermined, warnings=warnings))

    def without_unused_rows(self) -> Plan:
        """The same plan, without the equations of the rows that are not in use.

        They weigh nothing, but move the rounding, and a search lets rounding decide between equals.
        """
        network = self.network
        equations = network.equations
        kept = np.flatnonzero(equations.use | np.append(network.rows.required, True)[equations.row])
        if len(kept) == len(equations):
            return self
        equations = equations.take(kept)
        names, directions = texts(network.rows.table, "set"), np.flatnonzero(equations.set >= 0)
        name = coded([names[row] for row in equations.row[equations.row >= 0].tolist()])[1]
        setups = name[directions] * len(network.points) + equations.station[directions]  # in the order of reading
        sets = np.full(len(kept), -1, np.int64)
        sets[directions] = np.unique(setups, return_inverse=True)[1]
        correlations = network.correlations[kept][:, kept]
        return Plan.of(
            replace(network, equations=replace(equations, set=sets), correlations=correlations),
            free=False,
            spatial=self.spatial,
        )

    @property
    def network(self) -> Network:
        return self.problem.network

    @property
    def warnings(self) -> list[Message]:
        """Those of the input, and of the points that the plan does not determine."""
        return [*self.network.warnings, *self.problem.warnings]

    @cached_property
    def unknowns(self) -> Unknowns:
        return Unknowns.of(self.problem, self.spatial)

    @cached_property
    def design(self) -> sparse.csr_matrix:
        return self.problem.model.linearise(self.problem.start)[1]

    @cached_property
    def normals(self) -> Normals:
        return self.problem.first_normals or self.problem.normals(self.design, self.problem.weights(self.problem.start))

    @cached_property
    def variances(self) -> np.ndarray:
        """The square of every point's error, in mm²; NaN for one that is not estimated."""
        east, north, up = np.diagonal(point_covariance(self.problem, self.normals.cofactors), axis1=1, axis2=2).T
        placed = east + north + np.nan_to_num(up) if self.spatial else east + north
        return np.maximum(np.where(np.isnan(east), up, placed), 0) / MM**2

    def releases(self) -> Releases:
        """How firmly the observations would hold each fixed point, if it alone were released."""
        no_residuals = np.zeros(len(self.network.equations))
        return releases_of(Fit(self.problem, self.problem.start, no_residuals, self.normals, ()))

    def accuracy(self, options: PrecisionOptions) -> Accuracy:
        normals = self.normals
        return Accuracy(self.problem, self.positions, normals.design, normals.weights, normals.cofactors, options)


def _positions(network: Network) -> np.ndarray:
    """The rough coordinates of the points. It is an error if one is lacking that the precision depends on."""
    points, equations = network.points, network.equations
    # The precision of the other rows is the same wherever the points lie.
    shaped = equations.use & (equations.is_sight | equations.having(lambda each: each.frame is Frame.GEOCENTRIC))
    needed = equations.involved(len(points), shaped)
    if network.surface.on_ellipsoid:  # there, east and north depend on the place
        needed[:, HORIZONTAL] |= equations.involved(len(points), equations.use)[:, HORIZONTAL]
    positions = known_places(points, equations, network.surface)
    if (needed & np.isnan(positions[:, 1:])).any() and not np.isnan(equations.value[equations.use]).any():
        positions = start_for(network, np.zeros(len(points), bool)).positions
    lacking = needed & np.isnan(positions[:, 1:])
    if lacking.any():
        name, unplaced, no_height = (
            points.table.name,
            points.ids[lacking[:, HORIZONTAL]],
            points.ids[lacking[:, HEIGHT]],
        )
        failure = error(
            "plan-lacks-coordinates",
            "The precision of a plan depends on where its points lie.",
            points=points.ids[lacking.any(axis=1)],
        )
        raise InputError(
            failure.followed_by(
                Text("{table} has no east and north for {ids:30}.", table=name, ids=unplaced)
                if len(unplaced)
                else None,
                Text("{table} has no height for {ids:30}.", table=name, ids=no_height) if len(no_height) else None,
                Text("Give rough coordinates, or set use to 0 in the rows that name these points."),
            )
        )
    return positions


def _with_stand_ins(network: Network, positions: np.ndarray) -> np.ndarray:
    """A levelling plan needs no heights, nor a plan of vectors places, but the equations need some number."""
    equations = network.equations
    missing = equations.involved(len(positions), equations.use)[:, DIMENSION] & np.isnan(positions)
    level = network.options.mean_height * network.units.height
    scattered = np.random.default_rng(0).uniform(0, STAND_IN_EXTENT, positions.shape) * [1, 1, 0] + [0, 0, level]
    return np.where(missing, scattered, positions)


def _refuse_sights_of_no_length(network: Network, positions: np.ndarray) -> None:
    equations = network.equations
    sights = equations.use & equations.is_sight
    rise = positions[equations.target, 2] + equations.ht - positions[equations.station, 2] - equations.hi
    upright = (equations.measuring(SLOPE_LENGTH) | equations.is_plumb_sight) & (np.abs(rise) > COINCIDENT)
    station, target, backsight = positions[equations.ends.T, :2]
    on_top = np.abs(target - station).sum(axis=1) < COINCIDENT
    on_top |= (equations.backsight >= 0) & (np.abs(backsight - station).sum(axis=1) < COINCIDENT)
    wrong = np.flatnonzero(sights & on_top & ~upright)
    if len(wrong):
        raise bad_input(
            "plan-sight-of-no-length",
            "{table}: {rows:5} join points that have the same coordinates in {point_table}. Correct the coordinates or "
            "the ids.",
            table=network.rows.table.name,
            point_table=network.points.table.name,
            **network.concerning(wrong),
        )
