"""The report of an import: the units taken, the set-ups, the control, and all that was passed over."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from ...base.cells import coded
from ...base.messages import Text
from ...base.table import Table
from ...geodesy.units import MM
from ...io.field.control import AGREES
from ...io.field.file import unit_in_words
from ...io.field.job import FieldJob
from ...output.report.page import DOUBTFUL, GOOD, MOST_ROWS, Html, bullets, excerpt, figures, grid, page, section, tag
from ..field_import import Imported

SOURCES = {"file": Text("from the file"), "option": Text("as you set"), "habit": Text("assumed")}
SETUP_COLUMNS = {
    "station": ("Station", None),
    "set": ("Set", None),
    "hi": ("Instrument height (m)", 3),
    "targets": ("Targets", 0),
    "rows": ("Observations", 0),
    "file": ("File", None),
    "line": ("From line", 0),
}
CONTROL_COLUMNS = {
    "id": ("Point", None),
    "east": ("East (m)", 3),
    "north": ("North (m)", 3),
    "height": ("Height (m)", 3),
    "fixed": ("Fixed", None),
    "d_e": ("ΔE (mm)", 0),
    "d_n": ("ΔN (mm)", 0),
    "d_h": ("ΔH (mm)", 0),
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


def import_report(imported: Imported, setups: Table, summary: dict[str, Any]) -> str:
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
    types = [(name, f"{count:,}") for name, count in Counter(tables.observations["type"].tolist()).items()]
    passed_over = [
        (job.file, str(each.what), f"{len(each.lines):,}", str(Text("{lines:30}", lines=each.lines)))
        for job in jobs
        for each in job.passed_over.values()
    ]
    could_be_observed = [each.could_be_observed for job in jobs for each in job.passed_over.values()]
    counts = {"Observations": "observations", "Points": "points", "Set-ups": "setups", "Passed over": "passed_over"}
    return page(
        "Import of field files",
        str(Text("{files}", files=[job.file for job in jobs])),
        (DOUBTFUL if summary["warnings"] else GOOD, str(verdict)),
        summary["warnings"],
        figures({label: f"{summary[key]:,}" for label, key in counts.items()}),
        section(
            "Files",
            grid(("File", "Format", "Date", "Angles", "Lengths", "Coordinates"), map(_file_row, jobs)),
            "Whatever the files' units, the observations are in decimal degrees and metres.",
        ),
        section("Observations", grid(("Type", "Rows"), types, (False, True))),
        section("Set-ups", _setups(setups)),
        *(_control(comparison, imported) for comparison in imported.comparisons),
        section(
            "Passed over",
            "Marked records could be observations." if any(could_be_observed) else "",
            grid(
                ("File", "Records", "Count", "Lines"), passed_over[:MOST_ROWS], (False, False, True), could_be_observed
            ),
        ),
        section("Notes", bullets(tables.notes)),
    )


def _file_row(job: FieldJob) -> list[str]:
    units = [
        ", ".join(
            f"{unit_in_words(unit)} ({SOURCES[source]})" for (of, unit), source in job.taken.items() if of == kind
        )
        for kind in ("angle", "length", "axes")
    ]
    return [job.file, job.title, job.date.isoformat() if job.date else "", *units]


def _setups(setups: Table) -> Html:
    shown = setups.take(np.arange(min(len(setups), MOST_ROWS), dtype=np.int64))
    remark = Text("The first {shown:,} of {count:,} set-ups.", shown=len(shown), count=len(setups))
    more = tag("p", str(remark), class_="remark") if len(shown) < len(setups) else ""
    return Html(excerpt(shown, SETUP_COLUMNS, shown["rows"]) + more)


def _control(comparison: Table, imported: Imported) -> Html:
    apart = np.fmax(np.hypot(comparison["d_e"], comparison["d_n"]), np.abs(comparison["d_h"]))
    in_degrees = imported.crs is not None and imported.crs.geographic
    columns = {name: each for name, each in CONTROL_COLUMNS.items() if not (in_degrees and name in ("east", "north"))}
    return section(
        str(Text("Control from {table}", table=comparison.name)),
        "Δ is the field files' coordinate less the control's. Marked points disagree, or are in no sight.",
        excerpt(comparison, columns, apart, (apart > AGREES / MM) | (comparison["sighted"] == 0)),
    )
