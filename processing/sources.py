"""Input layers as tables."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis import core

from ..core.arrays import offsets
from ..core.errors import CancelledError, InputError
from ..core.formats.csv_reader import read_csv, unguarded
from ..core.formats.inputs import KNOWN
from ..core.table import Shapes, Table, objects
from . import compat
from .compat import tr
from .parameters import is_given


class Sources:
    def __init__(
        self,
        algorithm: core.QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: core.QgsProcessingContext,
        feedback: core.QgsProcessingFeedback,
    ) -> None:
        self._algorithm, self._parameters, self._context, self._feedback = algorithm, parameters, context, feedback
        self.warnings: list[str] = []
        self.files: list[tuple[str, str]] = []  # path, and the layer in it
        self.other_fields: dict[str, core.QgsField] = {}  # dates and the like, which pass through as they are

    def _source(self, name: str) -> core.QgsProcessingFeatureSource | None:
        source = self._algorithm.parameterAsSource(self._parameters, name.upper(), self._context)
        if source is None and (is_given(self._parameters.get(name.upper())) or name == "points"):
            raise InputError(self._algorithm.invalidSourceError(self._parameters, name.upper()))
        return source

    def crs(self, name: str) -> core.QgsCoordinateReferenceSystem:
        source = self._source(name)
        return source.sourceCrs() if source is not None else core.QgsCoordinateReferenceSystem()

    def file(self, name: str) -> str:
        path = self._algorithm.parameterAsFile(self._parameters, name.upper(), self._context)
        self.files.append((path, ""))
        return path

    def geometries(self, name: str, crs: core.QgsCoordinateReferenceSystem) -> list[bytes] | None:
        """As WKB without curves, in `crs` if both have a real one."""
        source, request = self._source(name), core.QgsFeatureRequest()
        if source is None:
            return None
        if all(each.isValid() and not each.description().startswith("Undefined") for each in (crs, source.sourceCrs())):
            request.setDestinationCrs(crs, self._context.transformContext())
        geometries = [
            each.geometry() for each in source.getFeatures(request, compat.SKIP_VALIDITY_CHECK) if each.hasGeometry()
        ]
        flat = [geometry.constGet().segmentize() for geometry in geometries]
        for geometry in flat:
            geometry.dropZValue()
            geometry.dropMValue()
        return [bytes(geometry.asWkb()) for geometry in flat]

    def table(self, name: str) -> Table | None:
        source = self._source(name)
        if source is None:
            return None
        self._feedback.setProgressText(tr("Reading {}").format(source.sourceName()))
        layer = self._layer(name)
        parts = (
            core.QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
            if layer is not None
            else {}
        )
        path, spatial = parts.get("path") or "", source.wkbType() != compat.WKB.NoGeometry
        self.files.append((path, parts.get("layerName") or ""))
        is_csv = path.lower().endswith(".csv")
        if is_csv and not spatial and self._is_whole_file(name, layer) and Path(path).is_file():
            return read_csv(Path(path), KNOWN[name], self.warnings)  # GDAL knows no titles or decimal commas
        table = self._features(source, with_geometry=spatial and name == "points")
        return (
            replace(table, columns={key: _unguarded(cells) for key, cells in table.columns.items()})
            if is_csv
            else table
        )

    def _layer(self, name: str) -> core.QgsVectorLayer | None:
        value = self._parameters[name.upper()]
        if isinstance(value, core.QgsProcessingFeatureSourceDefinition):
            value = value.source
        return self._algorithm.parameterAsVectorLayer({name.upper(): value}, name.upper(), self._context)

    def _is_whole_file(self, name: str, layer: core.QgsVectorLayer) -> bool:
        narrowed = isinstance(self._parameters[name.upper()], core.QgsProcessingFeatureSourceDefinition)
        as_stored = not (layer.subsetString() or layer.isModified()) and layer.fields() == layer.dataProvider().fields()
        return layer.providerType() == "ogr" and as_stored and not narrowed

    def _features(self, source: core.QgsProcessingFeatureSource, with_geometry: bool) -> Table:
        request = core.QgsFeatureRequest()
        if not with_geometry:
            request.setFlags(compat.NO_GEOMETRY)
        elif core.QgsWkbTypes.geometryType(source.wkbType()) != compat.POINT_GEOMETRY:
            raise InputError(
                tr("{} is no layer of points. Choose a point layer or a table.").format(source.sourceName())
            )
        rows, vertices = [], []
        for feature in source.getFeatures(request, compat.SKIP_VALIDITY_CHECK):
            rows.append(feature.attributes())
            if with_geometry:
                points = feature.geometry().vertices() if feature.hasGeometry() else ()
                vertices.append([(point.x(), point.y(), point.z()) for point in points if not point.isEmpty()])
            if not len(rows) % 1024 and self._feedback.isCanceled():
                raise CancelledError(tr("Cancelled."))
        columns, decimals = {}, {}
        for field, cells in zip(source.fields(), zip(*rows) if rows else [()] * len(source.fields())):
            columns[field.name()] = self._column(
                field, [None if type(cell) is compat.NULL_TYPE else cell for cell in cells]
            )
            if columns[field.name()].dtype != object and field.type() != compat.REAL:
                decimals[field.name()] = 0
        table = Table(source.sourceName(), columns, decimals=decimals)
        if not with_geometry:
            return table
        places = np.array([vertex for each in vertices for vertex in each], float).reshape(-1, 3)
        return replace(table, shapes=Shapes("point", places, offsets(np.array(list(map(len, vertices)), np.int64))))

    def _column(self, field: core.QgsField, cells: list[Any]) -> np.ndarray:
        if field.isNumeric():
            numbers = np.array(cells, float)
            if field.type() == compat.REAL or not (np.abs(numbers) > 2**53).any():
                return numbers
        if field.type() != compat.TEXT:
            self.other_fields[field.name()] = core.QgsField(field)
        column = np.empty(len(cells), object)
        column[:] = cells
        return column


def _unguarded(cells: np.ndarray) -> np.ndarray:
    return (
        objects([unguarded(cell) if isinstance(cell, str) else cell for cell in cells])
        if cells.dtype == object
        else cells
    )
