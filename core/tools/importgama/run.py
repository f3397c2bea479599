"""Import GNU Gama: the XML input of gama-local as tables of points, observations and correlations."""

from __future__ import annotations

import os

import numpy as np

from ...base.table import Shapes
from ...io.formats.registry import format_named
from ...io.point_table import AXES
from ...io.sources import read_as
from ...output.point_table import point_shapes
from ...output.result import Output, Result, summary_of_warnings


def run(_network: None, _options: object, input: str | os.PathLike[str]) -> Result:
    """The file's tables, with geometry. They are not checked as a network, so that they can be mended as layers."""
    tables = read_as(format_named("gama"), input)
    points, observations, correlations = tables.points, tables.observations, tables.correlations
    places = np.column_stack([points[name] for name in AXES])

    def lines() -> Shapes:
        index = {name: row for row, name in enumerate(points["id"])}
        ends = [observations[name] for name in ("backsight", "station", "target") if name in observations]
        rows = np.array([[index.get(name, -1) for name in end] for end in ends], np.int64).T
        return Shapes.of("line", np.vstack([places[:, :2], [np.nan, np.nan]])[rows])

    outputs = {
        "points": Output(lambda: points, lambda: point_shapes(places)),
        "observations": Output(lambda: observations, lines),
        "correlations": Output(lambda: correlations),
    }
    summary = {
        "points": len(points),
        "observations": len(observations),
        **summary_of_warnings([*tables.warnings, *tables.notes]),
    }
    return Result(summary, outputs, {}, sources=tables.sources)
