"""Units. Inside, everything is metres and radians."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

MM = 0.001
ARC_SECOND = np.pi / 648_000
GON = np.pi / 200
METRES = {"m": 1.0, "ft": 0.3048, "us_ft": 1200 / 3937}

_PART = r"(\d+(?:[.,]\d*)?)"
_SEXAGESIMAL = re.compile(
    rf"([+-]?)\s*{_PART}\s*(?:[°º˚d:\s-]|deg)\s*(?:{_PART}\s*(?:(?:['′’´m:\s-])\s*(?:{_PART}\s*(?:[\"″”s]|['′’´]{{2}})?)?)?)?",
    re.ASCII | re.IGNORECASE,
)
_IN_GON = re.compile(rf"([+-]?){_PART}\s*(?:g|gon|grad)", re.ASCII | re.IGNORECASE)
_QUADRANT = re.compile(r"([NS])\s*(.+?)\s*([EW])", re.IGNORECASE)


@dataclass(frozen=True)
class Units:
    angle: str  # deg, gon or dms
    length: float  # metres in a unit of observed lengths
    coordinate: float  # metres in a unit of east and north; nominal for degrees
    height: float  # metres in a unit of the points' heights

    @property
    def axes(self) -> np.ndarray:
        """Metres in a unit of east, north and height."""
        return np.array([self.coordinate, self.coordinate, self.height])

    @property
    def small_angle(self) -> float:
        """Radians in the unit of an angle's sigma."""
        return GON / 1000 if self.angle == "gon" else ARC_SECOND

    @property
    def small_angle_name(self) -> str:
        return "mgon" if self.angle == "gon" else "″"

    @property
    def small_angle_words(self) -> str:
        """For a sentence."""
        return "mgon" if self.angle == "gon" else "arc seconds"

    def radians(self, values: np.ndarray) -> np.ndarray:
        """NaN where packed degrees have 60 or more minutes or seconds."""
        if self.angle != "dms":
            return values * (GON if self.angle == "gon" else np.pi / 180)
        # In whole nanoseconds, or 50.01 would be 50°00'99.99..."
        degrees, rest = np.divmod(np.round(np.abs(values) * 1e12), 1e12)
        minutes, seconds = np.divmod(rest, 1e10)
        angle = np.copysign(degrees * 3600 + minutes * 60 + seconds / 1e8, values) * ARC_SECOND
        return np.where((minutes < 60) & (seconds < 60e8), angle, np.nan)

    def from_radians(self, angles: np.ndarray) -> np.ndarray:
        if self.angle != "dms":
            return angles / (GON if self.angle == "gon" else np.pi / 180)
        degrees, rest = np.divmod(np.round(np.abs(angles) / ARC_SECOND, 4), 3600)
        minutes, seconds = np.divmod(rest, 60)
        return np.copysign(degrees + minutes / 100 + seconds / 10_000, angles)


def angle_from_text(text: str) -> float:
    """Radians of 50°01'55", 50 01 55, 50-01-55, 55.59 gon or N 50°01' E; NaN for anything else."""
    text = text.replace("\u2212", "-").replace("\u00a0", " ")
    quadrant = _QUADRANT.fullmatch(text)
    if quadrant:
        start, angle, towards = quadrant.group(1).upper(), angle_from_text(quadrant.group(2)), quadrant.group(3).upper()
        clockwise = (start == "N") == (towards == "E")
        return (start == "S") * np.pi + (angle if clockwise else -angle) if 0 <= angle <= np.pi / 2 else np.nan
    found = _IN_GON.fullmatch(text) or _SEXAGESIMAL.fullmatch(text)
    if not found:
        return np.nan
    sign = -1 if found.group(1) == "-" else 1
    parts = [float(part.replace(",", ".")) for part in found.groups()[1:] if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return np.nan
    return sign * sum(part / 60**k for k, part in enumerate(parts)) * (GON if found.re is _IN_GON else np.pi / 180)


def geographic_from_text(text: str, hemispheres: str) -> float:
    """Radians of 8°29'50.48" or 47 17 53.5 S; NaN for anything else.

    `hemispheres` is "EW" or "NS", the letters that may stand before or after the angle in place of its sign.

    >>> round(float(np.degrees(geographic_from_text("W 93°12'", "EW"))), 6)
    -93.2
    """
    # A small s straight after a digit is the seconds' mark, if the minutes have theirs.
    found = re.fullmatch(
        rf"([{hemispheres}])?\s*(.+?)\s*([{hemispheres}])?", re.sub(r"(m\s*[\d.,]+)s", r"\1", text), re.IGNORECASE
    )
    if not found:
        return np.nan
    before, angle, after = found.groups("")
    letter = (before + after).upper()
    if len(letter) > 1 or not angle[-1:].strip("NSEWnsew") or (letter and not angle[0].isdigit()):
        return np.nan
    radians = angle_from_text(angle + "°" if re.fullmatch(_PART, angle) else angle)
    return -radians if letter == hemispheres[1] else radians


def wrapped(angles: np.ndarray, period: float | np.ndarray = 2 * np.pi) -> np.ndarray:
    """Angles brought within half a period of zero."""
    return angles - period * np.round(angles / period)
