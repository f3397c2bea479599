"""The options of every report, and those of the one that is being made. Standard library only."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from ...base.option import option


@dataclass(frozen=True)
class ReportOptions:
    """They change the report, and no result."""

    title: str | None = option(None, "Job title", "For the report's title block, and the head of each printed page.")
    client: str | None = option(None, "Client", "For the report's title block.")
    surveyor: str | None = option(None, "Surveyor", "For the report's title block, beside the place to sign.")
    notes: str | None = option(None, "Notes", "For the report's title block.")
    report_angles: str = option(
        "auto",
        "Angles in the report",
        "Decimal degrees, degrees with minutes and seconds, or gon. auto follows ANGLE_UNIT.",
        choices=("auto", "deg", "dms", "gon"),
    )
    full_listing: bool = option(
        False, "List every row in the report", "Without this, a table of more than 1,000 rows is shortened."
    )


_current: ContextVar[ReportOptions | None] = ContextVar("report_options", default=None)


def report_options() -> ReportOptions:
    """Those of the report that this thread is making. Every table of it needs them, wherever that is built."""
    return _current.get() or ReportOptions()


@contextmanager
def reporting(options: ReportOptions) -> Iterator[None]:
    """Within this, reports are made with these options."""
    token = _current.set(options)
    try:
        yield
    finally:
        _current.reset(token)
