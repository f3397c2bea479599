"""From a network to a converged solution, with whatever rescue and diagnosis that takes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..approximate.start_coordinates import Start, controlled, start_for, suspect_starts
from ..base.errors import NoSolutionError, bad_input
from ..base.messages import Message, Text, error
from ..base.progress import report_progress
from ..io.network_builder import require_values
from ..model.equations import Model
from ..model.parameters import State
from ..model.problem import Problem
from ..model.rank_defect import determine
from ..model.undetermined import near_name_warnings, undetermined_warnings
from ..network.geoid_cover import refuse_beyond_geoid
from ..network.network import Network, known_places
from .least_squares import Fit, IllConditionedError, NoConvergenceError, gross_rows, least_squares
from .misread_tables import refuse_if_misread

SomeFit = TypeVar("SomeFit", bound=Fit)
GROSS_SIGMA0 = 20.0  # above it, the tables may have been misread
MOST_NAMED_ROWS = 5
LARGEST_SUSPECT_SHARE = 0.25  # of the given start coordinates; with more, none is trusted
BETTER_COST_SHARE = 0.5  # of the first solution's cost, that one from a second start must stay under


class UnadjustedError(NoSolutionError):
    """No start led to a solution. It carries the `problem`, so that a diagnosis can look for the cause."""

    def __init__(self, reason: Message, problem: Problem) -> None:
        super().__init__(reason.followed_by(_worst_fitting(problem), *problem.warnings))
        self.reason, self.problem = reason, problem


def solve(network: Network, free: bool = False) -> Fit:
    """Adjust a network by least squares, with the parametric method."""
    return solve_by(least_squares, network, free)


def solve_by(estimator: Callable[[Problem], SomeFit], network: Network, free: bool) -> SomeFit:
    """Adjust a network with any estimator.

    If the given start leads nowhere, or to a gross misfit, a computed one is tried as well.
    """
    require_values(network)
    problem = pose(network, free)
    report_progress(0.4, "Adjusting")
    outcome = _attempt(estimator, problem)
    if isinstance(outcome, NoConvergenceError) or gross_rows(problem, outcome.residuals).any():
        refuse_if_misread(network)
    elif outcome.sigma0 and outcome.sigma0 > GROSS_SIGMA0:
        refuse_if_misread(network)
        return outcome
    else:
        return outcome
    afresh, second = problem, outcome
    if not np.isnan(known_places(network.points, network.equations)[~controlled(network)]).all():
        afresh = _posed(problem.model, start_for(network, np.ones(len(network.points), bool)))
        second = _attempt(estimator, afresh)
    if isinstance(second, Fit) and (not isinstance(outcome, Fit) or _is_better(second, outcome)):
        return second
    if isinstance(outcome, Fit):
        return outcome
    for failure in (outcome, second):
        if isinstance(failure, IllConditionedError):  # no observation is to blame
            raise failure
    raise UnadjustedError(outcome.message, afresh)


def pose(network: Network, free: bool = False) -> Problem:
    """Find start coordinates, the determined points and the datum."""
    report_progress(0.2, "Finding start coordinates")
    given = known_places(network.points, network.equations)
    model = Model(network, given)
    state = model.state_at(given)
    distrusted = suspect_starts(network, given, model.residuals(state))
    if distrusted.sum() > LARGEST_SUSPECT_SHARE * (~np.isnan(given[:, 0])).sum():
        refuse_if_misread(network)
        distrusted[:] = True
    start = start_for(network, distrusted)
    if free or not np.array_equal(start.positions, given, equal_nan=True):
        return _posed(Model(network.released() if free else network, start.positions), start)
    return _posed(model, start, state)


def _posed(model: Model, start: Start, state: State | None = None) -> Problem:
    report_progress(0.3, "Finding what the observations determine")
    _refuse_coincident_control(model.network, start.positions)
    refuse_beyond_geoid(model.network, start.positions)
    problem = determine(model, state or model.state_at(start.positions), start.reference)
    reasons = undetermined_warnings(problem, start.mirrored)
    if not problem.active.any() or (problem.undetermined.any() and not problem.unknown[: model.coordinates].any()):
        message = error("no-point-determined", "The observations determine no point.")
        raise NoSolutionError(message.followed_by(*reasons, *near_name_warnings(problem)))
    return replace(problem, warnings=(*start.warnings, *reasons, *near_name_warnings(problem)))


def _refuse_coincident_control(network: Network, positions: np.ndarray) -> None:
    equations, fixed = network.equations, network.points.fixed[:, :2].all(axis=1)
    aimed = np.flatnonzero(equations.use & equations.angular & ~equations.dimensions[:, 1] & fixed[equations.station])
    for ends in (equations.target[aimed], equations.ends[aimed, 2]):
        station = equations.station[aimed]
        same = fixed[ends] & (ends != station) & (positions[ends, :2] == positions[station, :2]).all(axis=1)
        if same.any():
            raise bad_input(
                "coincident-control",
                "{table}: {rows:5} {rows:?joins|join} fixed points that have the same coordinates in {point_table}. "
                "Correct the coordinates or the ids.",
                table=network.rows.table.name,
                point_table=network.points.table.name,
                **network.concerning(aimed[same]),
            )


def _attempt(estimator: Callable[[Problem], SomeFit], problem: Problem) -> SomeFit | NoConvergenceError:
    try:
        return estimator(problem)
    except NoConvergenceError as failure:
        return failure


def _is_better(fit: Fit, other: Fit) -> bool:
    return fit.problem.active.sum() >= other.problem.active.sum() and fit.cost < BETTER_COST_SHARE * other.cost


def _worst_fitting(problem: Problem) -> Message:
    """At a computed start a blunder stands alone, while a diverged state says nothing."""
    network = problem.network
    residuals = np.where(problem.active, problem.model.residuals(problem.start), 0.0)
    worst = np.argsort(-np.nan_to_num(np.abs(residuals) / problem.weights(problem.start).sigma))[:MOST_NAMED_ROWS]
    worst = worst[problem.active[worst]]
    sizes = np.abs(residuals) / network.sigma_unit
    named = [
        Text("{row} by {size:,.0f} {unit}", row=network.describe(k), size=sizes[k], unit=network.unit_name(k))
        for k in worst
    ]
    return error(
        "worst-fitting",
        "The {named:observation|observations} that fit worst: {named:;}. Check them.",
        named=named,
        **network.concerning(worst),
    )
