"""Saving the ticks into the user's layers: into the columns use and fixed, and nowhere else.

What cannot be written with certainty stays in the job.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis import core

from ..core.base.cells import texts
from ..core.base.table import Table
from ..core.io.field_book import is_field_book
from ..core.io.vocabulary import OBSERVATION_COLUMNS, POINT_COLUMNS, plain, spellings
from ..processing import compat
from .job import Job
from .survey import Layers, Survey

# GDAL writes a text file or a workbook anew as a whole, and so would change its titles, numbers and formulas.
FORMATS_WITH_CELLS = ("GPKG", "SQLite", "ESRI Shapefile")
PROVIDERS_WITH_CELLS = ("memory", "postgres", "spatialite")


@dataclass(frozen=True)
class Ticks:
    """New cells for one column of a layer."""

    column: str
    known_as: list[str]  # the plain headings that stand for it, best first
    cells: dict[int, Any]  # by feature id
    ids: list[str]  # of the job's ticks that these are


def find_ticks(job: Job, survey: Survey, layers: Layers) -> dict[str, Ticks]:
    """The features that the ticks are meant for, by role.

    A field book has no row for a single reading, and weighted control is not released in the column fixed.
    """
    found = {}
    fixed = {name: cell for name, cell in job.fixed.items() if name not in survey.weighted}
    if fixed and _takes_cells(layers.get("points")):
        cells = _by_feature(layers["points"], survey.tables.points, survey.points, fixed)
        found["points"] = Ticks("fixed", spellings(POINT_COLUMNS, "fixed"), cells, list(fixed))
    if job.use and _takes_cells(layers.get("observations")) and not is_field_book(survey.tables.observations, {}):
        cells = _by_feature(layers["observations"], survey.tables.observations, survey.rows, dict(job.use))
        found["observations"] = Ticks("use", spellings(OBSERVATION_COLUMNS, "use"), cells, list(job.use))
    return {role: ticks for role, ticks in found.items() if ticks.cells}


def write_ticks(layer: core.QgsVectorLayer, ticks: Ticks) -> list[str]:
    """The ids of the ticks that the layer has taken. One that is being edited gets them as a further edit."""
    was_edited = layer.isEditable()
    if not (was_edited or layer.startEditing()):
        return []
    layer.beginEditCommand(ticks.column)
    index = _column(layer, ticks)
    if index < 0 or not all(
        layer.changeAttributeValue(feature, index, _as_stored(cell, layer.fields()[index]))
        for feature, cell in ticks.cells.items()
    ):
        layer.destroyEditCommand()
    else:
        layer.endEditCommand()
        if was_edited or layer.commitChanges():
            return ticks.ids
    if not was_edited:
        layer.rollBack()
    return []


def _takes_cells(layer: core.QgsVectorLayer | None) -> bool:
    return layer is not None and (
        layer.providerType() in PROVIDERS_WITH_CELLS or layer.storageType() in FORMATS_WITH_CELLS
    )


def _by_feature(layer: core.QgsVectorLayer, read: Table, named: Table, cells: dict[str, Any]) -> dict[int, Any]:
    """`named` knows each row's place in `read`. Nothing, unless the layer still has those rows there."""
    rows = {named.line(row) - 1: cells[name] for row, name in enumerate(texts(named, "id")) if name in cells}
    found, request = {}, core.QgsFeatureRequest().setFlags(compat.NO_GEOMETRY)
    for row, feature in enumerate(layer.getFeatures(request)):
        if row in rows and _is_row(feature, read, row):
            found[feature.id()] = rows[row]
    return found if len(found) == len(rows) else {}


def _is_row(feature: core.QgsFeature, table: Table, row: int) -> bool:
    """A database may give its rows in another order, and others may have changed them."""
    known = {name: cell for name, cells in table.columns.items() if (cell := cells[row]) is not None and cell == cell}
    return all(name in feature.fields().names() and feature[name] == cell for name, cell in known.items())


def _column(layer: core.QgsVectorLayer, ticks: Ticks) -> int:
    """The index of the field that is read as this column. It is added if there is none."""
    headings = [plain(name) for name in layer.fields().names()]
    if found := next((each for each in ticks.known_as if each in headings), None):
        return headings.index(found)
    layer.addAttribute(compat.field(ticks.column, compat.INTEGER if ticks.column == "use" else compat.TEXT))
    return layer.fields().indexOf(ticks.column)


def _as_stored(cell: int | str, field: core.QgsField) -> Any:
    """In a field of numbers or Booleans, 1 holds all the coordinates that a point has."""
    if field.type() == compat.TEXT:
        return str(cell) or core.NULL
    return int(bool(cell)) if field.isNumeric() else bool(cell)
