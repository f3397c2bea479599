"""What a chosen program lacks for a further purpose: to stand as an epoch of monitoring, or to be checked."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..base.errors import NoSolutionError
from ..network.network import Network
from .candidate_set import cost_of
from .detection import as_one_epoch
from .goal import Goal
from .selection import Method, Selection, select_program

CHECKED_REDUNDANCY = 0.1
MAX_ITEMS_TO_CHECK = 2_000  # above it, a second program takes too long for a remark in the report
SHARE_OF_EFFORT = 0.1  # that such a second program gets


def standing_alone(selection: Selection, network: Network, goal: Goal, method: Method) -> Selection:
    """With the cheapest further rows that make the program a rigid network without its references.

    A program may hang each point on the references by two distances. But a comparison first adjusts each epoch free,
    to test the references, and there such a point is not determined.
    """
    kept = selection.kept
    epoch = as_one_epoch(replace(network, rows=replace(network.rows, required=kept)))
    if epoch is None:
        return selection
    rigid = replace(goal, max_variances=np.full(len(epoch.unknowns.points), np.inf))
    for attempt in (rigid, replace(rigid, min_redundancy=0.0)):
        with suppress(NoSolutionError):
            more = select_program(epoch, attempt, _quick(method))
            if not (more.kept & ~kept).any():
                return selection
            plan = selection.candidates.plan_of(kept | more.kept)
            return replace(selection, plan=plan, proven=False, cancelled=more.cancelled)
    return selection


def cost_if_checked(selection: Selection, goal: Goal, method: Method) -> float | None:
    """The cost of a program that is as precise, and has CHECKED_REDUNDANCY in every row. None if none was found."""
    candidates = selection.candidates
    if len(candidates) > MAX_ITEMS_TO_CHECK:
        return None
    reached = selection.plan.variances[candidates.unknowns.points].max()
    limits = goal.max_variances if goal.budget is None else np.full(len(goal.max_variances), reached * (1 + 1e-6))
    checked = replace(goal, max_variances=limits, min_redundancy=CHECKED_REDUNDANCY, budget=None)
    try:
        return cost_of(candidates.plan.network, select_program(candidates.plan, checked, _quick(method)).kept)
    except NoSolutionError:
        return None


def _quick(method: Method) -> Method:
    return replace(method, effort=SHARE_OF_EFFORT * method.effort)
