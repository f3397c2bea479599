from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from ..formats.gama_reader import read_gama
from ..network.points import AXES
from ..results.points import point_shapes
from ..results.result import Output, Result
from ..table import Shapes


def run(_network: None, _options: object, input: str | os.PathLike[str]) -> Result:
    tables = read_gama(Path(input))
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
    summary = {"points": len(points), "observations": len(observations), "warnings": [*tables.warnings, *tables.notes]}
    return Result(summary, outputs, {}, sources=tables.sources)
