"""The report of a comparison: first what has moved, by how much, and which points that rests on."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...base.messages import Severity, Text, of_severity
from ...base.table import Table
from ...output.report.digits import number
from ...output.report.page import (
    BAD,
    DOUBTFUL,
    GOOD,
    Html,
    bullets,
    excerpt,
    figures,
    fixed,
    joined,
    page,
    section,
    tag,
)
from ...output.report.record import input_section, settings_section
from ...output.result import Output
from .analysis import Analysis
from .arrows import Arrows, states_of
from .pictures import displacement_map, time_series

MOST_SERIES, MOST_WARNINGS = 300, 30
BASE_IN_DOUBT = {"two-bases", "base-unchecked", "base-not-congruent"}


def comparison_report(analysis: Analysis, arrows: Arrows, outputs: Mapping[str, Output]) -> str:
    epochs, last, messages = analysis.epochs, analysis.comparisons[-1], analysis.messages()
    found, warnings = last.displacements, [str(each) for each in of_severity(messages, Severity.WARNING)]
    if len(warnings) > MOST_WARNINGS:
        more = Text("{count:,} more stand under their epochs below.", count=len(warnings) - MOST_WARNINGS)
        general = map(str, of_severity(analysis.general, Severity.WARNING))
        warnings = [*dict.fromkeys([*warnings[:MOST_WARNINGS], *general]), str(more)]
    has_any = found.axes.any()
    headline = {
        Text("Epochs"): str(len(epochs)),
        Text("Points in the base"): number(found.base.sum()),
        Text("Moved"): number(found.moved.sum()),
        Text("Alarms"): number(last.alarm.sum()),
        Text("Largest displacement (mm)"): fixed(np.nanmax(found.lengths), 1) if has_any else "",
        Text("Median detectable (mm)"): fixed(np.nanmedian(found.least_detectable), 1) if has_any else "",
    }
    subject = Text(
        "{table}, {first} to {last}", table=analysis.network.rows.table.name, first=epochs[0].name, last=epochs[-1].name
    )
    return page(
        Text("Comparison of epochs"),
        subject,
        _verdict(analysis, has_warnings=bool(warnings)),
        warnings,
        _displacements(analysis, outputs["displacements"].table),
        _velocities(analysis, outputs["velocities"].table),
        _blocks(outputs["blocks"].table),
        _time_series(analysis),
        _epochs(analysis, outputs["epochs"].table),
        _method(analysis),
        front=[
            figures(headline),
            section(Text("Displacements by {epoch}", epoch=epochs[-1].name), displacement_map(analysis, arrows)),
        ],
    )


def _verdict(analysis: Analysis, has_warnings: bool) -> tuple[str, str]:
    last, ids = analysis.comparisons[-1], analysis.network.points.ids
    found, between = last.displacements, {"first": last.first.epoch.name, "last": last.later.epoch.name}
    moved = np.flatnonzero(found.moved)
    moved = moved[np.argsort(-found.lengths[moved], kind="stable")]
    named = [Text("{point} by {size:,.1f} mm", point=ids[k], size=found.lengths[k]) for k in moved.tolist()]
    sentences = [
        Text("From {first} to {last}, {named:point has|points have} moved: {named:8}.", named=named, **between)
        if named
        else Text("From {first} to {last}, no point is shown to have moved.", **between)
    ]
    if last.alarm.any():
        sentences.append(Text("Alarm: {points} {points:?is|are} beyond the limit.", points=ids[last.alarm]))
    if found.base.any():
        sentences.append(Text("This rests on the base {points:20}.", points=ids[found.base]))
    else:
        sentences.append(Text("This rests on the observed positions alone."))
    if (slipped := last.search.candidates & found.moved).any() and not analysis.marks.reference.all():
        sentences.append(Text("Of the references, {points} {points:?has|have} moved.", points=ids[slipped]))
    is_in_doubt = any(each.code in BASE_IN_DOUBT for each in analysis.by_epoch[-1])
    if is_in_doubt:
        sentences.append(Text("The base is in doubt: read the warnings."))
    level = BAD if last.alarm.any() or is_in_doubt else DOUBTFUL if named or has_warnings else GOOD
    return level, " ".join(map(str, sentences))


def _displacements(analysis: Analysis, table: Table) -> Html:
    last, count = analysis.comparisons[-1], len(analysis.watched)
    table = table.take(np.arange(len(table) - count, len(table), dtype=np.int64))
    table = table.with_columns({"state": states_of(last)[analysis.watched]})
    table = table.take(np.flatnonzero(~np.isnan(table["test"]) | (table["stable"] == 1)))
    columns = {
        "id": (Text("Point"), None),
        "state": (Text("State"), None),
        "d": (Text("Length"), 1),
        "d_e": (Text("East"), 1),
        "d_n": (Text("North"), 1),
        "d_h": (Text("Height"), 1),
        "sd_e": (Text("sd east"), 2),
        "sd_n": (Text("sd north"), 2),
        "sd_h": (Text("sd height"), 2),
        "test": (Text("Test"), 2),
        "mdd": (Text("Detectable"), 1),
        "limit": (Text("Limit"), 1),
    }
    return section(
        Text("Points"),
        Text(
            "In mm, the clearest movement first. A point has moved if its test is over 1. A displacement of the "
            "detectable size is found four times in five; a smaller one may go unseen."
        ),
        excerpt(table, columns, table["test"], table["alarm"] == 1, ranked=True),
    )


def _velocities(analysis: Analysis, table: Table) -> Html:
    if analysis.velocities is None:
        return Html()
    table = table.take(np.flatnonzero(~np.isnan(table["test"])))
    columns = {
        "id": (Text("Point"), None),
        "v_e": (Text("East"), 2),
        "v_n": (Text("North"), 2),
        "v_h": (Text("Height"), 2),
        "sd_e": (Text("sd east"), 2),
        "sd_n": (Text("sd north"), 2),
        "sd_h": (Text("sd height"), 2),
        "test": (Text("Test"), 2),
        "epochs": (Text("Epochs"), 0),
    }
    return section(
        Text("Velocities"),
        Text(
            "In mm a year, from all dated epochs on their common base {points:20}. The motion of a marked point is "
            "not steady.",
            points=analysis.network.points.ids[analysis.velocities.base],
        ),
        excerpt(table, columns, table["test"], table["steady"] == 0, ranked=True),
    )


def _blocks(table: Table) -> Html:
    if not len(table):
        return Html()
    columns = {
        "block": (Text("Block"), None),
        "epoch": (Text("Epoch"), None),
        "count": (Text("Points"), 0),
        "motion": (Text("Motion"), None),
        "test": (Text("Test"), 2),
        "t_e": (Text("East"), 1),
        "t_n": (Text("North"), 1),
        "t_h": (Text("Height"), 1),
        "rotation": (Text("Turn"), 1),
        "tilt_e": (Text("Tilt east"), 1),
        "tilt_n": (Text("Tilt north"), 1),
        "strain_max": (Text("Larger strain"), 1),
        "strain_min": (Text("Smaller strain"), 1),
        "strain_az": (Text("Azimuth of the larger (°)"), 0),
    }
    return section(
        Text("Blocks"),
        Text(
            "The simplest motion that fits. The shift of the centre is in mm. The clockwise turn, the tilts and the "
            "strains are in mm per km; a positive strain is an extension."
        ),
        excerpt(table, columns, np.arange(len(table), dtype=float), table["test"] > 1),
    )


def _time_series(analysis: Analysis) -> Html:
    clearest = np.max([np.nan_to_num(each.displacements.test, nan=-1.0) for each in analysis.comparisons], axis=0)
    points = np.argsort(-clearest, kind="stable")[: (clearest >= 0).sum()].tolist()
    if not points:
        return Html()
    cut = Text("These are the {count} clearest movements of {all:,}.", count=MOST_SERIES, all=len(points))
    return section(
        Text("Time series"),
        Text(
            "In mm from the first epoch, with bands at {share:g} % confidence.", share=100 * analysis.options.confidence
        ),
        cut if len(points) > MOST_SERIES else Html(),
        *time_series(analysis, points[:MOST_SERIES]),
    )


def _epochs(analysis: Analysis, table: Table) -> Html:
    columns = {
        "epoch": (Text("Epoch"), None),
        "readings": (Text("Observations"), 0),
        "dof": (Text("Degrees of freedom"), 0),
        "sigma0": (Text("sigma0"), 2),
        "fit": (Text("Global test"), None),
        "outliers": (Text("Outliers"), 0),
        "rejected": (Text("Rejected"), 0),
        "base": (Text("Points in the base"), 0),
        "base_test": (Text("Test of the base"), 2),
        "moved": (Text("Moved"), 0),
        "alarms": (Text("Alarms"), 0),
    }
    blocks, ids = [], analysis.network.points.ids
    for epoch, comparison, messages in zip(analysis.epochs, [None, *analysis.comparisons], analysis.by_epoch):
        lines: list[object] = [*messages]
        if comparison and comparison.displacements.base.any():
            lines.insert(0, Text("The base is {points:60}.", points=ids[comparison.displacements.base]))
        blocks += [tag("h3", epoch.name), bullets(lines or [Text("Nothing to remark.")])]
    return section(
        Text("Epochs"),
        Text("Each was adjusted alone, as a free network. A base has kept its shape if its test is at most 1."),
        excerpt(table, columns, np.arange(len(table), dtype=float), table["alarms"] > 0),
        *blocks,
    )


def _method(analysis: Analysis) -> Html:
    options, limits = analysis.options, analysis.comparisons[-1].displacements.limits
    scaling = (
        Text("Precision is a priori, from the given sigmas.")
        if limits.dof is None
        else Text(
            "Precision is scaled by the sigma0 of the two compared epochs, last {sigma0:.3f} with {dof:,} degrees of "
            "freedom.",
            sigma0=limits.variance**0.5,
            dof=limits.dof,
        )
    )
    lines = [
        analysis.network.surface.description,
        Text("Each later epoch is compared with the first alone, on the best base for those two."),
        Text("A point at rest is said to have moved with a chance of {chance:g}.", chance=options.significance),
        scaling,
        *of_severity(analysis.general, Severity.NOTE),
    ]
    network = analysis.network
    return joined(
        section(Text("Method"), bullets(lines)),
        input_section(network.sources, network.stamps, [network.points.table, network.rows.table]),
        settings_section([network.options, options], {"crs": network.surface.crs and network.surface.crs.name}),
    )
