"""What the plugin adds to the QGIS window. The panel, which needs numpy, is made only when it is first wanted."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis import core, gui
from qgis.PyQt import QtWidgets as widgets
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt

from ..core.base.errors import InputError
from ..core.base.language import speaking
from ..processing.compat import QAction, icon, qgis_language, tr
from .job import stored_in
from .tied_coordinates import Ties

if TYPE_CHECKING:
    from .panel import Panel

MENU = "&NetAdjust"


class Window:
    def __init__(self, iface: gui.QgisInterface) -> None:
        self._iface, self._project = iface, core.QgsProject.instance()
        self.panel: Panel | None = None
        self._ties = Ties(self._project)
        self.open = QAction(icon("netadjust"), tr("NetAdjust workbench"), iface.mainWindow())
        self.open.triggered.connect(self.show_panel)
        self.paste = QAction(tr("Paste spreadsheet rows into the active layer"), iface.mainWindow())
        self.paste.triggered.connect(self._paste)
        iface.addToolBarIcon(self.open)
        for action in (self.open, self.paste):
            iface.addPluginToMenu(MENU, action)
        self._project.readProject.connect(self._take_up_job)
        self._take_up_job()

    def close(self) -> None:
        self._project.readProject.disconnect(self._take_up_job)
        self._iface.removeToolBarIcon(self.open)
        for action in (self.open, self.paste):
            self._iface.removePluginMenu(MENU, action)
        if self.panel is not None:
            self.panel.bench.close()
            self._iface.removeDockWidget(self.panel)
        for part in (self.panel, self._ties, self.open, self.paste):
            if part is not None:
                sip.delete(part)  # now, since their modules are about to go
        self.panel = None

    def show_panel(self) -> None:
        if self.panel is None and self._has_packages():
            from .panel import WIDTH, Panel

            self.panel = Panel(self._iface)
            self.panel.menu.addAction(self.paste)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
            self._iface.mainWindow().resizeDocks([self.panel], [WIDTH], Qt.Orientation.Horizontal)
        if self.panel is not None:
            self.panel.setUserVisible(True)

    def _take_up_job(self) -> None:
        """A project with a job needs the panel, which fills its result layers."""
        if self.panel is None and stored_in(self._project):
            self.show_panel()

    def _has_packages(self) -> bool:
        able, reason = core.QgsApplication.processingRegistry().algorithmById("netadjust:adjust").canExecute()
        if not able:
            self._iface.messageBar().pushCritical(tr("NetAdjust"), reason)
        return able

    def _paste(self) -> None:
        bar, layer = self._iface.messageBar(), self._iface.activeLayer()
        if not isinstance(layer, core.QgsVectorLayer):
            bar.pushWarning(
                tr("NetAdjust"), tr("First click the layer of points or observations in the list of layers.")
            )
        elif self._has_packages():
            from .pasting import paste_rows

            try:
                count = paste_rows(widgets.QApplication.clipboard().text(), layer)
            except InputError as failure:
                with speaking(qgis_language()):
                    said = str(failure)
                bar.pushMessage(
                    tr("Nothing was pasted"),
                    said.splitlines()[0],
                    said,
                    core.Qgis.MessageLevel.Critical,
                    0,
                )
            else:
                text = tr("Rows pasted into {layer}: {count}. Save the layer's edits to keep them.")
                bar.pushSuccess(tr("NetAdjust"), text.format(count=count, layer=layer.name()))
