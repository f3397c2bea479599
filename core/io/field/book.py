"""A field book among the field files. It is read and checked as everywhere else, and then joins the job."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...base.arrays import with_nan
from ...base.cells import Numbers, texts
from ...base.errors import InputError, bad_input
from ...base.faults import Faults
from ...base.messages import Message
from ...base.table import Table, objects
from ...geodesy.units import ARC_SECOND, MM
from ...network.options import ReadingsOptions
from ..book_columns import BOOK_COLUMNS, READING_COLUMNS
from ..field_book import is_field_book
from ..network_builder import build_network
from ..sources import as_table
from ..tables import Tables
from ..vocabulary import is_known, stated_unit
from .job import FieldJob

NO_TABLE = ("no-header", "not-a-text-file", "zero-bytes", "wrong-encoding", "file-unreadable")  # codes of errors
TEXT_COLUMNS = ("backsight", "group", "occupation", "levelled")
STATED_UNITS = {
    "angle": {"deg": "deg", "°": "deg", "dms": "dms", "gon": "gon"},
    "length": {"m": "m", "ft": "feet", "us_ft": "us_ft"},
}


def holds_book(path: Path) -> bool:
    """No signature tells a book, since any row may be its header. A table's own faults are raised."""
    try:
        return is_field_book(as_table(path, "observations", []), {})
    except InputError as failure:
        if failure.message.code.startswith(("workbook", "sheet", "formula", "no-fitting", "no-such")):
            raise
        return failure.message.code not in NO_TABLE and path.suffix.lower() == ".csv"


@with_nan
def read(job: FieldJob) -> None:
    warnings: list[Message] = []
    table = as_table(job.path, "observations", warnings)
    if not is_field_book(table, {}):
        raise bad_input(
            "not-a-field-book",
            "{file} is no field book. That has no column type, and columns such as station, target, hz, v and sd.",
            file=job.file,
        )
    readings = {name: BOOK_COLUMNS[name] for name in READING_COLUMNS}
    stated = [stated_unit(heading) for heading in table.columns if is_known(readings, heading)]
    for kind, spellings in STATED_UNITS.items():
        if found := [spellings[each] for each in stated if each in spellings]:
            job.states(**{kind: found[0]})
    options = ReadingsOptions(angle_unit=job.unit("angle"), length_unit=job.unit("length"))
    unknown_point = Table(table.name, {"id": objects(["?"])})  # a network needs a point
    network = build_network(Tables(unknown_point, table), options)
    job.messages += [*warnings, *(each for each in network.warnings if each.code != "unlisted-points")]
    job.messages += [each for each in network.notes if each.code.startswith("book")]

    rows, units, first = network.rows.table, network.units, network.first_equations()
    own, numbers = network.equations.take(first), Numbers(rows, ("sigma", "hi", "ht", "length"), Faults())
    as_read = np.where(own.second_face, np.where(own.set >= 0, own.value + np.pi, -own.value), own.value)
    cells = {
        "value": np.where(own.angular, np.degrees(as_read) % 360, as_read).tolist(),
        "use": own.use.tolist(),
        "set": [f"{job.file}/{name}" if name else "" for name in texts(rows, "set")],
        "sigma": (numbers["sigma"] * network.sigma_unit[first] / np.where(own.angular, ARC_SECOND, MM)).tolist(),
        **{name: (numbers[name] * units.length).tolist() for name in ("hi", "ht")},
        **{name: texts(rows, name) for name in TEXT_COLUMNS if name in rows},
        **({"length": numbers["length"].tolist()} if "length" in rows else {}),
    }
    ends = zip(*(texts(rows, name) for name in ("type", "station", "target")), rows.line_numbers().tolist())
    for (kind, station, target, line), more in zip(ends, zip(*cells.values())):
        job.observation(kind, station, target, line, **dict(zip(cells, more)))
    for heading in (name for name in rows.columns if name in table and not is_known(BOOK_COLUMNS, name)):
        if heading not in ("type", "line", *TEXT_COLUMNS):
            job.pass_over(heading, table.line(0), could_be_observed=False)
