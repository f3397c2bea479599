from __future__ import annotations

from ...adjustment.procedure import solve
from ...network.network import Network
from ...output.contribution import Contribution
from ...statistics.variance_components import with_variance_components
from .method_choice import by_method, refuse_too_large
from .result import Adjustment, Solution
from .spec import AdjustOptions


def run(network: Network, options: AdjustOptions) -> Adjustment:
    refuse_too_large(network, options.method)
    rejected, own = None, Contribution(summary={"variance_factors": {}})
    if options.reject:
        from ...output.rejection import solve_rejecting  # not at the top, since start-up time counts

        fit, rejected, of_rejection = solve_rejecting(network, options)
        own += of_rejection
    else:
        fit = solve(network, options.free)
    if options.variance_components:
        fit, factors, warnings = with_variance_components(fit)
        own += Contribution(summary={"variance_factors": factors}, messages=warnings)
    fit, of_method = by_method(fit, options)
    solution = Solution(fit, options, rejected, own + of_method)
    solution.result  # noqa: B018 (made now, while progress is watched)
    return Adjustment(solution)
