"""Options: one name, default and help text for Processing, Python and the command line.

A group of options is a frozen dataclass whose fields come from `option`. This module and the
groups import no numpy, so that the plugin can list its algorithms whatever is installed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

from .errors import InputError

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
    name: str = ""
    type: type = str

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def checked(self, value: Any) -> Any:
        """The value in the option's type, or an error that says what it may be."""
        if value is None:
            return self.default
        wrong = f"{self.name.upper()} ({self.flag}) is {value!r}"
        if self.type is bool:
            if value not in (True, False):
                raise InputError(f"{wrong}. It must be True or False.")
            return bool(value)
        if self.type is str:
            spelled = {choice.lower(): choice for choice in self.choices}
            if self.choices and str(value).lower() not in spelled:
                raise InputError(f"{wrong}. Choose one of: {', '.join(self.choices)}.")
            return spelled[str(value).lower()] if self.choices else str(value)
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number) or (self.type is int and number != int(number)):
            raise InputError(f"{wrong}. It must be a {'whole ' if self.type is int else ''}number.")
        if number < self.minimum:
            raise InputError(f"{wrong}. It must be at least {self.minimum:g}.")
        if number > self.maximum:
            raise InputError(f"{wrong}. It must be at most {self.maximum:g}.")
        return self.type(number)


def option(default: Any, label: str, help: str, **more: Any) -> Any:
    """Declare a field of an option group; `more` are further fields of `Option`."""
    return field(default=default, metadata={"option": Option(default, label, help, **more)})


def options_of(*groups: type) -> list[Option]:
    return [
        replace(each.metadata["option"], name=each.name, type=_TYPES[str(each.type).split(" ")[0]])
        for group in groups
        for each in fields(group)
    ]


def chosen(group: type[Group], values: Mapping[str, Any]) -> Group:
    """The group with its options taken from `values` and checked; other names are passed over."""
    return group(**{each.name: each.checked(values.get(each.name)) for each in options_of(group)})


def refuse_unknown(names: Iterable[str], *groups: type) -> None:
    known = [each.name for each in options_of(*groups)]
    for name in names:
        if name not in known:
            raise InputError(f"There is no option {name!r} here. The options are: {', '.join(known)}.")
