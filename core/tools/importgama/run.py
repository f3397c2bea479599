"""Import GNU Gama: the XML input of gama-local as tables of points, observations and correlations."""

from __future__ import annotations

import os

from ...io.formats.registry import format_named
from ...io.sources import read_as
from ...output.imported import imported_outputs
from ...output.result import Result, summary_of_warnings


def run(_network: None, _options: object, input: str | os.PathLike[str]) -> Result:
    """The file's tables, with geometry. They are not checked as a network, so that they can be mended as layers."""
    tables = read_as(format_named("gama"), input)
    summary = {
        "points": len(tables.points),
        "observations": len(tables.observations),
        **summary_of_warnings([*tables.warnings, *tables.notes]),
    }
    return Result(summary, imported_outputs(tables), {}, sources=tables.sources)
