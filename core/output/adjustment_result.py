"""From a converged solution to the Result that every adjustment gives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..adjustment.least_squares import Fit
from ..linalg.condition_number import condition_number
from ..model.problem import Normals, Problem
from ..network.row_values import one_per_row
from ..statistics import findings
from ..statistics.accuracy import Accuracy
from ..statistics.outlier_tests import OutlierTests
from .layers import Addition, Layers, result_for
from .report.adjustment import adjustment_report
from .report.page import Html
from .result import Output, Result


@dataclass
class Extras:
    """What a method adds to the common result."""

    title: str = "Network adjustment"
    summary: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    sections: list[Callable[[], Html]] = field(default_factory=list)
    outputs: dict[str, Output] = field(default_factory=dict)
    to_points: list[Addition] = field(default_factory=list)
    to_observations: list[Addition] = field(default_factory=list)
    point_columns: dict[str, tuple[str, int | None]] = field(default_factory=dict)  # for the report


def parametric_number(problem: Problem, normals: Normals) -> float:
    """The condition number of the normal equations."""
    return condition_number(normals.factor, problem.unknown, normals.datum.null_space)


def size_summary(accuracy: Accuracy, condition: float) -> dict[str, Any]:
    problem = accuracy.problem
    return {
        "observations": int(problem.active.sum()),
        "unknowns": int(problem.unknown.sum()),
        "defect": problem.defect,
        "dof": problem.dof,
        "max_error": accuracy.max_error,
        "condition_number": condition,
    }


def accuracy_findings(accuracy: Accuracy, condition: float) -> tuple[list[str], list[str]]:
    """The warnings and notes that need no measured values."""
    warnings, notes = findings.datum_findings(accuracy.problem, accuracy.options.free)
    warnings += findings.height_warnings(accuracy) + findings.relative_warnings(accuracy)
    return warnings + findings.conditioning_warnings(condition), notes


def conclude(fit: Fit, accuracy: Accuracy, verdicts: OutlierTests, extras: Extras) -> Result:
    problem, network = fit.problem, fit.problem.network
    condition = extras.summary.get("condition_number") or parametric_number(problem, fit.normals)
    warnings, notes = accuracy_findings(accuracy, condition)
    tests = findings.residual_warnings(fit, verdicts, accuracy)
    summary = {
        **size_summary(accuracy, condition),
        "sigma0": fit.sigma0,
        "global_test": findings.global_test(fit, accuracy.options.confidence),
        "iterations": len(fit.steps),
        "outliers": len(one_per_row(network, verdicts.outlier, verdicts.w)),
        "rejected": len(one_per_row(network, verdicts.rejected, verdicts.w)),
        **extras.summary,
        "warnings": [*network.warnings, *problem.warnings, *extras.warnings, *tests, *warnings],
    }
    layers = Layers(accuracy, verdicts, extras.to_points, extras.to_observations)

    def report() -> str:
        sections = [make() for make in extras.sections]
        return adjustment_report(
            extras.title, layers, verdicts, summary, [*notes, *extras.notes], sections, extras.point_columns
        )

    return result_for(network, summary, {**layers.outputs, **extras.outputs}, report=report)
