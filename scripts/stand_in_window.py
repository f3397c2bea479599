"""A real window with a real map and message bar, for the panel where the QGIS application does not run."""

import time

from qgis import core, gui
from qgis.PyQt import QtWidgets as widgets
from qgis.PyQt.QtCore import QCoreApplication, QEvent


class Interface:
    """The part of `iface` that the plugin uses."""

    def __init__(self):
        self._window, self._canvas, self._bar = widgets.QMainWindow(), gui.QgsMapCanvas(), gui.QgsMessageBar()
        self.toolbar, self.menu = self._window.addToolBar("Plugins"), self._window.menuBar().addMenu("Plugins")
        self._bridge = gui.QgsLayerTreeMapCanvasBridge(core.QgsProject.instance().layerTreeRoot(), self._canvas)
        self._canvas.setParallelRenderingEnabled(True)  # as QGIS has them
        self._canvas.setCachingEnabled(True)
        self.active_layer, centre = None, widgets.QWidget()
        layout = widgets.QVBoxLayout(centre)
        layout.addWidget(self._bar)
        layout.addWidget(self._canvas, 1)
        self._window.setCentralWidget(centre)
        self._window.resize(1366, 700)
        self._window.show()
        self.addToolBarIcon, self.removeToolBarIcon = self.toolbar.addAction, self.toolbar.removeAction
        self.addDockWidget, self.removeDockWidget = self._window.addDockWidget, self._window.removeDockWidget

    def mainWindow(self):
        return self._window

    def mapCanvas(self):
        return self._canvas

    def messageBar(self):
        return self._bar

    def activeLayer(self):
        return self.active_layer

    def addPluginToMenu(self, _name, action):
        self.menu.addAction(action)

    def removePluginMenu(self, _name, action):
        self.menu.removeAction(action)


def wait_until(condition, seconds=120):
    """Run the event loop until the condition holds."""
    end = time.monotonic() + seconds
    while True:
        QCoreApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if condition():
            return
        if time.monotonic() > end:
            raise TimeoutError
        time.sleep(0.002)
