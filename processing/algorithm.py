"""Any algorithm of `core`, in Processing."""

from __future__ import annotations

from importlib.util import find_spec
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback

from ..core.base.messages import error
from ..core.output.products import TableProduct
from ..core.tools.algorithm import Algorithm
from .compat import tr
from .described import Described
from .loaded import show_anew
from .parameters import LANGUAGE_OPTION, option_values, outputs_of, parameters_of
from .styles import store_in_geopackage, style_output
from .verdict import show_in_message_bar

REQUIRED_PACKAGES = ("numpy", "scipy", "shapely", "pyproj")


class CoreAlgorithm(Described):
    """Its dialog is made from the description, and `Run` does the work."""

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
        missing = [name for name in REQUIRED_PACKAGES if find_spec(name) is None]
        if not missing:
            return True, ""
        message = error(
            "packages-missing",
            "NetAdjust needs the Python packages {missing}. On Debian or Ubuntu: sudo apt install {packages}. "
            "On Windows, choose {packages} in the OSGeo4W setup. Then restart QGIS.",
            missing=missing,
            packages=" ".join(f"python3-{name}" for name in missing),
        )
        return False, tr(message.sentences[0])

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        able, reason = self.canExecute()
        if not able:
            raise QgsProcessingException(reason)
        from .run import Run  # only now is numpy known to be there

        with self.in_dialog_words(option_values(self, self.spec, parameters, context).get(LANGUAGE_OPTION)):
            self._results = Run(self, parameters, context, feedback or QgsProcessingFeedback()).results()
        return self._results

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        layers = [
            (destination, product.style)
            for product in self.spec.products
            if isinstance(product, TableProduct) and (destination := self._results.get(product.parameter))
        ]
        for destination, style in layers:  # first, since writing to a GeoPackage upsets the layers that read it
            if style:
                store_in_geopackage(destination, style)
        is_shown = False
        for destination, style in layers:
            in_project = show_anew(destination, context)
            is_shown |= in_project
            if style and not in_project:
                style_output(destination, style, context)
        if context.layersToLoadOnCompletion() or is_shown:  # a script that loads nothing has WARNINGS
            show_in_message_bar(self.displayName(), self._results["WARNINGS"].splitlines())
        return self._results
