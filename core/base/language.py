"""The language that is spoken now: its words, its plurals and its way to write numbers.

The words are in locale/<code>.po. A catalogue is read when it is first needed, and English needs none.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

ENGLISH = "en"
LANGUAGES = (ENGLISH, "de", "es", "fr", "ru")
CATALOGUES = Path(__file__).parents[2] / "locale"
# All four write a decimal comma. They part thousands by a space (ISO 80000-1), which nobody takes for a decimal sign.
_WITH_DECIMAL_COMMA = str.maketrans({".": ",", ",": "\N{NO-BREAK SPACE}"})

_spoken: ContextVar[str | None] = ContextVar("language", default=None)
_of_interface = ENGLISH


def language() -> str:
    """The code of the one that this thread speaks."""
    return _spoken.get() or _of_interface


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Within this, the texts that this thread shows are in that language."""
    token = _spoken.set(code)
    try:
        yield
    finally:
        _spoken.reset(token)


def set_interface_language(code: str) -> None:
    """For what QGIS's windows show outside any `speaking`. The API and Processing always say which they speak."""
    global _of_interface
    _of_interface = code


def translated(english: str) -> str:
    """A label or a template. What has no translation stays English."""
    code = language()
    return english if code == ENGLISH else _catalogue(code).get(english) or english


def local_number(text: str) -> str:
    """A number as Python formats it, with the language's decimal sign and grouping.

    >>> with speaking("de"):
    ...     local_number("-0.25")
    '-0,25'
    """
    return text if language() == ENGLISH else text.translate(_WITH_DECIMAL_COMMA)


def local_numbers(texts: list[str]) -> list[str]:
    """As `local_number`, for a column."""
    return texts if language() == ENGLISH else [text.translate(_WITH_DECIMAL_COMMA) for text in texts]


def plural_form(count: int, forms: Sequence[str]) -> str:
    """The one of `forms` that goes with `count`. The rules are those of the Unicode CLDR.

    Two forms are for one and for several. Three are Russian's: for 1, 21, 31..., for 2 to 4, 22 to 24..., and the rest.

    >>> [plural_form(count, ["пункт", "пункта", "пунктов"]) for count in (21, 3, 11)]
    ['пункт', 'пункта', 'пунктов']
    """
    if len(forms) == 2:
        is_singular = count == 1 or (count == 0 and language() == "fr")
        return forms[0] if is_singular else forms[1]
    one, few, many = forms
    last_digit, is_teen = count % 10, count % 100 // 10 == 1
    if is_teen or not 1 <= last_digit <= 4:
        return many
    return one if last_digit == 1 else few


@cache
def _catalogue(code: str) -> dict[str, str]:
    from .po_file import entries

    return dict(entries((CATALOGUES / f"{code}.po").read_text("utf-8-sig", "replace")))
