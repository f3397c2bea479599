"""REJECT, for every adjustment."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from ..adjustment.least_squares import Fit, NoConvergenceError, gross_rows
from ..adjustment.lp.estimate import ROUGH_GAP, LpFit, lp_fit
from ..adjustment.procedure import solve_by
from ..approximate.start_coordinates import start_for
from ..base.messages import Message, Text, warning
from ..base.table import Table
from ..geodesy.units import MM
from ..io.point_table import SIGMAS
from ..network.network import Network
from ..statistics.data_snooping import MOST_ROUNDS, Search, SnoopingResult
from ..statistics.distributions import normal_limit
from ..statistics.options import EstimateOptions
from .contribution import Contribution
from .report.blunders import blunder_section, blunder_sizes, ranked_blunders

MOST_NAMED = 8


def solve_rejecting(network: Network, options: EstimateOptions) -> tuple[Fit, np.ndarray, Contribution]:
    """The least-squares solution without the blunders, their equations, and what the result says of them."""
    return without_blunders(solve_by(partial(lp_fit, p=1.0, gap=ROUGH_GAP), network, options.free), options)


def without_blunders(robust: LpFit, options: EstimateOptions) -> tuple[Fit, np.ndarray, Contribution]:
    problem, search = robust.problem, Search(robust, options.significance)
    limit = normal_limit(options.significance) * max(robust.sigma0 or 1.0, 1.0)
    cleaned = search.starting_from(robust.state, np.abs(robust.residuals) > limit * robust.normals.weights.sigma)
    if gross_rows(problem, robust.residuals).sum() > 1:
        # Even p = 1 follows a blunder that outweighs its checks. Start coordinates go by majority instead.
        positions = start_for(problem.network, np.ones(len(problem.network.points), bool)).positions
        state = problem.model.state_at(np.where(np.isnan(positions), robust.state.positions, positions))
        with suppress(NoConvergenceError):
            other = search.starting_from(state, gross_rows(problem, problem.model.residuals(state)))
            least = min(cleaned.limit, other.limit)
            cleaned = min(cleaned, other, key=lambda each: each.cost(least))
    return (
        cleaned.fit,
        cleaned.rejected,
        Contribution(
            messages=tuple(_warnings(cleaned, options.significance)),
            sections=(partial(blunder_section, cleaned),),
            to_points=(lambda table: _without_rejected_control(table, cleaned),),
        ),
    )


def _warnings(cleaned: SnoopingResult, significance: float) -> Iterator[Message]:
    network, ranked, twins = cleaned.fit.problem.network, ranked_blunders(cleaned), cleaned.alike.twins
    if not cleaned.settled:
        yield warning(
            "snooping-unsettled",
            "The search for blunders did not settle in {rounds} rounds. The result is that of its last round, so "
            "blunders may remain, and good observations may be among the rejected. Adjust the output again.",
            rounds=MOST_ROUNDS,
        )
    if not len(ranked):
        return
    sizes = zip(ranked.tolist(), blunder_sizes(cleaned, ranked[:MOST_NAMED]))
    named = [Text("{row}, off by {size}", row=network.describe(k), size=size) for k, size in sizes]
    chance = float(significance * cleaned.fit.problem.active.sum())
    yield warning(
        "rejected",
        "{count:observation rejected|observations rejected, largest first}: {named:;}.",
        count=len(ranked),
        named=named,
        **network.concerning(ranked),
    ).followed_by(Text("About {count:.0f} good ones are expected among them.", count=chance) if chance >= 1 else None)
    doubtful = [k for k in ranked.tolist() if k in twins]
    for k in doubtful[:MOST_NAMED]:
        yield warning(
            "rejected-or-another",
            "The blunder in {row} cannot be told apart from one in {others:6}. The first was rejected; if that is the "
            "wrong one, the points there are wrong. Observe them again.",
            row=network.describe(k),
            others=list(map(network.describe, twins[k])),
            **network.concerning([k, *twins[k]]),
        )
    if len(doubtful) > MOST_NAMED:
        yield warning(
            "more-rejected-or-another",
            "{count:,} more blunders cannot be told apart from others; the report names them.",
            count=len(doubtful) - MOST_NAMED,
        )

    equations, count = network.equations, len(network.points)
    lost, kept = (
        np.bincount(equations.ends[mask, :2].ravel(), minlength=count) for mask in (ranked, cleaned.fit.problem.active)
    )
    blamed = network.points.fixed.any(axis=1) & (lost >= 2) & (2 * lost >= kept)
    if blamed.any():
        yield warning(
            "rejected-at-control",
            "Many observations to the control {points} were rejected. Its coordinates may be what is wrong.",
            points=network.points.ids[blamed],
        )
    if (cleaned.rejected & (equations.row < 0)).any():
        yield warning(
            "rejected-control",
            "The sigmas of the rejected weighted coordinates are empty in the output, so that they stay rejected.",
        )


def _without_rejected_control(table: Table, cleaned: SnoopingResult) -> Table:
    network = cleaned.fit.problem.network
    sigma = network.points.sigma.copy()
    sigma[~np.isnan(sigma)] *= np.where(cleaned.rejected[network.equations.row < 0], np.nan, 1.0)
    changed = (np.isnan(sigma) != np.isnan(network.points.sigma)).any(axis=0)
    return table.with_columns(
        {name: np.round(sigma[:, axis] / MM, 9) for axis, name in enumerate(SIGMAS) if changed[axis]}
    )
