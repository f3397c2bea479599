"""Finding the reader of each field file, and running it."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ...base.errors import bad_input
from ...base.messages import Text, warning
from ...base.progress import report_progress
from .. import formats
from ..files import read_bytes
from ..formats.registry import Format, field_formats, format_named, format_of
from .book import holds_book
from .job import FieldJob
from .levelling import add_level_runs
from .options import FieldOptions
from .places import settle_places

if TYPE_CHECKING:
    from ...geodesy.crs import Crs

STEEP = 60  # degrees from the horizon
SHARE_OF_READING = 0.7  # of the progress bar


def read_jobs(
    files: Sequence[str | os.PathLike[str]], options: FieldOptions, crs: Crs | None = None, has_control: bool = False
) -> list[FieldJob]:
    """A filled job for each file, in their order. The last two decide what becomes of latitudes and longitudes."""
    paths = [Path(each) for each in files]
    jobs = [FieldJob(path, options, label) for path, label in zip(paths, _labels(paths))]
    for number, job in enumerate(jobs):
        report_progress(SHARE_OF_READING * number / len(jobs), "Reading")
        file_format = _format(job)
        job.title = file_format.title
        import_module(file_format.reader, formats.__name__).read(job)
    add_level_runs(jobs)
    settle_places(jobs, crs, has_control)
    for job in jobs:
        _warn_of_changes(job)
    return jobs


def _labels(paths: list[Path]) -> list[str]:
    """Each file's name, with as many of its folders as tell it from the others."""
    whole = [Path(os.path.abspath(path)) for path in paths]
    for path, count in Counter(whole).items():
        if count > 1:
            raise bad_input(
                "field-file-twice",
                "{file} is given twice, which would count its readings twice. Give it once.",
                file=path.name,
            )
    labels, depth = [path.name for path in whole], 1
    while len(counts := Counter(labels)) < len(labels):
        depth += 1
        labels = [label if counts[label] == 1 else "/".join(path.parts[-depth:]) for label, path in zip(labels, whole)]
    return labels


def _format(job: FieldJob) -> Format:
    if job.options.format:
        return format_named(job.options.format)
    found = format_of(job.path)
    if found and found.from_field:
        return found
    if holds_book(job.path):
        return format_named("book")
    read_bytes(job.path)  # it says why, if the file cannot be read
    raise bad_input(
        "field-format-unknown",
        "{file} does not begin, from line 1 on, as any field file that is known: {formats:99}. Export the job in one "
        "of these formats. If it is in one, name that with {FORMAT}.",
        file=job.file,
        formats=[each.title for each in field_formats()],
    )


def _warn_of_changes(job: FieldJob) -> None:
    """Whatever the builder made up, renamed or left out."""
    if job.made_up:
        job.messages.append(
            warning(
                "field-names-made-up",
                "{file} has sights from or to a point without a name. These are named after their lines: {points}. "
                "If one is a known point, give it its name.",
                file=job.file,
                points=list(job.made_up),
            )
        )
    if job.renamed:
        job.messages.append(
            warning(
                "field-target-is-station",
                "{file}, line {lines}: a target bears its station's name, and was renamed: {points}. If it is a known "
                "point, give it that name.",
                file=job.file,
                lines=list(job.renamed.values()),
                points=list(job.renamed),
            )
        )
    zeniths = [row.value % 180 for row in job.rows if row.type == "zenith"]
    if 2 * sum(abs(zenith - 90) > STEEP for zenith in zeniths) > len(zeniths):
        job.messages.append(
            warning(
                "field-zeniths-steep",
                "Most vertical angles in {file} were read as nearly straight up or down. If the instrument counts "
                "them from the horizon or in percent, they are wrong: export the job with zenith angles.",
                file=job.file,
            )
        )
    kinds = [
        Text("{what} ({count:,}, from line {line} on)", what=each.what, count=len(each.lines), line=each.lines[0])
        for each in job.passed_over.values()
        if each.could_be_observed
    ]
    if kinds:
        job.messages.append(
            warning(
                "field-records-passed-over",
                "{file} has records that could be observations, and that were not read: {kinds:;12}. If you need "
                "them, add them to the observations by hand.",
                file=job.file,
                kinds=kinds,
            )
        )
