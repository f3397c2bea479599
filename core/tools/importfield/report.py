"""The report of an import: the units taken, the set-ups, the control, and all that was passed over."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base.cells import coded
from ...base.messages import Text
from ...base.table import Table
from ...geodesy.units import MM
from ...io.field.control import AGREES
from ...io.field.file import unit_in_words
from ...io.field.job import FieldJob
from ...io.files import Stamp
from ...output.report.digits import number
from ...output.report.page import (
    DOUBTFUL,
    GOOD,
    Html,
    bullets,
    excerpt,
    figures,
    grid,
    joined,
    only_first,
    page,
    rows_shown,
    section,
)
from ...output.report.record import input_section
from ...output.report.words import in_words
from ..field_import import Imported

SOURCES = {"file": Text("from the file"), "option": Text("as you set"), "habit": Text("assumed")}
SETUP_COLUMNS = {
    "station": (Text("Station"), None),
    "set": (Text("Set"), None),
    "hi": (Text("Instrument height (m)"), 3),
    "targets": (Text("Targets"), 0),
    "rows": (Text("Observations"), 0),
    "file": (Text("File"), None),
    "line": (Text("From line"), 0),
}
CONTROL_COLUMNS = {
    "id": (Text("Point"), None),
    "east": (Text("East (m)"), 3),
    "north": (Text("North (m)"), 3),
    "height": (Text("Height (m)"), 3),
    "fixed": (Text("Fixed"), None),
    "d_e": (Text("ΔE (mm)"), 0),
    "d_n": (Text("ΔN (mm)"), 0),
    "d_h": (Text("ΔH (mm)"), 0),
}


def setups_of(observations: Table) -> Table:
    """One row for each set of sights."""
    in_set = np.flatnonzero(observations["set"] != "")
    (_, sets), (_, stations), (targets, target) = (
        coded(observations[name][in_set].tolist()) for name in ("set", "station", "target")
    )
    _, first, number = np.unique(sets * len(in_set) + stations, return_index=True, return_inverse=True)
    setups = observations.take(in_set[first])
    sighted = np.unique(number * len(targets) + target) // max(len(targets), 1)
    return setups.with_columns({"rows": np.bincount(number), "targets": np.bincount(sighted)})


def import_report(
    imported: Imported, setups: Table, summary: dict[str, Any], stamps: Mapping[str, Stamp | None]
) -> str:
    """The page. `setups` come from `setups_of`."""
    tables, jobs = imported.tables, imported.jobs
    held = int((tables.points["fixed"] != "").sum())
    verdict = Text(
        "{observations:observation|observations} and {points_read:point|points} were read; {held:point is|points are} "
        "fixed.",
        observations=summary["observations"],
        points_read=summary["points"],
        held=held,
    )
    types = [
        (name, number(count)) for name, count in Counter(in_words("type", tables.observations["type"].tolist())).items()
    ]
    passed_over = [
        (job.file, str(each.what), number(len(each.lines)), str(Text("{lines:30}", lines=each.lines)))
        for job in jobs
        for each in job.passed_over.values()
    ]
    could_be_observed = [each.could_be_observed for job in jobs for each in job.passed_over.values()]
    shown = rows_shown(len(passed_over))
    counts = {
        Text("Observations"): "observations",
        Text("Points"): "points",
        Text("Set-ups"): "setups",
        Text("Passed over"): "passed_over",
    }
    return page(
        Text("Import of field files"),
        str(Text("{files}", files=[job.file for job in jobs])),
        (DOUBTFUL if summary["warnings"] else GOOD, str(verdict)),
        summary["warnings"],
        figures({label: number(summary[key]) for label, key in counts.items()}),
        section(
            Text("Files"),
            grid(
                (Text("File"), Text("Format"), Text("Date"), Text("Angles"), Text("Lengths"), Text("Coordinates")),
                map(_file_row, jobs),
            ),
            Text("Whatever the files' units, the observations are in decimal degrees and metres."),
        ),
        section(Text("Observations"), grid((Text("Type"), Text("Rows")), types, (False, True))),
        section(Text("Set-ups"), _setups(setups)),
        *(_control(comparison, imported) for comparison in imported.comparisons),
        section(
            Text("Passed over"),
            Text("Marked records could be observations.") if any(could_be_observed) else "",
            grid(
                (Text("File"), Text("Records"), Text("Count"), Text("Lines")),
                passed_over[:shown],
                (False, False, True),
                could_be_observed,
            ),
            only_first(shown, len(passed_over)),
        ),
        section(Text("Notes"), bullets(tables.notes)),
        input_section(tables.sources, stamps),
    )


def _file_row(job: FieldJob) -> list[str]:
    units = [
        ", ".join(
            str(Text("{unit} ({source})", unit=unit_in_words(unit), source=SOURCES[source]))
            for (of, unit), source in job.taken.items()
            if of == kind
        )
        for kind in ("angle", "length", "axes")
    ]
    return [job.file, job.title, job.date.isoformat() if job.date else "", *units]


def _setups(setups: Table) -> Html:
    shown = setups.take(np.arange(rows_shown(len(setups)), dtype=np.int64))
    return joined(excerpt(shown, SETUP_COLUMNS, shown["rows"]), only_first(len(shown), len(setups)))


def _control(comparison: Table, imported: Imported) -> Html:
    apart = np.fmax(np.hypot(comparison["d_e"], comparison["d_n"]), np.abs(comparison["d_h"]))
    in_degrees = imported.crs is not None and imported.crs.geographic
    columns = {name: each for name, each in CONTROL_COLUMNS.items() if not (in_degrees and name in ("east", "north"))}
    return section(
        str(Text("Control from {table}", table=comparison.name)),
        Text("Δ is the field files' coordinate less the control's. Marked points disagree, or are in no sight."),
        excerpt(comparison, columns, apart, (apart > AGREES / MM) | (comparison["sighted"] == 0)),
    )
