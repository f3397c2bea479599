"""An algorithm's options in the signature and docstring of its Python function, so that `help()` shows them."""

from __future__ import annotations

import inspect
import math
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from ..base.option import Option, options_of

Function = TypeVar("Function", bound=Callable[..., Any])
EXAMPLE_HEADING = "\nExample\n-------\n"
HELP_WIDTH = 100  # characters


def with_options(*groups: type) -> Callable[[Function], Function]:
    """Show the groups' options in place of a function's `**options`, and list them ahead of its example.

    Only the description changes. The function still gets those that were given, and checks them itself.
    """

    def describe(function: Function) -> Function:
        options, signature = options_of(*groups), inspect.signature(function)
        named = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        vars(function)["__signature__"] = signature.replace(parameters=[*named, *map(_keyword, options)])
        about, heading, example = inspect.cleandoc(function.__doc__ or "").partition(EXAMPLE_HEADING)
        function.__doc__ = "\n".join([about, "Options", "-------", *map(_entry, options), heading + example])
        return function

    return describe


def _keyword(option: Option) -> inspect.Parameter:
    annotation = f"{option.type.__name__} | None" if option.default is None else option.type.__name__
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=annotation)


def _entry(option: Option) -> str:
    """The name, the values that it takes and the default, with the meaning below."""
    values = " | ".join(map(repr, option.choices)) or option.type.__name__
    if math.isfinite(option.minimum):
        values += f" from {option.minimum:.10g}"
    if math.isfinite(option.maximum):
        values += f" up to {option.maximum:.10g}"
    meaning = textwrap.indent(
        textwrap.fill(f"{option.label}. {option.help}", HELP_WIDTH, break_on_hyphens=False), "    "
    )
    return f"{option.name} : {values}, default {option.default!r}\n{meaning}"
