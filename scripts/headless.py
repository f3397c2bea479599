"""QGIS without a window, with this checkout loaded as a plugin."""

import os
import sys
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from qgis import core, utils
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

ROOT = Path(__file__).resolve().parents[1]


def start(profile, plugin=ROOT):
    """`profile` is an empty folder, or with `plugin` None, one whose `plugins` has the plugin. Keep the result."""
    plugins = Path(profile, "plugins")
    if plugin:
        plugins.mkdir()
        (plugins / "netadjust").symlink_to(plugin)
    application = core.QgsApplication([], True, str(profile))
    application.initQgis()
    sys.path[:0] = [str(plugins), core.QgsApplication.pkgDataPath() + "/python/plugins"]
    utils.plugin_paths = [str(plugins)]
    utils.updateAvailablePlugins()
    from processing.core.Processing import Processing

    Processing.initialize()
    if not (utils.loadPlugin("netadjust") and utils.startProcessingPlugin("netadjust")):
        raise RuntimeError("QGIS could not start the plugin.")
    return application


def draw(layers, width=1100, height=760):
    """A picture of the layers, the first on top."""
    settings, extent = core.QgsMapSettings(), core.QgsRectangle(layers[0].extent())
    for layer in layers:
        extent.combineExtentWith(layer.extent())
    extent.scale(1.12)
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    settings.setOutputSize(QSize(width, height))
    settings.setOutputDpi(110)
    settings.setBackgroundColor(QColor("white"))
    settings.setExtent(extent)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def leave(status=0):
    """QGIS can crash while Python shuts down, so skip that."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
