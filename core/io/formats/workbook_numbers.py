"""Numbers that a workbook shows as something else: angles stored as times or as digits, and dates."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

Shown = Callable[[float], str]

# By their numbers in ECMA-376, 18.8.30. Only the kind of each matters here.
BUILT_IN_FORMATS = {
    **dict.fromkeys(("14", "15", "16", "17", "22"), "d-m-y"),
    **dict.fromkeys(("18", "19", "20", "21", "45", "46", "47"), "h:mm:ss"),
}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general')
_DIGITS_AS_ANGLE = re.compile(r"[0#]\s*[°º˚-]\s*[0#]{2}\s*['′’-]\s*[0#]{2}")
MICROSECONDS_A_DAY = 86_400_000_000


class Date(str):
    """A cell that the spreadsheet program took for a date."""


def shown_as(code: str, from_1904: bool) -> Shown | None:
    """How to turn a number under this format into the text that its user typed. None for a plain number."""
    letters = set(_LITERALS.sub("", code.lower()))
    if letters & set("dy"):
        return partial(_date, datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30))
    if letters & set("hs"):
        return _time
    return _digits if _DIGITS_AS_ANGLE.search(re.sub(r'["\\]', "", code)) else None


def _time(days: float) -> str:
    """85:16:06 is stored as 85.268 hours, in days. The text reads as degrees, minutes and seconds."""
    minutes, rest = divmod(round(abs(days) * MICROSECONDS_A_DAY), 60_000_000)
    return _sexagesimal(days < 0, *divmod(minutes, 60), rest / 1e6)


def _digits(value: float) -> str:
    """851606 under the format 0°00'00"."""
    minutes, seconds = divmod(abs(value), 100)
    return _sexagesimal(value < 0, *divmod(int(minutes), 100), seconds)


def _sexagesimal(negative: bool, degrees: int, minutes: int, seconds: float) -> str:
    return f"{'-' if negative else ''}{degrees}:{minutes:02}:{seconds:09.6f}".rstrip("0").rstrip(".")


def _date(origin: datetime, days: float) -> str:
    """With slashes, since 2026-03-12 would pass for an angle."""
    try:
        return Date(f"{origin + timedelta(seconds=round(days * 86_400)):%Y/%m/%d %H:%M:%S}".removesuffix(" 00:00:00"))
    except OverflowError:
        return repr(days)
