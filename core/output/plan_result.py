"""From a plan to the Result that predicting and both optimisations give."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ..base.messages import Message, Severity, Text, note, of_severity, warning
from ..base.progress import report_progress
from ..base.table import Table
from ..design.informativeness import Informativeness
from ..design.options import ToleranceOptions
from ..design.plan import Plan
from ..design.tolerances import MAX_ERROR_RATIO, demanded_tolerances, tolerance_warnings, tolerances_of
from ..io.observation_table import COMPONENTS
from ..network.network import Network
from ..statistics.accuracy import Accuracy
from ..statistics.options import PrecisionOptions
from ..statistics.reliability import UNCHECKED
from .adjustment_result import accuracy_findings, size_summary
from .contribution import Contribution
from .detection import detection_contribution
from .layers import Layers, result_for
from .plan_checks import Remedy, checks_contribution
from .report.plan import PlanReport
from .result import Result

Report = Callable[[PlanReport], str]
DEFAULT_MIN_REDUNDANCY = 0.05  # at which a blunder must be 18 sigmas to show
REDUNDANCY_ROUNDING = 1e-5  # relative, by which one may fall short of the least without a warning


class Prediction:
    """The precision and reliability of a plan, judged by the tolerances and the least redundancy."""

    def __init__(
        self,
        plan: Plan,
        options: PrecisionOptions,
        max_error_ratio: float = MAX_ERROR_RATIO,
        min_redundancy: float | None = None,
    ) -> None:
        """`min_redundancy` is None for an algorithm that has no such option."""
        report_progress(0.8, "Computing precision and reliability")
        self._plan, self._max_error_ratio, self._min_redundancy = plan, max_error_ratio, min_redundancy
        self._tolerances, self._detect = tolerances_of(plan.network, None), None
        if isinstance(options, ToleranceOptions):
            self._tolerances, self._detect = demanded_tolerances(plan, options), options.detect
        self.accuracy, self.informativeness = plan.accuracy(options), Informativeness(plan)

    def result(self, own: Contribution, report: Report, remedy: Remedy | None = None) -> Result:
        """The result, with what is the algorithm's `own`. The plan's warnings are among that."""
        plan, accuracy, releases = self._plan, self.accuracy, self._plan.releases()
        if self._detect is not None:
            own += detection_contribution(plan, releases, self._detect, accuracy.options.significance)
        own += checks_contribution(accuracy, releases, remedy)
        condition = plan.normals.condition_number
        warnings, notes = accuracy_findings(accuracy, condition)
        notes += of_severity(own.messages, Severity.NOTE)
        if not self.informativeness.dense:
            notes.append(
                note(
                    "eigenvalues-estimated",
                    "The extreme eigenvalues are estimates, and their ratio is a little too small.",
                )
            )
        share = np.where(np.isfinite(self._tolerances), np.sqrt(plan.variances) / self._tolerances, np.nan)
        to_points = [lambda table: table.with_columns({"tol_used": share}, 6), *own.to_points]
        layers = Layers(accuracy, None, to_points, [partial(_with_room_for_values, plan.network), *own.to_observations])
        summary = {
            **own.summary,
            **size_summary(accuracy, condition),
            **self.informativeness.figures(accuracy.deviations),
            "warnings": [
                *of_severity(own.messages, Severity.WARNING),
                *layers.parameters.warnings(),
                *tolerance_warnings(plan, accuracy, self._tolerances, self._max_error_ratio),
                *_reliability_warnings(accuracy, self._min_redundancy),
                *warnings,
            ],
        }
        return result_for(
            plan.network,
            summary,
            {**layers.outputs, **own.outputs},
            report=lambda: report(PlanReport(layers, summary, notes, [make() for make in own.sections])),
        )


def _with_room_for_values(network: Network, table: Table) -> Table:
    """The table with empty columns for the crew to fill in, where the plan had none."""
    equations = network.equations
    is_vector = equations.is_component[equations.row >= 0]
    names = [] if is_vector.all() else ["value"]
    if is_vector.any():
        names += COMPONENTS
    return table.with_columns({name: np.full(len(table), np.nan) for name in names if name not in table})


def _reliability_warnings(accuracy: Accuracy, min_redundancy: float | None) -> list[Message]:
    network, redundancy = accuracy.network, accuracy.reliability.redundancy
    limit = min_redundancy or DEFAULT_MIN_REDUNDANCY
    weak = np.flatnonzero((network.equations.row >= 0) & (redundancy < limit * (1 - REDUNDANCY_ROUNDING)))
    if not len(weak):
        return []
    weak = weak[np.argsort(redundancy[weak], kind="stable")]
    count, unchecked = (
        len(np.unique(network.equations.row[each])) for each in (weak, weak[redundancy[weak] < UNCHECKED])
    )
    finding = warning(
        "plan-weakly-checked",
        "The plan cannot reveal every blunder: the redundancy is under {limit:g} in {count:observation|observations}. "
        "Weakest first: {rows:5}.",
        limit=limit,
        count=count,
        **network.concerning(weak),
    )
    return [
        finding.followed_by(
            Text("Nothing at all checks {count:observation|observations}.", count=unchecked) if unchecked else None,
            Text("Set {MIN_REDUNDANCY} to 0.1 or more.") if min_redundancy == 0 else Text("Add observations there."),
        )
    ]
