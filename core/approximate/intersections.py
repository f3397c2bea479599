"""Where one point can lie, given its observations to placed points."""

from __future__ import annotations

import math
from cmath import phase
from dataclasses import dataclass, field
from itertools import combinations, islice
from typing import NamedTuple

from .reduced_observations import GROSS, NOISE

DECISIVE = 3.0  # difference of cost that settles which of two places is meant
WEAK_CUT = 0.08  # sine of the angle at which two loci cross
MOST_PAIRS = 21
SAME = 0.02  # of the shortest sight: two candidates that are one place

# How far an insertion can be trusted, best first.
CHECKED, UNCHECKED, DOUBTFUL, AMBIGUOUS = range(4)


class Insertion(NamedTuple):
    grade: int
    places: list[complex]  # best first; several only if AMBIGUOUS
    misfit: float = 0.0  # typical of the loci that agree


@dataclass
class Loci:
    circles: list[tuple[complex, float]] = field(default_factory=list)  # centre, radius
    rays: list[tuple[complex, complex]] = field(default_factory=list)  # origin, heading
    arcs: list[tuple[complex, complex, complex]] = field(default_factory=list)  # two targets, the angle between

    def __len__(self) -> int:
        return len(self.circles) + len(self.rays) + len(self.arcs)

    def misfits(self, z: complex) -> list[tuple[float, complex]]:
        """Each locus's misfit at z, and its gradient."""
        found = []
        for centre, radius in self.circles:
            d = z - centre or 1e-9
            found.append((abs(d) / radius - 1, d / abs(d) / radius))
        for origin, heading in self.rays:
            d = z - origin or -1e-9 * heading
            found.append((phase(d / heading), 1j / d.conjugate()))
        for a, b, angle in self.arcs:
            to_a, to_b = a - z or 1e-9, b - z or 1e-9
            found.append((phase(to_b / to_a / angle), 1j / to_a.conjugate() - 1j / to_b.conjugate()))
        return found

    def cost(self, z: complex) -> float:
        return sum(math.log1p((min(abs(misfit), GROSS) / NOISE) ** 2) for misfit, _ in self.misfits(z))

    def nearest(self, z: complex) -> float:
        return min(
            abs(z - end)
            for end in [c[0] for c in self.circles + self.rays] + [end for arc in self.arcs for end in arc[:2]]
        )

    def refined(self, z: complex) -> tuple[complex, float]:
        """The best fit to the loci that pass near z, and the sine of the angle at which they cross."""
        cut = 0.0
        for _ in range(2):
            agreeing = [(misfit, g) for misfit, g in self.misfits(z) if abs(misfit) < GROSS and g]
            size, skew = sum(abs(g) ** 2 for _, g in agreeing), sum(g * g for _, g in agreeing)
            spread = abs(sum((g / abs(g)) ** 2 for _, g in agreeing)) / len(agreeing) if agreeing else 1.0
            cut = math.sqrt(max(1 - spread**2, 0.0))
            if cut < 1e-4 or size**2 - abs(skew) ** 2 <= 0:
                break
            pull = sum(misfit * g for misfit, g in agreeing)
            step = 2 * (skew * pull.conjugate() - size * pull) / (size**2 - abs(skew) ** 2)
            if abs(step) > 0.3 * self.nearest(z):
                break
            z += step
        return z, cut

    def curves(self) -> list[tuple[bool, complex, complex]]:
        """Each as (True, a point, a heading) for a line, or (False, centre, radius)."""
        curves: list[tuple[bool, complex, complex]] = [(True, *ray) for ray in self.rays]
        curves += [(False, *circle) for circle in self.circles]
        for a, b, angle in self.arcs:
            if abs(angle.imag) < 1e-4:
                curves.append((True, a, (b - a) / abs(b - a)))
            else:
                centre = (a + b) / 2 + 0.5j * (b - a) * angle.real / angle.imag
                curves.append((False, centre, abs(a - centre)))
        return curves

    def candidates(self) -> list[tuple[float, complex, float]]:
        """The distinct places where two loci cross, as (cost, place, cut), best first."""
        places = [
            origin + radius * heading
            for origin, heading in self.rays[:6]
            for centre, radius in self.circles
            if centre == origin
        ][:6]
        curves = self.curves()
        spaced = curves[:: max(len(curves) // 7, 1)]
        places += [z for a, b in islice(combinations(spaced, 2), MOST_PAIRS) for z in _crossings(a, b)]
        size = max((abs(z - curve[1]) for z in places[:1] for curve in curves[:3]), default=0.0)
        found: list[tuple[float, complex, float]] = []
        for _, k in sorted((self.cost(z), k) for k, z in enumerate(places) if self.nearest(z) > 1e-6 * size):
            if len(found) < 3 and all(abs(places[k] - other) > SAME * self.nearest(other) for _, other, _ in found):
                z, cut = self.refined(places[k])
                if cut > 1e-4 and all(abs(z - other) > SAME * self.nearest(other) for _, other, _ in found):
                    found.append((self.cost(z), z, cut))
        return sorted(found, key=lambda candidate: candidate[0])

    def insertion(self) -> Insertion | None:
        found = self.candidates() if len(self) >= 2 else []
        if not found:
            return None
        cost, z, cut = found[0]
        agreeing = [abs(misfit) for misfit, _ in self.misfits(z) if abs(misfit) < GROSS]
        against, rivals = len(self) - len(agreeing), [other for c, other, _ in found[1:] if c < cost + DECISIVE]
        if rivals and not against:
            return Insertion(AMBIGUOUS, [z, *rivals])
        sound = cut > WEAK_CUT and not rivals and len(agreeing) >= 2
        grade = CHECKED if sound and len(agreeing) >= 3 + against else UNCHECKED if sound and not against else DOUBTFUL
        return Insertion(grade, [z], sum(agreeing) / max(len(agreeing), 1))


def _crossings(one: tuple[bool, complex, complex], other: tuple[bool, complex, complex]) -> list[complex]:
    """Where two curves cross, or come closest if they just miss."""
    (straight, p, u), (also_straight, q, v) = (one, other) if one[0] else (other, one)
    if also_straight:
        sine = (u / v).imag
        return [p + u * ((q - p) / v).imag / sine] if abs(sine) > 1e-6 else []
    if straight:
        foot = (q - p) / u
        half = math.sqrt(max(v.real**2 - foot.imag**2, 0.0))
        return [p + u * (foot.real + half), p + u * (foot.real - half)]
    apart = abs(q - p)
    if not apart:
        return []
    along = (u.real**2 - v.real**2 + apart**2) / (2 * apart)
    across = math.sqrt(max(u.real**2 - along**2, (1e-3 * u.real) ** 2))
    return [p + (q - p) / apart * complex(along, side) for side in (across, -across)]
