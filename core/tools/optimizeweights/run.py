"""Optimize observation weights: Skriplenok's design of weights, and the plan with the sigmas that they ask for."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...base.cells import Numbers
from ...base.errors import bad_input, no_solution
from ...base.faults import Faults
from ...base.progress import report_progress
from ...base.table import Table
from ...design.goal import EQUALITY_TOLERANCE
from ...design.optimal_weights import WeightBounds, least_cost_weights, matching_weights, mismatch
from ...design.plan import Plan
from ...design.tolerances import (
    MAX_ERROR_RATIO,
    MAX_MATCHED_ERROR_RATIO,
    explaining_detect,
    plan_to_optimize,
    points_over_limits,
    required_tolerances,
)
from ...design.weight_response import Weighting, WeightResponse
from ...network.network import Network
from ...network.row_values import worst_of_rows
from ...network.stochastic_model import COVARIANCES
from ...output.contribution import Contribution
from ...output.plan_result import Prediction
from ...output.result import Result
from .report import weights_report
from .spec import WeightOptions

MAX_ROUND_EXCESS = 1e-6  # by which a weight may pass a whole number, and not ask for another round


def run(network: Network, options: WeightOptions) -> Result:
    bounds = WeightBounds(options.min_weight, options.max_weight)
    if bounds.least > bounds.most:
        raise bad_input(
            "weight-bounds-crossed",
            "{MIN_WEIGHT} {least:g} is above {MAX_WEIGHT} {most:g}. Correct one.",
            least=bounds.least,
            most=bounds.most,
        )
    report_progress(0.2, "Finding what the plan determines")
    plan = plan_to_optimize(network, options)
    tolerances = required_tolerances(plan, options)
    limited, limits = np.isfinite(tolerances), tolerances**2 * (1 + EQUALITY_TOLERANCE)
    response = WeightResponse(plan, limited)
    weighting = response.at(np.full(len(response.cost), bounds.most))
    if options.objective == "cost":
        with explaining_detect(options):
            _refuse_out_of_reach(plan, weighting, limits, limited)
        weighting, lower_bound = least_cost_weights(response, limits[limited], bounds, weighting)
        objective, max_error_ratio = response.cost @ weighting.weights, MAX_ERROR_RATIO
    else:
        if (weighting.variances <= limits[limited]).all():  # of the many matches, one that is cheap
            weighting = least_cost_weights(response, limits[limited], bounds, weighting)[0]
        weighting, lower_bound = matching_weights(response, tolerances[limited], bounds, weighting), None
        objective, max_error_ratio = np.abs(mismatch(weighting, tolerances[limited])).sum(), MAX_MATCHED_ERROR_RATIO

    weights = np.append(weighting.weights, np.nan)[response.row_item]
    weighted = plan_to_optimize(_reweighted(network, response, weights), options)
    own = Contribution(
        summary={"cost": float(response.cost @ weighting.weights), "objective": float(objective)},
        messages=tuple(weighted.warnings),
        to_observations=(partial(_with_weights, weights),),
    )
    report = partial(weights_report, matched=options.objective == "match", lower_bound=lower_bound)
    return Prediction(weighted, options, max_error_ratio).result(own, report)


def _refuse_out_of_reach(plan: Plan, heaviest: Weighting, limits: np.ndarray, limited: np.ndarray) -> None:
    """`heaviest` has the greatest weight on every row, and the variances of the points in the mask `limited`."""
    variances = np.zeros(len(limits))
    variances[limited] = heaviest.variances
    if missed := points_over_limits(plan, variances, limits):
        raise no_solution(
            "tolerance-out-of-weights-reach",
            "The tolerance is out of reach for {points:point|points}. The best that a weight of {weight:g} on every "
            "row can give: {errors:20}. Raise {MAX_WEIGHT} or the tolerance, or add observations.",
            weight=heaviest.weights.max(),
            **missed,
        )


def _with_weights(weights: np.ndarray, table: Table) -> Table:
    rounds = np.maximum(np.ceil(weights - MAX_ROUND_EXCESS), 1)
    return table.with_columns({"weight": weights}, 6).with_columns({"rounds": rounds}, 0)


def _reweighted(network: Network, response: WeightResponse, weights: np.ndarray) -> Network:
    """The network with the new sigmas in its equations and its table. A row without a weight stays as it was."""
    equations, table, has_weight = network.equations, network.rows.table, response.item >= 0
    factor = np.nan_to_num(weights, nan=1.0)
    given = Numbers(table, ("sigma", *COVARIANCES), Faults())
    sigma = np.where(has_weight, response.instrument / np.sqrt(factor[equations.row]), equations.sigma)
    scalar = worst_of_rows(network, has_weight & ~equations.is_component)
    columns = {
        "sigma": np.where(scalar, worst_of_rows(network, sigma / network.sigma_unit), given["sigma"] / np.sqrt(factor)),
        **{name: given[name] / factor for name in COVARIANCES if name in table},
    }
    table = table.with_columns(columns)
    changed = network.with_equations(sigma=sigma, from_options=equations.from_options & ~has_weight)
    return replace(changed, rows=replace(network.rows, table=table))
