"""What is to be said about a network's datum and precision. None of it needs measured values."""

from __future__ import annotations

import numpy as np

from ..base.messages import Message, Text, note, warning
from ..geodesy.observation_types import HORIZONTAL_LENGTH, Frame
from ..model.problem import Problem
from .accuracy import Accuracy

DIGITS_AT_RISK = 1e11  # condition number
MAX_HEIGHT_GAP = 30.0  # m, which changes a reduced distance by 5 ppm


def precision_findings(accuracy: Accuracy, condition_number: float) -> list[Message]:
    """Warnings and notes, for a solution or for a plan."""
    found = (
        _datum(accuracy.problem, accuracy.options.free),
        _assumed_heights(accuracy),
        _relative_tolerance(accuracy),
        _conditioning(condition_number),
    )
    return [message for message in found if message]


def _datum(problem: Problem, free: bool) -> Message | None:
    """How the datum defect was closed. That is only a note if the user asked for a free network."""
    if not problem.defect:
        return None
    marked, given, _ = problem.datum_choices
    carriers = marked if marked.any() else given
    points = problem.network.points.ids[np.unique(problem.model.node[carriers])]
    how = (
        Text("least movement of {points} from their given coordinates", points=points)
        if carriers.any()
        else Text("an arbitrary choice")
    )
    placed = Text(
        "The network is free, with a datum defect of {defect}. It was placed by {how}, and precision is relative to "
        "that.",
        defect=problem.defect,
        how=how,
    )
    if carriers.any() and carriers.sum() < problem.defect:
        return warning(
            "datum-partly-arbitrary",
            "{placed} These coordinates are too few, so the rest of the datum is arbitrary. Give more.",
            placed=placed,
            points=points,
        )
    if (free or marked.any()) and carriers.any():
        return note("free-datum", "{placed}", placed=placed, points=points)
    return warning(
        "no-control",
        "{placed} If it should be tied to control, mark that in the column fixed.",
        placed=placed,
        points=points,
    )


def _conditioning(condition_number: float) -> Message | None:
    if condition_number < DIGITS_AT_RISK:
        return None
    return warning(
        "ill-conditioned",
        "The equations are ill conditioned (condition number {number:.1e}): about {digits:.0f} of the computer's 16 "
        "digits are lost, so the standard deviations may be off. Look for very long unsupported chains, very flat "
        "intersections, or sigmas far smaller than the rest.",
        number=condition_number,
        digits=np.log10(condition_number),
    )


def _relative_tolerance(accuracy: Accuracy) -> Message | None:
    pairs, options, ids = accuracy.pairs, accuracy.options, accuracy.network.points.ids
    failed = np.flatnonzero(pairs.tolerance_used > 1)
    if not len(failed):
        return None
    ends = ids[pairs.ends[failed[np.argsort(-pairs.tolerance_used[failed])]]]
    return warning(
        "relative-tolerance",
        "The relative tolerance of {mm:g} mm + {ppm:g} ppm is not met by {count:pair|pairs}; worst first: {pairs}.",
        mm=options.relative_mm,
        ppm=options.relative_ppm,
        count=len(failed),
        pairs=["–".join(pair) for pair in ends[:5]],
        points=ends.ravel(),
    )


def _assumed_heights(accuracy: Accuracy) -> Message | None:
    """Ground distances were reduced from a height that the other points make unlikely."""
    network, heights = accuracy.network, accuracy.positions[:, 2]
    if not network.surface.on_ellipsoid:
        return None
    reduced = accuracy.problem.active & network.equations.measuring(HORIZONTAL_LENGTH, frame=Frame.GEODESIC)
    ends = np.unique(network.equations.ends[reduced, :2])
    lacking = np.isnan(heights[ends])
    if lacking.all() or not lacking.any():
        return None
    usual, unit = float(np.nanmedian(heights[ends])), network.units.axes[2]
    if abs(usual - network.options.mean_height * unit) < MAX_HEIGHT_GAP:
        return None
    return warning(
        "heights-assumed",
        "{points} {points:?has|have} no height, so their distances were reduced from {MEAN_HEIGHT} {assumed:g}, while "
        "the other points lie at about {usual:.0f}. Set {MEAN_HEIGHT}, or give heights.",
        points=network.points.ids[ends][lacking],
        assumed=network.options.mean_height,
        usual=usual / unit,
    )
