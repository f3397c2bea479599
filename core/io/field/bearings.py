"""Quadrant bearings, as North American formats write them."""

from __future__ import annotations

from collections.abc import Callable
from math import nan

_QUADRANTS = {"NE": (0, 1), "SE": (180, -1), "SW": (180, 1), "NW": (360, -1)}


def quadrant_bearing(text: str, angle: Callable[[str], float]) -> float:
    """The azimuth of N48.5806E in degrees, or NaN if it is no bearing. `angle` reads what is between the letters."""
    quadrant = _QUADRANTS.get((text[:1] + text[-1:]).upper())
    return quadrant[0] + quadrant[1] * angle(text[1:-1]) if quadrant else nan
