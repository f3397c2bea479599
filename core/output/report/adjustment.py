"""The report of an adjustment."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...base.messages import Message, Text
from ...base.table import Table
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
    tests: OutlierTests,
    summary: dict[str, Any],
    notes: Sequence[Message],
    own_sections: Sequence[Html],
    own_point_columns: Mapping[str, tuple[str, int | None]] | None = None,
) -> str:
    """`own_sections` are the method's; they follow the residuals."""
    accuracy, network, table = layers.accuracy, layers.accuracy.network, layers["observations"]
    active, size = accuracy.weights.active, np.abs(tests.w)
    sights = [
        Sights("not used", ~active & ~tests.rejected, palette.FAINT, dashed=True),
        Sights("observation", active, palette.QUIET),
        Sights(
            f"|w| over {palette.NOTABLE_W:g}",
            active & (size > palette.NOTABLE_W) & ~tests.outlier,
            palette.NOTABLE,
            1.4,
        ),
        Sights("outlier", tests.outlier & active, palette.ALARM, 2.4),
        Sights("rejected", tests.rejected, palette.ALARM, 2.4, dashed=True),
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
    judged = worst_of_rows(network, (active | tests.rejected) * 1.0) > 0
    worst, flagged = np.where(judged, np.abs(table["w"]), np.nan), table["outlier"] == 1
    tested = np.flatnonzero(~np.isnan(worst))
    return page(
        title,
        subject(network),
        _verdict(layers, tests, summary),
        summary["warnings"],
        _figures(summary),
        section("Network", network_plot(network, accuracy.positions, layers["points"]["status"], sights, layers)),
        section("Residuals", histogram(tests.w[active], tests.limit), _by_group(layers, tests)),
        section(
            "Largest standardised residuals",
            f"An observation is an outlier when |w| is over {tests.limit:.2f}. {units_remark(network)} "
            "Effect is how far a blunder of mdb would move the observation's own points.",
            excerpt(table.take(tested), columns, worst[tested], flagged[tested], LARGEST_SHOWN, ranked=True),
        )
        if len(tested)
        else Html(),
        left_out_section(accuracy.problem, tests.rejected),
        *own_sections,
        _weighted_control(layers, tests),
        point_section(layers, own_point_columns),
        relative_section(layers),
        section("Observations", units_remark(network), excerpt(table, columns, worst, flagged)),
        option_section(network, accuracy.options, notes),
    )


def _verdict(layers: Layers, tests: OutlierTests, summary: dict[str, Any]) -> tuple[str, str]:
    level, sentences = _global_verdict(summary, layers.accuracy.options.confidence)
    if summary["global_test"] != "none" or summary["outliers"]:
        sentences.append(_outlier_count(summary["outliers"], summary["rejected"]))
    if control := int((tests.outlier & (layers.accuracy.network.equations.row < 0)).sum()):
        sentences.append(
            Text(
                "That includes {count:weighted coordinate|weighted coordinates}, which the observation table does not "
                "list.",
                count=control,
            )
        )
    if lost := int(layers.accuracy.problem.undetermined.any(axis=1).sum()):
        sentences.append(Text("{count:point|points} could not be determined.", count=lost))
    sentences += _trust(layers["points"])
    return DOUBTFUL if level == GOOD and summary["warnings"] else level, " ".join(map(str, sentences))


def _trust(points: Table) -> Iterator[Text]:
    """What the columns `doubt` and `checked` say."""
    doubt, unchecked = points["doubt"], points["checked"] == 0
    if (doubtful := ~np.isnan(doubt)).any():
        ids = points["id"][doubtful][np.argsort(-doubt[doubtful], kind="stable")]
        yield Text("In doubt by up to {doubt:,.0f} mm: {ids:8}.", doubt=np.nanmax(doubt), ids=ids)
    new, control = (points["id"][unchecked & (points["status"] == status)] for status in ("adjusted", "fixed"))
    if len(new):
        yield Text("Nothing checks {ids:new point|new points}: {ids:8}.", ids=new)
    elif (points["status"] == "adjusted").any():
        yield Text("Every new point is checked.")
    if len(control):
        yield Text("A shift of the control {ids:8} could not be found.", ids=control)


def _global_verdict(summary: dict[str, Any], confidence: float) -> tuple[str, list[Text]]:
    if summary["global_test"] == "none":
        return DOUBTFUL, [Text("Nothing checks these coordinates: the network has no redundancy.")]
    sigma0, (low, high) = summary["sigma0"], sigma0_limits(summary["dof"], confidence)
    figures = Text(
        "sigma0 is {sigma0:.3f}, where {low:.3f} to {high:.3f} is expected", sigma0=sigma0, low=low, high=high
    )
    if sigma0 > high:
        return BAD, [Text("The adjustment fails the global test: {figures}.", figures=figures)]
    if sigma0 < low:
        return DOUBTFUL, [Text("The adjustment fails the global test, on the good side: {figures}.", figures=figures)]
    return GOOD, [Text("The adjustment passes the global test: {figures}.", figures=figures)]


def _outlier_count(outliers: int, rejected: int) -> Text:
    if not outliers:
        return Text("No outlier.")
    if not rejected:
        return Text("{count:outlier|outliers} flagged.", count=outliers)
    if rejected == outliers:
        return Text("{count:outlier|outliers} rejected, and none remains.", count=outliers)
    return Text(
        "{count:outlier|outliers}: {rejected:,} rejected, and {flagged:,} only flagged.",
        count=outliers,
        rejected=rejected,
        flagged=outliers - rejected,
    )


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


def _by_group(layers: Layers, tests: OutlierTests) -> Html:
    accuracy, network = layers.accuracy, layers.accuracy.network
    active, count = accuracy.weights.active, len(network.groups)
    group = network.equations.group[active]
    squares = (tests.residuals * accuracy.weights.times(tests.residuals))[active]
    sizes, sums, shares = (
        np.bincount(group, values, count) for values in (None, squares, accuracy.reliability.redundancy[active])
    )
    flagged = np.bincount(network.equations.group[one_per_row(network, tests.outlier, tests.w)], minlength=count)
    sigma0 = np.sqrt(np.abs(sums) / np.where(shares > 0.1, shares, np.nan))
    rows = [
        (network.groups[k], f"{sizes[k]:,}", fixed(shares[k], 1), fixed(sigma0[k], 2), f"{flagged[k]:,}")
        for k in np.flatnonzero(sizes + flagged)[:MOST_ROWS]
    ]
    return grid(("Group", "Observations", "Redundancy", "sigma0", "Outliers"), rows, (False, True, True, True, True))


def _weighted_control(layers: Layers, tests: OutlierTests) -> Html:
    accuracy, network = layers.accuracy, layers.accuracy.network
    control = np.flatnonzero((network.equations.row < 0) & ~np.isnan(tests.residuals))
    control = control[np.argsort(-np.nan_to_num(np.abs(tests.w[control])), kind="stable")[:MOST_ROWS]]
    values = (
        accuracy.weights.sigma / network.sigma_unit,
        tests.residuals / network.sigma_unit,
        tests.w,
        accuracy.reliability.redundancy,
    )
    rows = [(network.name(k), *(fixed(column[k], 2) for column in values)) for k in control]
    headings = ("Coordinate", "Sigma (mm)", "Residual (mm)", "w", "Redundancy")
    return section(
        "Weighted control", grid(headings, rows, (False, True, True, True, True), tests.outlier[control].tolist())
    )
