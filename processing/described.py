"""An algorithm's entry in the toolbox."""

from __future__ import annotations

from html import escape

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtGui import QIcon

from ..core.tools.algorithm import Algorithm
from .compat import icon, icon_path, tr


class Described(QgsProcessingAlgorithm):
    def __init__(self, spec: Algorithm) -> None:
        super().__init__()
        self.spec = spec

    def name(self) -> str:
        return self.spec.id

    def displayName(self) -> str:
        return tr(self.spec.name)

    def group(self) -> str:
        return tr(self.spec.group)

    def groupId(self) -> str:
        return self.spec.group.lower()

    def tags(self) -> list[str]:
        return tr("survey,geodesy,network,least squares,levelling,traverse,gnss").split(",")

    def icon(self) -> QIcon:
        return icon(self.spec.id)

    def svgIconPath(self) -> str:
        return icon_path(self.spec.id)

    def shortDescription(self) -> str:
        return tr(self.spec.help).split("\n")[0]

    def shortHelpString(self) -> str:
        return escape(tr(self.spec.help), quote=False).replace("\n\n", "\n")
