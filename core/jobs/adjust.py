from __future__ import annotations

import numpy as np

from ..algorithms.adjust import AdjustOptions
from ..estimation.least_squares import Fit
from ..estimation.variance_components import with_variance_components
from ..network.network import Network
from ..quality.accuracy import Accuracy
from ..report.control import ControlCheck
from ..report.page import Html, fixed, grid, section
from ..results.result import Result
from .concluding import Extras, accuracy_of, conclude, verdicts_of
from .methods import by_method, conditioning_section, refuse_too_large
from .rejecting import solve_for


def run(network: Network, options: AdjustOptions) -> Result:
    refuse_too_large(network, options.method)
    extras = Extras(summary={"variance_factors": {}})
    fit, rejected = solve_for(network, options, extras)
    if options.variance_components:
        fit, extras.summary["variance_factors"], warnings = with_variance_components(fit)
        extras.warnings += warnings
    fit = by_method(fit, options, extras)
    return concluded(fit, accuracy_of(fit, options), rejected, extras)


def concluded(fit: Fit, accuracy: Accuracy, rejected: np.ndarray | None, extras: Extras) -> Result:
    control, factors = ControlCheck(fit, accuracy), extras.summary["variance_factors"]
    extras.summary["suspect_control"] = control.suspect_ids
    extras.warnings += control.warnings()
    extras.sections += [
        control.section,
        lambda: _variance_section(factors) if factors else Html(),
        lambda: conditioning_section(fit, extras.summary["method"], extras.summary["condition_number"]),
    ]
    result = conclude(fit, accuracy, verdicts_of(fit, accuracy, rejected), extras)
    extras.summary["condition_number"] = result.summary["condition_number"]
    return result


def _variance_section(factors: dict[str, float]) -> Html:
    rows = [(name, fixed(factor, 3)) for name, factor in factors.items()]
    remark = "Each group's sigmas were multiplied by its factor, so the global test passes by construction."
    return section("Variance components", remark, grid(("Group", "Factor on sigma"), rows, (False, True)))
