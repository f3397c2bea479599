"""A result's tables as features. They are made in the background, so that the window has only to take them in."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis import core

from ..core.base.progress import checkpoint
from ..core.base.table import Shapes, Table
from ..core.geodesy.units import MM
from ..core.network.network import Network
from ..core.output.ellipses import round_number
from ..processing import features

BAR_SHARE, BAR_GAP = 0.2, 0.06  # of the network's size: the longest scale bar, and its distance below the network


class Contents(NamedTuple):
    fields: core.QgsFields
    batches: list[list[core.QgsFeature]]


def contents_of(table: Table, other_fields: dict[str, core.QgsField]) -> Contents:
    fields, columns = core.QgsFields(), []
    for column, name in features.free_names(list(table.columns), ()).items():
        field, cells = features.field_and_cells(table, column, other_fields, for_csv=False)
        field.setName(name)
        fields.append(field)
        columns.append(cells)
    batches = []
    for batch in features.batches(table, fields, columns, reusing=False):
        checkpoint()
        batches.append(batch)
    return Contents(fields, batches)


def ellipse_scale_bar(ellipses: Table, network: Network) -> Table:
    """One line below the network, as long as a round number of `mm` is in the ellipses. None without ellipses."""
    if ellipses.shapes is None or not len(ellipses.shapes.vertices):
        return Table("scale", {"mm": np.zeros(0)}, Shapes.of("line", np.zeros((0, 2, 2))))
    low, high = ellipses.shapes.vertices.min(axis=0), ellipses.shapes.vertices.max(axis=0)
    size, crs = (high - low).max(), network.surface.crs
    drawn_mm = ellipses["scale"][0] * MM / network.units.coordinate
    if crs and crs.geographic:
        drawn_mm /= np.cos(low[1] * crs.radians)
    mm, start = round_number(BAR_SHARE * size / drawn_mm), np.array([low[0], low[1] - BAR_GAP * size])
    line = np.array([[start, start + np.array([mm * drawn_mm, 0])]])
    return Table("scale", {"mm": np.array([mm])}, Shapes.of("line", line))
