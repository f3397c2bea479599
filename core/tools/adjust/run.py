from __future__ import annotations

from ...adjustment.least_squares import Fit
from ...adjustment.procedure import solve
from ...network.network import Network
from ...output.contribution import Contribution
from ...output.rejection import rejection_contribution
from ...statistics.diagnosis.rejection import Rejection, explaining_failure, reject_blunders
from ...statistics.variance_components import with_variance_components
from .method_choice import during_searches, refuse_too_large, solve_after_searches, solve_by_method
from .result import Adjustment, Solution
from .spec import AdjustOptions


def run(network: Network, options: AdjustOptions) -> Adjustment:
    refuse_too_large(network, options.method)
    with explaining_failure(options):
        if options.reject or options.variance_components:
            with during_searches(network):
                settled, rejection, own = _searched(network, options)
            fit, of_method = solve_after_searches(settled, options)
        else:
            rejection, own = None, Contribution()
            fit, of_method = solve_by_method(network, options)
    own = Contribution(summary={"variance_factors": {}}) + own + of_method
    solution = Solution(fit, options, rejection.snooped.rejected if rejection else None, own, rejection=rejection)
    solution.result  # noqa: B018 (made now, while progress is watched)
    return Adjustment(solution)


def _searched(network: Network, options: AdjustOptions) -> tuple[Fit, Rejection | None, Contribution]:
    """The parametric solution after REJECT and VARIANCE_COMPONENTS."""
    if options.reject:
        rejection = reject_blunders(network, options)
        fit, own = rejection.snooped.fit, rejection_contribution(rejection, options.significance)
    else:
        fit, rejection, own = solve(network, options.free), None, Contribution()
    if options.variance_components:
        fit, factors, warnings = with_variance_components(fit)
        own += Contribution(summary={"variance_factors": factors}, messages=warnings)
    return fit, rejection, own
