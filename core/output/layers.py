"""The outputs that every solution and every plan has."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..base.table import Table
from ..model.parameters import State
from ..network.network import Network
from ..statistics.accuracy import Accuracy
from ..statistics.outlier_tests import OutlierTests
from .ellipses import EllipseOutputs
from .observation_table import observation_shapes, observation_table
from .own_columns import keeping_own_columns
from .parameter_table import Parameters
from .point_table import coordinates, point_shapes, point_table
from .result import Output, Result, summary_of_warnings

Addition = Callable[[Table], Table]


class Layers:
    """`to_points` and `to_observations` add a job's own columns. A plan has no `state`."""

    def __init__(
        self,
        accuracy: Accuracy,
        tests: OutlierTests | None = None,
        to_points: Sequence[Addition] = (),
        to_observations: Sequence[Addition] = (),
        state: State | None = None,
    ) -> None:
        self.accuracy, self.tests, self.ellipses = accuracy, tests, EllipseOutputs(accuracy)
        self.parameters = Parameters(accuracy, state)
        self.outputs = {
            "points": Output(lambda: _added(point_table(accuracy), to_points), lambda: point_shapes(self.places)),
            "ellipses": Output(self.ellipses.point_table, self.ellipses.point_shapes),
            "observations": Output(
                lambda: _added(observation_table(accuracy, tests), to_observations),
                lambda: observation_shapes(accuracy.network, self.places),
            ),
            "relative": Output(self.ellipses.pair_table, self.ellipses.pair_shapes),
            "parameters": Output(lambda: self.parameters.table),
        }

    @cached_property
    def places(self) -> np.ndarray:
        return coordinates(self.accuracy)

    def __getitem__(self, name: str) -> Table:
        return self.outputs[name].table


def _added(table: Table, additions: Sequence[Addition]) -> Table:
    for addition in additions:
        table = addition(table)
    return table


def result_for(
    network: Network, summary: dict[str, Any], outputs: Mapping[str, Output], **documents: Callable[[], str]
) -> Result:
    """The result of a job on a network. The outputs and documents go by the names of the algorithm's products.

    `summary["warnings"]` comes as messages. It is changed in place into texts, and `findings` is added.
    """
    outputs, renamed = keeping_own_columns(
        outputs, {"points": network.points.table, "observations": network.rows.table}
    )
    summary.update(summary_of_warnings([*summary["warnings"], *renamed]))
    return Result(summary, outputs, documents, network.surface.crs, network.sources)
