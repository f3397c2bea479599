"""The report's comparison of the condition numbers of the parametric and condition methods (Gerasimenko)."""

from __future__ import annotations

import math

import numpy as np

from ...adjustment.least_squares import Fit
from ...adjustment.methods.condition import ConditionMethod, RecurrentConditionMethod
from ...base.errors import NoSolutionError
from ...base.messages import Text
from ...linalg.condition_number import EXACT_UP_TO
from ...model.problem import Problem
from ...output.report.digits import number
from ...output.report.page import Html, Words, grid, section

MOST_QUICK_EQUATIONS = 500  # up to which the condition method takes no time to speak of


def is_quick_by_conditions(problem: Problem) -> bool:
    """Whether there are conditions, and so few that they are worth finding just to compare the methods."""
    return problem.dof > 0 and problem.active.sum() <= MOST_QUICK_EQUATIONS


def conditioning_section(fit: Fit, method: str, condition: float) -> Html:
    """The `condition` number of the `method` that was used, and the other's where that is quick to find."""
    problem, by_conditions = fit.problem, method in (ConditionMethod.name, RecurrentConditionMethod.name)
    parametric = fit.normals.parametric_condition_number if by_conditions else condition
    rows = [_row("parametric", int(problem.unknown.sum()), parametric)]
    if by_conditions:
        rows.append(_row("condition", problem.dof, condition))
    elif is_quick_by_conditions(problem):
        rows.append(_row("condition", problem.dof, _number_by_conditions(fit)))
    return section(
        Text("Conditioning"),
        Text(
            "Solved by the {method} method. The condition number is that of the normal matrix at unit diagonal; each "
            "power of ten costs about one of the computer's 16 digits.",
            method=method,
        ),
        grid((Text("Method"), Text("Normal equations"), Text("Condition number")), rows, (False, True, True)),
    )


def _number_by_conditions(fit: Fit) -> float:
    try:
        return ConditionMethod(fit.problem).solver(fit.state, fit.normals.design).condition_number
    except (NoSolutionError, np.linalg.LinAlgError):
        return math.inf


def _row(method: str, size: int, condition: float) -> tuple[Words, ...]:
    if math.isinf(condition):
        return method, number(size), Text("singular")
    shown = Text("about {value:.3g}", value=condition) if size > EXACT_UP_TO else number(condition, ".3g")
    return method, number(size), shown
