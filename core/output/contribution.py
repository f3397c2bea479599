"""What one step of an algorithm adds to the result that all adjustments share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ..base.messages import Message
from .layers import Addition
from .report.page import Columns, Html
from .result import Output


@dataclass(frozen=True)
class Contribution:
    """A value: each step returns its own, and `+` joins them in order. Of two equal keys, the later wins."""

    summary: Mapping[str, Any] = field(default_factory=dict)
    messages: tuple[Message, ...] = ()  # warnings and notes
    sections: tuple[Callable[[], Html], ...] = ()  # of the report, made only if that is asked for
    outputs: Mapping[str, Output] = field(default_factory=dict)
    to_points: tuple[Addition, ...] = ()
    to_observations: tuple[Addition, ...] = ()
    point_columns: Columns = field(default_factory=dict)

    def __add__(self, other: Contribution) -> Contribution:
        parts = ((getattr(self, each.name), getattr(other, each.name)) for each in fields(self))
        joined: list[Any] = [{**own, **more} if isinstance(own, Mapping) else own + more for own, more in parts]
        return Contribution(*joined)
