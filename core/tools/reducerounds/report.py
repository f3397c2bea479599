"""The report of a reduction."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.messages import Text
from ...base.table import Table
from ...network.network import Network
from ...output.report.digits import number
from ...output.report.page import (
    BAD,
    DOUBTFUL,
    GOOD,
    Columns,
    Html,
    excerpt,
    figures,
    fixed,
    grid,
    page,
    section,
    sentences,
)
from ...output.report.sections import option_section, row_columns, subject
from ...output.report.words import in_words, small_angle_words
from .reduction import Reduced
from .spec import RoundOptions

SETUP_COLUMNS: Columns = {
    "occupation": (Text("Occupation"), None),
    "station": (Text("Station"), None),
    "rounds": (Text("Rounds"), 0),
    "readings": (Text("Readings"), 0),
    "rejected": (Text("Rejected"), 0),
    "collim": (Text("Collimation"), 1),
    "index_err": (Text("Index error"), 1),
    "s_hz": (Text("s direction"), 2),
    "s_v": (Text("s zenith"), 2),
    "s_sd": (Text("s slope distance"), 2),
    "s_hd": (Text("s distance"), 2),
}


def rounds_report(
    network: Network,
    parts: Sequence[Reduced],
    means: Table,
    setups: Table,
    readings: Table,
    summary: dict[str, Any],
    options: RoundOptions,
) -> str:
    headline = {
        Text("Set-ups"): number(summary["setups"]),
        Text("Readings"): number(summary["readings"]),
        Text("Means"): number(sum(len(part.mean) for part in parts)),
        Text("Rejected readings"): number(summary["rejected"]),
    }
    units = Text("Angles are in {unit}, and lengths in mm.", unit=small_angle_words(network.units))
    bad = readings.take(np.flatnonzero(readings["status"] != "used"))
    of_readings = {
        "set": (Text("Set"), None),
        "face": (Text("Face"), 0),
        "residual": (Text("Residual"), 1),
        "status": (Text("Status"), None),
    }
    of_means = {
        "occupation": (Text("Occupation"), None),
        "count": (Text("Count"), 0),
        "spread": (Text("Spread"), 1),
        "sigma": (Text("Sigma"), 2),
    }
    return page(
        Text("Reduction of rounds"),
        subject(network),
        _verdict(parts, summary),
        summary["warnings"],
        figures(headline),
        section(
            Text("Deviation of one reading"),
            sentences(units, Text("ISO 17123-3 states the deviation of the mean of two faces.")),
            _deviations(network, parts),
        ),
        section(
            Text("Set-ups"),
            Text("s is the deviation of one reading."),
            excerpt(setups, SETUP_COLUMNS, setups["rejected"], setups["rejected"] > 0),
        ),
        section(Text("Bad pointings"), excerpt(bad, {**row_columns(), **of_readings}, np.abs(bad["residual"]))),
        section(Text("Means"), excerpt(means, {**row_columns(), **of_means}, means["spread"] / means["sigma"])),
        option_section(network, options),
    )


def _verdict(parts: Sequence[Reduced], summary: dict[str, Any]) -> tuple[str, Text]:
    if any(part.is_doubtful.any() for part in parts):
        return BAD, Text("Some means rest on readings that disagree. Check them before you adjust.")
    if summary["rejected"]:
        return DOUBTFUL, Text("Bad pointings were left out. The other readings agree.")
    if not any(part.dof for part in parts):
        return DOUBTFUL, Text("The readings are too few to check each other.")
    return DOUBTFUL if summary["warnings"] else GOOD, Text("No pointing stands out from the others of its sight.")


def _deviations(network: Network, parts: Sequence[Reduced]) -> Html:
    rows = []
    for part in parts:
        unit, given = network.sigma_unit[part.equation[0]], part.readings.sigma
        of_two_faces = part.deviation / np.sqrt(2) if part.readings.second_face.any() else np.nan
        sizes = (part.deviation, of_two_faces, np.sqrt(np.mean(given**2)))
        rows.append(
            (
                *in_words("type", [part.kind.name]),
                number(len(given)),
                number(part.dof),
                *(fixed(each / unit, 2) for each in sizes),
            )
        )
    headings = (
        Text("Type"),
        Text("Readings"),
        Text("Degrees of freedom"),
        Text("One reading"),
        Text("Two faces"),
        Text("Sigma given"),
    )
    return grid(headings, rows, (False, True, True, True, True, True))
