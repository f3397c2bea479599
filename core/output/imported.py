"""The outputs of an import: the tables as they were read, with geometry."""

from __future__ import annotations

import numpy as np

from ..base.cells import looked_up
from ..base.table import Shapes
from ..io.point_table import AXES
from ..io.tables import Tables
from .point_table import point_shapes
from .result import Output


def imported_outputs(tables: Tables) -> dict[str, Output]:
    """A row gets a line where its points have coordinates."""
    points, observations = tables.points, tables.observations
    places = np.column_stack([points[name] for name in AXES])

    def lines() -> Shapes:
        index = {name: row for row, name in enumerate(points["id"])}
        ends = [observations[name].tolist() for name in ("backsight", "station", "target") if name in observations]
        rows = np.column_stack([looked_up(end, index) for end in ends])
        return Shapes.of("line", np.vstack([places[:, :2], [np.nan, np.nan]])[rows])

    return {
        "points": Output(lambda: points, lambda: point_shapes(places)),
        "observations": Output(lambda: observations, lines),
        "correlations": Output(lambda: tables.correlations),
    }
