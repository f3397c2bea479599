"""A job's data, read once and kept while only ticks change. The reading is done in the background."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from qgis import core

from ..core.base.cells import flags, texts
from ..core.base.errors import NetAdjustError
from ..core.base.faults import Faults
from ..core.base.option import chosen
from ..core.base.table import objects
from ..core.io.book_columns import BOOK_COLUMNS
from ..core.io.field.options import ImportOptions
from ..core.io.formats.registry import format_of
from ..core.io.network_builder import named_tables
from ..core.io.observation_table import row_ids
from ..core.io.sources import as_table, load_tables
from ..core.io.switches import holdable_axes, is_held, weighted_points
from ..core.io.tables import Tables
from ..core.io.vocabulary import is_known
from ..core.network.options import ReadOptions
from ..core.tools.field_import import import_files
from ..processing.run import crs_text
from ..processing.sources import Sources
from .job import Job
from .settings import adjust_values, import_values

Layers = Mapping[str, core.QgsVectorLayer]  # by role


class Survey:
    """The tables as they were read, without the job's ticks."""

    def __init__(self, job: Job, layers: Layers) -> None:
        self.other_fields: dict[str, core.QgsField] = {}
        self.tables = _from_files(job) if job.files else self._from_layers(layers)
        self.points, rows = named_tables(self.tables, chosen(ReadOptions, self.values(job)))
        self.rows = rows.with_columns({"id": objects(row_ids(rows))})
        self.use = dict(zip(self.rows["id"].tolist(), flags(rows, "use", True, Faults()).tolist()))
        self.fixed = dict(zip(texts(self.points, "id"), texts(self.points, "fixed")))
        self.weighted = weighted_points(self.points)
        self.holdable = dict(zip(texts(self.points, "id"), holdable_axes(self.points)))
        self._row = {name: row for row, name in enumerate(self.rows["id"].tolist())}

    def values(self, job: Job, enlargement: float = 0.0) -> dict[str, Any]:
        """The options of the adjustment. As in Processing, the CRS is by default the point layer's."""
        return {"crs": self.tables.geometry_crs or None, **adjust_values(job, enlargement)}

    @cached_property
    def search_texts(self) -> list[str]:
        columns = [texts(self.rows, name) for name in ("id", "type", "station", "target", "backsight")]
        return [" ".join(cells).lower() for cells in zip(*columns)]

    def sight(self, row_id: str) -> str:
        """What tells a row from the one that may have taken its number. Empty if there is none."""
        if row_id not in self._row:
            return ""
        row = self.rows.take(objects([self._row[row_id]]).astype("int64"))
        return " ".join(texts(row, name)[0] for name in ("type", "station", "target", "value", "dx"))

    def with_use(self, job: Job, row_id: str, use: bool) -> Job:
        job = job.without_ticks([row_id], [])
        if use == self.use[row_id]:
            return job
        return replace(job, use={**job.use, row_id: int(use)}, sights={**job.sights, row_id: self.sight(row_id)})

    def is_control(self, job: Job, point: str) -> bool:
        """Whether the point is fixed or weighted, with the job's ticks."""
        if point in job.fixed:
            return is_held(job.fixed[point])
        return point in self.weighted or is_held(self.fixed.get(point, ""))

    def with_held(self, job: Job, point: str, held: bool) -> Job:
        job = job.without_ticks([], [point])
        if held == self.is_control(job, point):
            return job
        return replace(job, fixed={**job.fixed, point: self.holdable[point] if held else ""})

    def _from_layers(self, layers: Layers) -> Tables:
        algorithm, context = adjust_algorithm(), core.QgsProcessingContext()
        parameters = {role.upper(): layer for role, layer in layers.items()}
        sources = Sources(algorithm, parameters, context, core.QgsProcessingFeedback())
        read: dict[str, Any] = {role: sources.table(role) for role in layers}
        self.other_fields = sources.other_fields
        return Tables(**read, geometry_crs=crs_text(sources.crs("points")), warnings=tuple(sources.warnings))


def adjust_algorithm() -> core.QgsProcessingAlgorithm:
    return core.QgsApplication.processingRegistry().algorithmById("netadjust:adjust")


def is_gama(job: Job) -> bool:
    """Such a file holds the whole network with its control, and has an import of its own."""
    found = format_of(job.files[0]) if len(job.files) == 1 and not job.control else None
    return found is not None and not found.from_field


def sorted_files(paths: Sequence[str]) -> tuple[list[str], str]:
    """The field files, and the control list: the last file that is neither an instrument's nor a field book."""
    others = [path for path in paths if format_of(path) is None and not _is_book(path)]
    control = others[-1] if others else ""
    return [path for path in paths if path != control], control


def _is_book(path: str) -> bool:
    try:
        headings = as_table(path, "observations", []).columns
    except NetAdjustError:
        return False
    return any(is_known({"target": BOOK_COLUMNS["target"]}, heading) for heading in headings)


def _from_files(job: Job) -> Tables:
    if is_gama(job):
        return load_tables({"points": job.files[0]})
    return import_files(
        job.files, chosen(ImportOptions, import_values(job)), [job.control] if job.control else []
    ).tables
