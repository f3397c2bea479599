"""Options: one name, default and help text for Processing, Python and the command line.

A group of options is a frozen dataclass whose fields come from `option`. This module and the
groups import no numpy, so that the plugin can list its algorithms whatever is installed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

from .errors import bad_input
from .messages import OptionName, as_flag

Group = TypeVar("Group")
_TYPES = {"bool": bool, "int": int, "float": float, "str": str}


@dataclass(frozen=True)
class Option:
    default: Any
    label: str
    help: str
    choices: tuple[str, ...] = ()
    minimum: float = -math.inf
    maximum: float = math.inf
    common: bool = False  # shown in the dialog outside Advanced
    file_filter: str = ""  # for the dialog, if the value is the path of a file that is read
    name: str = ""
    type: type = str

    @property
    def flag(self) -> str:
        return as_flag(self.name)

    def in_words(self) -> OptionName:
        return OptionName(self.name)

    def checked(self, value: Any) -> Any:
        """The value in the option's type, or an error that says what it may be."""
        if value is None:
            return self.default
        given = {"option": self.in_words(), "value": repr(value)}
        if self.type is bool:
            if value not in (True, False):
                raise bad_input("option-not-boolean", "{option} is {value}. It must be True or False.", **given)
            return bool(value)
        if self.type is str:
            spelled = {choice.lower(): choice for choice in self.choices}
            if self.choices and str(value).lower() not in spelled:
                raise bad_input(
                    "option-no-choice",
                    "{option} is {value}. Choose one of: {choices:30}.",
                    choices=self.choices,
                    **given,
                )
            return spelled[str(value).lower()] if self.choices else str(value)
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise bad_input("option-no-number", "{option} is {value}. It must be a number.", **given)
        if self.type is int and number != int(number):
            raise bad_input("option-not-whole", "{option} is {value}. It must be a whole number.", **given)
        if number < self.minimum:
            raise bad_input(
                "option-too-small", "{option} is {value}. It must be at least {least:g}.", least=self.minimum, **given
            )
        if number > self.maximum:
            raise bad_input(
                "option-too-large", "{option} is {value}. It must be at most {most:g}.", most=self.maximum, **given
            )
        return self.type(number)


def option(default: Any, label: str, help: str, **more: Any) -> Any:
    """Declare a field of an option group; `more` are further fields of `Option`."""
    return field(default=default, metadata={"option": Option(default, label, help, **more)})


def options_of(*groups: type) -> list[Option]:
    """The options of the groups, each with its name and type."""
    return [
        replace(each.metadata["option"], name=each.name, type=_TYPES[str(each.type).split(" ")[0]])
        for group in groups
        for each in fields(group)
    ]


def chosen(group: type[Group], values: Mapping[str, Any]) -> Group:
    """The group with its options taken from `values` and checked; other names are passed over."""
    return group(**{each.name: each.checked(values.get(each.name)) for each in options_of(group)})


def refuse_unknown(names: Iterable[str], *groups: type) -> None:
    """Raise an InputError for a name that is no option of the groups."""
    known = [each.name for each in options_of(*groups)]
    for name in names:
        if name not in known:
            raise bad_input(
                "unknown-option",
                "There is no option {name!r} here. The options are: {known:99}.",
                name=name,
                known=known,
            )
