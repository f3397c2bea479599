"""Numbers and angles as a report shows them. Outside a `Text`, every number passes through `numbers`."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ...base.arrays import with_nan
from ...base.language import local_numbers
from ...geodesy.units import ARC_SECOND, GON, Units
from .options import report_options

DEGREE = np.pi / 180
LAST_UNIT = {"deg": DEGREE, "gon": GON, "dms": ARC_SECOND}  # the one that has the decimals
ANGLE_DECIMALS = {"deg": (4, 7), "gon": (4, 7), "dms": (0, 3)}  # the fewest and the most
LENGTH_DECIMALS = (3, 6)
LEAST_ERROR = 1e-7  # m; below it, a ratio would tell only of rounding


def numbers(values: Iterable[float], spec: str) -> list[str]:
    """Each in the format `spec`; empty for NaN."""
    return local_numbers([format(value, spec) if value == value else "" for value in values])


def number(value: float | None, spec: str = ",") -> str:
    """By default a count, with its thousands parted."""
    return "" if value is None else numbers([value], spec)[0]


def fixed(value: float | None, decimals: int) -> str:
    """For reading: empty if it is not known, and never -0.0."""
    return "" if value is None else number(round(value, decimals) + 0.0, f".{decimals}f")


def fixed_column(values: np.ndarray, decimals: int) -> list[str]:
    """As `fixed`, for many."""
    return numbers(np.where(np.abs(values) <= 0.5 / 10**decimals, 0.0, values).tolist(), f".{decimals}f")


def ratios(errors: np.ndarray, lengths: np.ndarray) -> list[str]:
    """As 1 : N, with N rounded down to three digits, so that a limit never looks met where it is not.

    >>> ratios(np.array([0.1001, 0.0]), np.array([1000.0, 1000.0]))
    ['1 : 9,990', '']
    """
    exact = lengths / np.where((errors > LEAST_ERROR) & (lengths > 0), errors, np.nan)
    step = 10 ** np.maximum(np.floor(np.log10(exact)) - 2, 0)
    return [each and f"1 : {each}" for each in numbers((np.floor(exact / step) * step).tolist(), ",.0f")]


def decimals_for(deviations: np.ndarray, limits: tuple[int, int] = LENGTH_DECIMALS) -> int:
    """As many as show the typical deviation to two digits.

    >>> decimals_for(np.array([0.002])), decimals_for(np.array([0.0003])), decimals_for(np.array([0.5]))
    (4, 5, 3)
    """
    known = deviations[deviations > 0]
    wanted = math.ceil(-math.log10(np.median(known)) - 1e-9) + 1 if len(known) else limits[0] + 1
    return min(max(wanted, limits[0]), limits[1])


def angle_form(units: Units) -> str:
    """deg, dms or gon, as REPORT_ANGLES asks."""
    asked = report_options().report_angles
    return units.angle if asked == "auto" else asked


def angle_decimals(deviations: np.ndarray, form: str) -> int:
    """As `decimals_for`, for deviations in radians."""
    return decimals_for(deviations / LAST_UNIT[form], ANGLE_DECIMALS[form])


@with_nan
def angles(radians: np.ndarray, form: str, decimals: int, signed: bool = False) -> list[str]:
    """With their units, and within one turn unless `signed`. `decimals` are of degrees, gon or seconds.

    The whole angle is rounded before it is parted, so that no 60 is shown:

    >>> angles(np.radians([10 + 59.9996 / 3600, -1e-12]), "dms", 3)
    ['10°01′00.000″', '0°00′00.000″']
    """
    per_unit = 10**decimals
    steps = np.round(radians / LAST_UNIT[form] * per_unit) + 0.0
    if not signed:
        steps %= round(2 * np.pi / LAST_UNIT[form] * per_unit)
    if form != "dms":
        unit = "°" if form == "deg" else " gon"
        return [each and each + unit for each in fixed_column(steps / per_unit, decimals)]
    minutes, seconds = np.divmod(np.abs(steps), 60 * per_unit)
    degrees, minutes = np.divmod(minutes, 60)
    parts = zip(
        numbers(np.copysign(degrees, steps).tolist(), ".0f"),
        numbers(minutes.tolist(), "02.0f"),
        numbers((seconds / per_unit).tolist(), f"0{3 + decimals if decimals else 2}.{decimals}f"),
    )
    return [whole and f"{whole}°{minute}′{second}″" for whole, minute, second in parts]
