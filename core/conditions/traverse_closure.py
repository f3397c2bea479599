"""A traverse's closures as they are classically computed: first in angle, and then in position."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

from ..geodesy.units import wrapped
from .angles import Angles
from .cycles import GROUND, Path
from .measures import Line, Measure, Measures, line_of

MAX_EDGES_TO_AZIMUTH = 6  # edges; a known azimuth that is farther off weakens a traverse more than it helps


@dataclass(frozen=True, eq=False)
class TraverseClosure:
    """Nothing is computed until it is asked for, since most traverses that are found are not listed."""

    measures: Measures
    angles: Angles
    stations: list[int]
    orientation: Path | None  # to the first leg from a known azimuth; empty for a polygon, and None if there is none
    known: complex  # from the first station to the last, as north + i east

    @cached_property
    def _legs(self) -> list[Line]:
        return [line_of(*leg) for leg in zip(self.stations, self.stations[1:])]

    @cached_property
    def _lengths(self) -> list[float]:
        return [abs(self.measures.span(*leg)) + self.measures.lengths[leg][0].deviation for leg in self._legs]

    @cached_property
    def _turns(self) -> list[Path]:
        """The readings of the angle before each leg."""
        nodes = list(map(self.angles.node, self._legs))
        return [self.orientation or [], *(self.angles.azimuths.path(*pair) or [] for pair in zip(nodes, nodes[1:]))]

    @cached_property
    def _closing_turn(self) -> Path | None:
        """From the last leg to the first of a polygon, or to a known azimuth. A way back over the angles is none."""
        if self.orientation is None:
            return None
        onto = self.angles.node(self._legs[0]) if self.stations[0] == self.stations[-1] else GROUND
        path = self.angles.azimuths.path(self.angles.node(self._legs[-1]), onto, MAX_EDGES_TO_AZIMUTH)
        walked = {edge for turn in self._turns for edge, _ in turn}
        return path if path is not None and walked.isdisjoint(edge for edge, _ in path) else None

    @property
    def length(self) -> float:
        return sum(self._lengths)

    @property
    def angle_count(self) -> int:
        """Of those that share the angular misclosure."""
        return 0 if self._closing_turn is None else sum(map(bool, [*self._turns, self._closing_turn]))

    @cached_property
    def angle(self) -> Measure | None:
        """The angular misclosure f = α_start + Σ (β - 180°) - α_end; None if nothing closes the angles."""
        if not self.angle_count:
            return None
        deviation, terms = self.angles.azimuths.along(
            [step for turn in [*self._turns, self._closing_turn or []] for step in turn]
        )
        return Measure(float(wrapped(deviation)), terms)

    @cached_property
    def _run(self) -> complex:
        """Σ s exp(iα), with each of the n angles corrected by -f / n."""
        correction = -self.angle.deviation / self.angle_count if self.angle else 0.0
        run, rotation = 0j, 0.0
        for here, there, length, turn in zip(self.stations, self.stations[1:], self._lengths, self._turns):
            rotation += self.angles.azimuths.along(turn).deviation + correction if turn else 0.0
            run += cmath.rect(length, cmath.phase(self.measures.span(here, there)) + rotation)
        return run

    @property
    def gap(self) -> complex:
        """The computed end less the known one. A traverse without an azimuth has no north and east."""
        return complex(math.nan, math.nan) if self.orientation is None else self._run - self.known

    @property
    def linear(self) -> float:
        """The size of the gap; without an azimuth, the misclosure in the distance between the ends."""
        return abs(abs(self._run) - abs(self.known)) if self.orientation is None else abs(self.gap)
