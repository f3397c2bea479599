"""What a comparison cannot know, and what it has found that needs action."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import special

from ..base.messages import Message, Text, warning
from .blocks import IRREGULAR
from .comparison import Comparison
from .limits import LEAST_VARIANCE
from .marks import Marks
from .velocities import Velocities


def comparison_findings(comparison: Comparison, marks: Marks) -> Iterator[Message]:
    """They do not name the later epoch, under which they are shown."""
    yield from _about_limits(comparison, marks)
    yield from _about_base(comparison)
    yield from _about_epochs(comparison)
    if irregular := [each.name for each in comparison.blocks if each.model == IRREGULAR]:
        yield warning(
            "block-irregular",
            "No shift, rigid motion or uniform strain fits the {names:?block|blocks} {names}, so the points do not "
            "move as one body.",
            names=irregular,
        )


def _ids(comparison: Comparison, points: np.ndarray) -> np.ndarray:
    return comparison.first.epoch.network.points.ids[points]


def _about_limits(comparison: Comparison, marks: Marks) -> Iterator[Message]:
    found = comparison.displacements
    if comparison.alarm.any():
        points = np.flatnonzero(comparison.alarm)
        yield warning(
            "alarm",
            "Alarm: the displacement of {points} is beyond its limit.",
            points=_ids(comparison, points[np.argsort(-(found.lengths / marks.limit)[points], kind="stable")]),
        )
    if (blind := found.least_detectable > marks.limit).any():
        yield warning(
            "limit-below-detectable",
            "The limit of {points} is smaller than the displacement that can be detected there (mdd), so an alarm "
            "may be noise, and a true one may be missed. Observe more precisely.",
            points=_ids(comparison, blind),
        )


def _about_base(comparison: Comparison) -> Iterator[Message]:
    search, found = comparison.search, comparison.displacements
    base = _ids(comparison, found.base)
    if search.group.any():
        yield warning(
            "moved-together",
            "{points} have kept their places among themselves. They may have moved together, or else the base did: "
            "{base}.",
            points=_ids(comparison, search.group),
            base=base,
        )
    if search.rival.any():
        yield warning(
            "two-bases",
            "Two bases fit equally well, and the observations cannot decide between them. The displacements rest on "
            "{base:30}. The other is {rival:30}. Narrow the column reference to the points that you know to be stable.",
            base=base,
            rival=_ids(comparison, search.rival),
            points=_ids(comparison, found.base | search.rival),
        )
    if len(base) and found.dof == 0:
        yield warning(
            "base-unchecked",
            "Nothing checks the base {points}. If it has moved, every displacement is wrong. Add reference points.",
            points=base,
        )
    elif found.misfit > found.limits.of_movement(found.dof):
        yield warning(
            "base-not-congruent",
            "Even the best base, {points}, has changed its shape: its misfit is {ratio:.1f} times the limit. The "
            "displacements are in doubt. Add reference points further from the movement.",
            points=base,
            ratio=found.misfit / float(found.limits.of_movement(found.dof)),
        )
    if found.dof > 0 and (needed := found.base & (found.axes == 0)).any():
        yield warning(
            "base-point-unchecked",
            "The rest of the base cannot hold the network without {points}, so a movement there may not show, and "
            "would pass for one of the other points. Add reference points.",
            points=_ids(comparison, needed),
        )


def _about_epochs(comparison: Comparison) -> Iterator[Message]:
    first, later, compared = comparison.first, comparison.later, comparison.compared
    if first.lacks_scale(compared) or later.lacks_scale(compared):
        yield warning(
            "scale-from-base",
            "This epoch or the first has no scale of its own, and takes it from the base. A change of scale of the "
            "whole network cannot be seen.",
        )
    in_first, in_later, in_both = first.known.any(axis=1), later.known.any(axis=1), compared.any(axis=1)
    if (lost := in_first & ~in_both).any():
        yield warning(
            "points-lost",
            "{points:30} {points:?is|are} determined in the first epoch but not in this one, and so {points:?has|have} "
            "no displacement.",
            points=_ids(comparison, lost),
        )
    if (new := in_later & ~in_first).any():
        yield warning(
            "points-new",
            "{points:30} {points:?is|are} not determined in the first epoch, and so {points:?has|have} no "
            "displacement.",
            points=_ids(comparison, new),
        )
    if (partly := in_both & (first.known != later.known).any(axis=1)).any():
        yield warning(
            "axes-in-one-epoch",
            "Only one of the two epochs has both the plan position and the height of {points}. What both have is "
            "compared, and a movement in the rest cannot be seen.",
            points=_ids(comparison, partly),
        )
    yield from _about_precision(comparison)


def _about_precision(comparison: Comparison) -> Iterator[Message]:
    """The two-sided F test of (Ω₁ / f₁) / (Ω₂ / f₂)."""
    first, later = comparison.first.fit, comparison.later.fit
    if first.sigma0 is None or later.sigma0 is None or max(first.sigma0, later.sigma0) ** 2 < LEAST_VARIANCE:
        return
    ratio = first.sigma0**2 / max(later.sigma0**2, LEAST_VARIANCE)
    below = float(special.fdtr(first.problem.dof, later.problem.dof, ratio))
    if 2 * min(below, 1 - below) < 1 - comparison.displacements.limits.confidence:
        yield warning(
            "unequal-precision",
            "The epochs are of unequal precision: sigma0 is {later:.2f} here and {first:.2f} in the first. Nothing was "
            "rescaled. Check the sigmas of both, and look for blunders in the worse one.",
            first=first.sigma0,
            later=later.sigma0,
        )


def velocity_findings(velocities: Velocities | None, base: np.ndarray, ids: np.ndarray) -> Iterator[Message]:
    """For epochs that should have given velocities on this common `base`."""
    if velocities is None:
        yield warning(
            "no-common-base",
            "There are no velocities, since too few points are stable in every comparison to hold the network.",
        ).followed_by(Text("They are {points}.", points=ids[base]) if base.any() else None)
    elif (unsteady := velocities.unsteadiness > 1).any():
        yield warning(
            "motion-not-steady",
            "The motion of {points} is not steady, so the velocity is only a mean. See the time series.",
            points=ids[unsteady],
        )
