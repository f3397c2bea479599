"""The report of a reduction."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.table import Table
from ...network.network import Network
from ...output.report.page import BAD, DOUBTFUL, GOOD, Html, excerpt, figures, fixed, grid, page, section
from ...output.report.sections import option_section, row_columns, subject
from .reduction import Reduced
from .spec import RoundOptions

SETUP_COLUMNS: dict[str, tuple[str, int | None]] = {
    "occupation": ("Occupation", None),
    "station": ("Station", None),
    "rounds": ("Rounds", 0),
    "readings": ("Readings", 0),
    "rejected": ("Rejected", 0),
    "collim": ("Collimation", 1),
    "index_err": ("Index error", 1),
    "s_hz": ("s direction", 2),
    "s_v": ("s zenith", 2),
    "s_sd": ("s slope distance", 2),
    "s_hd": ("s distance", 2),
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
        "Set-ups": f"{summary['setups']:,}",
        "Readings": f"{summary['readings']:,}",
        "Means": f"{sum(len(part.mean) for part in parts):,}",
        "Rejected readings": f"{summary['rejected']:,}",
    }
    units = f"Angles are in {network.units.small_angle_words}, and lengths in mm."
    bad = readings.take(np.flatnonzero(readings["status"] != "used"))
    of_readings = {"set": ("Set", None), "face": ("Face", 0), "residual": ("Residual", 1), "status": ("Status", None)}
    of_means = {
        "occupation": ("Occupation", None),
        "count": ("Count", 0),
        "spread": ("Spread", 1),
        "sigma": ("Sigma", 2),
    }
    return page(
        "Reduction of rounds",
        subject(network),
        _verdict(parts, summary),
        summary["warnings"],
        figures(headline),
        section(
            "Deviation of one reading",
            f"{units} ISO 17123-3 states the deviation of the mean of two faces.",
            _deviations(network, parts),
        ),
        section(
            "Set-ups",
            "s is the deviation of one reading.",
            excerpt(setups, SETUP_COLUMNS, setups["rejected"], setups["rejected"] > 0),
        ),
        section("Bad pointings", excerpt(bad, {**row_columns(), **of_readings}, np.abs(bad["residual"]))),
        section("Means", excerpt(means, {**row_columns(), **of_means}, means["spread"] / means["sigma"])),
        option_section(network, options),
    )


def _verdict(parts: Sequence[Reduced], summary: dict[str, Any]) -> tuple[str, str]:
    if any(part.is_doubtful.any() for part in parts):
        return BAD, "Some means rest on readings that disagree. Check them before you adjust."
    if summary["rejected"]:
        return DOUBTFUL, "Bad pointings were left out. The other readings agree."
    if not any(part.dof for part in parts):
        return DOUBTFUL, "The readings are too few to check each other."
    return DOUBTFUL if summary["warnings"] else GOOD, "No pointing stands out from the others of its sight."


def _deviations(network: Network, parts: Sequence[Reduced]) -> Html:
    rows = []
    for part in parts:
        unit, given = network.sigma_unit[part.equation[0]], part.readings.sigma
        of_two_faces = part.deviation / np.sqrt(2) if part.readings.second_face.any() else np.nan
        sizes = (part.deviation, of_two_faces, np.sqrt(np.mean(given**2)))
        rows.append((part.kind.name, f"{len(given):,}", f"{part.dof:,}", *(fixed(each / unit, 2) for each in sizes)))
    headings = ("Type", "Readings", "Degrees of freedom", "One reading", "Two faces", "Sigma given")
    return grid(headings, rows, (False, True, True, True, True, True))
