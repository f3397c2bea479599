"""The conditions among horizontal angles: horizons, figures and azimuths.

    horizon  the angles round a station sum to 360°
    figure   the angles of a triangle sum to 180°, and its spherical excess
    azimuth  α_end = α_start + Σ (β - 180°) along a traverse with the angles β, or round a polygon

Each is a cycle in a graph whose nodes are azimuths and whose edges are the readings between them.
"""

from __future__ import annotations

import cmath
from collections.abc import Hashable, Iterator
from functools import cached_property

from ..base.progress import checkpoint
from ..geodesy.observation_types import ANGLE, AZIMUTH, DIRECTION
from ..geodesy.units import wrapped
from .cycles import GROUND, Graph, Path
from .free_stations import ties
from .measures import MIN_LENGTH, Condition, Line, Measure, Measures, line_of, linearised

MAX_TRIANGLES_ON_A_LINE = 4  # where every point sees every other, more would only repeat them
Triangle = tuple[tuple[int, int, int], list]  # corners clockwise, and the path of the angle at each, or None


class Angles:
    """Two graphs with the same first edges. Their nodes are azimuths: of sets' zeros, and of sights or lines.

    In `at_stations` a sight belongs to its station. In `azimuths` the two sights along a line are one node.
    """

    def __init__(self, measures: Measures) -> None:
        self._measures, equations = measures, measures.equations
        self.at_stations, self.azimuths = Graph(), Graph()
        self._lines: set[Line] = set()
        self._seen: set[frozenset[int]] = set()
        for k, station, target, measure in measures.observed(DIRECTION, ANGLE):
            zero, backsight = int(equations.set[k]), int(equations.backsight[k])
            self.at_stations.add(zero if zero >= 0 else (station, backsight), (station, target), measure)
            self.azimuths.add(
                zero if zero >= 0 else self._sighted(station, backsight), self._sighted(station, target), measure
            )
        for _, station, target, measure in measures.observed(AZIMUTH):
            self.azimuths.add(GROUND, self._sighted(station, target), measure)
        for line in sorted(self._lines):
            if all(point in measures.anchors for point in line) and self.node(line) != GROUND:
                self.azimuths.add(GROUND, line, self._from_coordinates(line))
        self.ties = list(ties(measures, self.azimuths.part))
        for tie in self.ties:
            self.azimuths.add(*tie.sets, tie.rotation)

    def node(self, line: Line) -> Hashable:
        """A line's node in `azimuths`: the ground, if both its ends are fixed."""
        fixed = self._measures.fixed_horizontally
        return GROUND if fixed[line[0]] and fixed[line[1]] else line

    def _sighted(self, station: int, target: int) -> Hashable:
        line = line_of(station, target)
        self._lines.add(line)
        return self.node(line)

    def _from_coordinates(self, line: Line) -> Measure:
        """The azimuth between two points with observed coordinates."""
        span = self._measures.span(*line) or MIN_LENGTH
        parts = [
            (sign * unit / span, coordinate)
            for sign, point in zip((-1, 1), line)
            for unit, coordinate in zip((1j, 1), self._measures.anchors[point])
        ]
        rotation = cmath.phase(1 + sum(factor * coordinate.deviation for factor, coordinate in parts))
        return Measure(rotation, linearised((factor.imag, coordinate) for factor, coordinate in parts))

    @cached_property
    def triangles(self) -> list[Triangle]:
        """The triangles with at least two of their angles measured."""
        neighbours: dict[int, set[int]] = {}
        for first, second in self._lines:
            neighbours.setdefault(first, set()).add(second)
            neighbours.setdefault(second, set()).add(first)
        tried: dict[tuple[int, ...], Triangle | None] = {}

        def measured(*corners: int) -> Triangle | None:
            key = tuple(sorted(corners))
            if key not in tried:
                tried[key] = self._triangle(*key)
            return tried[key]

        for first, second in sorted(self._lines):
            checkpoint()
            thirds = sorted(neighbours[first] & neighbours[second])
            found = 0
            for third in thirds:
                if measured(first, second, third):
                    found += 1
                    if found == MAX_TRIANGLES_ON_A_LINE:
                        break
        return [triangle for triangle in tried.values() if triangle]

    def _triangle(self, a: int, b: int, c: int) -> Triangle | None:
        if (self._measures.span(a, c) * self._measures.span(a, b).conjugate()).imag < 0:
            b, c = c, b
        paths = [self.at_stations.path((at, back), (at, to)) for at, back, to in ((a, b, c), (b, c, a), (c, a, b))]
        return ((a, b, c), paths) if paths.count(None) < 2 else None

    def horizons(self) -> Iterator[Condition]:
        """Angles that go round a station or add up to another, and sets that repeat each other."""
        for cycle in self.at_stations.cycles():
            yield from self._new("horizon", cycle)

    def figures(self) -> Iterator[Condition]:
        """The triangles with all three angles measured."""
        for _, paths in self.triangles:
            if None not in paths:
                yield from self._new("figure", [step for path in paths for step in path])

    def azimuth_closures(self) -> Iterator[Condition]:
        """An azimuth carried round a polygon, or from one known azimuth to another."""
        equations = self._measures.equations
        for cycle in self.azimuths.cycles(covered=set().union(*self._seen)):
            for condition in self._new("azimuth", cycle):
                ends = equations.ends[list(condition.closure.terms)]
                is_triangle = len(set(ends[:, 0])) == len(set(ends.ravel())) == 3
                of_angles = max(cycle)[0] < len(self.at_stations.ends)
                yield condition._replace(kind="figure") if is_triangle and of_angles else condition

    def _new(self, kind: str, cycle: Path) -> Iterator[Condition]:
        edges = frozenset(edge for edge, _ in cycle)
        if edges not in self._seen:
            self._seen.add(edges)
            deviation, terms = self.azimuths.along(cycle)
            yield Condition(kind, Measure(float(wrapped(deviation)), terms), angular=True)
