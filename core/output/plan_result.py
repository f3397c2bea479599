"""From a plan to the Result that predicting and both optimisations give."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..base.errors import counted, listed
from ..base.progress import report_progress
from ..base.table import Table
from ..design.informativeness import Informativeness
from ..design.plan import Plan
from ..design.tolerances import NOTICEABLE, tolerance_warnings, tolerances_of
from ..io.observation_table import COMPONENTS
from ..network.network import Network
from ..statistics.accuracy import Accuracy
from ..statistics.options import PrecisionOptions
from ..statistics.reliability import UNCHECKED
from .adjustment_result import accuracy_findings, parametric_number, size_summary
from .layers import Addition, Layers, result_for
from .result import Result

Report = Callable[[Layers, dict[str, Any], Sequence[str]], str]  # from the layers, the summary and the notes
HARDLY_CHECKED = 0.05  # redundancy at which a blunder must be 18 sigmas to show


class Forecast:
    """A job adds its own `warnings` before it asks for the result."""

    def __init__(self, plan: Plan, options: PrecisionOptions, tolerance: float | None = None) -> None:
        report_progress(0.8, "Computing precision and reliability")
        self._plan, self._accuracy = plan, plan.accuracy(options)
        self._tolerances = tolerances_of(plan.network, tolerance)
        self.worth, self.slack = Informativeness(plan), NOTICEABLE
        self.warnings = [*plan.network.warnings, *plan.problem.warnings]

    def result(self, own_summary: dict[str, Any], report: Report, *to_observations: Addition) -> Result:
        plan, accuracy = self._plan, self._accuracy
        condition = parametric_number(plan.problem, plan.normals)
        warnings, notes = accuracy_findings(accuracy, condition)
        if not self.worth.dense:
            notes.append("The extreme eigenvalues are estimates, and their ratio is a little too small.")
        summary = {
            **own_summary,
            **size_summary(accuracy, condition),
            **self.worth.figures(accuracy.deviations),
            "warnings": [
                *self.warnings,
                *tolerance_warnings(plan, accuracy, self._tolerances, self.slack),
                *_reliability_warnings(accuracy),
                *warnings,
            ],
        }
        share = np.where(np.isfinite(self._tolerances), np.sqrt(plan.variances) / self._tolerances, np.nan)
        to_points = [lambda table: table.with_columns({"tol_used": share}, 6)]
        layers = Layers(accuracy, None, to_points, [partial(_with_room_for_values, plan.network), *to_observations])
        return result_for(plan.network, summary, layers.outputs, report=lambda: report(layers, summary, notes))


def _with_room_for_values(network: Network, table: Table) -> Table:
    """Empty columns for the crew to fill in, where the plan had none."""
    equations = network.equations
    is_vector = equations.axis[equations.row >= 0] >= 0
    names = ["value"] * bool((~is_vector).any()) + [*COMPONENTS] * bool(is_vector.any())
    return table.with_columns({name: np.full(len(table), np.nan) for name in names if name not in table})


def _reliability_warnings(accuracy: Accuracy) -> list[str]:
    network, redundancy = accuracy.network, accuracy.reliability.redundancy
    asked = getattr(accuracy.options, "min_redundancy", None)
    weak = np.flatnonzero((network.equations.row >= 0) & (redundancy < (asked or HARDLY_CHECKED) * (1 - 1e-5)))
    if not len(weak):
        return []
    weak = weak[np.argsort(redundancy[weak], kind="stable")]
    rows, unchecked = (
        len(np.unique(network.equations.row[each])) for each in (weak, weak[redundancy[weak] < UNCHECKED])
    )
    remedy = "Set MIN_REDUNDANCY (--min-redundancy), to 0.1 or more." if asked == 0 else "Add observations there."
    return [
        f"The plan cannot reveal every blunder: the redundancy is under {asked or HARDLY_CHECKED:g} in "
        f"{counted(rows, 'observation')}{f', and nothing at all checks {unchecked:,}' * bool(unchecked)}. "
        f"Weakest first: {listed(map(network.describe, weak), 5)}. {remedy}"
    ]
