"""The provider `netadjust`."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core.base.version import VERSION
from ..core.tools.catalogue import ALGORITHMS
from .algorithm import CoreAlgorithm
from .compat import icon, icon_path
from .template import Template

MODELS = Path(__file__).with_name("models")


class Provider(QgsProcessingProvider):
    ID = "netadjust"

    def id(self) -> str:
        return self.ID

    def name(self) -> str:
        return "NetAdjust"

    def versionInfo(self) -> str:
        return VERSION

    def icon(self) -> QIcon:
        return icon("netadjust")

    def svgIconPath(self) -> str:
        return icon_path("netadjust")

    def loadAlgorithms(self) -> None:
        for algorithm in (*map(CoreAlgorithm, ALGORITHMS.values()), Template()):
            self.addAlgorithm(algorithm)
        for path in sorted(MODELS.glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                self.addAlgorithm(model)
