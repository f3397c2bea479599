from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...adjustment.least_squares import Fit, known_residuals
from ...adjustment.lp.estimate import EXACT_GAP, ROUGH_GAP, LpFit, lp_fit
from ...adjustment.lp.multicriteria import refuse_if_too_large, tune
from ...adjustment.lp.objective import ENOUGH_FOR_A_SCALE, variance_factor
from ...adjustment.procedure import solve, solve_by
from ...base.errors import NoSolutionError
from ...geodesy.units import MM
from ...network.network import Network
from ...network.row_values import worst_of_rows
from ...output.adjustment_result import Extras, conclude
from ...output.point_table import MM_DECIMALS
from ...output.rejection import solve_rejecting, without_blunders
from ...output.report.blunders import comparison_section, convergence_section, shift_lengths
from ...output.result import Result
from ...statistics.accuracy import Accuracy, accuracy_of
from ...statistics.distributions import normal_limit
from ...statistics.outlier_tests import UNDERSTATED, OutlierTests, outlier_tests_of
from .spec import LpOptions


def run(network: Network, options: LpOptions) -> Result:
    return _multicriteria(network, options) if options.multicriteria else _one_exponent(network, options)


def _one_exponent(network: Network, options: LpOptions) -> Result:
    extras = Extras(f"Lp adjustment, p = {options.p:g}" + ", finished by least squares" * options.reject)
    absolute, gap = options.form == "absolute", ROUGH_GAP if options.reject else EXACT_GAP
    robust = solve_by(partial(lp_fit, p=options.p, absolute=absolute, gap=gap), network, options.free)
    if options.reject:
        flagging = robust if options.p < 2 else lp_fit(robust.problem, 1.0, gap=gap)
        if flagging is not robust:
            extras.warnings.append(
                f"P = {options.p:g} does not bring blunders out, so REJECT searched from p = 1 instead. The result is "
                "least squares without the rejected rows."
            )
        fit, rejected = without_blunders(flagging, options, extras)
        accuracy = accuracy_of(fit, options)
        verdicts = outlier_tests_of(fit, accuracy, rejected)
    else:
        fit, accuracy, factor = robust, accuracy_of(robust, options), variance_factor(options.p)
        verdicts = outlier_tests_of(fit, accuracy) if options.p == 2 else _lp_verdicts(robust, accuracy, factor)
        accuracy = replace(accuracy, scale=accuracy.scale * factor**0.5)
        extras.notes.append(
            f"Standard deviations are those of least squares times {factor**0.5:.3f}, the price of this p for "
            f"normal errors."
        )
        if absolute and robust.normals.weights.correlated:
            extras.warnings.append(
                "The absolute form ignores the signs of correlated residuals. Its precision is taken from the "
                "decorrelated form, and may be too good."
            )
    if robust.least_squares is None:
        extras.warnings.append(
            "Least squares on all observations did not converge, so Lp began at the start coordinates, and d_ls is "
            "empty. Look for a gross blunder."
        )
    extras.summary.update(objective=robust.objective, iterations=len(robust.steps))
    _add_comparison(
        extras, fit, robust.least_squares, np.where(fit.problem.active, 2.0 if options.reject else options.p, np.nan)
    )
    remark = f"The objective was minimised in {len(robust.steps)} iterations."
    extras.sections.append(lambda: convergence_section(robust.steps, "iteration", "objective", remark))
    return conclude(fit, accuracy, verdicts, extras)


def _lp_verdicts(fit: LpFit, accuracy: Accuracy, factor: float) -> OutlierTests:
    """An Lp residual scatters more than that of least squares, by as much as its adjusted value does."""
    active, scale = fit.problem.active, fit.sigma0 or 1.0
    tested, weight = accuracy.reliability.test_deviation**2, accuracy.weights.matrix.diagonal()
    shrink = np.where(active, np.sqrt(tested / (tested + (factor - 1) * (weight - tested))), 1.0)
    w = shrink * accuracy.reliability.standardised(accuracy.weights, fit.residuals)
    understated = scale > UNDERSTATED and fit.problem.dof >= ENOUGH_FOR_A_SCALE
    limit = normal_limit(accuracy.options.significance) * (scale if understated else 1.0)
    return OutlierTests(fit.residuals, w, limit, active & (np.abs(w) > limit), np.zeros_like(active))


def _multicriteria(network: Network, options: LpOptions) -> Result:
    refuse_if_too_large(int(network.equations.use.sum()))
    extras = Extras("Multi-criteria Lp adjustment")
    plain, rejected = (
        solve_rejecting(network, options, extras) if options.reject else (solve(network, options.free), None)
    )
    problem, accuracy = plain.problem, accuracy_of(plain, options)
    if not plain.sigma0 or accuracy.max_error is None:
        raise NoSolutionError(
            "MULTICRITERIA needs new points, and residuals to tune its exponents to. Use Adjust network."
        )
    tuned = tune(plain, options.form == "absolute", accuracy.scale)
    state = problem.model.moved(plain.state, tuned.step)
    fit = replace(plain, state=state, residuals=known_residuals(problem, problem.model.residuals(state)))
    honest = replace(accuracy, positions=state.positions, scatter=tuned.scatter)
    extras.summary.update(objective=tuned.objective, iterations=len(tuned.history) - 1)
    extras.to_points.append(lambda table: table.with_columns({"sd_claimed": tuned.claimed / MM}, MM_DECIMALS))
    extras.point_columns["sd_claimed"] = ("sd claimed", 1)
    extras.warnings.append(
        f"The method claims a largest position error of {np.nanmax(tuned.claimed) / MM:.1f} mm (sd_claimed), but "
        f"tunes that figure "
        f"to the data. The honest one is {honest.max_error:.1f} mm, and least squares gives "
        f"{accuracy.max_error:.1f} mm."
    )
    extras.notes.append(
        f"Precision is by a parametric bootstrap of {tuned.scatter.shape[1]} replicates. sigma0, w and the tests "
        f"are those of least squares."
    )
    _add_comparison(extras, fit, plain, tuned.exponents)
    history, remark = [value / MM for value in tuned.history], "Each sweep tries every row's exponent 0.1 up and down."
    extras.sections.append(lambda: convergence_section(history, "sweep", "largest claimed error (mm)", remark))
    return conclude(
        plain, honest, replace(outlier_tests_of(plain, accuracy, rejected), residuals=fit.residuals), extras
    )


def _add_comparison(extras: Extras, fit: Fit, plain: Fit | None, exponents: np.ndarray) -> None:
    network, estimated = fit.problem.network, fit.problem.model.by_point(fit.problem.unknown)
    shifts = None
    if plain is not None:
        shifts = np.where(
            estimated, network.surface.at(fit.state.positions).offsets_from(plain.state.positions), np.nan
        )
    lengths = np.full(len(estimated), np.nan) if shifts is None else shift_lengths(shifts)
    extras.to_points.append(lambda table: table.with_columns({"d_ls": lengths}, MM_DECIMALS))
    extras.to_observations.append(lambda table: table.with_columns({"exponent": worst_of_rows(network, exponents)}, 4))
    extras.point_columns["d_ls"] = ("From least squares", 1)
    extras.sections.append(lambda: comparison_section(network, shifts))
