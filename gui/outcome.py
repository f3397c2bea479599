"""One adjustment of a job, with all that the panel and the map show of it. It is made in the background."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem

from ..core.base.errors import CancelledError, NetAdjustError, bad_input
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
SAME_RESULT = 0.1  # mm
NEED_A_FULL_RUN = ("reject", "variance_components", "method")  # an update would keep what these have found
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
    is_update: bool = False  # made from the result before, by the recurrent formulas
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
        network, result = _updated(outcome, earlier, enlargement) or _anew(outcome.job, survey, enlargement)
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


def in_full(outcome: Outcome) -> Outcome:
    """What is saved and reported is always a full adjustment, which a script can repeat. It must be what was shown."""
    if not outcome.is_update or outcome.survey is None:
        return outcome
    network, result = _anew(outcome.job, outcome.survey, outcome.enlargement)
    shown, points = outcome.tables["points"], result.points
    shift = largest_shifts(shown, points, network, 1)[0][1]
    if shift > SAME_RESULT or shown["status"].tolist() != points["status"].tolist():
        raise bad_input(
            "update-not-confirmed",
            "Without the rows that you left out, a full adjustment gives another result than the one shown. Press "
            "Adjust, and read its findings.",
        )
    return Outcome(outcome.job, outcome.survey, network, result)


def _anew(job: Job, survey: Survey, enlargement: float) -> tuple[Network, Result]:
    values = survey.values(job, enlargement)
    network = runner.network_from(survey.tables, values, ADJUST.read_options)
    return network, runner.run(ADJUST, network, values)


def _updated(outcome: Outcome, earlier: Outcome | None, enlargement: float) -> tuple[Network, Result] | None:
    """If rows were only left out, the earlier result is updated. That needs no start coordinates and no new factor."""
    if earlier is None or earlier.survey is not outcome.survey or earlier.network is None or earlier.result is None:
        return None
    job, before = outcome.job, earlier.job
    left_out = [name for name, use in job.use.items() if not use and name not in before.use]
    if (
        not left_out
        or job.without_ticks(left_out, []) != before
        or any(job.options.get(name) for name in NEED_A_FULL_RUN)
        or enlargement != earlier.enlargement
        or len(earlier.survey.use if earlier.survey else ()) != len(earlier.network.rows)  # ids are shared
    ):
        return None
    result = earlier.result.update(remove=left_out)
    if (result.ellipses["scale"] != enlargement).any():  # the first run chose its own, and so does its update
        return None
    outcome.is_update = True
    return earlier.network, result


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
