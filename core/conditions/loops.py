"""Loops of height differences and of vectors, and lengths that were measured more than once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ..geodesy.observation_types import HEIGHT_DIFFERENCE, OWN_HEIGHT, POSITION, VECTOR, Frame
from ..io.point_table import AXES
from .cycles import GROUND, Graph
from .measures import Condition, Measure, Measures, summed


def loops(measures: Measures) -> Iterator[Condition]:
    """Σ Δh = 0 round a loop, and Σ Δh = H_end - H_start between known points; likewise each component of vectors."""
    fixed = measures.network.points.fixed
    for axis, name in enumerate(AXES):
        steps = [each[1:] for each in measures.observed(VECTOR, frame=Frame.GRID, axis=axis)]
        steps += [each[1:] for each in measures.observed(POSITION, frame=Frame.PLACE, axis=axis)]
        if name == "height":
            steps += [
                *(each[1:] for each in measures.observed(HEIGHT_DIFFERENCE, OWN_HEIGHT)),
                *measures.trigonometric_rises(),
            ]
        yield from _loops(steps, fixed[:, axis], name)
    for axis, name in enumerate("XYZ"):
        yield from _loops(
            (each[1:] for each in measures.observed(VECTOR, POSITION, frame=Frame.GEOCENTRIC, axis=axis)),
            fixed.all(axis=1),
            name,
        )


def _loops(steps: Iterable[tuple[int, int, Measure]], fixed: np.ndarray, axis: str) -> Iterator[Condition]:
    graph, nodes = Graph(), [GROUND if held else point for point, held in enumerate(fixed.tolist())]
    for station, target, measure in steps:
        graph.add(GROUND if station == target else nodes[station], nodes[target], measure)  # alike for a position
    for cycle in graph.cycles():
        yield Condition("loop", graph.along(cycle), axis=axis)


def repeats(measures: Measures) -> Iterator[Condition]:
    """Each length of a line equals the one measured before it."""
    for lengths in measures.lengths.values():
        for earlier, later in zip(lengths, lengths[1:]):
            yield Condition("repeat", summed([(1, later), (-1, earlier)]))
