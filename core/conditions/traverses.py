"""Traverses: lengths and angles that return to their start, or lead from one known point to another."""

from __future__ import annotations

import cmath
import math
from collections.abc import Hashable, Iterator, Sequence
from itertools import islice

from ..base.progress import checkpoint
from .angles import Angles
from .cycles import GROUND, Graph, Path
from .measures import MIN_LENGTH, Condition, Measure, Measures, line_of, linearised
from .traverse_closure import MAX_EDGES_TO_AZIMUTH, TraverseClosure

Parts = list[tuple[complex, Measure]]


class Traverses:
    """The coordinate conditions: Σ s sin α = ΔE and Σ s cos α = ΔN over the legs, with lengths s and azimuths α."""

    def __init__(self, measures: Measures, angles: Angles) -> None:
        self._measures, self._angles = measures, angles
        # Legs can follow each other only if angles tie their azimuths together, so a node is (that part, point).
        self._legs = Graph()
        for line, (length, *_) in measures.lengths.items():
            part = angles.azimuths.part(angles.node(line))
            self._legs.add((part, line[0]), (part, line[1]), length)

    def closed(self) -> Iterator[Condition]:
        """The polygons, and the lengths that two free stations both give."""
        for tie in self._angles.ties:
            yield Condition("traverse", tie.gap, axis="length")
        for cycle in self._legs.cycles():
            stations = self._stations(cycle)
            closure = TraverseClosure(self._measures, self._angles, stations, [], 0j)
            yield from _in_east_and_north(*self._run(stations, []), closure)

    def between_anchors(self, rank: Sequence[int]) -> Iterator[Condition]:
        """Each known point is tied to the nearest that come before it in `rank`, until it has two conditions."""
        nodes: list = list(self._legs.links)
        earlier: set[Hashable] = set()
        for node in sorted((node for node in nodes if node[1] in self._measures.anchors), key=lambda n: rank[n[1]]):
            checkpoint()
            nearest = list(islice((other for other in self._around(node) if other in earlier), 2))
            for other in nearest:
                stations = self._stations(self._legs.path(other, node) or [])
                conditions = self._tie(stations, MAX_EDGES_TO_AZIMUTH if len(nearest) > 1 else math.inf)
                yield from conditions
                if len(conditions) > 1:
                    break
            earlier.add(node)

    def _around(self, start: Hashable) -> Iterator[Hashable]:
        """The nodes that legs connect to this one, nearest first."""
        queue, seen = [start], {start}
        for node in queue:
            for neighbour in self._legs.links[node]:
                if neighbour not in seen:
                    seen.add(neighbour)
                    queue.append(neighbour)
                    yield neighbour

    def _stations(self, path: Path) -> list[int]:
        steps: list = [self._legs.ends[edge][::sign] for edge, sign in path]
        return [steps[0][0][1], *(head[1] for _, head in steps)]

    def _tie(self, stations: list[int], farthest: float) -> list[Condition]:
        """A linked traverse closes in east and north if either end has an azimuth; else only in its length."""
        starts = [
            (path, way)
            for way in (stations, stations[::-1])
            if (path := self._angles.azimuths.path(GROUND, self._angles.node(line_of(*way[:2])), farthest)) is not None
        ]
        oriented = bool(starts) and len(stations) > 2
        orientation, stations = min(starts, key=lambda start: len(start[0])) if oriented else ([], stations)
        run, parts = self._run(stations, orientation)
        ends: Parts = [
            (sign * unit, coordinate)
            for sign, point in ((1, stations[0]), (-1, stations[-1]))
            for unit, coordinate in zip((1j, 1), self._measures.anchors[point])
        ]
        span = self._measures.span(stations[0], stations[-1])
        known = span - sum(factor * coordinate.deviation for factor, coordinate in ends)
        if oriented or abs(span) < MIN_LENGTH:
            closure = TraverseClosure(self._measures, self._angles, stations, orientation, known)
            return _in_east_and_north(run - known, parts + ends, closure)
        terms = linearised(((factor * abs(span) / span).real, measure) for factor, measure in parts + ends)
        closure = TraverseClosure(self._measures, self._angles, stations, None, known)
        return [Condition("traverse", Measure(abs(run) - abs(known), terms), axis="length", traverse=closure)]

    def _run(self, stations: list[int], orientation: Path) -> tuple[complex, Parts]:
        """Where the observations lead from the first station, Σ s exp(iα), and the derivatives of that.

        A length moves the end along its leg. An angle rotates all that follows, and so moves the end at right angles
        to the line from its station.
        """
        measures, azimuths = self._measures, self._angles.azimuths
        lines = [line_of(*leg) for leg in zip(stations, stations[1:])]
        nodes = list(map(self._angles.node, lines))
        angle_paths = [orientation, *(azimuths.path(*pair) or [] for pair in zip(nodes, nodes[1:]))]
        run, azimuth_deviation, parts = 0j, 0.0, []
        for here, there, line, path in zip(stations, stations[1:], lines, angle_paths):
            angle, length, span = azimuths.along(path), measures.lengths[line][0], measures.span(here, there)
            azimuth_deviation += angle.deviation
            run += cmath.rect(abs(span) + length.deviation, cmath.phase(span) + azimuth_deviation)
            parts += [(span / abs(span), length), (1j * measures.span(here, stations[-1]), angle)]
        return run, parts


def _in_east_and_north(gap: complex, parts: Parts, closure: TraverseClosure) -> list[Condition]:
    return [
        Condition(
            "traverse",
            Measure(gap.imag, linearised((f.imag, each) for f, each in parts)),
            axis="east",
            traverse=closure,
        ),
        Condition(
            "traverse",
            Measure(gap.real, linearised((f.real, each) for f, each in parts)),
            axis="north",
            traverse=closure,
        ),
    ]
