"""Each epoch adjusted, tested and diagnosed alone. A joint fit would take movement for blunders."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...adjustment.procedure import solve
from ...base.errors import CancelledError, NetAdjustError
from ...base.messages import Message, Text
from ...monitoring.epochs import Epoch
from ...monitoring.free_solution import FreeSolution
from ...network.row_values import one_per_row
from ...output.diagnosis import diagnosis_of
from ...output.parameter_table import Parameters
from ...output.rejection import rejection_contribution
from ...statistics.accuracy import accuracy_of
from ...statistics.curvature import curvature_warning
from ...statistics.diagnosis.findings import diagnosis_findings
from ...statistics.diagnosis.rejection import explaining_failure, reject_blunders
from ...statistics.options import EstimateOptions
from ...statistics.outlier_tests import outlier_tests_of
from ...statistics.residual_findings import global_test, residual_findings
from .spec import CompareOptions


@dataclass(frozen=True)
class SingleEpoch:
    solution: FreeSolution
    global_test: str
    outliers: int  # left in
    rejected: int
    messages: tuple[Message, ...]


def adjusted_alone(epoch: Epoch, options: CompareOptions) -> SingleEpoch:
    """A failure names the epoch."""
    own = EstimateOptions(
        confidence=options.confidence,
        significance=options.significance,
        scale_by=options.scale_by,
        reject=options.reject,
    )
    try:
        return _adjusted(epoch, own)
    except CancelledError:
        raise
    except NetAdjustError as failure:
        raise type(failure)(under_epochs(failure.message, [epoch.name])) from None


def under_epochs(message: Message, names: list[str]) -> Message:
    """The message, opened by the names of the epochs that it is about."""
    return replace(message, sentences=(Text("{names:?Epoch|Epochs} {names:6}:", names=names), *message.sentences))


def _adjusted(epoch: Epoch, options: EstimateOptions) -> SingleEpoch:
    network = epoch.network
    with explaining_failure(options):
        rejection = reject_blunders(network, options) if options.reject else None
        fit = rejection.snooped.fit if rejection else solve(network)
    accuracy, rejected = accuracy_of(fit, options), rejection.snooped.rejected if rejection else None
    diagnosis = rejection.diagnosis if rejection else diagnosis_of(fit, accuracy)
    tests = outlier_tests_of(fit, accuracy, rejected, by_chance=diagnosis is None)
    messages = [
        *fit.problem.warnings,
        *diagnosis_findings(diagnosis, rejected),
        *(rejection_contribution(rejection, options.significance).messages if rejection else ()),
        *Parameters(accuracy, fit.state).warnings(),
        *map(_with_consequence, residual_findings(fit, tests, options)),
        *filter(None, [curvature_warning(fit)]),
    ]
    return SingleEpoch(
        FreeSolution(epoch, fit),
        global_test(fit, options.confidence),
        len(one_per_row(network, tests.outlier & ~tests.rejected, tests.w)),
        len(one_per_row(network, tests.rejected, tests.w)),
        tuple(messages),
    )


def _with_consequence(message: Message) -> Message:
    if message.code != "outliers":
        return message
    return message.followed_by(Text("Left in, an outlier can pass for a movement. Correct it, or set {REJECT}."))
