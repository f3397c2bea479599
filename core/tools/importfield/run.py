"""Import field files: instruments' raw files and their control as tables of points, observations and correlations."""

from __future__ import annotations

import os
from collections.abc import Sequence

from ...base.errors import bad_input
from ...base.messages import warning
from ...io.field.options import ImportOptions
from ...io.files import stamp_of
from ...io.sources import Source
from ...output.imported import imported_outputs
from ...output.result import Result, summary_of_warnings
from ..field_import import import_files
from .report import import_report, setups_of


def run(
    _network: None,
    options: ImportOptions,
    input: Sequence[str | os.PathLike[str]],
    control: Source | None = None,
    control_layer: Source | None = None,
) -> Result:
    """The files' tables, with geometry. They are not checked as a network, so that they can be mended as layers."""
    if not input or not all(input):
        raise bad_input("no-field-files", "{INPUT} is empty, or one of its names is. Give a field file.")
    imported = import_files(input, options, [each for each in (control, control_layer) if each is not None])
    tables, crs, warnings = imported.tables, imported.crs, list(imported.tables.warnings)
    if crs and not crs.geographic and crs.unit != 1:
        warnings.append(
            warning(
                "imported-in-metres",
                "East and north are in the unit of {crs}, but lengths and heights are in metres. When you adjust, set "
                "{LENGTH_UNIT} to m.",
                crs=crs.name,
            )
        )
    setups = setups_of(tables.observations)
    summary = {
        "points": len(tables.points),
        "observations": len(tables.observations),
        "setups": len(setups),
        "passed_over": sum(len(each.lines) for job in imported.jobs for each in job.passed_over.values()),
        "files": [
            {"file": job.file, "format": job.title, "date": job.date.isoformat() if job.date else None}
            for job in imported.jobs
        ],
        **summary_of_warnings(warnings),
    }
    stamps = {path: stamp_of(path) for path in tables.sources}
    documents = {"report": lambda: import_report(imported, setups, summary, stamps)}
    return Result(summary, imported_outputs(tables), documents, crs, tables.sources)
