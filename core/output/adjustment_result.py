"""From a converged solution to the Result that every adjustment gives."""

from __future__ import annotations

from typing import Any

from ..adjustment.least_squares import Fit
from ..base.messages import Message, Severity, Text, of_severity
from ..model.parameters import State
from ..network.row_values import one_per_row
from ..statistics.accuracy import Accuracy
from ..statistics.curvature import curvature_warning
from ..statistics.outlier_tests import OutlierTests
from ..statistics.precision_findings import precision_findings
from ..statistics.residual_findings import global_test, residual_findings
from ..statistics.unreduced_rounds import unreduced_rounds
from .contribution import Contribution
from .layers import Layers, result_for
from .point_list import point_list
from .report.adjustment import adjustment_report
from .report.closures import closures_of_solution
from .result import Result


def size_summary(accuracy: Accuracy, condition: float) -> dict[str, Any]:
    """The figures that a plan has too."""
    problem = accuracy.problem
    return {
        "observations": int(problem.active.sum()),
        "unknowns": int(problem.unknown.sum()),
        "defect": problem.defect,
        "dof": problem.dof,
        "max_error": accuracy.max_error,
        "condition_number": condition,
    }


def accuracy_findings(accuracy: Accuracy, condition: float) -> tuple[list[Message], list[Message]]:
    """The warnings and notes that need no measured values."""
    messages = precision_findings(accuracy, condition)
    return of_severity(messages, Severity.WARNING), of_severity(messages, Severity.NOTE)


def adjustment_result(
    title: Text,
    fit: Fit,
    accuracy: Accuracy,
    tests: OutlierTests,
    own: Contribution,
    state: State | None = None,
    condition: float | None = None,
) -> Result:
    """The tables, summary and report of a solution, with what the algorithm has added.

    `state` is the estimate, if that is not the fit which the tests rest on. `condition` is the fit's condition number.
    """
    problem, network = fit.problem, fit.problem.network
    condition = condition or fit.normals.condition_number
    layers = Layers(accuracy, tests, own.to_points, own.to_observations, state or fit.state)
    messages = [
        *network.warnings,
        *problem.warnings,
        *own.messages,
        *layers.parameters.warnings(),
        *residual_findings(fit, tests, accuracy.options),
        *filter(None, [curvature_warning(fit)]),
        *precision_findings(accuracy, condition),
        *unreduced_rounds(fit, accuracy),
    ]
    summary = {
        **size_summary(accuracy, condition),
        "sigma0": fit.sigma0,
        "global_test": global_test(fit, accuracy.options.confidence),
        "iterations": len(fit.steps),
        "outliers": len(one_per_row(network, tests.outlier, tests.w)),
        "rejected": len(one_per_row(network, tests.rejected, tests.w)),
        **own.summary,
        "warnings": of_severity(messages, Severity.WARNING),
    }

    def report() -> str:
        notes, sections = (
            of_severity(messages, Severity.NOTE),
            [make() for make in (layers.parameters.section, *own.sections)],
        )
        sections.append(closures_of_solution(fit, accuracy.options.confidence))
        return adjustment_report(title, layers, tests, summary, notes, sections, own.point_columns)

    return result_for(
        network, summary, {**layers.outputs, **own.outputs}, report=report, point_list=lambda: point_list(layers)
    )
