"""DETECT: the displacement that a plan would find at each point, as a column, a table and warnings."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..base.messages import Message, Text, warning
from ..base.table import Table, objects
from ..design.detection import as_one_epoch, detectable_displacements
from ..design.plan import Plan
from ..design.tolerances import MAX_MATCHED_ERROR_RATIO
from ..statistics.control_test import Releases
from .contribution import Contribution
from .report.page import Html, excerpt, section


def detection_contribution(plan: Plan, releases: Releases, size: float, significance: float) -> Contribution:
    """`size` is the displacement that was asked for, in mm."""
    mdd, points = detectable_displacements(plan, releases, significance), plan.network.points
    is_reference, known = points.fixed.any(axis=1), np.where(np.isinf(mdd), np.nan, mdd)
    return Contribution(
        messages=tuple(_warnings(plan, is_reference & ~(mdd <= size * MAX_MATCHED_ERROR_RATIO), size)),
        sections=(lambda: _section(points.ids, is_reference, mdd, size, significance),),
        to_points=(lambda table: table.with_columns({"mdd": known}, 3),),
    )


def _warnings(plan: Plan, weak_references: np.ndarray, size: float) -> Iterator[Message]:
    ids, problem = plan.network.points.ids, plan.problem
    if problem.defect:
        yield warning(
            "detection-without-base",
            "The reference points do not hold the network, so {DETECT} is met only for displacements against its own "
            "datum. Mark enough stable points in the column reference, and leave {FREE} off.",
        )
    if weak_references.any():
        yield warning(
            "reference-shift-unseen",
            "A displacement of {size:g} mm at the reference {points:?point|points} {points} may pass unseen, and then "
            "shows as one of the other points. Require more observations to {points:?it|them}, or add references.",
            size=size,
            points=ids[weak_references],
        )
    epoch, observed = as_one_epoch(plan.network), plan.network.equations.involved(len(ids), problem.active)
    loose = (observed & epoch.problem.undetermined if epoch else observed).any(axis=1)
    if loose.any():
        yield warning(
            "epoch-not-rigid",
            "A comparison adjusts each epoch without its control, and then nothing determines {points}. Add "
            "observations that tie {points:?it|them} to the other points.",
            points=ids[loose],
        )


def _section(ids: np.ndarray, is_reference: np.ndarray, mdd: np.ndarray, size: float, significance: float) -> Html:
    roles = objects([Text("object point"), Text("reference")])[is_reference.astype(np.int64)]
    remarks = objects(["", str(Text("a shift in some direction goes unseen"))])[np.isinf(mdd).astype(np.int64)]
    table = Table("points", {"id": ids, "role": roles, "mdd": np.where(np.isinf(mdd), np.nan, mdd), "remark": remarks})
    shown = np.flatnonzero(~np.isnan(mdd))
    columns = {
        "id": (Text("Point"), None),
        "role": (Text("Role"), None),
        "mdd": (Text("mdd (mm)"), 1),
        "remark": (Text("Remark"), None),
    }
    explanation = Text(
        "If both epochs follow this plan, a displacement of mdd in any direction is found at least 8 times in 10, at a "
        "significance of {significance:g}. {size:g} mm were asked for. A reference's mdd holds while the others stay "
        "put. These are for tests that trust the sigmas: compare the epochs with {SCALE_BY} apriori, since a plan with "
        "few degrees of freedom cannot estimate them.",
        significance=significance,
        size=size,
    )
    listing = excerpt(table.take(shown), columns, mdd[shown], mdd[shown] > size * MAX_MATCHED_ERROR_RATIO)
    return section(Text("Detectable displacements"), explanation, listing)
