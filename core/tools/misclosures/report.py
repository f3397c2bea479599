"""The report of the misclosures."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...base.messages import Text
from ...base.table import Table, objects
from ...model.problem import Problem
from ...network.network import Network
from ...output import palette
from ...output.condition_table import ConditionOutputs
from ...output.point_table import statuses
from ...output.report.closures import closure_sections
from ...output.report.digits import number
from ...output.report.network_plot import Sights, network_plot
from ...output.report.page import (
    BAD,
    DOUBTFUL,
    GOOD,
    Html,
    Words,
    excerpt,
    figures,
    fixed,
    grid,
    joined,
    page,
    section,
    sentences,
    tag,
)
from ...output.report.sections import left_out_section, option_section, subject
from ...output.report.words import CODES
from ...statistics.misclosure_tracing import Suspect
from .spec import MisclosureOptions

MEANINGS = {
    "repeat": Text("a length measured again"),
    "loop": Text("height differences or vectors, round a loop or between known points"),
    "horizon": Text("the angles at one station"),
    "figure": Text("the angles of a triangle"),
    "azimuth": Text("an azimuth carried round a polygon or between known azimuths"),
    "pole": Text("a side carried round a point by the sine rule"),
    "traverse": Text("angles and lengths, round a polygon or between known points"),
    "side": Text("a side carried between known sides by the sine rule"),
    "general": Text("one observation against all the others"),
}
MAX_ALIKE_NAMED = 4


def exceeded_text(outputs: ConditionOutputs, confidence: float) -> Text:
    """How many misclosures exceed their tolerance, and how many would in a faultless survey."""
    return Text(
        "Over the tolerance: {exceeded:,} of {count:misclosure|misclosures}, where chance gives {chance:,.1f}.",
        exceeded=int(outputs.exceeds.sum()),
        count=len(outputs.exceeds),
        chance=(1 - confidence) * (~outputs.is_limited).sum(),
    )


def suspect_text(network: Network, suspect: Suspect) -> Text:
    """The observations of which one is likely wrong, each with the error that it would have."""
    rows = [
        Text(
            "{row}, by {error:+,.1f} {unit}",
            row=network.describe(k),
            error=error / network.sigma_unit[k],
            unit=network.unit_name(k),
        )
        for k, error in zip(suspect.equations[:MAX_ALIKE_NAMED], suspect.errors)
    ]
    if more := len(suspect.equations) - len(rows):
        return Text("{rows:or} or {more:,} more in the same conditions", rows=rows, more=more)
    return Text("{rows:or}", rows=rows)


def misclosure_report(
    problem: Problem,
    outputs: ConditionOutputs,
    table: Table,
    suspects: list[Suspect],
    grade: str,
    summary: dict[str, Any],
    options: MisclosureOptions,
) -> str:
    """`grade` is BAD for a blunder, DOUBTFUL if the misclosures are too large only together, and else GOOD."""
    network, count = problem.network, len(table)
    chance = (1 - options.confidence) * (~outputs.is_limited).sum()
    headline: dict[Text, Words] = {
        Text("Conditions"): number(count),
        Text("Over their tolerance"): number(summary["exceeded"]),
        Text("Expected by chance"): number(chance, ",.1f"),
        Text("Largest share of tolerance"): Text("{percent:,.0f} %", percent=100 * outputs.shares.max())
        if count
        else Text("none"),
    }
    suspect_rows = [
        (suspect_text(network, suspect), Text("{some:,} of {count:,}", some=suspect.failing, count=suspect.among))
        for suspect in suspects
    ]
    return page(
        Text("Misclosures"),
        subject(network),
        _verdict(outputs, grade, bool(summary["warnings"]), options.confidence),
        summary["warnings"],
        section(
            Text("Where to look"),
            Text(
                "These observations are shared by conditions that fail by more than chance explains. Each comes with "
                "the error that would account for them."
            ),
            grid((Text("Observation"), Text("Its conditions that fail")), suspect_rows, (False, True)),
        )
        if suspects
        else Html(),
        closure_sections(outputs, options.confidence),
        section(Text("Kinds"), _by_kind(outputs)),
        section(Text("Conditions"), _listing(outputs, table, options)) if count else Html(),
        left_out_section(problem),
        option_section(network, options),
        front=[figures(headline), _plot(problem, outputs, suspects)],
    )


def _verdict(outputs: ConditionOutputs, grade: str, has_warnings: bool, confidence: float) -> tuple[str, Words]:
    count, exceeded = len(outputs.exceeds), exceeded_text(outputs, confidence)
    if not count:
        return DOUBTFUL, Text("No condition checks these observations.")
    if grade == BAD:
        return BAD, sentences(exceeded, Text("Some are far too large for chance."))
    if (outputs.exceeds & outputs.is_limited).any():
        return BAD, Text("A traverse or loop is over the limit that was set.")
    if grade == DOUBTFUL:
        return DOUBTFUL, sentences(
            exceeded, Text("None points to a blunder, but together they are too large for the sigmas.")
        )
    grade = DOUBTFUL if has_warnings else GOOD
    if outputs.exceeds.any():
        return grade, sentences(
            Text("The misclosures are as small as the sigmas promise."), exceeded, Text("None points to a blunder.")
        )
    return grade, Text("Every misclosure is within its tolerance ({count:,} checked).", count=count)


def _plot(problem: Problem, outputs: ConditionOutputs, suspects: list[Suspect]) -> Html:
    failing, named = np.zeros((2, len(problem.active)), bool)
    failing[[k for number in np.flatnonzero(outputs.exceeds) for k in outputs.members[number]]] = True
    named[[k for suspect in suspects for k in suspect.equations]] = True
    sights = [
        Sights(Text("not used"), ~problem.active, palette.FAINT, dashed=True),
        Sights(Text("observation"), problem.active, palette.QUIET),
        Sights(Text("in a failing condition"), failing, palette.NOTABLE, 2.4),
        Sights(Text("likely blunder"), named, palette.ALARM, 3.2),
    ]
    return network_plot(problem.network, outputs.positions, statuses(problem), sights)


def _by_kind(outputs: ConditionOutputs) -> Html:
    rows = []
    for kind, meaning in MEANINGS.items():
        among = outputs.conditions.kind == kind
        if among.any():
            sigma0 = outputs.factor * np.sqrt(np.mean(outputs.ratios[among] ** 2))
            rows.append(
                (
                    CODES["kind"][kind],
                    meaning,
                    number(among.sum()),
                    number(outputs.exceeds[among].sum()),
                    fixed(sigma0, 2),
                )
            )
    headings = (Text("Kind"), Text("What closes"), Text("Conditions"), Text("Over"), Text("Misclosure over sd (rms)"))
    return grid(headings, rows, (False, False, True, True, True))


def _listing(outputs: ConditionOutputs, table: Table, options: MisclosureOptions) -> Html:
    shortened = {
        name: objects([str(Text("{ids}", ids=text.split(","))) for text in table[name]]) for name in ("points", "obs")
    }
    columns = {
        "id": (Text("No."), None),
        "kind": (Text("Kind"), None),
        "axis": (Text("Axis"), None),
        "misclosure": (Text("Misclosure"), 1),
        "tolerance": (Text("Tolerance"), 1),
        "unit": (Text("Unit"), None),
        "points": (Text("Points"), None),
        "obs": (Text("Observations"), None),
    }
    about = Text(
        "A tolerance is {factor:.2f} standard deviations of the misclosure, for {percent:g} % confidence.",
        factor=outputs.factor,
        percent=100 * options.confidence,
    )
    limited = Text("Traverses and loops have the limits that were set, for their closures as listed above.")
    return joined(
        tag("p", sentences(about, limited if outputs.is_limited.any() else None)),
        excerpt(table.with_columns(shortened), columns, outputs.shares, outputs.exceeds),
    )
