"""Why a point is not determined, in a surveyor's words."""

from __future__ import annotations

import difflib
from collections import Counter
from collections.abc import Collection
from itertools import compress
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from ..base.messages import Message, Text, warning
from ..geodesy.observation_types import TYPES
from ..linalg.graphs import graph_of
from ..network.network import HEIGHT, HORIZONTAL, Network
from .additional import not_estimated_warnings
from .parameters import State
from .problem import Problem

MOST_REASONS = 30
MOST_GUESSES = 20


def undetermined_warnings(problem: Problem, mirrored: Collection[int]) -> list[Message]:
    """One for each connected group of undetermined points, and one for each kind of undetermined parameter."""
    return [*_of_points(problem, mirrored), *not_estimated_warnings(problem.network, problem.model, problem.unknown)]


def _of_points(problem: Problem, mirrored: Collection[int]) -> list[Message]:
    network, lost = problem.network, problem.undetermined
    equations, count = network.equations, len(lost)
    points = np.flatnonzero(lost.any(axis=1))
    if not len(points):
        return []
    rows = np.flatnonzero(equations.use & equations.touching(lost))
    ends = equations.ends[rows]
    is_lost = lost.any(axis=1)[ends]
    anchor = ends[np.arange(len(ends), dtype=np.int64), is_lost.argmax(axis=1)]
    graph = graph_of(np.repeat(anchor, is_lost.sum(axis=1)), ends[is_lost], (count, count))
    label = csgraph.connected_components(graph, directed=False)[1]
    groups = np.unique(label[points])
    warnings = [
        _reason(problem, points[label[points] == group], rows[label[anchor] == group], mirrored)
        for group in groups[:MOST_REASONS]
    ]
    others = points[np.isin(label[points], groups[MOST_REASONS:])]
    if len(others):
        warnings.append(
            warning(
                "more-undetermined",
                "Also undetermined: {points:30}. The status column has them all.",
                points=network.points.ids[others],
            )
        )
    return warnings


def _reason(problem: Problem, points: np.ndarray, rows: np.ndarray, mirrored: Collection[int]) -> Message:
    network = problem.network
    ids, others = network.points.ids, np.setdiff1d(network.equations.ends[rows], points)
    values = {
        **network.concerning(rows),
        "points": ids[points],
        "others": ids[others],
        "opening": _opening(problem, points),
    }
    if all(point in mirrored for point in points.tolist()):
        return warning(
            "undetermined-mirror",
            "{opening}: two mirror positions fit the observations equally. Give {points:?it|them} rough coordinates, "
            "or one more observation.",
            **values,
        )
    if len(points) > 1 and not len(others):
        return warning(
            "undetermined-island",
            "{opening}: no observation ties them to the control. Observe to it, or fix or weight one of them.",
            **values,
        )

    if len(points) > 1:
        ties = rows[np.isin(network.equations.ends[rows], others).any(axis=1)]
        reason = warning(
            "undetermined-group",
            "{opening}: they can move against the rest, held by {ties} at {others}.",
            ties=_counted_types(network, ties),
            **values,
        )
    else:
        ties = _counted_types(network, rows)
        if not len(others):
            held = Text("{ties} only", ties=ties)
        elif (network.equations.station[rows] == points[0]).all():
            held = Text("{ties} only, to {others}", ties=ties, others=ids[others])
        else:
            held = Text("{ties} only, from {others}", ties=ties, others=ids[others])
        reason = warning("undetermined-point", "{opening}: {held}.", held=held, **values)
    unplaced = (np.isnan(problem.start.positions[points, 1:]) & problem.undetermined[points]).any()
    if unplaced and len(rows) > 1:
        return reason.followed_by(
            Text("Add observations, or if these should do, give {points:?it|them} rough coordinates.", points=points)
        )
    return reason.followed_by(Text("Add observations."))


def _opening(problem: Problem, points: np.ndarray) -> Text:
    ids, lost = problem.network.points.ids[points], problem.undetermined[points].any(axis=0)
    placed = problem.model.by_point(problem.unknown)[points].any(axis=0)
    if not lost[HORIZONTAL] and placed[0]:
        return Text("{points:30} {points:?is|are} undetermined in height", points=ids)
    if not lost[HEIGHT] and placed[2]:
        return Text("{points:30} {points:?is|are} undetermined in plan", points=ids)
    return Text("{points:30} {points:?is|are} undetermined", points=ids)


def _counted_types(network: Network, equations: np.ndarray) -> Any:
    """Such as "2 directions and 1 distance". A vector counts once."""
    seen = {(network.equations.row[k], network.equations.type[k]) for k in equations}
    counts = [TYPES[number].count_of(count) for number, count in sorted(Counter(number for _, number in seen).items())]
    return Text("{some} and {last}", some=counts[:-1], last=counts[-1]) if len(counts) > 1 else counts


def near_name_warnings(problem: Problem) -> list[Message]:
    """For names that the point table lacks, that are seldom used, and that are close to another."""
    network = problem.network
    points, equations = network.points, network.equations
    if points.listed == len(points):
        return []
    first = np.unique(equations.row, return_index=True)[1]
    ends = equations.ends[first[equations.use[first]]]
    uses = np.bincount(np.concatenate([ends[:, 0], ends[:, 1:][ends[:, 1:] != ends[:, :1]]]), minlength=len(points))
    folded = [name.lower() for name in points.ids]
    named = (uses > 0) | (np.arange(len(points), dtype=np.int64) < points.listed)  # not by unused rows alone
    alike = Counter(compress(folded, named))
    warnings = []
    seldom = [
        p
        for p in range(points.listed, len(points))
        if named[p] and (uses[p] == 1 or problem.undetermined[p].any() or alike[folded[p]] > 1)
    ]
    for point in seldom[:MOST_GUESSES]:
        close = [k for k, name in enumerate(folded) if k != point and named[k] and _is_close(folded[point], name)]
        # Of several, the one whose place fits the observation is meant; failing that, the most alike.
        misfit = _misfits_as(problem, point, close[:20])
        close = sorted(
            close[:20],
            key=lambda other: (misfit[other], -difflib.SequenceMatcher(None, folded[point], folded[other]).ratio()),
        )
        if close:
            pair = points.ids[[point, close[0]]]
            warnings.append(
                warning("near-name", "{name}: did you mean {other}?", name=pair[0], other=pair[1], points=pair)
            )
    return warnings


def _misfits_as(problem: Problem, point: int, candidates: list[int]) -> dict[int, bool]:
    """Whether the point's observations would be grossly wrong if it were each of the candidates."""
    equations, start = problem.network.equations, problem.start
    own = equations.use & (equations.ends == point).any(axis=1)
    wrong = {}
    for other in candidates:
        positions = start.positions.copy()
        positions[point] = positions[other]
        residuals = problem.model.residuals(State(positions, start.parameters))[own]
        wrong[other] = not (
            np.abs(residuals) < 0.02 * np.where(equations.angular[own], 1, np.abs(equations.value[own]) + 1)
        ).all()
    return wrong


def _is_close(one: str, other: str) -> bool:
    """Equal but for one character more, less or changed, two swapped, or padding."""
    if abs(len(one) - len(other)) > 2:
        return False
    if "".join(filter(str.isalnum, one)).lstrip("0") == "".join(filter(str.isalnum, other)).lstrip("0"):
        return True
    same = next((k for k, (a, b) in enumerate(zip(one, other)) if a != b), min(len(one), len(other)))
    a, b = one[same:], other[same:]
    return a[1:] == b[1:] or a[1:] == b or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])
