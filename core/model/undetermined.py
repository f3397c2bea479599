"""Why a point is not determined, in a surveyor's words."""

from __future__ import annotations

import difflib
from collections import Counter
from collections.abc import Collection
from itertools import compress

import numpy as np
from scipy.sparse import csgraph

from ..base.errors import listed
from ..geodesy.observation_types import TYPES
from ..linalg.graphs import graph_of
from ..network.network import HEIGHT, PLAN, Network
from .parameters import State
from .problem import Problem

MOST_REASONS = 30
MOST_GUESSES = 20


def undetermined_warnings(problem: Problem, mirrored: Collection[int]) -> list[str]:
    """One for each connected group of undetermined points."""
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
        warnings.append(f"Also undetermined: {listed(network.points.ids[others], 30)}. The status column has them all.")
    return warnings


def _reason(problem: Problem, points: np.ndarray, rows: np.ndarray, mirrored: Collection[int]) -> str:
    network = problem.network
    ids, lost = network.points.ids, problem.undetermined[points].any(axis=0)
    others = np.setdiff1d(network.equations.ends[rows], points)
    placed = problem.model.by_point(problem.unknown)[points].any(axis=0)
    aspect = " in height" if not lost[PLAN] and placed[0] else " in plan" if not lost[HEIGHT] and placed[2] else ""
    it = "it" if len(points) == 1 else "them"
    opening = f"{listed(ids[points], 30)} {'is' if len(points) == 1 else 'are'} undetermined{aspect}"
    if all(point in mirrored for point in points.tolist()):
        return (
            f"{opening}: two mirror positions fit the observations equally. Give {it} rough coordinates, or one "
            f"more observation."
        )
    if len(points) > 1 and not len(others):
        return f"{opening}: no observation ties them to the control. Observe to it, or fix or weight one of them."
    unplaced = (np.isnan(problem.start.positions[points, 1:]) & problem.undetermined[points]).any()
    remedy = "Add observations" + (
        f", or if these should do, give {it} rough coordinates." if unplaced and len(rows) > 1 else "."
    )
    if len(points) == 1:
        toward = "to" if (network.equations.station[rows] == points[0]).all() else "from"
        return (
            f"{opening}: {_counted_types(network, rows)} "
            f"only{f', {toward} {listed(ids[others])}' * bool(len(others))}. {remedy}"
        )
    ties = rows[np.isin(network.equations.ends[rows], others).any(axis=1)]
    return (
        f"{opening}: they can move against the rest, held by {_counted_types(network, ties)} at "
        f"{listed(ids[others])}. {remedy}"
    )


def _counted_types(network: Network, equations: np.ndarray) -> str:
    seen = {(network.equations.row[k], network.equations.type[k]) for k in equations}
    counts = sorted(Counter(number for _, number in seen).items())
    return " and ".join(str(TYPES[number].count_of(count)) for number, count in counts)


def near_name_warnings(problem: Problem) -> list[str]:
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
            warnings.append(f"{points.ids[point]}: did you mean {points.ids[close[0]]}?")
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
