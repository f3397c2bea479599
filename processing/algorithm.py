"""Any algorithm of `core`, in Processing."""

from __future__ import annotations

from importlib.util import find_spec
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback

from ..core.base.errors import NetAdjustError
from ..core.tools.algorithm import Algorithm
from .compat import tr
from .described import Described
from .loaded import show_anew
from .parameters import DOCUMENTS, destination_name, outputs_of, parameters_of
from .styles import store_in_geopackage, style_output

REQUIRED = ("numpy", "scipy", "shapely", "pyproj")


class CoreAlgorithm(Described):
    def __init__(self, spec: Algorithm) -> None:
        super().__init__(spec)
        self._results: dict[str, Any] = {}

    def createInstance(self) -> CoreAlgorithm:
        return CoreAlgorithm(self.spec)

    def initAlgorithm(self, config: Any = None) -> None:
        for parameter in parameters_of(self.spec):
            self.addParameter(parameter)
        for output in outputs_of(self.spec):
            self.addOutput(output)

    def canExecute(self) -> tuple[bool, str]:
        missing = [name for name in REQUIRED if find_spec(name) is None]
        if not missing:
            return True, ""
        return False, tr(
            "NetAdjust needs the Python packages {0}. On Debian or Ubuntu: sudo apt install {1}. On Windows, "
            "choose {1} "
            "in the OSGeo4W setup. Then restart QGIS."
        ).format(", ".join(missing), " ".join(f"python3-{name}" for name in missing))

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        able, reason = self.canExecute()
        if not able:
            raise QgsProcessingException(reason)
        from .run import Run  # only now is numpy known to be there

        try:
            self._results = Run(self, parameters, context, feedback or QgsProcessingFeedback()).results()
        except NetAdjustError as error:
            raise QgsProcessingException(str(error)) from None
        except MemoryError:
            raise QgsProcessingException(tr("There is not enough memory for this network.")) from None
        return self._results

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        layers = [
            (destination, product.style)
            for product in self.spec.products
            if product.name not in DOCUMENTS and (destination := self._results.get(destination_name(product)))
        ]
        for destination, style in layers:  # first, since writing to a GeoPackage upsets the layers that read it
            if style:
                store_in_geopackage(destination, style)
        for destination, style in layers:
            in_project = show_anew(destination, context)
            if style and not in_project:
                style_output(destination, style, context)
        return self._results
