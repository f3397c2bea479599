"""The report of an adjustment."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...base.messages import Message, Text
from ...base.table import Table
from ...network.row_values import one_per_row, worst_of_rows
from ...statistics.distributions import sigma0_limits
from ...statistics.outlier_tests import OutlierTests
from .. import palette
from ..layers import Layers
from .basis import given_control_section, weighting_section
from .charts import histogram
from .digits import number
from .front import facts
from .geodetic import geodetic_section
from .lines import line_section
from .network_plot import Sights, network_plot
from .observations import observation_sections
from .page import (
    BAD,
    DOUBTFUL,
    GOOD,
    Columns,
    Html,
    Words,
    excerpt,
    figures,
    fixed,
    grid,
    joined,
    only_first,
    only_worst,
    page,
    rows_shown,
    section,
    sentences,
)
from .sections import (
    ellipse_section,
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
    title: Words,
    layers: Layers,
    tests: OutlierTests,
    summary: dict[str, Any],
    notes: Sequence[Message],
    own_sections: Sequence[Html],
    own_point_columns: Columns | None = None,
) -> str:
    """`own_sections` are the method's; they follow the residuals."""
    accuracy, network, table = layers.accuracy, layers.accuracy.network, layers["observations"]
    active, size = accuracy.weights.active, np.abs(tests.w)
    sights = [
        Sights(Text("not used"), ~active & ~tests.rejected, palette.FAINT, dashed=True),
        Sights(Text("observation"), active, palette.QUIET),
        Sights(
            Text("|w| over {w:g}", w=palette.NOTABLE_W),
            active & (size > palette.NOTABLE_W) & ~tests.outlier,
            palette.NOTABLE,
            2.4,
        ),
        Sights(Text("outlier"), tests.outlier & active, palette.ALARM, 3.2),
        Sights(Text("rejected"), tests.rejected, palette.ALARM, 3.2, dashed=True),
    ]
    columns = {
        **row_columns(),
        "sigma_used": (Text("Sigma"), 2),
        "residual": (Text("Residual"), 2),
        **{f"res_{axis}": (Text("Residual {axis}", axis=axis), 2) for axis in "xyz"},
        "w": ("w", 2),
        "redundancy": (Text("Redundancy"), 2),
        "mdb": (Text("mdb"), 1),
        "effect": (Text("Effect (mm)"), 1),
    }
    # A row that was left out has a w too, but is no outlier however large that is.
    judged = worst_of_rows(network, (active | tests.rejected) * 1.0) > 0
    worst, flagged = np.where(judged, np.abs(table["w"]), np.nan), table["outlier"] == 1
    tested = int((~np.isnan(worst)).sum())
    return page(
        title,
        subject(network),
        _verdict(layers, tests, summary),
        summary["warnings"],
        point_section(layers, own_point_columns),
        geodetic_section(layers),
        section(Text("Statistics"), _figures(summary)),
        section(Text("Residuals"), histogram(tests.w[active], tests.limit), _by_group(layers, tests)),
        section(
            Text("Largest standardised residuals"),
            sentences(
                Text("An observation is an outlier when |w| is over {limit:.2f}.", limit=tests.limit),
                units_remark(network),
                Text("Effect is how far a blunder of mdb would move the observation's own points."),
            ),
            excerpt(table, columns, worst, flagged, min(LARGEST_SHOWN, tested), ranked=True),
        )
        if tested
        else Html(),
        left_out_section(accuracy.problem, tests.rejected),
        weighting_section(accuracy),
        given_control_section(layers),
        *own_sections,
        _weighted_control(layers, tests),
        ellipse_section(layers),
        relative_section(layers),
        line_section(layers),
        observation_sections(layers, tests, worst),
        option_section(network, accuracy.options, notes),
        front=[facts(accuracy), network_plot(network, accuracy.positions, layers["points"]["status"], sights, layers)],
    )


def _verdict(layers: Layers, tests: OutlierTests, summary: dict[str, Any]) -> tuple[str, str]:
    level, told = _global_verdict(summary, layers.accuracy.options.confidence)
    if summary["global_test"] != "none" or summary["outliers"]:
        told.append(_outlier_count(summary["outliers"], summary["rejected"]))
    if control := int((tests.outlier & (layers.accuracy.network.equations.row < 0)).sum()):
        told.append(
            Text(
                "That includes {count:weighted coordinate|weighted coordinates}, which the observation table does not "
                "list.",
                count=control,
            )
        )
    if lost := int(layers.accuracy.problem.undetermined.any(axis=1).sum()):
        told.append(Text("{count:point|points} could not be determined.", count=lost))
    told += _trust(layers["points"])
    return DOUBTFUL if level == GOOD and summary["warnings"] else level, sentences(*told)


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
        plainly = Text("The observations disagree by more than their sigmas allow.")
        return BAD, [plainly, Text("The adjustment fails the global test: {figures}.", figures=figures)]
    if sigma0 < low:
        plainly = Text("The observations agree better than their sigmas promise.")
        failure = Text("The adjustment fails the global test, on the good side: {figures}.", figures=figures)
        return DOUBTFUL, [plainly, failure]
    plainly = Text("On the whole, the observations agree as well as their sigmas promise.")
    return GOOD, [plainly, Text("The adjustment passes the global test: {figures}.", figures=figures)]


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
        "observations": Text("Observations"),
        "unknowns": Text("Unknowns"),
        "defect": Text("Datum defect"),
        "dof": Text("Degrees of freedom"),
    }
    return figures(
        {
            **{label: number(summary[key]) for key, label in counts.items()},
            Text("sigma0"): fixed(summary["sigma0"], 3) or Text("none"),
            Text("Outliers"): number(summary["outliers"]),
            Text("Largest error"): Text("none")
            if summary["max_error"] is None
            else Text("{size:.1f} mm", size=summary["max_error"]),
            Text("Condition number"): number(summary["condition_number"], ".3g"),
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
    listed = np.flatnonzero(sizes + flagged)
    rows = [
        (network.groups[k], number(sizes[k]), fixed(shares[k], 1), fixed(sigma0[k], 2), number(flagged[k]))
        for k in listed[: rows_shown(len(listed))]
    ]
    headings = (Text("Group"), Text("Observations"), Text("Redundancy"), Text("sigma0"), Text("Outliers"))
    return joined(grid(headings, rows, (False, True, True, True, True)), only_first(len(rows), len(listed)))


def _weighted_control(layers: Layers, tests: OutlierTests) -> Html:
    accuracy, network = layers.accuracy, layers.accuracy.network
    control = np.flatnonzero((network.equations.row < 0) & ~np.isnan(tests.residuals))
    count = len(control)
    control = control[np.argsort(-np.nan_to_num(np.abs(tests.w[control])), kind="stable")[: rows_shown(count)]]
    values = (
        accuracy.weights.sigma / network.sigma_unit,
        tests.residuals / network.sigma_unit,
        tests.w,
        accuracy.reliability.redundancy,
    )
    rows = [(network.name(k), *(fixed(column[k], 2) for column in values)) for k in control]
    headings = (Text("Coordinate"), Text("Sigma (mm)"), Text("Residual (mm)"), "w", Text("Redundancy"))
    return section(
        Text("Weighted control"),
        grid(headings, rows, (False, True, True, True, True), tests.outlier[control].tolist()),
        only_worst(len(rows), count),
    )
