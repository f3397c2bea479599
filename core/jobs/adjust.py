from __future__ import annotations

from ..algorithms.adjust import AdjustOptions
from ..estimation.variance_components import with_variance_components
from ..network.network import Network
from ..report.control import ControlCheck
from ..report.page import Html, fixed, grid, section
from ..results.result import Result
from .concluding import Extras, accuracy_of, conclude, verdicts_of
from .rejecting import solve_for


def run(network: Network, options: AdjustOptions) -> Result:
    extras = Extras(summary={"variance_factors": {}})
    fit, rejected = solve_for(network, options, extras)
    if options.variance_components:
        fit, factors, warnings = with_variance_components(fit)
        extras.summary["variance_factors"] = factors
        extras.warnings += warnings
        extras.sections.append(lambda: _variance_section(factors))
    accuracy = accuracy_of(fit, options)
    control = ControlCheck(fit, accuracy)
    extras.summary["suspect_control"] = control.suspect_ids
    extras.warnings += control.warnings()
    extras.sections.append(control.section)
    return conclude(fit, accuracy, verdicts_of(fit, accuracy, rejected), extras)


def _variance_section(factors: dict[str, float]) -> Html:
    rows = [(name, fixed(factor, 3)) for name, factor in factors.items()]
    remark = "Each group's sigmas were multiplied by its factor, so the global test passes by construction."
    return section("Variance components", remark, grid(("Group", "Factor on sigma"), rows, (False, True)))
