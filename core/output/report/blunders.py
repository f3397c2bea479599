"""The report's sections on blunders and on Lp estimates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.messages import Text
from ...base.table import Table
from ...geodesy.units import MM
from ...network.network import Network
from ...network.row_values import as_read, one_per_row, size_in_words
from ...statistics.data_snooping import SnoopingResult
from .charts import curve
from .page import Html, Words, excerpt, fixed, grid, only_first, rows_shown, section
from .words import small_angle_symbol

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
        return section(Text("Blunders"), Text("The search found none."))
    deviation = np.hypot(snooped.fit.normals.weights.sigma, snooped.reliability.adjusted_deviation) / network.sigma_unit
    rows = [
        (
            str(network.describe(k)),
            size,
            Text(
                "{size:.1f} {unit}",
                size=deviation[k],
                unit=small_angle_symbol(network.units) if network.equations.angular[k] else Text("mm"),
            ),
            fixed(abs(snooped.w[k]), 1),
            ", ".join(map(network.name, snooped.alike.twins.get(k, [])[:12])),
        )
        for k, size in zip(ranked.tolist(), blunder_sizes(snooped, ranked[: rows_shown(len(ranked))]))
    ]
    return section(
        Text("Blunders"),
        Text(
            "These were rejected, largest first. A blunder is the observed value less what all the kept observations "
            "give."
        ),
        grid(
            (Text("Observation"), Text("Blunder"), Text("Its sd"), "|w|", Text("Cannot be told from")),
            rows,
            (False, True, True, True),
            [bool(row[-1]) for row in rows],
        ),
        only_first(len(rows), len(ranked)),
    )


def comparison_section(network: Network, shifts: np.ndarray | None) -> Html:
    """`shifts` (n, 3) lead from the least-squares positions to these."""
    if shifts is None:
        return section(Text("Against least squares"), Text("Least squares on all observations did not converge."))
    table = Table("", {"id": network.points.ids}).with_columns(
        {"all": shift_lengths(shifts), **dict(zip("enh", shifts.T / MM))}
    )
    columns = {
        "id": (Text("Point"), None),
        "all": (Text("Distance (mm)"), 1),
        "e": (Text("East (mm)"), 1),
        "n": (Text("North (mm)"), 1),
        "h": (Text("Height (mm)"), 1),
    }
    return section(
        Text("Against least squares"),
        Text("The points that lie farthest from where least squares puts them:"),
        excerpt(table, columns, table["all"], limit=min(FARTHEST_SHOWN, int((table["all"] >= 0).sum())), ranked=True),
    )


def shift_lengths(shifts: np.ndarray) -> np.ndarray:
    """In mm; NaN for a point that is not adjusted."""
    return np.where(np.isnan(shifts).all(axis=1), np.nan, np.sqrt(np.nansum(shifts**2, axis=1))) / MM


def convergence_section(values: Sequence[float], steps: Words, what: Words, remark: Words) -> Html:
    chart = curve(
        np.arange(len(values), dtype=float),
        np.array(values),
        steps,
        what,
        Text("It ends at {value:.6g}.", value=values[-1]),
    )
    return section(Text("Convergence"), remark, chart)
