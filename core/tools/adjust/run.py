from __future__ import annotations

from ...adjustment.procedure import solve
from ...network.network import Network
from ...output.adjustment_result import Extras
from ...statistics.variance_components import with_variance_components
from .method_choice import by_method, refuse_too_large
from .result import Adjustment, Solution
from .spec import AdjustOptions


def run(network: Network, options: AdjustOptions) -> Adjustment:
    refuse_too_large(network, options.method)
    extras = Extras(summary={"variance_factors": {}})
    if options.reject:
        from ...output.rejection import solve_rejecting  # not at the top, since start-up time counts

        fit, rejected = solve_rejecting(network, options, extras)
    else:
        fit, rejected = solve(network, options.free), None
    if options.variance_components:
        fit, extras.summary["variance_factors"], warnings = with_variance_components(fit)
        extras.warnings += warnings
    solution = Solution(by_method(fit, options, extras), options, rejected, extras)
    solution.result  # noqa: B018 (made now, while progress is watched)
    return Adjustment(solution)
