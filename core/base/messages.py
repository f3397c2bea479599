"""Messages as values: a stable code, a template, and the points and rows concerned.

A message becomes text only when it is shown, so that it can name an option as the user knows it. A template is a
literal, whole sentences in `str.format`'s syntax, with these additions:

    {ANGLE_UNIT}          an option: `--angle-unit` in a shell, its label in QGIS
    {points}              a list: "A, B, C and 7 more"
    {points:30}           the same with up to 30 names. `{rows:;8}` parts them by semicolons, `{rows:or4}` by "or",
                          and `{rows:/8}` puts each on a new line
    {count:row|rows}      "1 row", "2 rows". For a list, its length counts
    {count:?is|are}       the word alone

A value may be another `Text`. docs/warnings.md is made from the calls of `warning`, `note`, `error`, `bad_input` and
`no_solution`, so their code and template must be literals. A template is also the key of its translations in locale/,
where a count may have three forms. Numbers get the language's decimal sign, so pass them as numbers.
"""

from __future__ import annotations

import re
import string
from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from enum import Enum
from itertools import islice
from numbers import Real
from typing import Any

from .language import local_number, plural_form, translated

MOST_LISTED = 12
_LIST_FORMAT = re.compile(r"(;|or|/)?(\d*)")

OptionNames = Callable[[str], str]  # from ANGLE_UNIT to the words that the user knows it by


def as_keyword(option: str) -> str:
    """An option as Python's functions take it."""
    return f"`{option.lower()}`"


def as_flag(option: str) -> str:
    """An option as the command takes it."""
    return "--" + option.lower().replace("_", "-")


_option_names: ContextVar[OptionNames] = ContextVar("option_names", default=as_keyword)


@contextmanager
def options_named(names: OptionNames) -> Iterator[None]:
    """Within this, the messages that this thread shows name options in the way of one front end."""
    token = _option_names.set(names)
    try:
        yield
    finally:
        _option_names.reset(token)


class Text:
    """A phrase or sentence for the user, as a template and its values. `str` gives the words."""

    def __init__(self, template: str, /, **values: Any) -> None:
        self.template, self.values = template, values

    def __str__(self) -> str:
        template = translated(self.template)
        if template is not self.template:
            with suppress(LookupError, ValueError, TypeError, AttributeError):  # a slip in a catalogue loses no message
                return _Formatter().vformat(template, (), self.values)
        return _Formatter().vformat(self.template, (), self.values)

    def __repr__(self) -> str:
        return f"<Text: {self}>"


@dataclass(frozen=True)
class OptionName:
    """An option as a value of a message, where the template cannot name it itself."""

    name: str

    def __str__(self) -> str:
        return _option_names.get()(self.name.upper())


class Severity(Enum):
    NOTE = "note"  # true, but nothing to act on
    WARNING = "warning"  # there is a result, and something to check
    ERROR = "error"  # there is no result


@dataclass(frozen=True)
class Message:
    """Something that the user is told. Scripts and the map go by `code`, `points` and `observations`."""

    code: str
    severity: Severity
    sentences: tuple[Text, ...]
    points: tuple[str, ...] = ()  # ids
    observations: tuple[str, ...] = ()

    def __str__(self) -> str:
        return " ".join(map(str, self.sentences))

    def followed_by(self, *more: Text | Message | None) -> Message:
        """With further sentences; None is passed over. The points and rows of a message among them are taken in."""
        joined = self
        for each in more:
            if isinstance(each, Text):
                joined = replace(joined, sentences=(*joined.sentences, each))
            elif each is not None:
                joined = replace(
                    joined,
                    sentences=joined.sentences + each.sentences,
                    points=_ids([*joined.points, *each.points]),
                    observations=_ids([*joined.observations, *each.observations]),
                )
        return joined

    def as_finding(self) -> dict[str, Any]:
        """As it stands in a summary's `findings`."""
        return {"code": self.code, "points": [*self.points], "observations": [*self.observations], "text": str(self)}


def note(code: str, template: str, /, **values: Any) -> Message:
    """A remark for the report. The values `points` and `observations`, if given, are the ids that it concerns."""
    return _message(code, Severity.NOTE, template, values)


def warning(code: str, template: str, /, **values: Any) -> Message:
    """Something to check. The values `points` and `observations`, if given, are the ids that it concerns."""
    return _message(code, Severity.WARNING, template, values)


def error(code: str, template: str, /, **values: Any) -> Message:
    """A reason why there is no result. To raise one at once, see `errors.bad_input` and `errors.no_solution`."""
    return _message(code, Severity.ERROR, template, values)


def of_severity(messages: Sequence[Message], severity: Severity) -> list[Message]:
    return [each for each in messages if each.severity is severity]


def without_repeats(messages: Sequence[Message]) -> tuple[Message, ...]:
    """The first of those that say the same."""
    return tuple({str(message): message for message in messages}.values())


def _message(code: str, severity: Severity, template: str, values: dict[str, Any]) -> Message:
    concerned = (_ids(values.get(name, ())) for name in ("points", "observations"))
    return Message(code, severity, (Text(template, **values),), *concerned)


def _ids(names: Sequence[object]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(str, names)))


class _Formatter(string.Formatter):
    def get_value(self, key: int | str, args: Sequence[Any], values: Mapping[str, Any]) -> Any:
        name = str(key)
        return OptionName(name) if name.isupper() else values[name]

    def format_field(self, value: Any, spec: str) -> str:
        is_list = isinstance(value, Sized) and not isinstance(value, str)
        if "|" in spec:
            return _counted(len(value) if is_list else int(value), spec)
        if is_list and (found := _LIST_FORMAT.fullmatch(spec)):
            return _listed(value, found[1] or ",", int(found[2] or MOST_LISTED))
        if is_list and spec == ",":  # a translation may show the count without its noun
            value = len(value)
        text = format(value, spec) if spec else str(value)
        return local_number(text) if isinstance(value, Real) else text


def _counted(count: int, spec: str) -> str:
    word = plural_form(count, spec.lstrip("?").split("|"))
    return word if spec.startswith("?") else f"{local_number(format(count, ','))} {word}"


def _listed(items: Any, separator: str, limit: int) -> str:
    shown, more = [str(item) for item in islice(items, limit)], len(items) - limit
    if separator == "or":
        text = f" {Text('or')} ".join(shown)
        return str(Text("{some} or {more:,} more", some=text, more=more)) if more > 0 else text
    text = "".join(f"\n{each}" for each in shown) if separator == "/" else f"{separator} ".join(shown)
    return str(Text("{some} and {more:,} more", some=text, more=more)) if more > 0 else text
