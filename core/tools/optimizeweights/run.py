from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...base.cells import Numbers
from ...base.errors import InputError
from ...base.faults import Faults
from ...base.progress import report_progress
from ...base.table import Table
from ...design.goal import ROUNDING
from ...design.optimal_weights import Bounds, cheapest, matching, mismatch
from ...design.plan import Plan
from ...design.tolerances import MATCH_SLACK, refuse_out_of_reach, required_tolerances
from ...design.weight_response import WeightResponse
from ...network.network import Network
from ...network.row_values import worst_of_rows
from ...network.stochastic_model import COVARIANCES
from ...output.plan_result import Forecast
from ...output.report.program import weights_report
from ...output.result import Result
from .spec import WeightOptions

BARELY = 1e-6  # of a round, which is not worth another


def run(network: Network, options: WeightOptions) -> Result:
    if options.min_weight > options.max_weight:
        raise InputError(f"MIN_WEIGHT {options.min_weight:g} is above MAX_WEIGHT {options.max_weight:g}. Correct one.")
    report_progress(0.2, "Finding what the plan determines")
    plan, bounds = Plan.of(network, options.free), Bounds(options.min_weight, options.max_weight)
    tolerances = required_tolerances(plan, options.tolerance)
    limited = np.isfinite(tolerances)
    weighing, limits = WeightResponse(plan, limited), tolerances**2 * (1 + ROUNDING)
    trial, floor = weighing.at(np.full(len(weighing.cost), bounds.most)), None
    if options.objective == "cost":
        best = np.zeros(len(limits))
        best[limited] = trial.variances
        remedy = "Raise MAX_WEIGHT (--max-weight) or the tolerance, or add observations."
        refuse_out_of_reach(plan, best, limits, f"a weight of {bounds.most:g} on every row", remedy)
        trial, floor = cheapest(weighing, limits[limited], bounds, trial)
    else:
        if (trial.variances <= limits[limited]).all():  # of the many matches, one that is cheap
            trial = cheapest(weighing, limits[limited], bounds, trial)[0]
        trial = matching(weighing, tolerances[limited], bounds, trial)

    weights = np.append(trial.weights, np.nan)[weighing.row_item]
    forecast = Forecast(Plan.of(_reweighted(network, weighing, weights), options.free), options, options.tolerance)
    cost = float(weighing.cost @ trial.weights)
    objective = cost if options.objective == "cost" else float(np.abs(mismatch(trial, tolerances[limited])).sum())
    if options.objective == "match":
        forecast.slack = MATCH_SLACK
    return forecast.result(
        {"cost": cost, "objective": objective}, partial(weights_report, floor=floor), partial(_with_weights, weights)
    )


def _with_weights(weights: np.ndarray, table: Table) -> Table:
    rounds = np.maximum(np.ceil(weights - BARELY), 1)
    return table.with_columns({"weight": weights}, 6).with_columns({"rounds": rounds}, 0)


def _reweighted(network: Network, weighing: WeightResponse, weights: np.ndarray) -> Network:
    """With the new sigmas in the equations and in the table. A row without a weight stays as it was."""
    equations, table, weighed = network.equations, network.rows.table, weighing.item >= 0
    factor = np.nan_to_num(weights, nan=1.0)
    given = Numbers(table, ("sigma", *COVARIANCES), Faults())
    sigma = np.where(weighed, weighing.instrument / np.sqrt(factor[equations.row]), equations.sigma)
    scalar = worst_of_rows(network, weighed & (equations.axis < 0))
    columns = {
        "sigma": np.where(scalar, worst_of_rows(network, sigma / network.sigma_unit), given["sigma"] / np.sqrt(factor)),
        **{name: given[name] / factor for name in COVARIANCES if name in table},
    }
    table = table.with_columns(columns)
    changed = network.with_equations(sigma=sigma, from_options=equations.from_options & ~weighed)
    return replace(changed, rows=replace(network.rows, table=table))
