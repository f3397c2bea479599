"""The classic constructions of one point: polar point, forward intersection, arc section and resection.

Each observation to a placed point puts the new one on a line or a circle, and two of those cross. Places are complex
numbers, north + i east, and a heading is exp(i azimuth).
"""

from __future__ import annotations

import math
from typing import NamedTuple, Union

MIN_INTERSECTION_SINE = 1e-6  # lines that cross at a smaller angle are parallel
MIN_RESECTION_SINE = 1e-4  # with a smaller angle between two targets, the station is in line with them
MIN_HALF_CHORD = 1e-3  # of the radius: circles that touch or just miss still give two places


class Line(NamedTuple):
    """The places origin + t heading."""

    origin: complex
    heading: complex


class Circle(NamedTuple):
    centre: complex
    radius: float


Curve = Union[Line, Circle]


def polar_point(station: complex, heading: complex, length: float) -> complex:
    """The polar point, from an azimuth α and a length s at one station A: P = A + s exp(iα)."""
    return station + length * heading


def forward_intersection(one: Line, other: Line) -> list[complex]:
    """The forward intersection of the rays from A with heading u and from B with heading v; none if parallel.

    P = A + t u lies on the second ray if (P - B) / v is real, so t = Im((B - A) / v) / Im(u / v).
    """
    sine = (one.heading / other.heading).imag
    if abs(sine) <= MIN_INTERSECTION_SINE:
        return []
    offset = ((other.origin - one.origin) / other.heading).imag
    return [one.origin + one.heading * offset / sine]


def arc_section(one: Circle, other: Circle) -> list[complex]:
    """The arc section (trilateration) from A with length a and from B with length b: two mirror images.

    With the base c = |B - A|, they lie p = (a² - b² + c²) / 2c along it and ±√(a² - p²) across it.
    """
    base = other.centre - one.centre
    length = abs(base)
    if not length:
        return []
    along = (one.radius**2 - other.radius**2 + length**2) / (2 * length)
    across = math.sqrt(max(one.radius**2 - along**2, (MIN_HALF_CHORD * one.radius) ** 2))
    return [one.centre + base / length * complex(along, side) for side in (across, -across)]


def line_and_circle(line: Line, circle: Circle) -> list[complex]:
    """Where a ray from one point meets a length r from another, or comes closest if it just misses.

    If the centre lies p along the line and q across it, the places are p ± √(r² - q²) along it.
    """
    centre = (circle.centre - line.origin) / line.heading
    half_chord = math.sqrt(max(circle.radius**2 - centre.imag**2, 0.0))
    return [line.origin + line.heading * (centre.real + side) for side in (half_chord, -half_chord)]


def resection_circle(left: complex, right: complex, angle: complex) -> Curve:
    """The stations that see two targets A and B under the angle γ, given as exp(iγ).

    By the inscribed angle theorem they lie on the circle through A and B about (A + B) / 2 + i (B - A) cot γ / 2.
    A resection from three targets is the crossing of two such circles. On the danger circle the two coincide.
    """
    chord = right - left
    if abs(angle.imag) < MIN_RESECTION_SINE:
        return Line(left, chord / abs(chord))
    centre = (left + right) / 2 + 0.5j * chord * angle.real / angle.imag
    return Circle(centre, abs(left - centre))


def crossings(one: Curve, other: Curve) -> list[complex]:
    """Where any two curves cross."""
    if isinstance(one, Line):
        return forward_intersection(one, other) if isinstance(other, Line) else line_and_circle(one, other)
    return line_and_circle(other, one) if isinstance(other, Line) else arc_section(other, one)
