"""The whole analysis: each epoch alone, each later one against the first, and then all of them for velocities."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...adjustment.least_squares import Fit
from ...base.messages import Message
from ...base.progress import part_of_job, report_progress
from ...monitoring.comparison import Comparison, compare_epochs
from ...monitoring.epochs import Epoch, epochs_of, placed_on
from ...monitoring.findings import comparison_findings, velocity_findings
from ...monitoring.limits import Limits
from ...monitoring.marks import Marks, marks_of
from ...monitoring.velocities import Velocities, common_base, dated_solutions, velocities_of
from ...network.network import Network
from .single_epoch import SingleEpoch, adjusted_alone, under_epochs
from .spec import CompareOptions

EPOCHS_BEGIN, EPOCHS_END = 0.15, 0.8  # shares of the progress bar


@dataclass(frozen=True)
class Analysis:
    network: Network
    options: CompareOptions
    marks: Marks
    singles: list[SingleEpoch]
    comparisons: list[Comparison]  # of each later epoch
    velocities: Velocities | None
    general: list[Message]  # about no one epoch

    @property
    def epochs(self) -> list[Epoch]:
        return [each.solution.epoch for each in self.singles]

    @cached_property
    def places(self) -> np.ndarray:
        """(n, 3): of each point in the first epoch that has it, or else as given."""
        places = self.network.points.given
        for single in reversed(self.singles):
            places = np.where(single.solution.known, single.solution.positions, places)
        return places

    @cached_property
    def watched(self) -> np.ndarray:
        """The points that any epoch observes, whether or not it determines them."""
        equations = self.network.equations
        return np.flatnonzero(equations.involved(len(self.places), equations.use & (equations.row >= 0)).any(axis=1))

    @cached_property
    def by_epoch(self) -> list[list[Message]]:
        """The findings of each epoch's comparison, and then those of its own adjustment."""
        compared = [[], *(list(comparison_findings(each, self.marks)) for each in self.comparisons)]
        return [[*found, *single.messages] for found, single in zip(compared, self.singles)]

    def messages(self) -> list[Message]:
        """The latest epoch's first. What several epochs say alike is said once."""
        names: dict[object, list[str]] = defaultdict(list)
        said = {}
        for epoch, messages in reversed(list(zip(self.epochs, self.by_epoch))):
            for message in messages:
                key = (str(message), message.points, message.observations)
                said[key] = message
                names[key].insert(0, epoch.name)
        return [*(under_epochs(said[key], names[key]) for key in said), *self.general]


def analyse(network: Network, options: CompareOptions) -> Analysis:
    marks, (epochs, general) = marks_of(network.points, options.reference, options.limit), epochs_of(network)
    singles: list[SingleEpoch] = []
    comparisons = []
    shares = np.linspace(EPOCHS_BEGIN, EPOCHS_END, len(epochs) + 1).tolist()
    for epoch, begin, end in zip(epochs, shares, shares[1:]):
        with part_of_job(begin, end):
            singles.append(adjusted_alone(_placed(epoch, singles[0] if singles else None, marks), options))
            if len(singles) > 1:
                report_progress(0.8, "Searching for the stable base")
                first, later = singles[0].solution, singles[-1].solution
                comparisons.append(compare_epochs(first, later, marks, _limits([first.fit, later.fit], options)))
    velocities = None
    if dated := dated_solutions(comparisons):
        report_progress(EPOCHS_END, "Computing velocities")
        base = common_base(comparisons)
        velocities = velocities_of(dated, base, _limits([each.fit for each in dated], options))
        general += velocity_findings(velocities, base, network.points.ids)
    general += [*network.warnings, *network.notes]
    return Analysis(network, options, marks, singles, comparisons, velocities, general)


def _placed(epoch: Epoch, first: SingleEpoch | None, marks: Marks) -> Epoch:
    """The first epoch rests on the given coordinates, and a later one on the first's references."""
    points = epoch.network.points
    if first is None:
        return replace(epoch, network=placed_on(epoch.network, points.given, points.datum))
    references = first.solution.known & marks.reference[:, None]
    return replace(epoch, network=placed_on(epoch.network, first.solution.positions, references))


def _limits(fits: list[Fit], options: CompareOptions) -> Limits:
    return Limits.pooled(fits, options.significance, options.confidence, options.scale_by == "aposteriori")
