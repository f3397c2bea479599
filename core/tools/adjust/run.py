from __future__ import annotations

import numpy as np

from ...adjustment.least_squares import Fit
from ...adjustment.procedure import solve
from ...network.network import Network
from ...output.contribution import Contribution
from ...statistics.variance_components import with_variance_components
from .method_choice import during_searches, refuse_too_large, solve_after_searches, solve_by_method
from .result import Adjustment, Solution
from .spec import AdjustOptions


def run(network: Network, options: AdjustOptions) -> Adjustment:
    refuse_too_large(network, options.method)
    if options.reject or options.variance_components:
        with during_searches(network):
            settled, rejected, own = _searched(network, options)
        fit, of_method = solve_after_searches(settled, options)
    else:
        rejected, own = None, Contribution()
        fit, of_method = solve_by_method(network, options)
    solution = Solution(fit, options, rejected, Contribution(summary={"variance_factors": {}}) + own + of_method)
    solution.result  # noqa: B018 (made now, while progress is watched)
    return Adjustment(solution)


def _searched(network: Network, options: AdjustOptions) -> tuple[Fit, np.ndarray | None, Contribution]:
    """The parametric solution after REJECT and VARIANCE_COMPONENTS, and the equations that were rejected."""
    if options.reject:
        from ...output.rejection import solve_rejecting  # not at the top, since start-up time counts

        fit, rejected, own = solve_rejecting(network, options)
    else:
        fit, rejected, own = solve(network, options.free), None, Contribution()
    if options.variance_components:
        fit, factors, warnings = with_variance_components(fit)
        own += Contribution(summary={"variance_factors": factors}, messages=warnings)
    return fit, rejected, own
