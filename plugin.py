"""The QGIS plugin: the Processing provider and, where there is a window, the workbench."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication

from .core.base.language import set_interface_language
from .processing.compat import forget_untracked_modules, qgis_language
from .processing.provider import Provider

if TYPE_CHECKING:
    from .gui.window import Window


class NetAdjustPlugin:
    """QGIS calls these methods by their names."""

    def __init__(self, iface: Any = None) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self.window: Window | None = None

    def initProcessing(self) -> None:
        """Called alone, without a window, by qgis_process."""
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            self._provider.refreshAlgorithms()  # now the models can find their steps

    def initGui(self) -> None:
        set_interface_language(qgis_language())
        self.initProcessing()
        if self._iface is not None:
            from .gui.window import Window

            self.window = Window(self._iface)

    def unload(self) -> None:
        if self.window is not None:
            self.window.close()
            self.window = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(Provider.ID)
            self._provider = None
        forget_untracked_modules(__name__.partition(".")[0])
