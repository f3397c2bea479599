"""Pole and side conditions, which carry a length through triangles by the sine rule.

In a triangle, log side = log diameter + log sin(opposite angle). So the graph has a node for each triangle
and each line. A misclosure is the log of a ratio, and is given as an angle, since its terms are cotangents.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Hashable, Iterator

from .angles import Angles
from .cycles import GROUND, Graph
from .measures import Condition, Line, Measure, Measures, line_of, linearised, summed

MIN_ANGLE_SINE = 0.02  # sine of an angle that the sine rule is still used with
MIN_RATIO = 1e-12  # keeps the logarithm finite under a gross blunder


def poles(measures: Measures, angles: Angles) -> Iterator[Condition]:
    """A side carried round a point comes back as itself: Σ log sin a = Σ log sin b over the triangles' outer angles."""
    graph = _sine_rules(measures, angles, lambda line: line)
    for cycle in graph.cycles():
        yield Condition("pole", graph.along(cycle), angular=True)


def sides(measures: Measures, angles: Angles) -> Iterator[Condition]:
    """A known side s₁ carried to another, s₂: log s₂ - log s₁ = Σ log sin a - Σ log sin b (the base condition)."""
    graph = _sine_rules(measures, angles, angles.node)
    for line, (length, *_) in measures.lengths.items():
        if line in graph.links:
            computed = abs(measures.span(*line))
            ratio = max(1 + length.deviation / computed, MIN_RATIO)
            graph.add(GROUND, line, Measure(math.log(ratio), linearised([(1 / computed, length)])))
    for cycle in graph.cycles() if GROUND in graph.links else ():
        if any(GROUND in graph.ends[edge] for edge, _ in cycle):
            yield Condition("side", graph.along(cycle), angular=True)


def _sine_rules(measures: Measures, angles: Angles, node: Callable[[Line], Hashable]) -> Graph:
    graph = Graph()
    for number, ((a, b, c), paths) in enumerate(angles.triangles):
        opposite = [line_of(b, c), line_of(c, a), line_of(a, b)]
        if all(line in measures.lengths for line in opposite):
            continue  # it closes as a traverse, with fewer observations
        computed = [
            cmath.phase(measures.span(at, to) * measures.span(at, back).conjugate())
            for at, back, to in ((a, b, c), (b, c, a), (c, a, b))
        ]
        if min(map(math.sin, computed)) < MIN_ANGLE_SINE:
            continue
        observed = [path and angles.at_stations.along(path) for path in paths]
        for line, angle, measure in zip(opposite, computed, observed):
            measure = measure or summed([(-1, other) for other in observed if other])
            ratio = max(abs(math.sin(angle + measure.deviation)) / math.sin(angle), MIN_RATIO)
            graph.add(number, node(line), Measure(math.log(ratio), linearised([(1 / math.tan(angle), measure)])))
    return graph
