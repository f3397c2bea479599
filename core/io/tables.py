"""The tables of a network, which are the only way in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..base.messages import Message
from ..base.table import Table, objects


@dataclass(frozen=True)
class Tables:
    """The unchecked tables of one network, as a front end or a format's reader hands them in."""

    points: Table
    observations: Table = field(
        default_factory=lambda: Table("observations", dict.fromkeys(("type", "station"), objects([])))
    )
    correlations: Table = field(default_factory=lambda: Table("correlations", {}))
    pairs: Table = field(default_factory=lambda: Table("pairs", {}))
    settled: Mapping[str, str] = field(default_factory=dict)  # options that the file's format decides
    geometry_crs: str | None = None  # that the points' layer states
    point_fields: Mapping[str, str] = field(default_factory=dict)  # standard name: the user's column
    observation_fields: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[Message, ...] = ()
    notes: tuple[Message, ...] = ()
    sources: tuple[str, ...] = ()  # the paths of the files read, which no output may replace
