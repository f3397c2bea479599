"""Input layers as tables."""

from __future__ import annotations

import codecs
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis import core

from ..core.base.arrays import offsets
from ..core.base.errors import bad_input
from ..core.base.messages import Message
from ..core.base.progress import checkpoint
from ..core.base.table import Shapes, Table, objects
from ..core.io.formats.csv_reader import read_csv, unguarded
from ..core.io.sources import KNOWN, as_table
from ..core.io.vocabulary import NAME_COLUMNS, is_known
from . import compat, geopackage
from .compat import tr
from .parameters import field_name, is_given

FEATURES_BETWEEN_CHECKS = 1024  # for cancelling
MAX_EXACT_INTEGER = 2**53  # in a float


class Sources:
    """The input layers of one run of an algorithm, by their parameters' names in lower case."""

    def __init__(
        self,
        algorithm: core.QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: core.QgsProcessingContext,
        feedback: core.QgsProcessingFeedback,
    ) -> None:
        self._algorithm, self._parameters, self._context, self._feedback = algorithm, parameters, context, feedback
        self.warnings: list[Message] = []
        self.other_fields: dict[str, core.QgsField] = {}  # dates and the like, which pass through as they are

    def _source(self, name: str) -> core.QgsProcessingFeatureSource | None:
        source = self._algorithm.parameterAsSource(self._parameters, name.upper(), self._context)
        if source is None and (is_given(self._parameters.get(name.upper())) or name == "points"):
            reason = self._algorithm.invalidSourceError(self._parameters, name.upper())
            raise bad_input("layer-not-loaded", "{reason}. Choose another layer.", reason=reason)
        return source

    def crs(self, name: str) -> core.QgsCoordinateReferenceSystem:
        source = self._source(name)
        return source.sourceCrs() if source is not None else core.QgsCoordinateReferenceSystem()

    def file(self, name: str) -> str:
        return self._algorithm.parameterAsFile(self._parameters, name.upper(), self._context)

    def files(self, name: str) -> list[str]:
        return self._algorithm.parameterAsFileList(self._parameters, name.upper(), self._context)

    def points_in(self, name: str, crs: core.QgsCoordinateReferenceSystem) -> Table | None:
        """A layer of points besides the network's, which must not contradict the run's `crs`."""
        source, own = self._source(name), self.crs(name)
        if source is None:
            return None
        if own.isValid() and own != crs and not own.description().startswith("Undefined"):
            raise bad_input(
                "layer-in-another-crs",
                "{layer} is in {stated}, but {CRS} is {given}. Leave {CRS} empty, or reproject the layer.",
                layer=source.sourceName(),
                stated=own.description(),
                given=crs.description(),
            )
        return self._features(source, self._layer(name), "points")

    def raster(self, name: str) -> core.QgsRasterLayer:
        layer = self._algorithm.parameterAsRasterLayer(self._parameters, name.upper(), self._context)
        if layer is None or not layer.isValid():
            reason = self._algorithm.invalidRasterError(self._parameters, name.upper())
            raise bad_input("raster-not-loaded", "{reason}. Choose another raster layer.", reason=reason)
        return layer

    def geometries(self, name: str, crs: core.QgsCoordinateReferenceSystem) -> list[bytes] | None:
        """A layer's geometries as WKB without curves, in `crs` if both have a real one."""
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
        """A layer as a table, or None if it was not given."""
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
        table_name = parts.get("layerName") or ""
        is_csv = path.lower().endswith(".csv")
        if is_csv and not spatial and self._is_whole_file(name, layer) and Path(path).is_file():
            # GDAL knows no titles or decimal commas.
            with suppress(LookupError):  # of an encoding that Qt has and Python lacks
                return read_csv(Path(path), KNOWN[name], self.warnings, _chosen_encoding(layer))
        if path.lower().endswith(".xlsx") and self._is_whole_file(name, layer) and Path(path).is_file():
            # GDAL makes dates of the angles that Excel has stored as times.
            return as_table(f"{path}#{table_name}" if table_name else path, name, self.warnings)
        is_stored_table = path.lower().endswith(".gpkg") and not (spatial and name == "points")
        if is_stored_table and layer is not None and self._is_whole_file(name, layer) and not layer.isEditable():
            cells = geopackage.read_columns(Path(path), table_name, source.fields())
            if cells and len(cells[0]) == source.featureCount():
                return self._table(source, dict(zip(source.fields().names(), cells)), name)
        table = self._features(source, layer, name)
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

    def _features(self, source: core.QgsProcessingFeatureSource, layer: core.QgsVectorLayer | None, role: str) -> Table:
        request = core.QgsFeatureRequest()
        with_geometry = role == "points" and source.wkbType() != compat.WKB.NoGeometry
        if not with_geometry:
            request.setFlags(compat.NO_GEOMETRY)
        elif core.QgsWkbTypes.geometryType(source.wkbType()) != compat.POINT_GEOMETRY:
            raise bad_input(
                "not-a-point-layer",
                "{layer} is no layer of points. Choose a point layer or a table.",
                layer=source.sourceName(),
            )
        rows, vertices, feature_ids = [], [], []
        for feature in source.getFeatures(request, compat.SKIP_VALIDITY_CHECK):
            rows.append(feature.attributes())
            feature_ids.append(feature.id())
            if with_geometry:
                points = feature.geometry().vertices() if feature.hasGeometry() else ()
                vertices.append([(point.x(), point.y(), point.z()) for point in points if not point.isEmpty()])
            if not len(rows) % FEATURES_BETWEEN_CHECKS:
                checkpoint()
        names = source.fields().names()
        by_field = zip(names, zip(*rows) if rows else [()] * len(names))
        table = self._table(source, {name: _plain(cells, layer, name) for name, cells in by_field}, role)
        for name, by_feature in _as_typed(layer, self._name_fields(source, role)).items():
            table.columns[name] = objects([by_feature.get(each) for each in feature_ids])
            table.decimals.pop(name, None)
            self.other_fields.pop(name, None)
        if not with_geometry:
            return table
        places = np.array([vertex for each in vertices for vertex in each], float).reshape(-1, 3)
        return replace(table, shapes=Shapes("point", places, offsets(np.array(list(map(len, vertices)), np.int64))))

    def _table(self, source: core.QgsProcessingFeatureSource, cells: dict[str, list[Any]], role: str) -> Table:
        columns, decimals = {}, {}
        for field in source.fields():
            name = field.name()
            columns[name] = self._column(field, cells[name], is_known(KNOWN[role], name))
            if columns[name].dtype != object and field.type() != compat.REAL:
                decimals[name] = 0
        return Table(source.sourceName(), columns, decimals=decimals)

    def _name_fields(self, source: core.QgsProcessingFeatureSource, role: str) -> list[str]:
        """The fields that hold ids, and that QGIS has given another type than text."""
        names = {name: synonyms for name, synonyms in KNOWN[role].items() if name in NAME_COLUMNS}
        chosen = [self._parameters.get(field_name(name)) for name in names]
        return [
            field.name()
            for field in source.fields()
            if field.type() != compat.TEXT and (is_known(names, field.name()) or field.name() in chosen)
        ]

    def _column(self, field: core.QgsField, cells: list[Any], is_read: bool) -> np.ndarray:
        """`is_read` says that the column is one of ours, in which a Boolean can only be the number 0 or 1."""
        if field.isNumeric() or (is_read and bool in set(map(type, cells))):
            with suppress(TypeError, ValueError):  # a row that is not yet saved can hold anything
                numbers = np.array(cells, float)
                if field.type() == compat.REAL or not (np.abs(numbers) > MAX_EXACT_INTEGER).any():
                    return numbers
        if field.type() != compat.TEXT:
            self.other_fields[field.name()] = core.QgsField(field)
        column = np.empty(len(cells), object)
        column[:] = cells
        return column


def _plain(cells: Sequence[Any], layer: core.QgsVectorLayer | None, name: str) -> list[Any]:
    """None for NULL, and for what stands in an unsaved row until the database fills it in, such as Autogenerate."""
    plain = [None if type(cell) is compat.NULL_TYPE else cell for cell in cells]
    if layer is None or not layer.isModified():
        return plain
    provider = layer.dataProvider()
    clause = provider.defaultValueClause(provider.fields().indexOf(name)) or None
    return [None if cell == clause or type(cell).__name__ == "QgsUnsetAttributeValue" else cell for cell in plain]


def _as_typed(layer: core.QgsVectorLayer | None, names: list[str]) -> dict[str, dict[int, str | None]]:
    """Fields of a delimited text layer as they stand in its file, by feature. QGIS has read the id 0101 as 101."""
    if layer is None or layer.providerType() != "delimitedtext" or not names:
        return {}
    address, _, query = layer.source().partition("?")
    settings = [each for each in query.split("&") if not each.startswith(("detectTypes=", "field=", "subset="))]
    twin = core.QgsVectorLayer(f"{address}?{'&'.join(settings)}&detectTypes=no", "", "delimitedtext")
    names = [
        name for name in names if name in twin.fields().names() and twin.fields().field(name).type() == compat.TEXT
    ]
    features = list(twin.getFeatures(core.QgsFeatureRequest().setFlags(compat.NO_GEOMETRY))) if names else []
    return {name: {feature.id(): feature[name] or None for feature in features} for name in names}


def _chosen_encoding(layer: core.QgsVectorLayer) -> str | None:
    """The layer's, unless that is only QGIS's default."""
    name = layer.dataProvider().encoding()
    return None if name.lower() in ("", "system", "utf-8") else codecs.lookup(name).name


def _unguarded(cells: np.ndarray) -> np.ndarray:
    return (
        objects([unguarded(cell) if isinstance(cell, str) else cell for cell in cells])
        if cells.dtype == object
        else cells
    )
