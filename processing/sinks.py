"""Tables as output layers."""

from __future__ import annotations

import os
import re
import struct
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from qgis import core

from ..core.errors import InputError
from ..core.formats.csv_writer import guarded
from ..core.table import Shapes, Table
from ..core.vocabulary import NAME_COLUMNS
from . import compat
from .compat import tr
from .sources import Sources

BATCH = 4_096
_IN_DATABASE = re.compile(r"""ogr:dbname='(.*?)' table="(.*?)\"""")


class Sinks:
    def __init__(
        self,
        algorithm: core.QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: core.QgsProcessingContext,
        sources: Sources,
    ) -> None:
        self._algorithm, self._parameters, self._context, self._sources = algorithm, parameters, context, sources
        self._begun: list[str] = []
        self._closer = ThreadPoolExecutor(1)
        self._closing: dict[str, Future[None]] = {}

    def _target(self, name: str) -> tuple[str, str]:
        """The file that a destination names, and the table in it if it leaves the others alone."""
        value = self._parameters[name]
        if isinstance(value, core.QgsProcessingOutputLayerDefinition):
            value = value.sink
        text = (
            value.valueAsString(self._context.expressionContext())[0]
            if isinstance(value, core.QgsProperty)
            else str(value)
        )
        inside = _IN_DATABASE.match(text)
        return (inside[1], inside[2]) if inside else (text.split("|")[0], "")

    def refuse_inputs(self, names: list[str]) -> None:
        targets = [target for target in map(self._target, names) if os.path.splitext(target[0])[1]]
        for number, (path, table) in enumerate(targets):
            for source, layer in self._sources.files:
                if (
                    os.path.exists(path)
                    and os.path.exists(source)
                    and os.path.samefile(path, source)
                    and (not (table and layer) or table == layer)
                ):
                    raise InputError(
                        tr("{} is an input, and is not written over. Choose another place for the output.").format(path)
                    )
            if any(path == other and (not (table and inner) or table == inner) for other, inner in targets[:number]):
                raise InputError(
                    tr("Two outputs would both be written to {}. Give each its own file or table.").format(path)
                )

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """Around all writing. It waits for the files to close, and on failure removes those that were begun."""
        try:
            with self._closer:
                yield
        except Exception:
            for path in self._begun:
                with suppress(OSError):
                    core.QgsVectorFileWriter.deleteShapeFile(path) if path.endswith(".shp") else os.remove(path)
            raise

    def write(
        self, name: str, table: Table, crs: core.QgsCoordinateReferenceSystem, checkpoint: Callable[[], None]
    ) -> str:
        path, inner = self._target(name)
        if path in self._closing:
            self._closing[path].result()
        fields, columns = core.QgsFields(), []
        for column in table.columns:
            if column.lower() != "fid":  # a GeoPackage's own key, which would collide
                field, cells = self._field(table, column, path.lower().endswith(".csv"))
                fields.append(field)
                columns.append(cells)
        sink, destination = self._algorithm.parameterAsSink(
            self._parameters, name, self._context, fields, _geometry_type(table.shapes), crs
        )
        if sink is None:
            raise InputError(self._algorithm.invalidSinkError(self._parameters, name))
        if not crs.isValid() and (temporary := self._context.temporaryLayerStore().mapLayer(destination)) is not None:
            temporary.setCrs(crs)  # or local metres would be taken for WGS 84
        if not inner and os.path.isfile(path):
            self._begun.append(path)
        rows, shapes = map(list, zip(*columns)), _as_wkb(table.shapes, len(table))
        features, geometry = [core.QgsFeature(fields) for _ in range(min(BATCH, len(table)))], core.QgsGeometry()
        try:
            for start in range(0, len(table), BATCH):
                checkpoint()
                batch = features[: len(table) - start]
                for feature, cells, wkb in zip(batch, rows, shapes):
                    feature.setAttributes(cells)
                    if wkb:
                        geometry.fromWkb(wkb)
                        feature.setGeometry(geometry)
                    else:
                        feature.clearGeometry()
                if not sink.addFeatures(batch, core.QgsFeatureSink.Flag.FastInsert):
                    raise InputError(tr("{0} could not be written: {1}").format(destination, sink.lastError()))
            sink.flushBuffer()
        finally:
            last_reference = [sink]
            del sink
            if path.lower().endswith(".gpkg"):  # closing builds its index, which takes long enough for another thread
                self._closing[path] = self._closer.submit(last_reference.clear)
            else:
                last_reference.clear()
        return destination

    def _field(self, table: Table, name: str, for_csv: bool) -> tuple[core.QgsField, list[Any]]:
        """A column's field, and its cells as plain Python: a numpy number would make the sink drop the row."""
        cells, decimals = table[name], table.decimals.get(name)
        if cells.dtype != object:
            known = np.isfinite(cells)
            values = cells if decimals is None else cells.round(decimals) + 0.0
            plain = (np.where(known, values, 0).astype(np.int64) if decimals == 0 else values).astype(object)
            plain[~known] = None
            return compat.field(name, compat.INTEGER if decimals == 0 else compat.REAL), plain.tolist()
        if name in self._sources.other_fields and name not in NAME_COLUMNS:
            return core.QgsField(self._sources.other_fields[name]), cells.tolist()
        texts = [cell or None if type(cell) is str else None if cell is None else str(cell) for cell in cells.tolist()]
        if for_csv:
            texts = [text and guarded(text, name in NAME_COLUMNS) for text in texts]
        return compat.field(name, compat.TEXT), texts


def _geometry_type(shapes: Shapes | None) -> Any:
    if shapes is None:
        return compat.WKB.NoGeometry
    if shapes.kind == "point":
        return compat.WKB.PointZ if shapes.vertices.shape[1] == 3 else compat.WKB.Point
    return compat.WKB.LineString if shapes.kind == "line" else compat.WKB.Polygon


def _as_wkb(shapes: Shapes | None, count: int) -> Iterator[bytes]:
    if shapes is None:
        yield from [b""] * count
        return
    data, size = shapes.vertices.astype("<f8").tobytes(), 8 * shapes.vertices.shape[1]
    starts, heads = shapes.starts.tolist(), {}
    for vertices in set(np.diff(shapes.starts).tolist()):
        codes = {"point": [1001 if size == 24 else 1], "line": [2, vertices], "polygon": [3, 1, vertices]}[shapes.kind]
        heads[vertices] = struct.pack(f"<B{len(codes)}I", 1, *codes) if vertices else b""
    for start, stop in zip(starts, starts[1:]):
        yield heads[stop - start] + data[size * start : size * stop]
