"""Rows from a spreadsheet into a layer. QGIS's own pasting needs a geometry, and empties what it cannot read."""

from __future__ import annotations

import csv
import io
from typing import Any

import numpy as np
from qgis import core

from ..core.base.cells import Numbers, flags, texts
from ..core.base.errors import bad_input
from ..core.base.faults import Faults
from ..core.base.messages import error
from ..core.base.table import Table, objects
from ..core.geodesy.observation_types import type_names
from ..core.io.columns import UNIT_SPELLINGS, with_standard_names
from ..core.io.observation_table import type_named
from ..core.io.vocabulary import OBSERVATION_COLUMNS, POINT_COLUMNS, stated_unit
from ..processing.compat import tr

YES_OR_NO = {"use": True, "required": False}  # and what an empty cell means
# The units that a heading may state. Any other would be lost with the heading, and the numbers then be misread.
UNITS = {
    **dict.fromkeys(("east", "north", "height", "hi", "ht", "dx", "dy", "dz"), ("m",)),
    **dict.fromkeys(("sigma_e", "sigma_n", "sigma_h"), ("mm",)),
    "value": ("m", "deg"),
    "sigma": ("mm", "sec"),
    "length": ("km",),
}


def paste_rows(text: str, layer: core.QgsVectorLayer) -> int:
    """Add all the rows as an edit that is not yet saved, or raise an InputError and add none. Gives their number."""
    faults, fields = Faults(), layer.fields()
    table = _table(text, layer, faults)
    numeric = [name for name in table.columns if fields.field(name).isNumeric() and name not in YES_OR_NO]
    numbers = Numbers(table, numeric, faults)
    columns = {
        fields.indexOf(name): _cells(table, name, numbers if name in numeric else None, faults)
        for name in table.columns
    }
    faults.raise_any()
    rows = [
        core.QgsVectorLayerUtils.QgsFeatureData(
            core.QgsGeometry(), {k: cell for k, cell in zip(columns, cells) if cell is not None}
        )
        for cells in zip(*columns.values())
    ]
    features = core.QgsVectorLayerUtils.createFeatures(layer, rows)
    _check_constraints(features, layer, table, faults)
    faults.raise_any()
    if layer.isEditable() or layer.startEditing():
        layer.beginEditCommand(tr("Paste rows"))
        if layer.addFeatures(features):
            layer.endEditCommand()
            return len(features)
        layer.destroyEditCommand()
    raise bad_input("layer-takes-no-rows", "{layer} cannot be edited. Choose another layer.", layer=layer.name())


def _table(text: str, layer: core.QgsVectorLayer, faults: Faults) -> Table:
    """Under the names of the layer's fields."""
    lines = list(csv.reader(io.StringIO(text), delimiter="\t"))
    width = max(map(len, lines), default=0)
    columns = [column for column in zip(*(line + [""] * (width - len(line)) for line in lines)) if any(column)]
    headings = [column[0].strip() for column in columns]
    if len(lines) < 2 or not columns or len(set(headings)) < len(headings):
        raise bad_input(
            "paste-without-headings", "Copy the rows together with their headings, of which no two may be the same."
        )
    names = layer.fields().names()
    usual = OBSERVATION_COLUMNS if "station" in names else POINT_COLUMNS
    known = {name: usual.get(name, "") for name in names if name != "fid"}
    cells = {heading: objects(column[1:]) for heading, column in zip(headings, columns)}
    table = Table(tr("The clipboard"), cells, lines=np.arange(2, len(lines) + 1, dtype=np.int64))
    named = with_standard_names(table, known, faults)
    for heading, name in zip(table.columns, named.columns):
        usual_units = [spelling for unit in UNITS.get(name, ()) for spelling in UNIT_SPELLINGS[unit]]
        if usual_units and stated_unit(heading) not in ("", *usual_units):
            raise bad_input(
                "paste-heading-with-unit",
                'The heading "{heading}" states a unit, which the layer cannot keep. Take it out of the heading, '
                "and set the unit when you adjust.",
                heading=heading,
            )
    table = named
    if unknown := [name for name in table.columns if name not in known]:
        raise bad_input(
            "paste-unknown-columns",
            "{layer} has no field for {columns}. Copy the rows with their headings, and call each column as one of "
            "these: {fields:40}.",
            layer=layer.name(),
            columns=[f'"{name}"' for name in unknown],
            fields=list(known),
        )
    return table


def _cells(table: Table, name: str, numbers: Numbers | None, faults: Faults) -> list[Any]:
    if name in YES_OR_NO:
        return flags(table, name, YES_OR_NO[name], faults).astype(np.int64).tolist()
    if numbers is not None:
        return [None if np.isnan(value) else value for value in numbers[name].tolist()]
    cells = texts(table, name)
    if name == "type":
        cells = [kind.name if (kind := type_named(cell)) else "" for cell in cells]
        unknown = error("paste-unknown-type", "is none of the types: {types:99}.", types=type_names())
        faults.at(table, objects(cells) == "", name, unknown)
    return [cell or None for cell in cells]


def _check_constraints(
    features: list[core.QgsFeature], layer: core.QgsVectorLayer, table: Table, faults: Faults
) -> None:
    """The same checks as in the layer's form."""
    context = layer.createExpressionContext()
    for field in layer.fields():
        if not (condition := field.constraints().constraintExpression()):
            continue
        expression, wrong = core.QgsExpression(condition), np.zeros(len(features), bool)
        expression.prepare(context)
        for row, feature in enumerate(features):
            context.setFeature(feature)
            wrong[row] = not expression.evaluate(context)
        rule = field.constraints().constraintDescription() or condition
        faults.at(table, wrong, field.name(), error("paste-refused", "is refused. The rule is: {rule}.", rule=rule))
