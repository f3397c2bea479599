"""The option LANGUAGE, which every algorithm has."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar, cast

from .language import ENGLISH, LANGUAGES, speaking
from .option import chosen, option

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class LanguageOptions:
    language: str = option(
        ENGLISH,
        "Language",
        "Of the report and the messages: English, German, Spanish, French or Russian. Column names, choices and codes "
        "never change.",
        choices=LANGUAGES,
    )


def speaking_as_asked(values: Mapping[str, Any]) -> AbstractContextManager[None]:
    """Around a run with these options. Without LANGUAGE among them it speaks English."""
    return speaking(chosen(LanguageOptions, values).language)


def in_asked_language(function: Function) -> Function:
    """For a function of the API: it speaks the `language` among its keywords."""

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        with speaking_as_asked(keywords):
            return function(*arguments, **keywords)

    return cast(Function, call)
