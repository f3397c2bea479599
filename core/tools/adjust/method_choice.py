"""METHOD, and what the report says about conditioning."""

from __future__ import annotations

import math

from ...adjustment.least_squares import Fit
from ...base.errors import InputError, NoSolutionError
from ...base.messages import warning
from ...base.progress import report_progress
from ...linalg.condition_number import EXACT_UP_TO
from ...network.network import Network
from ...output.adjustment_result import parametric_number
from ...output.contribution import Contribution
from ...output.report.page import Html, grid, section
from .spec import DENSE_LIMIT, AdjustOptions

CHEAP = 500  # observed numbers up to which the condition method takes no time to speak of
BY_CONDITIONS = ("condition", "recurrent-condition")
AUTO_FELL_BACK = warning(
    "auto-fell-back",
    "{METHOD} auto tried the condition method, which failed on this network. The result is that of the parametric "
    "method.",
)


def refuse_too_large(network: Network, method: str) -> None:
    count = int(network.equations.use.sum())
    if method not in ("parametric", "auto") and count > DENSE_LIMIT:
        raise InputError(
            f"METHOD (--method) {method} works with dense matrices, so its limit is {DENSE_LIMIT:,} observed numbers, "
            f"and this network has {count:,}. Choose parametric, which gives the same result."
        )


def by_method(fit: Fit, options: AdjustOptions) -> tuple[Fit, Contribution]:
    """The parametric `fit` has settled which rows count and with what sigmas. Another method solves that anew."""
    parametric = Contribution(summary={"method": "parametric"})
    if options.method == "parametric" or (options.method == "auto" and not _is_cheap(fit)):
        return fit, parametric
    from ...adjustment.methods.dense_methods import condition_method_number, solved_by
    from .recurrent_tests import prediction_tests

    method = options.method
    if method == "auto":
        method, number = "condition", condition_method_number(fit)
        if not math.isfinite(number):
            return fit, parametric + Contribution(messages=(AUTO_FELL_BACK,))
        if number >= parametric_number(fit.problem, fit.normals):
            return fit, parametric
    report_progress(0.5, f"Adjusting by the {method} method")
    try:
        fit, restarted = solved_by(method, fit)
    except NoSolutionError:
        if options.method != "auto":
            raise
        return fit, parametric + Contribution(messages=(AUTO_FELL_BACK,))
    own = Contribution(summary={"method": method})
    if restarted:
        own += Contribution(
            messages=(
                warning(
                    "method-restarted",
                    "The {method} method failed from the start coordinates, and was restarted from the parametric "
                    "solution. It confirms that solution, but did not find it on its own. Give better start "
                    "coordinates.",
                    method=method,
                ),
            )
        )
    if method in BY_CONDITIONS:
        own += Contribution(summary={"condition_number": condition_method_number(fit)})
    if method == "recurrent":
        own += prediction_tests(fit, options.confidence)
    return fit, own


def _is_cheap(fit: Fit) -> bool:
    return fit.problem.dof > 0 and fit.problem.active.sum() <= CHEAP


def conditioning_section(fit: Fit, method: str, number: float) -> Html:
    """`number` is the condition number of the `method` that was used. The other's is added where it is cheap."""
    problem, by_conditions = fit.problem, method in BY_CONDITIONS
    numbers = {
        "parametric": (
            int(problem.unknown.sum()),
            parametric_number(fit.problem, fit.normals) if by_conditions else number,
        )
    }
    if by_conditions or _is_cheap(fit):
        from ...adjustment.methods.dense_methods import condition_method_number

        numbers["condition"] = (problem.dof, condition_method_number(fit))
    rows = [
        (name, f"{size:,}", "singular" if value == float("inf") else "about " * (size > EXACT_UP_TO) + f"{value:.3g}")
        for name, (size, value) in numbers.items()
    ]
    return section(
        "Conditioning",
        f"Solved by the {method} method. The condition number is that of the normal matrix at unit diagonal; each "
        "power of ten costs about one of the computer's 16 digits.",
        grid(("Method", "Normal equations", "Condition number"), rows, (False, True, True)),
    )
