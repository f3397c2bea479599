"""The report's sections on blunders and on Lp estimates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.table import Table
from ...geodesy.units import MM
from ...network.network import Network
from ...network.row_values import as_read, one_per_row, size_in_words
from ...statistics.data_snooping import SnoopingResult
from .charts import curve
from .page import MOST_ROWS, Html, excerpt, fixed, grid, section

FARTHEST_SHOWN = 15


def ranked_blunders(snooped: SnoopingResult) -> np.ndarray:
    """Each rejected row's worst equation, largest |w| first."""
    return one_per_row(snooped.fit.problem.network, snooped.rejected, snooped.w)


def blunder_sizes(snooped: SnoopingResult, equations: np.ndarray) -> list[str]:
    """By how much each observed value is too large."""
    network = snooped.fit.problem.network
    sizes, angular = -as_read(network, snooped.fit.residuals)[equations], network.equations.angular[equations]
    return [str(size_in_words(network, *each)) for each in zip(sizes.tolist(), angular.tolist())]


def blunder_section(snooped: SnoopingResult) -> Html:
    network, ranked = snooped.fit.problem.network, ranked_blunders(snooped)
    if not len(ranked):
        return section("Blunders", "The search found none.")
    deviation = np.hypot(snooped.fit.normals.weights.sigma, snooped.reliability.adjusted_deviation) / network.sigma_unit
    rows = [
        (
            str(network.describe(k)),
            size,
            f"{deviation[k]:.1f} {network.unit_name(k)}",
            fixed(abs(snooped.w[k]), 1),
            ", ".join(map(network.name, snooped.alike.twins.get(k, [])[:12])),
        )
        for k, size in zip(ranked.tolist(), blunder_sizes(snooped, ranked[:MOST_ROWS]))
    ]
    return section(
        "Blunders",
        "These were rejected, largest first. A blunder is the observed value less what all the kept observations give.",
        f"The output layer has all {len(ranked):,}." if len(ranked) > MOST_ROWS else "",
        grid(
            ("Observation", "Blunder", "Its sd", "|w|", "Cannot be told from"),
            rows,
            (False, True, True, True),
            [bool(row[-1]) for row in rows],
        ),
    )


def comparison_section(network: Network, shifts: np.ndarray | None) -> Html:
    """`shifts` (n, 3) lead from the least-squares positions to these."""
    if shifts is None:
        return section("Against least squares", "Least squares on all observations did not converge.")
    table = Table("", {"id": network.points.ids}).with_columns(
        {"all": shift_lengths(shifts), **dict(zip("enh", shifts.T / MM))}
    )
    columns: dict[str, tuple[str, int | None]] = {"id": ("Point", None), "all": ("Distance (mm)", 1)}
    columns.update(e=("East (mm)", 1), n=("North (mm)", 1), h=("Height (mm)", 1))
    return section(
        "Against least squares",
        "The points that lie farthest from where least squares puts them:",
        excerpt(table, columns, table["all"], limit=min(FARTHEST_SHOWN, int((table["all"] >= 0).sum())), ranked=True),
    )


def shift_lengths(shifts: np.ndarray) -> np.ndarray:
    """In mm; NaN for a point that is not adjusted."""
    return np.where(np.isnan(shifts).all(axis=1), np.nan, np.sqrt(np.nansum(shifts**2, axis=1))) / MM


def convergence_section(values: Sequence[float], steps: str, what: str, remark: str) -> Html:
    chart = curve(np.arange(len(values), dtype=float), np.array(values), steps, what, f"It ends at {values[-1]:.6g}.")
    return section("Convergence", remark, chart)
