"""METHOD: which method of least squares solves the network, and how `auto` chooses.

The chosen method iterates from the start coordinates by itself. Only the searches of REJECT and VARIANCE_COMPONENTS
always use the parametric method; the chosen one then solves what they have settled. Whenever a result comes from
another method or start than was meant, a warning says so.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...adjustment.least_squares import Fit, IllConditionedError, NoConvergenceError, least_squares
from ...adjustment.methods.by_name import METHODS
from ...adjustment.methods.condition import ConditionMethod
from ...adjustment.procedure import solve_by
from ...base.errors import NoSolutionError, bad_input
from ...base.messages import Message, Text, warning
from ...base.progress import report_progress
from ...model.parameters import State
from ...model.problem import Problem
from ...network.network import Network
from ...output.contribution import Contribution
from .conditioning import is_quick_by_conditions
from .recurrent_tests import prediction_tests
from .spec import DENSE_LIMIT, AdjustOptions

SAME_MINIMUM_SHARE = 1e-3  # of v'Pv


@dataclass(frozen=True)
class _MethodFit(Fit):
    """A solution, with the method that found it."""

    method: str
    warnings: tuple[Message, ...] = ()

    @classmethod
    def of(cls, fit: Fit, method: str) -> _MethodFit:
        return cls(fit.problem, fit.state, fit.residuals, fit.normals, fit.steps, method)

    def saying(self, message: Message) -> _MethodFit:
        return replace(self, warnings=(*self.warnings, message))


def refuse_too_large(network: Network, method: str) -> None:
    """Raise an InputError if the network is too large for a dense method."""
    if method not in ("parametric", "auto") and not _fits_dense_methods(network):
        raise bad_input(
            "too-large-for-method",
            "{METHOD} {method} works with dense matrices, so its limit is {limit:,} observed numbers, and this "
            "network has {count:,}. Choose parametric, which gives the same result.",
            method=method,
            limit=DENSE_LIMIT,
            count=int(network.equations.use.sum()),
        )


def solve_by_method(network: Network, options: AdjustOptions) -> tuple[Fit, Contribution]:
    """Adjust the network by the chosen method alone."""

    def estimator(problem: Problem) -> _MethodFit:
        iterate = partial(_from_start, problem)
        return _by_auto(problem, problem.start, iterate) if options.method == "auto" else iterate(options.method)

    with _advising_auto(network, options):
        return _with_contribution(solve_by(estimator, network, options.free), options)


def solve_after_searches(settled: Fit, options: AdjustOptions) -> tuple[Fit, Contribution]:
    """The parametric solution `settled` says which rows count and with what sigmas. The chosen method solves that."""
    problem, iterate = settled.problem, partial(_from_start_or_settled, settled)
    with _advising_auto(problem.network, options):
        fit = _by_auto(problem, settled.state, iterate) if options.method == "auto" else iterate(options.method)
    return _with_contribution(fit, options)


@contextmanager
def during_searches(network: Network) -> Iterator[None]:
    """If a search loses its digits, tell why the parametric method ran, whatever METHOD says."""
    try:
        yield
    except IllConditionedError as failure:
        advice = Text(
            "{REJECT} and {VARIANCE_COMPONENTS} always use the parametric method. Without them, {METHOD} auto tries "
            "the condition method too."
        )
        raise (failure.followed_by(advice) if _fits_dense_methods(network) else failure) from None


@contextmanager
def _advising_auto(network: Network, options: AdjustOptions) -> Iterator[None]:
    try:
        yield
    except IllConditionedError as failure:
        if options.method == "auto" or not _fits_dense_methods(network):
            raise
        advice = Text("Or set {METHOD} to auto, which tries both the parametric and the condition method.")
        raise failure.followed_by(advice) from None


def _fits_dense_methods(network: Network) -> bool:
    return network.equations.use.sum() <= DENSE_LIMIT


def _with_contribution(fit: _MethodFit, options: AdjustOptions) -> tuple[Fit, Contribution]:
    return fit, Contribution({"method": fit.method}, fit.warnings) + prediction_tests(fit, options.confidence)


def _from_start(problem: Problem, method: str) -> _MethodFit:
    return _MethodFit.of(least_squares(problem, method=METHODS[method]), method)


def _from_start_or_settled(settled: Fit, method: str) -> _MethodFit:
    """A rough start can lead astray where the search for blunders did not."""
    if method == "parametric":
        return _MethodFit.of(settled, method)
    report_progress(0.5, Text("Adjusting by the {method} method", method=method))
    with suppress(NoConvergenceError):
        fit = _from_start(settled.problem, method)
        if abs(fit.square_sum - settled.square_sum) < SAME_MINIMUM_SHARE * (1 + settled.square_sum):
            return fit
    return _MethodFit.of(least_squares(settled.problem, settled.state, METHODS[method]), method).saying(
        warning(
            "method-restarted",
            "The {method} method failed from the start coordinates, and was restarted from the parametric solution. "
            "It confirms that solution, but did not find it on its own. Give better start coordinates.",
            method=method,
        )
    )


def _by_auto(problem: Problem, state: State, iterate: Callable[[str], _MethodFit]) -> _MethodFit:
    """The better conditioned of the parametric and condition methods (Gerasimenko), or the other if that fails."""
    try:
        if is_quick_by_conditions(problem) and _suits_conditions_better(problem, state):
            return iterate("condition")
    except (NoSolutionError, np.linalg.LinAlgError):
        return iterate("parametric").saying(
            warning(
                "auto-fell-back",
                "{METHOD} auto tried the condition method, which failed on this network. The result is that of the "
                "parametric method.",
            )
        )
    try:
        return iterate("parametric")
    except IllConditionedError as failure:
        if not _fits_dense_methods(problem.network):
            raise
        try:
            fit = iterate("condition")
        except NoSolutionError:
            raise failure.followed_by(Text("The condition method fails too.")) from None
        rescued = warning(
            "auto-rescued", "{METHOD} auto took the condition method, since the parametric method failed."
        )
        return fit.saying(rescued.followed_by(failure.message))


def _suits_conditions_better(problem: Problem, state: State) -> bool:
    """Compare the condition numbers at `state`. Where N has lost a pivot, its number means nothing."""
    normals = problem.normals_at(state)
    if not normals.is_accurate:
        return False
    return ConditionMethod(problem).solver(state, normals.design).condition_number < normals.condition_number
