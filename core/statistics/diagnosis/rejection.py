"""REJECT: least squares without the rows that the best explanation spoils, and without no others."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ...adjustment.least_squares import Fit, NoConvergenceError, gross_rows
from ...adjustment.lp.estimate import LpFit
from ...adjustment.lp.objective import ENOUGH_FOR_A_SCALE
from ...adjustment.procedure import UnadjustedError, solve
from ...base.errors import NoSolutionError
from ...base.messages import Text, error
from ...model.parameters import State
from ...model.problem import Problem
from ...network.network import Network
from ..accuracy import accuracy_of
from ..data_snooping import DataSnooping, SnoopingResult, snoop
from ..options import EstimateOptions
from .cause import WrongRows
from .findings import diagnosis_findings, spoilt_rows
from .search import Diagnosis, diagnose
from .trust import shifts_to

GROSS_SHIFT = 0.5  # m
GROSS_DEVIATIONS, SURELY_GROSS_DEVIATIONS = 10.0, 1000.0  # a priori standard errors


@dataclass(frozen=True)
class Rejection:
    """The solution without the rejected rows, and why they went."""

    snooped: SnoopingResult
    diagnosis: Diagnosis | None


def reject_blunders(network: Network, options: EstimateOptions, robust: LpFit | None = None) -> Rejection:
    """`robust` is an Lp solution of the network, if one is at hand.

    Raises a NoSolutionError with the cause, where no rejection can mend it and the result would be grossly wrong.
    """
    outcome = _least_squares(network, options, robust)
    problem, fit = outcome.problem, outcome if isinstance(outcome, Fit) else None
    significance, snooping, suspicion = options.significance, None, None
    if fit is not None:
        snooping = DataSnooping(problem, fit.normals, significance)
        suspicion = np.abs(snooping.with_all.standardised(fit.normals.weights, fit.residuals))

    def snoop_all(corrected: Problem) -> SnoopingResult:
        return snoop(
            corrected, significance, robust if robust and robust.exponent < 2 and corrected is problem else None
        )

    diagnosis = diagnose(problem, fit, significance, suspicion, snoop_all)
    spoilt, state = np.zeros(len(problem.active), bool), fit.state if fit else problem.start
    if diagnosis is not None:
        for cause in diagnosis.best.causes:
            spoilt[spoilt_rows(diagnosis, cause)] = True
        state = _at_given_control(problem, diagnosis.best.state)
        if fit is not None and gross_rows(problem, fit.residuals).any():
            snooping = None  # it has judged the rows in a distorted network
    elif isinstance(outcome, UnadjustedError):
        raise explained(outcome, None, options)
    snooping = snooping or DataSnooping(problem, problem.normals_at(state), significance)
    try:
        snooped = snooping.without(spoilt, state)
    except NoConvergenceError as unsolved:
        raise (_beyond_rejection(diagnosis) if diagnosis else unsolved) from None
    if diagnosis is None or _is_mended(diagnosis, spoilt, snooped):
        snooped = snooping.continued(snooped, spoilt)  # what fails at SIGNIFICANCE, though it may be chance
    if diagnosis is not None and _is_grossly_off(snooped.fit, diagnosis, options):
        raise _beyond_rejection(diagnosis)
    return Rejection(snooped, diagnosis)


def _least_squares(network: Network, options: EstimateOptions, robust: LpFit | None) -> Fit | UnadjustedError:
    if robust is not None and robust.least_squares is not None:
        return robust.least_squares
    try:
        return solve(network, options.free)
    except UnadjustedError as failure:
        return failure


def _at_given_control(problem: Problem, state: State) -> State:
    """A fixed point is never moved, whatever explains the misfit."""
    points = problem.network.points
    return problem.model.state_at(np.where(points.fixed, points.given, state.positions[: len(points)]))


def _is_mended(diagnosis: Diagnosis, spoilt: np.ndarray, snooped: SnoopingResult) -> bool:
    """Whether nothing is left of the causes, so that further outliers are no echo of them."""
    best = diagnosis.best
    if diagnosis.scoring.doubts_sigmas(best) and snooped.fit.problem.dof < ENOUGH_FOR_A_SCALE:
        return False
    return all(cause.is_local for cause in best.causes) and bool(snooped.rejected[spoilt].all())


def _is_grossly_off(fit: Fit, diagnosis: Diagnosis, options: EstimateOptions) -> bool:
    if all(isinstance(cause, WrongRows) for cause in diagnosis.best.causes):
        return False
    accuracy = accuracy_of(fit, replace(options, scale_by="apriori"))
    shifts = np.linalg.norm(np.nan_to_num(shifts_to(accuracy, diagnosis.best)) * ~np.isnan(accuracy.deviations), axis=1)
    errors = np.linalg.norm(np.nan_to_num(accuracy.deviations), axis=1)
    return bool(
        (
            ((shifts > GROSS_SHIFT) & (shifts > GROSS_DEVIATIONS * errors))
            | (shifts > SURELY_GROSS_DEVIATIONS * errors)
        ).any()
    )


def _beyond_rejection(diagnosis: Diagnosis) -> NoSolutionError:
    message = error(
        "beyond-rejection", "No rejection can mend this misfit, and the coordinates would be grossly wrong."
    )
    return NoSolutionError(message.followed_by(*diagnosis_findings(diagnosis)))


def explained(failure: UnadjustedError, diagnosis: Diagnosis | None, options: EstimateOptions) -> NoSolutionError:
    """A failure to converge, with its likely cause; or else with the rows that fit worst."""
    causes = diagnosis_findings(diagnosis)
    can_reject = not options.reject and not (
        diagnosis and causes and not all(cause.is_local for cause in diagnosis.best.causes)
    )
    advice = Text("Or set {REJECT}.") if can_reject else None
    return NoSolutionError(
        failure.reason.followed_by(*causes, advice) if causes else failure.message.followed_by(advice)
    )


@contextmanager
def explaining_failure(options: EstimateOptions) -> Iterator[None]:
    """Around an adjustment, so that one that does not converge names the likely cause."""
    try:
        yield
    except UnadjustedError as failure:
        raise explained(failure, diagnose(failure.problem, None, options.significance), options) from None
