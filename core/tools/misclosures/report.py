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
from ...output.report.network_plot import Sights, network_plot
from ...output.report.page import BAD, DOUBTFUL, GOOD, Html, excerpt, figures, fixed, grid, page, section
from ...output.report.sections import left_out_section, option_section, subject
from ...statistics.misclosure_tracing import Suspect
from .spec import MisclosureOptions

MEANINGS = {
    "repeat": "a length measured again",
    "loop": "height differences or vectors, round a loop or between known points",
    "horizon": "the angles at one station",
    "figure": "the angles of a triangle",
    "azimuth": "an azimuth carried round a polygon or between known azimuths",
    "pole": "a side carried round a point by the sine rule",
    "traverse": "angles and lengths, round a polygon or between known points",
    "side": "a side carried between known sides by the sine rule",
    "general": "one observation against all the others",
}
MAX_ALIKE_NAMED = 4


def exceeded_text(outputs: ConditionOutputs, confidence: float) -> Text:
    """How many misclosures exceed their tolerance, and how many would in a faultless survey."""
    return Text(
        "Over the tolerance: {exceeded:,} of {count:misclosure|misclosures}, where chance gives {chance:,.1f}.",
        exceeded=int(outputs.exceeds.sum()),
        count=len(outputs.exceeds),
        chance=(1 - confidence) * len(outputs.exceeds),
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
    chance = (1 - options.confidence) * count
    headline = {
        "Conditions": f"{count:,}",
        "Over their tolerance": f"{summary['exceeded']:,}",
        "Expected by chance": f"{chance:,.1f}",
        "Largest share of tolerance": f"{100 * outputs.ratios.max():,.0f} %" if count else "none",
    }
    suspect_rows = [
        (str(suspect_text(network, suspect)), f"{suspect.failing:,} of {suspect.among:,}") for suspect in suspects
    ]
    return page(
        "Misclosures",
        subject(network),
        _verdict(outputs, grade, bool(summary["warnings"]), options.confidence),
        summary["warnings"],
        figures(headline),
        section("Network", _plot(problem, outputs, suspects)),
        section(
            "Where to look",
            "These observations are shared by conditions that fail by more than chance explains. Each comes with the "
            "error that would account for them.",
            grid(("Observation", "Its conditions that fail"), suspect_rows, (False, True)),
        )
        if suspects
        else Html(),
        section("Kinds", _by_kind(outputs)),
        section("Conditions", _listing(outputs, table, options)) if count else Html(),
        left_out_section(problem),
        option_section(network, options),
    )


def _verdict(outputs: ConditionOutputs, grade: str, has_warnings: bool, confidence: float) -> tuple[str, str]:
    count, exceeded = len(outputs.exceeds), exceeded_text(outputs, confidence)
    if not count:
        return DOUBTFUL, "No condition checks these observations."
    if grade == BAD:
        return BAD, f"{exceeded} Some are far too large for chance."
    if grade == DOUBTFUL:
        return DOUBTFUL, f"{exceeded} None points to a blunder, but together they are too large for the sigmas."
    grade = DOUBTFUL if has_warnings else GOOD
    if outputs.exceeds.any():
        return grade, f"The misclosures are as small as the sigmas promise. {exceeded} None points to a blunder."
    return grade, f"Every misclosure is within its tolerance ({count:,} checked)."


def _plot(problem: Problem, outputs: ConditionOutputs, suspects: list[Suspect]) -> Html:
    failing, named = np.zeros((2, len(problem.active)), bool)
    failing[[k for number in np.flatnonzero(outputs.exceeds) for k in outputs.members[number]]] = True
    named[[k for suspect in suspects for k in suspect.equations]] = True
    sights = [
        Sights("not used", ~problem.active, palette.FAINT, dashed=True),
        Sights("observation", problem.active, palette.QUIET),
        Sights("in a failing condition", failing, palette.NOTABLE, 1.4),
        Sights("likely blunder", named, palette.ALARM, 2.4),
    ]
    return network_plot(problem.network, outputs.positions, statuses(problem), sights)


def _by_kind(outputs: ConditionOutputs) -> Html:
    rows = []
    for kind, meaning in MEANINGS.items():
        among = outputs.conditions.kind == kind
        if among.any():
            sigma0 = outputs.factor * np.sqrt(np.mean(outputs.ratios[among] ** 2))
            rows.append((kind, meaning, f"{among.sum():,}", f"{outputs.exceeds[among].sum():,}", fixed(sigma0, 2)))
    headings = ("Kind", "What closes", "Conditions", "Over", "Misclosure over sd (rms)")
    return grid(headings, rows, (False, False, True, True, True))


def _listing(outputs: ConditionOutputs, table: Table, options: MisclosureOptions) -> Html:
    shortened = {
        name: objects([str(Text("{ids}", ids=text.split(","))) for text in table[name]]) for name in ("points", "obs")
    }
    columns: dict[str, tuple[str, int | None]] = {
        "id": ("No.", None),
        "kind": ("Kind", None),
        "axis": ("Axis", None),
        "misclosure": ("Misclosure", 1),
        "tolerance": ("Tolerance", 1),
        "unit": ("Unit", None),
        "points": ("Points", None),
        "obs": ("Observations", None),
    }
    remark = (
        f"<p>A tolerance is {outputs.factor:.2f} standard deviations of the misclosure, for "
        f"{100 * options.confidence:g} % confidence.</p>"
    )
    return Html(remark + excerpt(table.with_columns(shortened), columns, outputs.ratios, outputs.exceeds))
