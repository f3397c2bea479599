"""Which points of a plan nothing would check, and what it would cost to check them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..base.messages import Text
from ..statistics.accuracy import Accuracy
from ..statistics.control_test import Releases
from ..statistics.diagnosis.trust import checked_points
from .contribution import Contribution
from .report.page import Html, section

MIN_SHIFT = 1e-7  # m for a blunder of one sigma; a direction alone in its set moves no point

Remedy = Callable[[], Text]  # an algorithm's own way to a checked plan, worked out only for the report


def checks_contribution(accuracy: Accuracy, releases: Releases, remedy: Remedy | None) -> Contribution:
    """The points' column `checked`, and its section of the report. Without a misfit, `doubt` is empty."""
    checked, no_doubt = checked_points(accuracy, releases), np.full(len(accuracy.positions), np.nan)
    return Contribution(
        sections=(lambda: _section(accuracy, checked == 0, remedy),),
        to_points=(lambda table: table.with_columns({"checked": checked}, 0).with_columns({"doubt": no_doubt}, 1),),
    )


def _section(accuracy: Accuracy, unchecked: np.ndarray, remedy: Remedy | None) -> Html:
    network = accuracy.network
    ids, is_new = network.points.ids, ~np.isnan(accuracy.deviations).all(axis=1)
    is_used = network.equations.involved(len(ids), accuracy.weights.active).any(axis=1)
    new, control = ids[unchecked & is_new], ids[unchecked & is_used & ~is_new]
    texts = [Text("No new point would be unchecked: a blunder that moves one would show in the residuals.")]
    if len(new):
        finding = Text(
            "{points:new point|new points} would be unchecked, so that a blunder could move {points:?it|them} without "
            "a trace: {points:60}.",
            points=new,
        )
        texts = [finding, *_by_repeating(accuracy), *([remedy()] if remedy else [])]
    if len(control):
        texts.append(
            Text(
                "A shift of the control {points:?point|points} {points:60} would not show in every direction. More "
                "observations to {points:?it|them}, or to further control, would check that.",
                points=control,
            )
        )
    return section(Text("Which points would be checked"), *texts)


def _by_repeating(accuracy: Accuracy) -> list[Text]:
    """A row that is made twice has a redundancy of at least a half."""
    network, reliability, weights = accuracy.network, accuracy.reliability, accuracy.weights
    moves_points = reliability.external_reliability * weights.sigma > MIN_SHIFT
    unchecked = weights.active & np.isnan(reliability.test_deviation) & moves_points
    rows = np.unique(network.equations.row[unchecked & (network.equations.row >= 0)])
    if not len(rows):
        return [Text("They rest on weighted control that nothing checks. Tie them to further control.")]
    text = Text(
        "Making {rows:observation|observations} a second time would check {rows:?it|them}, at a cost of {cost:,g}: "
        "{rows:30}. Set up anew for that, or an error of centring is repeated too.",
        rows=network.rows.ids[rows],
        cost=network.rows.cost[rows].sum(),
    )
    return [text]
