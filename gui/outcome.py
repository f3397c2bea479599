"""One adjustment of a job, with all that the panel and the map show of it. It is made in the background."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem

from ..core.base.errors import CancelledError, NetAdjustError
from ..core.base.messages import Message, warning
from ..core.base.table import Table
from ..core.network.network import Network
from ..core.output.result import Result, crs_of, layer_of
from ..core.output.shifts import largest_shifts
from ..core.tools import runner
from .job import Job
from .layer_contents import Contents, contents_of, ellipse_scale_bar
from .listings import Listing, observation_listing, point_listing
from .settings import ADJUST
from .survey import Layers, Survey

MOST_SHIFTS = 3
Finding = dict[str, Any]  # as in a summary


@dataclass
class Outcome:
    """Without a `result`, the last finding says why. The listings are there whenever the tables could be read."""

    job: Job
    survey: Survey | None = None
    network: Network | None = None
    result: Result | None = None
    findings: list[Finding] = field(default_factory=list)
    listings: dict[str, Listing] = field(default_factory=dict)  # of points and observations
    tables: dict[str, Table] = field(default_factory=dict)  # with their geometry
    contents: dict[str, Contents] = field(default_factory=dict)  # the same as features, until the layers take them
    earlier_sigma0: float | None = None
    shifts: list[tuple[str, float]] | None = None  # None: there is no result to compare with

    @classmethod
    def failed(cls, job: Job, reason: Message) -> Outcome:
        return cls(job, findings=[reason.as_finding()])

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        own = crs_of(self.result) if self.result else None
        if own is None:
            return QgsCoordinateReferenceSystem()
        known = QgsCoordinateReferenceSystem(self.network.options.crs if self.network else "")
        return known if known.isValid() else QgsCoordinateReferenceSystem.fromWkt(own.wkt)

    @property
    def enlargement(self) -> float:
        """Of the ellipses; 0 if there are none."""
        ellipses = self.tables.get("ellipses")
        return float(ellipses["scale"][0]) if ellipses else 0.0


def adjusted(job: Job, layers: Layers, survey: Survey | None, earlier: Outcome | None, enlargement: float) -> Outcome:
    """`survey` spares the reading. `earlier` is the last outcome with a result."""
    outcome = Outcome(job)
    try:
        outcome.survey = survey = survey or Survey(job, layers)
        _drop_stray_ticks(outcome, survey)
        values = survey.values(outcome.job, enlargement)
        network = runner.network_from(survey.tables, values, ADJUST.read_options)
        result = runner.run(ADJUST, network, values)
        outcome.tables = {name: layer_of(result, name) for name in ("points", "ellipses", "observations")}
        outcome.network, outcome.result = network, result
        outcome.findings += result.summary["findings"]
    except CancelledError:
        raise
    except NetAdjustError as failure:
        outcome.findings.append(failure.message.as_finding())
    if survey is not None:
        outcome.listings = {
            "points": point_listing(outcome.tables.get("points", survey.points), survey, outcome.job),
            "observations": observation_listing(outcome.tables.get("observations", survey.rows), survey, outcome.job),
        }
        if outcome.network is not None:
            _compare(outcome, outcome.network, earlier)
            outcome.tables["scale"] = ellipse_scale_bar(outcome.tables["ellipses"], outcome.network)
            outcome.contents = {name: contents_of(table, survey.other_fields) for name, table in outcome.tables.items()}
    return outcome


def _drop_stray_ticks(outcome: Outcome, survey: Survey) -> None:
    """After an edit of the tables, a tick must not pass to another row."""
    job = outcome.job
    rows = [name for name in job.use if survey.sight(name) != job.sights[name]]
    points = [name for name in job.fixed if name not in survey.fixed]
    if rows or points:
        outcome.job = job.without_ticks(rows, points)
        dropped = warning(
            "ticks-dropped",
            "The data have changed, so your ticks at {ids} were dropped. Tick again what is still meant.",
            ids=[*rows, *points],
        )
        outcome.findings.append(dropped.as_finding())


def _compare(outcome: Outcome, network: Network, earlier: Outcome | None) -> None:
    if earlier is None or earlier.network is None or earlier.result is None:
        return
    if (earlier.network.units.axes == network.units.axes).all():
        outcome.earlier_sigma0 = earlier.result.summary["sigma0"]
        outcome.shifts = largest_shifts(earlier.tables["points"], outcome.tables["points"], network, MOST_SHIFTS)
