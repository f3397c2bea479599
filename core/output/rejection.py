"""What a result says of the rows that REJECT has taken out."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..base.messages import Message, Text, warning
from ..base.table import Table
from ..geodesy.units import MM
from ..io.point_table import SIGMAS
from ..statistics.data_snooping import MOST_ROUNDS, SnoopingResult
from ..statistics.diagnosis.findings import rivals_by_cause
from ..statistics.diagnosis.rejection import Rejection
from ..statistics.diagnosis.wrong_rows import WrongRow
from .contribution import Contribution
from .report.blunders import blunder_section, blunder_sizes, ranked_blunders

MOST_NAMED = 8


def rejection_contribution(rejection: Rejection, significance: float) -> Contribution:
    """The warnings, the report's section, and empty sigmas for rejected weighted control."""
    snooped = rejection.snooped
    return Contribution(
        messages=tuple(_warnings(rejection, significance)),
        sections=(partial(blunder_section, snooped),),
        to_points=(lambda table: _without_rejected_control(table, snooped),),
    )


def _warnings(rejection: Rejection, significance: float) -> Iterator[Message]:
    snooped = rejection.snooped
    network, ranked, twins = snooped.fit.problem.network, ranked_blunders(snooped), snooped.alike.twins
    if not snooped.settled:
        yield warning(
            "snooping-unsettled",
            "The search for blunders did not settle in {rounds} rounds. The result is that of its last round, so "
            "blunders may remain, and good observations may be among the rejected. Adjust the output again.",
            rounds=MOST_ROUNDS,
        )
    if not len(ranked):
        return
    sizes = zip(ranked.tolist(), blunder_sizes(snooped, ranked[:MOST_NAMED]))
    named = [Text("{row}, off by {size}", row=network.describe(k), size=size) for k, size in sizes]
    chance = float(significance * snooped.fit.problem.active.sum())
    yield warning(
        "rejected",
        "{count:observation rejected|observations rejected, largest first}: {named:;}.",
        count=len(ranked),
        named=named,
        **network.concerning(ranked),
    ).followed_by(Text("About {count:.0f} good ones are expected among them.", count=chance) if chance >= 1 else None)

    # In a large network the diagnosis has looked at some of the blunders only.
    told: set[int] = set()
    if rejection.diagnosis:
        rivals = rivals_by_cause(rejection.diagnosis)
        causes = [each for each in rejection.diagnosis.best.causes if rivals[each] or not isinstance(each, WrongRow)]
        told = {row for cause in causes for row in cause.rows.tolist()}
    doubtful = [k for k in ranked.tolist() if k in twins and k not in told]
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
    if (snooped.rejected & (network.equations.row < 0)).any():
        yield warning(
            "rejected-control",
            "The sigmas of the rejected weighted coordinates are empty in the output, so that they stay rejected.",
        )


def _without_rejected_control(table: Table, snooped: SnoopingResult) -> Table:
    network = snooped.fit.problem.network
    sigma = network.points.sigma.copy()
    sigma[~np.isnan(sigma)] *= np.where(snooped.rejected[network.equations.row < 0], np.nan, 1.0)
    changed = (np.isnan(sigma) != np.isnan(network.points.sigma)).any(axis=0)
    return table.with_columns(
        {name: np.round(sigma[:, axis] / MM, 9) for axis, name in enumerate(SIGMAS) if changed[axis]}
    )
