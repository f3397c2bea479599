"""Updating an adjustment: by the recurrent formulas where they hold, else by adjusting anew."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...adjustment.least_squares import Fit, IllConditionedError, least_squares
from ...adjustment.methods.by_name import METHODS
from ...adjustment.procedure import solve
from ...adjustment.sequential.update import recurrent_update
from ...base.messages import Message, note
from ...io.appended_rows import with_own_surface, with_points, with_rows
from ...io.files import stamp_of
from ...io.sources import Source, as_table
from ...network.edits import Amended, with_sigmas, without_rows
from ...network.network import Network
from ...output.contribution import Contribution
from .method_choice import refuse_too_large, solve_by_method
from .result import Solution
from .spec import AdjustOptions


def amended_solution(
    solution: Solution, add: Source | None, points: Source | None, remove: list[str], sigmas: Mapping[str, float]
) -> Solution:
    """The solution after a change of its rows and points. Rejections and variance factors stay as they were found."""
    amended = _amended(solution.fit.problem.network, add, points, remove, sigmas)
    if solution.options.free:
        amended = replace(amended, network=amended.network.released())
    network, factors = amended.network, solution.own.summary["variance_factors"]
    sigma_factors: np.ndarray | float = 1.0
    if factors:
        sigma_factors = np.array([factors.get(name, 1.0) for name in network.groups])[network.equations.group]
    fit, own = recurrent_update(solution.fit, amended, sigma_factors), Contribution({"method": "recurrent"})
    if fit is None:
        fit, own = _adjusted_anew(network, solution.options)
        if factors:
            method = METHODS[own.summary["method"]]
            fit = least_squares(fit.problem.changed(sigma_factors=sigma_factors), fit.state, method)
    own += Contribution({"variance_factors": factors})
    if factors or solution.options.reject:
        kept = note("updated", "This is an update. Rejections and variance factors are those of the first adjustment.")
        own += Contribution(messages=(kept,))
    rejected = None if solution.rejected is None else amended.carried(solution.rejected, False)
    return Solution(fit, solution.options, rejected, own, solution.fit)


def _adjusted_anew(network: Network, options: AdjustOptions) -> tuple[Fit, Contribution]:
    """By the parametric method, which is the quickest. Where that loses its digits, METHOD holds."""
    try:
        return solve(network, options.free), Contribution({"method": "parametric"})
    except IllConditionedError:
        refuse_too_large(network, options.method)
        return solve_by_method(network, options)


def _amended(
    network: Network, add: Source | None, points: Source | None, remove: list[str], sigmas: Mapping[str, float]
) -> Amended:
    count, old = len(network.points), np.arange(len(network.equations), dtype=np.int64)
    warnings: list[Message] = []
    if points is not None and len(table := as_table(points, "points", warnings)):
        network = with_points(network, table)
    if add is not None and len(table := as_table(add, "observations", warnings)):
        more = with_rows(network, table)
        network, old = more.network, more.old[old]
    if len(network.points) > count:
        network = with_own_surface(network)
    if sigmas:
        network = with_sigmas(network, sigmas)
    if remove:
        network = without_rows(network, remove)
    paths = [os.path.abspath(source) for source in (add, points) if isinstance(source, (str, os.PathLike))]
    network = replace(network, stamps={**{path: stamp_of(path) for path in paths}, **network.stamps})
    return Amended(replace(network, warnings=(*network.warnings, *warnings), sources=(*network.sources, *paths)), old)
