from __future__ import annotations

from ..algorithms.adjust import AdjustOptions
from ..estimation.variance_components import with_variance_components
from ..network.network import Network
from .adjustment import Adjustment, Solution
from .concluding import Extras
from .methods import by_method, refuse_too_large
from .solving import solve


def run(network: Network, options: AdjustOptions) -> Adjustment:
    refuse_too_large(network, options.method)
    extras = Extras(summary={"variance_factors": {}})
    if options.reject:
        from .rejecting import solve_rejecting  # not at the top, since start-up time counts

        fit, rejected = solve_rejecting(network, options, extras)
    else:
        fit, rejected = solve(network, options.free), None
    if options.variance_components:
        fit, extras.summary["variance_factors"], warnings = with_variance_components(fit)
        extras.warnings += warnings
    solution = Solution(by_method(fit, options, extras), options, rejected, extras)
    solution.result  # noqa: B018 (made now, while progress is watched)
    return Adjustment(solution)
