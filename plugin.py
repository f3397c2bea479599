"""The QGIS plugin: it only registers the Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication

from .core.base.language import set_interface_language
from .processing.compat import forget_untracked_modules, qgis_language
from .processing.provider import Provider


class NetAdjustPlugin:
    """QGIS calls these methods by their names."""

    def __init__(self) -> None:
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        """Called alone, without a window, by qgis_process."""
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            self._provider.refreshAlgorithms()  # now the models can find their steps

    def initGui(self) -> None:
        set_interface_language(qgis_language())
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(Provider.ID)
            self._provider = None
        forget_untracked_modules(__name__.partition(".")[0])
