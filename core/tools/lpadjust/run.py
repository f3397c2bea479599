"""Lp adjustment: with one exponent for all rows, or with Budo's exponent for each."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...adjustment.least_squares import Fit, known_residuals
from ...adjustment.lp.estimate import EXACT_GAP, ROUGH_GAP, LpFit, lp_fit
from ...adjustment.lp.multicriteria import refuse_if_too_large, tune
from ...adjustment.lp.objective import variance_factor
from ...adjustment.procedure import UnadjustedError, solve, solve_by
from ...base.errors import no_solution
from ...base.messages import Message, Text, note, warning
from ...geodesy.units import MM
from ...network.network import Network
from ...network.row_values import worst_of_rows
from ...output.adjustment_result import adjustment_result
from ...output.contribution import Contribution
from ...output.diagnosis import diagnosis_contribution, diagnosis_of
from ...output.point_table import MM_DECIMALS
from ...output.rejection import rejection_contribution
from ...output.report.blunders import comparison_section, convergence_section, shift_lengths
from ...output.report.control import ControlCheck
from ...output.result import Result
from ...statistics.accuracy import Accuracy, accuracy_of
from ...statistics.diagnosis.rejection import explaining_failure, reject_blunders
from ...statistics.diagnosis.search import diagnose
from ...statistics.outlier_tests import OutlierTests, lp_outlier_tests, outlier_tests_of
from .spec import LpOptions


def run(network: Network, options: LpOptions) -> Result:
    with explaining_failure(options):
        return _multicriteria(network, options) if options.multicriteria else _one_exponent(network, options)


def _one_exponent(network: Network, options: LpOptions) -> Result:
    absolute, gap = options.form == "absolute", ROUGH_GAP if options.reject else EXACT_GAP
    title = Text("Lp adjustment, p = {p:g}", p=options.p)
    try:
        robust = solve_by(partial(lp_fit, p=options.p, absolute=absolute, gap=gap), network, options.free)
    except UnadjustedError:
        if not options.reject:
            raise
        return _without_lp(title, network, options)
    fit, accuracy, tests, own = (
        _by_least_squares(network, options, robust) if options.reject else _as_estimated(robust, options)
    )
    if robust.least_squares is None:
        own += _saying(
            warning(
                "lp-without-least-squares",
                "Least squares on all observations did not converge, so Lp began at the start coordinates, and d_ls is "
                "empty. Look for a gross blunder.",
            )
        )
    exponents = np.where(fit.problem.active, 2.0 if options.reject else options.p, np.nan)
    remark = Text("The objective was minimised in {count:iteration|iterations}.", count=len(robust.steps))
    own += _against_least_squares(fit, robust.least_squares, exponents) + Contribution(
        summary={"objective": robust.objective, "iterations": len(robust.steps)},
        sections=(partial(convergence_section, robust.steps, Text("iteration"), Text("objective"), remark),),
    )
    return adjustment_result(
        Text("Lp adjustment, p = {p:g}, finished by least squares", p=options.p) if options.reject else title,
        fit,
        accuracy,
        tests,
        own,
    )


def _without_lp(title: Text, network: Network, options: LpOptions) -> Result:
    """A blunder can be so gross that Lp fails, and the diagnosis still finds it."""
    fit, accuracy, tests, own = _by_least_squares(network, options)
    own += _saying(
        warning(
            "lp-failed",
            "Lp did not converge on all observations. The result is least squares without the rejected ones.",
        )
    )
    own += _against_least_squares(fit, None, np.where(fit.problem.active, 2.0, np.nan))
    return adjustment_result(title, fit, accuracy, tests, own + Contribution({"objective": None}))


def _by_least_squares(
    network: Network, options: LpOptions, robust: LpFit | None = None
) -> tuple[Fit, Accuracy, OutlierTests, Contribution]:
    """As `adjust` would, with or without REJECT."""
    rejection = reject_blunders(network, options, robust) if options.reject else None
    fit, rejected = (
        (rejection.snooped.fit, rejection.snooped.rejected) if rejection else (solve(network, options.free), None)
    )
    accuracy = accuracy_of(fit, options)
    diagnosis = rejection.diagnosis if rejection else diagnosis_of(fit, accuracy)
    own = diagnosis_contribution(accuracy, ControlCheck(fit, options), diagnosis, rejected)
    if rejection:
        own += rejection_contribution(rejection, options.significance)
    return fit, accuracy, outlier_tests_of(fit, accuracy, rejected, by_chance=diagnosis is None), own


def _as_estimated(fit: LpFit, options: LpOptions) -> tuple[Fit, Accuracy, OutlierTests, Contribution]:
    accuracy, factor, plain = accuracy_of(fit, options), variance_factor(options.p), fit.least_squares
    suspicion = np.abs(accuracy.reliability.standardised(accuracy.weights, (plain or fit).residuals))
    diagnosis = diagnose(fit.problem, plain, options.significance, suspicion)
    if options.p == 2:
        tests = outlier_tests_of(fit, accuracy, by_chance=diagnosis is None)
    else:
        tests = lp_outlier_tests(fit, accuracy, factor, has_misfit=diagnosis is not None or plain is None)
    accuracy = replace(accuracy, scale=accuracy.scale * factor**0.5)
    own = diagnosis_contribution(accuracy, ControlCheck(plain or fit, options), diagnosis, is_robust=options.p != 2)
    own += _saying(
        note(
            "lp-precision",
            "Standard deviations are those of least squares times {factor:.3f}, the price of this p for normal errors.",
            factor=factor**0.5,
        )
    )
    if options.form == "absolute" and fit.normals.weights.correlated:
        own += _saying(
            warning(
                "absolute-form",
                "The absolute form ignores the signs of correlated residuals. Its precision is taken from the "
                "decorrelated form, and may be too good.",
            )
        )
    return fit, accuracy, tests, own


def _multicriteria(network: Network, options: LpOptions) -> Result:
    refuse_if_too_large(int(network.equations.use.sum()))
    plain, accuracy, tests, own = _by_least_squares(network, options)
    problem = plain.problem
    if not plain.sigma0 or accuracy.max_error is None:
        raise no_solution(
            "nothing-to-tune",
            "{MULTICRITERIA} needs new points, and residuals to tune its exponents to. Use Adjust network.",
        )
    tuned = tune(plain, options.form == "absolute", accuracy.scale)
    state = problem.model.moved(plain.state, tuned.step)
    fit = replace(plain, state=state, residuals=known_residuals(problem, problem.model.residuals(state)))
    honest = replace(accuracy, positions=state.positions, scatter=tuned.scatter)

    claim = warning(
        "multicriteria-claim",
        "The method claims a largest position error of {claimed:.1f} mm (sd_claimed), but tunes that figure to the "
        "data. The honest one is {honest:.1f} mm, and least squares gives {plain:.1f} mm.",
        claimed=np.nanmax(tuned.claimed) / MM,
        honest=honest.max_error,
        plain=accuracy.max_error,
    )
    bootstrap = note(
        "multicriteria-precision",
        "Precision is by a parametric bootstrap of {replicates} replicates. sigma0, w and the tests are those of "
        "least squares.",
        replicates=tuned.scatter.shape[1],
    )
    history, remark = (
        [value / MM for value in tuned.history],
        Text("Each sweep tries every row's exponent 0.1 up and down."),
    )
    own += Contribution(
        summary={"objective": tuned.objective, "iterations": len(tuned.history) - 1},
        messages=(claim, bootstrap),
        to_points=(lambda table: table.with_columns({"sd_claimed": tuned.claimed / MM}, MM_DECIMALS),),
        point_columns={"sd_claimed": (Text("sd claimed"), 1)},
    )
    own += _against_least_squares(fit, plain, tuned.exponents)
    own += Contribution(
        sections=(partial(convergence_section, history, Text("sweep"), Text("largest claimed error (mm)"), remark),)
    )
    tests = replace(tests, residuals=fit.residuals)
    return adjustment_result(Text("Multi-criteria Lp adjustment"), plain, honest, tests, own, state)


def _saying(message: Message) -> Contribution:
    return Contribution(messages=(message,))


def _against_least_squares(fit: Fit, plain: Fit | None, exponents: np.ndarray) -> Contribution:
    """The columns `d_ls` and `exponent`, and the report's comparison."""
    network, estimated = fit.problem.network, fit.problem.model.by_point(fit.problem.unknown)
    shifts = None
    if plain is not None:
        apart = network.surface.at(fit.state.positions).offsets_from(plain.state.positions)
        shifts = np.where(estimated, apart, np.nan)
    lengths = np.full(len(estimated), np.nan) if shifts is None else shift_lengths(shifts)
    return Contribution(
        to_points=(lambda table: table.with_columns({"d_ls": lengths}, MM_DECIMALS),),
        to_observations=(lambda table: table.with_columns({"exponent": worst_of_rows(network, exponents)}, 4),),
        point_columns={"d_ls": (Text("From least squares"), 1)},
        sections=(partial(comparison_section, network, shifts),),
    )
