"""The multiple intersection: the place of one point that most of its observations to placed points agree on."""

from __future__ import annotations

import math
from cmath import phase
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, islice
from typing import NamedTuple

from .intersections import Circle, Curve, Line, crossings, polar_point, resection_circle
from .reduced_observations import GROSS_MISFIT, TYPICAL_MISFIT

DECISIVE_COST_DIFFERENCE = 3.0  # settles which of two places is meant
SAME_PLACE_SHARE = 0.02  # of the shortest sight: two candidates this close are one place
ON_KNOWN_POINT_SHARE = 1e-6  # of the figure's size. Two resection circles also cross in their common target
MAX_STEP_SHARE = 0.3  # of the shortest sight
GROSS_LOSS = math.log1p((GROSS_MISFIT / TYPICAL_MISFIT) ** 2)
ZERO_LENGTH = 1e-9  # m; stands in for a sight of no length

# The cut is the sine of the angle at which loci cross.
MIN_CUT, MIN_SOUND_CUT = 1e-4, 0.08
MAX_POLAR_POINTS, MAX_CURVES, MAX_PAIRS, MAX_CANDIDATES = 6, 7, 21, 3

# How far an insertion can be trusted, best first.
CHECKED, UNCHECKED, DOUBTFUL, AMBIGUOUS = range(4)


class Insertion(NamedTuple):
    """Where a point would be inserted, and how far that can be trusted."""

    grade: int
    places: list[complex]  # best first; several only if AMBIGUOUS
    misfit: float = 0.0  # typical of the loci that agree


class Candidate(NamedTuple):
    cost: float
    place: complex
    cut: float


@dataclass
class Loci:
    """The curves on which one point lies: from lengths, from oriented rays to it, and from angles measured at it."""

    circles: list[tuple[complex, float]] = field(default_factory=list)  # centre, radius
    rays: list[tuple[complex, complex]] = field(default_factory=list)  # origin, heading
    arcs: list[tuple[complex, complex, complex]] = field(default_factory=list)  # two targets, the angle between

    def __len__(self) -> int:
        return len(self.circles) + len(self.rays) + len(self.arcs)

    def misfits(self, z: complex) -> list[tuple[float, complex]]:
        """Each locus's misfit at z, and its gradient. That of |d| is d / |d|, and that of arg d is i / conj d."""
        found = []
        for centre, radius in self.circles:
            sight = z - centre or ZERO_LENGTH
            found.append((abs(sight) / radius - 1, sight / abs(sight) / radius))
        for origin, heading in self.rays:
            sight = z - origin or -ZERO_LENGTH * heading
            found.append((phase(sight / heading), 1j / sight.conjugate()))
        for left, right, angle in self.arcs:
            to_left, to_right = left - z or ZERO_LENGTH, right - z or ZERO_LENGTH
            found.append((phase(to_right / to_left / angle), 1j / to_left.conjugate() - 1j / to_right.conjugate()))
        return found

    def cost(self, z: complex) -> float:
        """Cauchy's loss, capped as in `ReducedObservations.cost`, summed over the loci."""
        misfits = [abs(z - centre) / radius - 1 for centre, radius in self.circles]
        misfits += [phase((z - origin or -heading) / heading) for origin, heading in self.rays]
        misfits += [phase((right - z or 1) / (left - z or 1) / angle) for left, right, angle in self.arcs]
        losses = [math.log1p((each / TYPICAL_MISFIT) ** 2) for each in misfits if -GROSS_MISFIT < each < GROSS_MISFIT]
        return sum(losses) + (len(misfits) - len(losses)) * GROSS_LOSS

    @cached_property
    def _ends(self) -> set[complex]:
        return {locus[0] for locus in (*self.circles, *self.rays)} | {end for arc in self.arcs for end in arc[:2]}

    def shortest_sight(self, z: complex) -> float:
        return min([abs(z - end) for end in self._ends])

    def refined(self, z: complex) -> tuple[complex, float]:
        """The best fit to the loci that pass near z, and their cut.

        Two steps of Gauss-Newton. With misfits f and gradients g, the 2 by 2 normal equations in complex form are
        a dz + b conj(dz) = -2c, where a = Σ|g|², b = Σg² and c = Σfg. So dz = 2 (b conj(c) - a c) / (a² - |b|²).
        """
        cut = 0.0
        for _ in range(2):
            agreeing = [(misfit, g) for misfit, g in self.misfits(z) if abs(misfit) < GROSS_MISFIT and g]
            gradients = [g for _, g in agreeing]
            trace, skew = sum(abs(g) ** 2 for g in gradients), sum(g * g for g in gradients)
            determinant, cut = trace**2 - abs(skew) ** 2, _cut(gradients)
            if cut < MIN_CUT or determinant <= 0:
                break
            right_side = sum(misfit * g for misfit, g in agreeing)
            step = 2 * (skew * right_side.conjugate() - trace * right_side) / determinant
            if abs(step) > MAX_STEP_SHARE * self.shortest_sight(z):
                break
            z += step
        return z, cut

    def curves(self) -> list[Curve]:
        return [
            *(Line(*ray) for ray in self.rays),
            *(Circle(*circle) for circle in self.circles),
            *(resection_circle(*arc) for arc in self.arcs),
        ]

    def candidates(self) -> list[Candidate]:
        """The distinct places where two loci cross, each fitted to all that agree with it, best first."""
        places = dict.fromkeys(self._crossings())
        found: list[Candidate] = []
        taken: list[tuple[complex, float]] = []  # each place found, and the radius within which another is the same

        def is_new(z: complex) -> bool:
            return all(abs(z - other) > radius for other, radius in taken)

        for place in sorted(places, key=self.cost):
            if len(found) < MAX_CANDIDATES and is_new(place):
                z, cut = self.refined(place)
                if cut > MIN_CUT and is_new(z):
                    found.append(Candidate(self.cost(z), z, cut))
                    taken.append((z, SAME_PLACE_SHARE * self.shortest_sight(z)))
        return sorted(found, key=lambda candidate: candidate.cost)

    def _crossings(self) -> list[complex]:
        """The polar points, and the crossings of a sample of all pairs of loci."""
        places = [
            polar_point(origin, heading, radius)
            for origin, heading in self.rays[:MAX_POLAR_POINTS]
            for centre, radius in self.circles
            if centre == origin
        ][:MAX_POLAR_POINTS]
        curves = self.curves()
        sample = curves[:: max(len(curves) // MAX_CURVES, 1)]
        places += [z for pair in islice(combinations(sample, 2), MAX_PAIRS) for z in crossings(*pair)]
        figure_size = max((abs(z - curve[0]) for z in places[:1] for curve in curves[:3]), default=0.0)
        return [z for z in places if self.shortest_sight(z) > ON_KNOWN_POINT_SHARE * figure_size]

    def insertion(self) -> Insertion | None:
        """The best place with its grade. It is checked if a third locus agrees, and one more for each that does not."""
        found = self.candidates() if len(self) >= 2 else []
        if not found:
            return None
        best = found[0]
        agreeing = [abs(misfit) for misfit, _ in self.misfits(best.place) if abs(misfit) < GROSS_MISFIT]
        against = len(self) - len(agreeing)
        rivals = [other.place for other in found[1:] if other.cost < best.cost + DECISIVE_COST_DIFFERENCE]
        if rivals and not against:
            return Insertion(AMBIGUOUS, [best.place, *rivals])
        is_sound = best.cut > MIN_SOUND_CUT and not rivals and len(agreeing) >= 2
        if is_sound and len(agreeing) >= 3 + against:
            grade = CHECKED
        elif is_sound and not against:
            grade = UNCHECKED
        else:
            grade = DOUBTFUL
        return Insertion(grade, [best.place], sum(agreeing) / max(len(agreeing), 1))


def _cut(gradients: list[complex]) -> float:
    """√(1 - |mean exp(2iθ)|²) over the gradients' azimuths θ. For two loci it is the sine of the angle between them."""
    if not gradients:
        return 0.0
    alignment = abs(sum((g / abs(g)) ** 2 for g in gradients)) / len(gradients)
    return math.sqrt(max(1 - alignment**2, 0.0))
