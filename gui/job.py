"""What the user has asked for: the data, the instrument, the options and the ticks. It is stored in the project."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from qgis.core import QgsProject

SCOPE, KEY = "NetAdjust", "job"  # of the project's entry
LAYER_ROLES = ("points", "observations", "correlations")


@dataclass(frozen=True)
class Job:
    """Either `files` or `layers` are given. Each change makes a new one, so that undo only keeps the old."""

    files: tuple[str, ...] = ()
    control: str = ""  # a file
    layers: Mapping[str, str] = field(default_factory=dict)  # ids, by role
    instrument: str = ""  # the preset's name
    sigmas: Mapping[str, float] = field(default_factory=dict)  # a copy of the preset, in arc seconds and mm
    options: Mapping[str, Any] = field(default_factory=dict)  # those that were set, by their names in Python
    # The ticks: cells of `use` and `fixed` that differ from the tables', by id.
    use: Mapping[str, int] = field(default_factory=dict)
    fixed: Mapping[str, str] = field(default_factory=dict)
    sights: Mapping[str, str] = field(default_factory=dict)  # what each row in `use` was, since row numbers can shift

    @property
    def has_data(self) -> bool:
        return bool(self.files or (self.layers.get("points") and self.layers.get("observations")))

    def with_options(self, **values: Any) -> Job:
        """None unsets an option."""
        return replace(
            self, options={name: each for name, each in {**self.options, **values}.items() if each is not None}
        )

    def with_layers(self, layers: Mapping[str, str]) -> Job:
        """The ticks of a table that is replaced go with it."""
        job = replace(self, files=(), control="", layers=dict(layers))
        if layers.get("points") != self.layers.get("points"):
            job = replace(job, fixed={}).with_options(crs=None)
        if layers.get("observations") != self.layers.get("observations"):
            job = replace(job, use={}, sights={})
        return job

    def with_files(self, files: tuple[str, ...], control: str) -> Job:
        return replace(self.with_layers({}) if self.layers else self, files=files, control=control)

    def without_ticks(self, rows: list[str], points: list[str]) -> Job:
        use = {name: cell for name, cell in self.use.items() if name not in rows}
        fixed = {name: cell for name, cell in self.fixed.items() if name not in points}
        return replace(self, use=use, fixed=fixed, sights={name: self.sights[name] for name in use})


def store(job: Job, project: QgsProject) -> None:
    """Paths are written as the project writes those of its layers."""
    project.writeEntry(SCOPE, KEY, json.dumps(asdict(_with_paths(job, project.writePath))))


def stored_in(project: QgsProject) -> Job | None:
    """A later version's further entries are passed over."""
    text = project.readEntry(SCOPE, KEY)[0]
    if not text:
        return None
    entries = json.loads(text)
    job = Job(**{each.name: entries[each.name] for each in fields(Job) if each.name in entries})
    return _with_paths(job, project.readPath)


def _with_paths(job: Job, convert: Callable[[str], str]) -> Job:
    job = replace(job, files=tuple(map(convert, job.files)), control=job.control and convert(job.control))
    return job.with_options(geoid=convert(job.options["geoid"])) if job.options.get("geoid") else job
