"""The report of an adjustment."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.errors import counted
from ...network.row_values import one_per_row, worst_of_rows
from ...statistics.distributions import sigma0_limits
from ...statistics.outlier_tests import OutlierTests
from .. import palette
from ..layers import Layers
from .charts import histogram
from .network_plot import Sights, network_plot
from .page import BAD, DOUBTFUL, GOOD, MOST_ROWS, Html, excerpt, figures, fixed, grid, page, section
from .sections import (
    left_out_section,
    option_section,
    point_section,
    relative_section,
    row_columns,
    subject,
    units_remark,
)

LARGEST_SHOWN = 15


def adjustment_report(
    title: str,
    layers: Layers,
    verdicts: OutlierTests,
    summary: dict[str, Any],
    notes: Sequence[str],
    own_sections: Sequence[Html],
    own_point_columns: dict[str, tuple[str, int | None]] | None = None,
) -> str:
    """`own_sections` are the method's; they follow the residuals."""
    accuracy, network, table = layers.accuracy, layers.accuracy.network, layers["observations"]
    active, size = accuracy.weights.active, np.abs(verdicts.w)
    sights = [
        Sights("not used", ~active & ~verdicts.rejected, palette.FAINT, dashed=True),
        Sights("observation", active, palette.QUIET),
        Sights(
            f"|w| over {palette.NOTABLE_W:g}",
            active & (size > palette.NOTABLE_W) & ~verdicts.outlier,
            palette.NOTABLE,
            1.4,
        ),
        Sights("outlier", verdicts.outlier & active, palette.ALARM, 2.4),
        Sights("rejected", verdicts.rejected, palette.ALARM, 2.4, dashed=True),
    ]
    columns = {
        **row_columns(),
        "value": ("Observed", 5),
        "sigma_used": ("Sigma", 2),
        "residual": ("Residual", 2),
        **{f"res_{axis}": (f"Residual {axis}", 2) for axis in "xyz"},
        "w": ("w", 2),
        "redundancy": ("Redundancy", 2),
        "mdb": ("mdb", 1),
        "effect": ("Effect (mm)", 1),
    }
    # A row that was left out has a w too, but is no outlier however large that is.
    judged = worst_of_rows(network, (active | verdicts.rejected) * 1.0) > 0
    worst, flagged = np.where(judged, np.abs(table["w"]), np.nan), table["outlier"] == 1
    tested = np.flatnonzero(~np.isnan(worst))
    return page(
        title,
        subject(network),
        _verdict(layers, verdicts, summary),
        summary["warnings"],
        _figures(summary),
        section("Network", network_plot(network, accuracy.positions, layers["points"]["status"], sights, layers)),
        section("Residuals", histogram(verdicts.w[active], verdicts.limit), _by_group(layers, verdicts)),
        section(
            "Largest standardised residuals",
            f"An observation is an outlier when |w| is over {verdicts.limit:.2f}. {units_remark(network)} "
            "Effect is how far a blunder of mdb would move the observation's own points.",
            excerpt(table.take(tested), columns, worst[tested], flagged[tested], LARGEST_SHOWN, ranked=True),
        )
        if len(tested)
        else Html(),
        left_out_section(accuracy.problem, verdicts.rejected),
        *own_sections,
        _weighted_control(layers, verdicts),
        point_section(layers, own_point_columns),
        relative_section(layers),
        section("Observations", units_remark(network), excerpt(table, columns, worst, flagged)),
        option_section(network, accuracy.options, tuple(notes)),
    )


def _verdict(layers: Layers, verdicts: OutlierTests, summary: dict[str, Any]) -> tuple[str, str]:
    lost = int(layers.accuracy.problem.undetermined.any(axis=1).sum())
    if summary["global_test"] == "none":
        level, text = DOUBTFUL, "Nothing checks these coordinates: the network has no redundancy."
    else:
        low, high = sigma0_limits(summary["dof"], layers.accuracy.options.confidence)
        sigma0, passed = summary["sigma0"], summary["global_test"] == "passed"
        level = GOOD if passed else BAD if sigma0 > high else DOUBTFUL
        outcome = (
            "passes the global test" if passed else "fails the global test" + ", on the good side" * (sigma0 < low)
        )
        text = f"The adjustment {outcome}: sigma0 is {sigma0:.3f}, where {low:.3f} to {high:.3f} is expected."
    if summary["global_test"] != "none" or summary["outliers"]:
        text += " " + _outlier_text(layers, verdicts, summary)
    text += f" {counted(lost, 'point')} could not be determined." * bool(lost)
    return DOUBTFUL if level == GOOD and summary["warnings"] else level, text


def _outlier_text(layers: Layers, verdicts: OutlierTests, summary: dict[str, Any]) -> str:
    outliers, rejected = summary["outliers"], summary["rejected"]
    if not outliers:
        return "No outlier."
    if not rejected:
        text = f"{counted(outliers, 'outlier')} flagged."
    elif rejected == outliers:
        text = f"{counted(outliers, 'outlier')} rejected, and none remains."
    else:
        text = f"{counted(outliers, 'outlier')}: {rejected:,} rejected, and {outliers - rejected:,} only flagged."
    control = int((verdicts.outlier & (layers.accuracy.network.equations.row < 0)).sum())
    if control:
        text += f" That includes {counted(control, 'weighted coordinate')}, which the observation table does not list."
    return text


def _figures(summary: dict[str, Any]) -> Html:
    counts = {
        "observations": "Observations",
        "unknowns": "Unknowns",
        "defect": "Datum defect",
        "dof": "Degrees of freedom",
    }
    return figures(
        {
            **{label: f"{summary[key]:,}" for key, label in counts.items()},
            "sigma0": fixed(summary["sigma0"], 3) or "none",
            "Outliers": f"{summary['outliers']:,}",
            "Largest error": "none" if summary["max_error"] is None else f"{summary['max_error']:.1f} mm",
            "Condition number": f"{summary['condition_number']:.3g}",
        }
    )


def _by_group(layers: Layers, verdicts: OutlierTests) -> Html:
    accuracy, network = layers.accuracy, layers.accuracy.network
    active, count = accuracy.weights.active, len(network.groups)
    group = network.equations.group[active]
    squares = (verdicts.residuals * accuracy.weights.times(verdicts.residuals))[active]
    sizes, sums, shares = (
        np.bincount(group, values, count) for values in (None, squares, accuracy.reliability.redundancy[active])
    )
    flagged = np.bincount(network.equations.group[one_per_row(network, verdicts.outlier, verdicts.w)], minlength=count)
    sigma0 = np.sqrt(np.abs(sums) / np.where(shares > 0.1, shares, np.nan))
    rows = [
        (network.groups[k], f"{sizes[k]:,}", fixed(shares[k], 1), fixed(sigma0[k], 2), f"{flagged[k]:,}")
        for k in np.flatnonzero(sizes + flagged)[:MOST_ROWS]
    ]
    return grid(("Group", "Observations", "Redundancy", "sigma0", "Outliers"), rows, (False, True, True, True, True))


def _weighted_control(layers: Layers, verdicts: OutlierTests) -> Html:
    accuracy, network = layers.accuracy, layers.accuracy.network
    control = np.flatnonzero((network.equations.row < 0) & ~np.isnan(verdicts.residuals))
    control = control[np.argsort(-np.nan_to_num(np.abs(verdicts.w[control])), kind="stable")[:MOST_ROWS]]
    values = (
        accuracy.weights.sigma / network.sigma_unit,
        verdicts.residuals / network.sigma_unit,
        verdicts.w,
        accuracy.reliability.redundancy,
    )
    rows = [(network.name(k), *(fixed(column[k], 2) for column in values)) for k in control]
    headings = ("Coordinate", "Sigma (mm)", "Residual (mm)", "w", "Redundancy")
    return section(
        "Weighted control", grid(headings, rows, (False, True, True, True, True), verdicts.outlier[control].tolist())
    )
