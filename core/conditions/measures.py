"""Observed quantities, as deviations from what approximate coordinates give.

The coordinates meet every condition exactly. So a condition's misclosure follows from the deviations
alone, and whatever the ellipsoid adds (spherical excess, convergence, scale) has dropped out of them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..geodesy.observation_types import HORIZONTAL_LENGTH, POSITION, SCALAR, SLOPE_LENGTH, ZENITH, Frame, Quantity
from ..model.orientations import Orientations
from ..model.problem import Problem

if TYPE_CHECKING:
    from .traverse_closure import TraverseClosure

Line = tuple[int, int]  # two points, the lower index first
MIN_ZENITH_SINE = 0.02  # sine of a zenith angle under which a sight has no usable horizontal length
MIN_LENGTH = 1e-3  # m


class Measure(NamedTuple):
    """A function of the observations."""

    deviation: float  # its observed less its computed value; exact, not linearised
    terms: dict[int, float]  # its derivative by each equation


class Condition(NamedTuple):
    """One row of B v + W = 0."""

    kind: str
    closure: Measure  # the deviation is the misclosure
    angular: bool = False
    axis: str = ""
    traverse: TraverseClosure | None = None  # that it is a component of


def linearised(parts: Iterable[tuple[float, Measure]]) -> dict[int, float]:
    """The chain rule: the terms of a function, from its derivative by each of these measures."""
    terms: dict[int, float] = {}
    for factor, measure in parts:
        for equation, term in measure.terms.items():
            terms[equation] = terms.get(equation, 0.0) + factor * term
    return terms


def summed(parts: list[tuple[float, Measure]]) -> Measure:
    """The sum of the measures, each times its factor."""
    return Measure(sum(factor * measure.deviation for factor, measure in parts), linearised(parts))


def line_of(first: int, second: int) -> Line:
    return (first, second) if first < second else (second, first)


class Measures:
    """What the active equations of a problem measure. Places are complex: north + i east on the local plane."""

    def __init__(self, problem: Problem, positions: np.ndarray, residuals: np.ndarray) -> None:
        # A named closure knows no tilt and no additional parameter. Rows with one are left to the general conditions.
        self.network, self._active = problem.network, problem.active.copy()
        for block, columns in problem.model.columns_of.items():
            if not isinstance(block, Orientations):
                left_out = problem.unknown[columns].any(axis=1) | (not block.has_usual_value)
                self._active &= ~np.append(left_out, False)[block.member]
        self.equations = self.network.equations
        self.local = self.network.surface.to_local(positions)
        self.places: list[complex] = (self.local[:, 1] + 1j * self.local[:, 0]).tolist()
        self.fixed_horizontally: list[bool] = self.network.points.fixed[:, :2].all(axis=1).tolist()
        self._deviations = (-residuals).tolist()

    def observed(
        self, *quantities: Quantity, frame: Frame | None = None, axis: int = SCALAR
    ) -> Iterator[tuple[int, int, int, Measure]]:
        """Each active equation of these quantities, with its station, its target and its measure."""
        equations = self.equations
        which = np.flatnonzero(self._active & equations.measuring(*quantities, frame=frame) & (equations.axis == axis))
        for k, station, target in zip(which.tolist(), *equations.ends[which, :2].T.tolist()):
            yield k, station, target, Measure(self._deviations[k], {k: 1.0})

    def span(self, first: int, second: int) -> complex:
        """The horizontal vector from one point to another."""
        return self.places[second] - self.places[first]

    def _rise(self, equation: int, station: int, target: int) -> float:
        """The difference of height from the instrument to the prism."""
        raised = self.equations.ht[equation] - self.equations.hi[equation]
        return float(self.local[target, 2] - self.local[station, 2] + raised)

    def _sight(self, equation: int, station: int, target: int) -> tuple[int, float, int, float]:
        return station, float(self.equations.hi[equation]), target, float(self.equations.ht[equation])

    @cached_property
    def lengths(self) -> dict[Line, list[Measure]]:
        """The horizontal lengths of each line: distances, and slope distances s that have a zenith z on their sight.

        d = s sin z, so δd = sin z δs + s cos z δz.
        """
        lengths: dict[Line, list[Measure]] = {}
        for _, station, target, distance in self.observed(HORIZONTAL_LENGTH):
            if abs(self.span(station, target)) > MIN_LENGTH:
                lengths.setdefault(line_of(station, target), []).append(distance)
        zeniths: dict[tuple[int, float, int, float], list[Measure]] = {}
        for k, station, target, zenith in self.observed(ZENITH):
            zeniths.setdefault(self._sight(k, station, target), []).append(zenith)
        for k, station, target, slope in self.observed(SLOPE_LENGTH):
            sight = self._sight(k, station, target)
            horizontal, rise = abs(self.span(station, target)), self._rise(k, station, target)
            if sight not in zeniths:
                sight, rise = (*sight[2:], *sight[:2]), -rise
            length = math.hypot(horizontal, rise)
            if sight in zeniths and horizontal > max(MIN_ZENITH_SINE * length, MIN_LENGTH):
                # Repeated sights take their zeniths in turn, as they were read.
                zenith = zeniths[sight].pop(0)
                zeniths[sight].append(zenith)
                reduced = (length + slope.deviation) * math.sin(math.atan2(horizontal, rise) + zenith.deviation)
                terms = linearised([(horizontal / length, slope), (rise, zenith)])
                lengths.setdefault(line_of(station, target), []).append(Measure(reduced - horizontal, terms))
        return lengths

    def trigonometric_rises(self) -> Iterator[tuple[int, int, Measure]]:
        """The height difference from each zenith angle z whose line has a length d.

        h = d cot z, so δh = cot z δd - d δz / sin² z.
        """
        with_slope = {k: length for some in self.lengths.values() for length in some for k in length.terms}
        for k, station, target, zenith in self.observed(ZENITH):
            horizontal, rise = abs(self.span(station, target)), self._rise(k, station, target)
            angle = math.atan2(horizontal, rise)
            known = self.lengths.get(line_of(station, target))
            if known and min(math.sin(angle), math.sin(angle + zenith.deviation)) > MIN_ZENITH_SINE:
                length = with_slope.get(k, known[0])
                observed = (horizontal + length.deviation) / math.tan(angle + zenith.deviation)
                terms = linearised([(rise / horizontal, length), (-horizontal / math.sin(angle) ** 2, zenith)])
                yield station, target, Measure(observed - rise, terms)

    @cached_property
    def anchors(self) -> dict[int, tuple[Measure, Measure]]:
        """The east and north of the points that have both fixed or observed."""
        known = []
        for axis in (0, 1):
            held = np.flatnonzero(self.network.points.fixed[:, axis]).tolist()
            observed = {
                point: measure for _, point, _, measure in self.observed(POSITION, frame=Frame.PLACE, axis=axis)
            }
            known.append({**observed, **dict.fromkeys(held, Measure(0.0, {}))})
        return {point: (east, known[1][point]) for point, east in known[0].items() if point in known[1]}
