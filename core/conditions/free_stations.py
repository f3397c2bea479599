"""Ties between stations that do not see each other, as free stations do not, through two targets that both measure."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

from ..geodesy.observation_types import DIRECTION
from .measures import MIN_LENGTH, Measure, Measures, line_of, linearised, summed


class Tie(NamedTuple):
    """Two direction sets that each give the direction and the length of one line between two targets."""

    sets: tuple[int, int]
    rotation: Measure  # the second set's zero less the first's
    gap: Measure  # between the two values of the distance from one target to the other


def ties(measures: Measures, part: Callable[[Hashable], Hashable]) -> Iterator[Tie]:
    """The ties between sets of directions that no angles connect: those whose `part` differs."""
    polars: dict[int, dict[int, tuple[int, Measure]]] = {}  # by set and target: station, direction
    for k, station, target, direction in measures.observed(DIRECTION):
        if line_of(station, target) in measures.lengths:
            polars.setdefault(int(measures.equations.set[k]), {}).setdefault(target, (station, direction))
    last_seen: dict[int, int] = {}
    pairs: dict[tuple[int, int], None] = {}
    for number, targets in polars.items():
        for target in targets:
            if part(last_seen.setdefault(target, number)) != part(number):
                pairs[last_seen[target], number] = None
            last_seen[target] = number

    def side(number: int, start: int, end: int) -> tuple[Measure, Measure]:
        """The direction in this set and the length from one target to another: the difference of two polar points."""
        span, observed, parts = measures.span(start, end), 0j, []
        for sign, target in ((-1, start), (1, end)):
            station, direction = polars[number][target]
            sight, length = measures.span(station, target), measures.lengths[line_of(station, target)][0]
            observed += sign * cmath.rect(abs(sight) + length.deviation, cmath.phase(sight) + direction.deviation)
            parts += [(sign * sight / abs(sight) / span, length), (sign * 1j * sight / span, direction)]
        return (
            Measure(cmath.phase(observed / span), linearised((factor.imag, each) for factor, each in parts)),
            Measure(abs(observed) - abs(span), linearised((factor.real * abs(span), each) for factor, each in parts)),
        )

    for first, second in pairs:
        shared = sorted(polars[first].keys() & polars[second].keys())
        start = max(shared, key=lambda target: abs(measures.span(shared[0], target)))
        end = max(shared, key=lambda target: abs(measures.span(start, target)))
        if abs(measures.span(start, end)) > MIN_LENGTH:
            (direction, length), (other_direction, other_length) = side(first, start, end), side(second, start, end)
            rotation, gap = summed([(1, direction), (-1, other_direction)]), summed([(1, other_length), (-1, length)])
            yield Tie((first, second), rotation, gap)
