"""Joining the jobs of one or more field files into the tables of a network."""

from __future__ import annotations

import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.errors import bad_input
from ...base.messages import Message, Severity, of_severity, warning
from ...base.table import Table, objects
from ..tables import Tables
from .job import FieldJob, Origin, Point

SETTLED = {"angle_unit": "deg", "length_unit": "m", "height_unit": "m"}
DECIMALS = 9  # more than any instrument records; it removes the noise of converting units
SAME_PLACE = 0.01  # m, between two records of one given point
# The end of a row's id, after its file and line.
_ENDINGS = {"direction": "hz", "zenith": "v", "slope_distance": "sd", "distance": "hd", "height_diff": "dh"}
_PARTS_LISTS = re.compile(r"[\s,;]")  # results list ids with these between them


def tables_of(jobs: Sequence[FieldJob]) -> Tables:
    """Points, observations and correlations in decimal degrees and metres, with the jobs' messages."""
    if not any(job.rows or job.points for job in jobs):
        raise bad_input(
            "field-files-empty",
            "No observation and no point stands in {files}, from line 1 to the end. Export the job again, with its "
            "raw readings.",
            files=[job.file for job in jobs],
        )
    messages = [message for job in jobs for message in job.messages]
    ids = [_row_ids(job) for job in jobs]
    observations = _observations(jobs, ids)
    points = _points(jobs, observations, messages)
    if not len(observations):
        messages.append(
            warning(
                "field-files-without-readings",
                "There are only coordinates in {files}. To adjust, export the job with its raw readings.",
                files=[job.file for job in jobs],
            )
        )
    return Tables(
        points,
        observations,
        _correlations(jobs, ids),
        settled=SETTLED,
        warnings=tuple(of_severity(messages, Severity.WARNING)),
        notes=tuple(of_severity(messages, Severity.NOTE)),
        sources=tuple(os.path.abspath(job.path) for job in jobs),
    )


def _row_ids(job: FieldJob) -> list[str]:
    """Such as job.gsi:12:hz. They depend on the row's own file and line alone, so they last when files are added."""
    file = _PARTS_LISTS.sub("_", job.file)
    ids = [f"{file}:{row.line}:{_ENDINGS.get(row.type, row.type)}" for row in job.rows]
    if len(set(ids)) < len(ids):
        counts: dict[str, int] = defaultdict(int)
        for number, name in enumerate(ids):
            counts[name] += 1
            if counts[name] > 1:
                ids[number] = f"{name}{counts[name]}"
    return ids


def _observations(jobs: Sequence[FieldJob], ids: list[list[str]]) -> Table:
    rows = [row for job in jobs for row in job.rows]
    columns = {
        "id": objects([name for names in ids for name in names]),
        "type": objects([row.type for row in rows]),
        "station": objects([row.setup.station for row in rows]),
        "target": objects([row.target for row in rows]),
        "value": _numbers([row.value for row in rows]),
        "sigma": _numbers([row.sigma for row in rows]),
        "set": objects([row.setup.set for row in rows]),
        "hi": _numbers([row.setup.hi for row in rows]),
        "ht": _numbers([row.ht for row in rows]),
        **_further_columns([row.more for row in rows]),
        "use": np.array([row.use for row in rows], float),
        "file": np.repeat(objects([job.file for job in jobs]), [len(job.rows) for job in jobs]),
        "line": np.array([row.line for row in rows], float),
    }
    own = columns.get("epoch", np.full(len(rows), "", object))
    of_files = np.repeat(objects(_epochs(jobs)), [len(job.rows) for job in jobs])
    columns["epoch"] = np.where((own == "") | (own != own), of_files, own)
    kept = np.concatenate([~np.isin(np.arange(len(job.rows), dtype=np.int64), list(job.superseded)) for job in jobs])
    if not kept.all():
        columns = {name: cells[kept] for name, cells in columns.items()}
    name = ", ".join(job.file for job in jobs)
    decimals = {**dict.fromkeys(("value", "sigma", "hi", "ht"), DECIMALS), "use": 0, "line": 0}
    return Table(name, columns, decimals=decimals, lines=columns["line"].astype(np.int64))


def _epochs(jobs: Sequence[FieldJob]) -> list[str]:
    """For `compare`, each file is an epoch: its date, or its name if it has none or shares it with another."""
    dates = Counter(job.date for job in jobs if job.rows)
    return [job.date.isoformat() if job.date and dates[job.date] == 1 else job.file for job in jobs]


def _correlations(jobs: Sequence[FieldJob], ids: list[list[str]]) -> Table:
    def name(row_id: str, axis: str) -> str:
        return f"{row_id}.{axis}" if axis else row_id

    pairs = [
        (name(names[first], first_axis), name(names[second], second_axis), value)
        for job, names in zip(jobs, ids)
        for first, first_axis, second, second_axis, value in job.correlations
    ]
    columns = {column: objects([pair[k] for pair in pairs]) for k, column in enumerate(("first", "second"))}
    return Table("correlations", {**columns, "correlation": np.array([pair[2] for pair in pairs], float)})


def _points(jobs: Sequence[FieldJob], observations: Table, messages: list[Message]) -> Table:
    """Every point that has a record or that an observation names."""
    best: dict[str, Point] = {}
    files: dict[str, str] = {}
    moved: dict[str, None] = {}
    for job in jobs:
        for point in job.points:
            known = best.get(point.name)
            if known and _is_moved(known, point):
                moved[point.name] = None
            best[point.name] = _merged(known, point) if known else point
            if not known or best[point.name].line != known.line:
                files[point.name] = job.file
    if moved:
        messages.append(
            warning(
                "field-coordinates-differ",
                "The field files give more than one place for {points}. The last was taken. Check that each name "
                "means one mark.",
                points=list(moved),
            )
        )
    _clear_placeholders(best, messages)
    ends = np.column_stack([observations[end] for end in ("station", "backsight", "target") if end in observations])
    first_use = dict(zip(ends.ravel()[::-1].tolist(), range(ends.size - 1, -1, -1)))
    for name in sorted(first_use.keys() - best.keys() - {""}, key=first_use.__getitem__):
        row = first_use[name] // ends.shape[1]
        best[name] = Point(name, int(observations["line"][row]), math.nan, math.nan, math.nan, Origin.SHOT)
        files[name] = observations["file"][row]
    points = list(best.values())
    columns = {
        "id": objects(list(best)),
        **{axis: _numbers([getattr(point, axis) for point in points]) for axis in ("east", "north", "height")},
        "fixed": objects([""] * len(points)),
        **_further_columns([point.more for point in points]),
        "file": objects([files[name] for name in best]),
        "line": np.array([point.line for point in points], float),
    }
    return Table(observations.name, columns, decimals={"line": 0}, lines=columns["line"].astype(np.int64))


def _is_moved(known: Point, new: Point) -> bool:
    shifts = (new.east - known.east, new.north - known.north, new.height - known.height)
    return known.origin is new.origin is Origin.GIVEN and any(abs(shift) > SAME_PLACE for shift in shifts)


def _merged(known: Point, new: Point) -> Point:
    """The better record, with its gaps filled from the other."""
    replaces = new.origin > known.origin or (new.origin is known.origin and new.origin is not Origin.SHOT)
    better, other = (new, known) if replaces else (known, new)
    place = other if math.isnan(better.east) else better
    height = other.height if math.isnan(better.height) else better.height
    more = {**other.more, **{column: cell for column, cell in better.more.items() if cell != ""}}
    if marks := f"{known.more.get('fixed', '')}{new.more.get('fixed', '')}":
        more["fixed"] = "".join(letter for letter in "ENH" if letter in marks)
    origin = better.origin if math.isnan(place.east) else place.origin
    return Point(better.name, better.line, place.east, place.north, height, origin, more)


def _clear_placeholders(points: dict[str, Point], messages: list[Message]) -> None:
    """Of stations at one place, only the first keeps it: as start values the others' would mislead."""
    at_place = defaultdict(list)
    for point in points.values():
        if point.origin is Origin.STATION and not math.isnan(point.east) and not point.more.get("fixed"):
            at_place[point.east, point.north].append(point.name)
    shared = [names for names in at_place.values() if len(names) > 1]
    for name in (name for names in shared for name in names[1:]):
        points[name] = replace(points[name], east=math.nan, north=math.nan, height=math.nan)
    if shared:
        messages.append(
            warning(
                "field-stations-share-place",
                "Several stations have the same coordinates, which are probably placeholders: {points}. Only the "
                "first at each place keeps them. Give the true ones as control.",
                points=[name for names in shared for name in names],
            )
        )


def _further_columns(records: Sequence[Mapping[str, Any] | None]) -> dict[str, np.ndarray]:
    """The columns that only some rows have. One with any text is of text."""
    cells: dict[str, dict[int, Any]] = defaultdict(dict)
    for number, record in enumerate(records):
        if record:
            for name, cell in record.items():
                cells[name][number] = cell
    columns = {}
    for name, given in cells.items():
        is_text = any(isinstance(cell, str) for cell in given.values())
        columns[name] = np.full(len(records), "", object) if is_text else np.full(len(records), np.nan)
        columns[name][list(given)] = objects(list(given.values())) if is_text else _numbers(list(given.values()))
    return columns


def _numbers(values: list[float]) -> np.ndarray:
    return np.round(np.array(values, float), DECIMALS)
