"""One run of an algorithm: layers in, the job, layers out."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext, QgsProcessingFeedback

from ..core.base.errors import CancelledError
from ..core.base.table import Table
from ..core.io.tables import Tables
from ..core.output.result import Result, crs_of, layer_of
from ..core.tools import runner
from ..core.tools.algorithm import NETWORK
from . import compat
from .background import in_python_thread
from .compat import tr
from .described import Described
from .parameters import DOCUMENTS, FIELDS, destination_name, field_name, is_given, option_values
from .sinks import Sinks
from .sources import Sources


class Run:
    def __init__(
        self,
        algorithm: Described,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self._algorithm, self._spec, self._feedback = algorithm, algorithm.spec, feedback
        self._parameters, self._context = parameters, context
        self._sources = Sources(algorithm, parameters, context, feedback)
        self._wanted = [each for each in self._spec.products if is_given(parameters.get(destination_name(each)))]

    def results(self) -> dict[str, Any]:
        algorithm, parameters, context = self._algorithm, self._parameters, self._context
        values, crs = option_values(algorithm, self._spec, parameters, context), self._crs()
        if crs.isValid():
            values["crs"] = _crs_text(crs)
        tables, others = self._tables(), self._other_inputs(crs)
        outputs = [destination_name(each) for each in self._wanted]
        sinks = Sinks(algorithm, parameters, context, outputs, self._sources.other_fields)

        def job() -> tuple[Result, dict[str, Any]]:
            network = runner.network_from(tables, values) if tables else None
            result = runner.run(self._spec, network, values, **others)
            with runner.finishing(result):
                made = {
                    p.name: getattr(result, p.name) if p.name in DOCUMENTS else layer_of(result, p.name)
                    for p in self._wanted
                }
            return result, made

        result, made = in_python_thread(job, self._feedback)
        results = self._written(
            made, sinks, crs if crs_of(result) else QgsCoordinateReferenceSystem(), runner.was_cut_short(result)
        )
        result.warnings.extend(sinks.warnings)
        for warning in result.warnings:
            self._feedback.pushWarning(warning)
        for key, (label, kind) in self._spec.figures.items():
            value = result.summary[key]
            results[key.upper()] = json.dumps(value) if kind is dict else value
            if value not in (None, {}):
                self._feedback.pushInfo(f"{tr(label)}: {value:.6g}" if kind is float else f"{tr(label)}: {value}")
        return {**results, "WARNINGS": "\n".join(" ".join(warning.splitlines()) for warning in result.warnings)}

    def _crs(self) -> QgsCoordinateReferenceSystem:
        if is_given(self._parameters.get("CRS")):
            chosen = self._algorithm.parameterAsCrs(self._parameters, "CRS", self._context)
            if chosen.isValid():
                return chosen
        return self._sources.crs("points") if "points" in self._spec.inputs else QgsCoordinateReferenceSystem()

    def _tables(self) -> Tables | None:
        read: dict[str, Any] = {name: self._sources.table(name) for name in NETWORK if name in self._spec.inputs}
        if not read:
            return None
        chosen = {
            table: {
                column: self._algorithm.parameterAsString(self._parameters, field_name(column), self._context)
                for column in columns
                if is_given(self._parameters.get(field_name(column)))
            }
            for table, columns in FIELDS.items()
        }
        return Tables(
            **{name: table for name, table in read.items() if table is not None},
            geometry_crs=_crs_text(self._sources.crs("points")),
            point_fields=chosen["points"],
            observation_fields=chosen["observations"],
            warnings=tuple(self._sources.warnings),
        )

    def _other_inputs(self, crs: QgsCoordinateReferenceSystem) -> dict[str, Any]:
        if "input" in self._spec.inputs:
            return {"input": self._sources.file("input")}
        return {"obstacles": self._sources.geometries("obstacles", crs)} if "obstacles" in self._spec.inputs else {}

    def _written(
        self, made: dict[str, Table | str], sinks: Sinks, crs: QgsCoordinateReferenceSystem, regardless: bool
    ) -> dict[str, Any]:
        """A cancelled run leaves the earlier results, unless the job has chosen to give what it has."""

        def checkpoint() -> None:
            if self._feedback.isCanceled() and not regardless:
                raise CancelledError(tr("Cancelled."))

        self._feedback.setProgressText(tr("Writing"))
        with sinks.all_or_nothing(checkpoint):
            largest_first = sorted(self._wanted, key=lambda p: 0 if p.name in DOCUMENTS else -len(made[p.name]))
            for number, product in enumerate(largest_first):
                self._feedback.setProgress(80 + 20 * number / len(self._wanted))
                name, content = destination_name(product), made[product.name]
                if isinstance(content, str):
                    sinks.write_document(name, content)
                else:
                    sinks.write(name, content, crs, checkpoint)
        return dict(sinks.results)


def _crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    """As PROJ reads it; empty for none."""
    if not crs.isValid():
        return ""
    return crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt(compat.WKT2)
