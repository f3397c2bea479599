"""Layers that were open before a run wrote to their place."""

from __future__ import annotations

from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QCoreApplication, QObject, QThread, pyqtSignal, pyqtSlot

from . import compat, postgis
from .destinations import Destination
from .ellipse_legend import state_enlargement
from .places import SQLITE, Place, place_of


def layers_at(place: Place, holder: core.QgsProject | core.QgsMapLayerStore) -> list[core.QgsVectorLayer]:
    """The open layers that read from this place."""

    def is_there(layer: core.QgsVectorLayer) -> bool:
        if layer.providerType() != "postgres":
            return place.overlaps(place_of(layer))
        same_name = not isinstance(place.store, Path) and core.QgsDataSourceUri(layer.source()).table() == place.table
        return same_name and layer.isValid() and place in postgis.places_read(layer.source())

    return [each for each in holder.mapLayers().values() if isinstance(each, core.QgsVectorLayer) and is_there(each)]


def show_anew(result: str, context: core.QgsProcessingContext) -> bool:
    """Bring the open layers of an output up to date. If the project shows it, it is not loaded a second time."""
    store, project = context.temporaryLayerStore(), context.project()
    appended = store.mapLayer(result)
    source = result if appended is None else f"{appended.providerType()}://{appended.source()}"
    place = Destination.named(source).place()
    if place is None:
        return False
    compat.note_change(str(place.store))
    for layer in layers_at(place, store):
        _reopen(layer)
    if context.willLoadLayerOnCompletion(result):
        project = context.layerToLoadOnCompletionDetails(result).project or project
    loaded = [] if project is None else layers_at(place, project)
    shown = any(_shows(layer, place) for layer in loaded)
    for layer in loaded:
        if layer.thread() == QThread.currentThread():
            _reopen(layer)
        else:  # a step of a model ends in the background
            _MAIN_THREAD.asked.emit(project, layer.id())
    if shown:
        others = {key: details for key, details in context.layersToLoadOnCompletion().items() if key != result}
        context.setLayersToLoadOnCompletion(others)
    return shown


def _shows(layer: core.QgsVectorLayer, place: Place) -> bool:
    """Whether the layer is the output, rather than another table of its file."""
    if not isinstance(place.store, Path) or place.store.suffix.lower() not in SQLITE:
        return True
    named_after_file = Place.in_file(place.store, place.store.stem).table
    return (place_of(layer).table or named_after_file) == (place.table or named_after_file)


def _reopen(layer: core.QgsVectorLayer) -> None:
    """`reload` alone would keep the old fields and CRS. The style stays."""
    crs, stored_crs = layer.crs(), layer.dataProvider().crs() if layer.isValid() else None
    layer.reload()
    if not layer.isEditable():
        layer.setDataSource(layer.source(), layer.name(), layer.providerType(), core.QgsDataProvider.ProviderOptions())
        if layer.isValid() and layer.dataProvider().crs() == stored_crs:
            layer.setCrs(crs)  # the user may have assigned it
    state_enlargement(layer)
    layer.triggerRepaint()


class _Messenger(QObject):
    """Reopens a layer in the main thread, to which the project's layers belong."""

    asked = pyqtSignal(core.QgsProject, str)

    def __init__(self) -> None:
        super().__init__()
        if application := QCoreApplication.instance():
            self.moveToThread(application.thread())
        self.asked.connect(self._reopen)

    @pyqtSlot(core.QgsProject, str)
    def _reopen(self, project: core.QgsProject, layer_id: str) -> None:
        if (layer := project.mapLayer(layer_id)) is not None:
            _reopen(layer)


_MAIN_THREAD = _Messenger()
