"""One run of an algorithm: layers in, the job, layers out."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext, QgsProcessingFeedback

from ..core.base.messages import Message
from ..core.base.progress import past_cancel, watched_by
from ..core.base.table import Table
from ..core.io.tables import Tables
from ..core.output.products import Product
from ..core.output.result import Result, content_of, crs_of, has_product, summary_of_warnings
from ..core.tools import runner
from ..core.tools.algorithm import ADJUSTMENT_FIGURES
from ..core.tools.inputs import (
    OBSERVATION_TABLE,
    POINT_TABLE,
    FileInput,
    GeometryInput,
    PointLayerInput,
    RasterInput,
    TableInput,
)
from . import compat
from .background import JOB_ENDS, Relay, in_python_thread
from .compat import tr
from .described import Described
from .parameters import CRS_OPTION, field_name, is_given, option_values
from .rasters import raster_of
from .sinks import Sinks
from .sources import Sources
from .verdict import verdict_of

# Such a code is passed to PROJ if QGIS does not know it, as QGIS 3.22 does not EPSG:2263+5703.
CRS_CODE = re.compile(r"\w+:\d+(\+\S+)?")


class Run:
    """Reads in the calling thread, computes in another, and writes in the first again."""

    def __init__(
        self,
        algorithm: Described,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self._algorithm, self._spec, self._feedback = algorithm, algorithm.spec, feedback
        self._parameters, self._context, self._relay = parameters, context, Relay(feedback)
        self._sources = Sources(algorithm, parameters, context, feedback)
        self._wanted = [each for each in self._spec.products if is_given(parameters.get(each.parameter))]

    def results(self) -> dict[str, Any]:
        """Do the run, and give Processing's outputs by name."""
        with watched_by(self._relay):
            crs = self._crs()
            job = self._job(crs)
            sinks = Sinks(self._algorithm, self._parameters, self._context, self._wanted, self._sources.other_fields)
            result, made = in_python_thread(job, self._relay)
            # A cancelled run leaves the earlier results, unless the job has chosen to give what it has.
            with past_cancel(runner.was_cut_short(result)):
                self._write(made, sinks, crs if crs_of(result) else QgsCoordinateReferenceSystem())
        return {**sinks.results, **self._warnings(result, sinks.warnings), **self._figures(result)}

    def _job(self, crs: QgsCoordinateReferenceSystem) -> Callable[[], tuple[Result, dict[Product, Table | str]]]:
        """Read the inputs now, and give the part of the work that needs no QGIS."""
        values = option_values(self._algorithm, self._spec, self._parameters, self._context)
        if crs.isValid():
            values[CRS_OPTION] = crs_text(crs)
        tables, others = self._tables(), self._other_inputs(crs)

        def job() -> tuple[Result, dict[Product, Table | str]]:
            network = runner.network_from(tables, values, self._spec.read_options) if tables else None
            result = runner.run(self._spec, network, values, **others)
            with runner.finishing(result):
                return result, {each: content_of(result, each) for each in self._wanted if has_product(result, each)}

        return job

    def _crs(self) -> QgsCoordinateReferenceSystem:
        """The one that was chosen, or else the point layer's."""
        if is_given(self._parameters.get(CRS_OPTION.upper())):
            chosen = self._algorithm.parameterAsCrs(self._parameters, CRS_OPTION.upper(), self._context)
            if chosen.isValid():
                return chosen
            if isinstance(code := self._parameters[CRS_OPTION.upper()], str) and CRS_CODE.fullmatch(code):
                from ..core.geodesy.crs import known_crs  # pyproj is slow to import

                return QgsCoordinateReferenceSystem.fromWkt(known_crs(code).to_wkt())
        layers = [each.name for each in self._spec.inputs if isinstance(each, PointLayerInput)]
        layers = [POINT_TABLE.name] if self._spec.tables else layers
        return self._sources.crs(layers[0]) if layers else QgsCoordinateReferenceSystem()

    def _tables(self) -> Tables | None:
        if not self._spec.tables:
            return None
        read: dict[str, Any] = {each.name: self._sources.table(each.name) for each in self._spec.tables}
        return Tables(
            **{name: table for name, table in read.items() if table is not None},
            geometry_crs=crs_text(self._sources.crs(POINT_TABLE.name)),
            point_fields=self._chosen_fields(POINT_TABLE),
            observation_fields=self._chosen_fields(OBSERVATION_TABLE),
            warnings=tuple(self._sources.warnings),
        )

    def _chosen_fields(self, table: TableInput) -> dict[str, str]:
        return {
            column: self._algorithm.parameterAsString(self._parameters, field_name(column), self._context)
            for column in table.columns
            if is_given(self._parameters.get(field_name(column)))
        }

    def _other_inputs(self, crs: QgsCoordinateReferenceSystem) -> dict[str, Any]:
        """Those that the job takes by name. As from the command, it gets only those that were given."""
        inputs: dict[str, Any] = {}
        for each in self._spec.inputs:
            if not (each.required or is_given(self._parameters.get(each.parameter))):
                continue
            if isinstance(each, FileInput):
                inputs[each.name] = self._sources.files(each.name) if each.several else self._sources.file(each.name)
            elif isinstance(each, PointLayerInput):
                inputs[each.name] = self._sources.points_in(each.name, crs)
            elif isinstance(each, GeometryInput):
                inputs[each.name] = self._sources.geometries(each.name, crs)
            elif isinstance(each, RasterInput):
                layer = self._sources.raster(each.name)
                inputs[each.name] = raster_of(layer, crs_text(layer.crs()))
        return inputs

    def _write(self, made: dict[Product, Table | str], sinks: Sinks, crs: QgsCoordinateReferenceSystem) -> None:
        self._feedback.setProgressText(tr("Writing"))
        with sinks.all_or_nothing():
            for number, (product, content) in enumerate(made.items()):
                self._feedback.setProgress(JOB_ENDS + (100 - JOB_ENDS) * number / len(made))
                if isinstance(content, str):
                    sinks.write_document(product.parameter, content)
                else:
                    sinks.write(product.parameter, content, crs)

    def _warnings(self, result: Result, from_writing: Sequence[Message]) -> dict[str, str]:
        """Log the warnings of the job and of writing its outputs, and give them as WARNINGS and FINDINGS."""
        later = summary_of_warnings(from_writing)
        warnings = [*result.warnings, *later["warnings"]]
        for text in warnings:
            self._feedback.pushWarning(text)
        return {
            "WARNINGS": "\n".join(" ".join(text.splitlines()) for text in warnings),
            "FINDINGS": json.dumps([*result.summary["findings"], *later["findings"]], ensure_ascii=False),
        }

    def _figures(self, result: Result) -> dict[str, Any]:
        """Log the figures, and give them by their names in Processing."""
        figures = {}
        for key, (label, kind) in self._spec.figures.items():
            value = result.summary[key]
            figures[key.upper()] = json.dumps(value) if kind is dict else value
            if value not in (None, {}):
                self._feedback.pushInfo(f"{tr(label)}: {value:.6g}" if kind is float else f"{tr(label)}: {value}")
        if self._spec.figures.keys() >= ADJUSTMENT_FIGURES.keys():
            self._feedback.pushInfo(verdict_of(result.summary)[1])
        return figures


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    """As PROJ reads it; empty for none."""
    if not crs.isValid():
        return ""
    return crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt(compat.WKT2)
