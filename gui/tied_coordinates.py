"""Keeps the fields east and north of a template's points and their geometry the same, whichever is edited."""

from __future__ import annotations

from qgis import core
from qgis.PyQt.QtCore import QObject

from ..processing.compat import tr
from ..processing.template import TIED_PROPERTY

FIELDS = ("east", "north")


class Ties(QObject):
    """Ties each such layer of the project. Deleting this unties them."""

    def __init__(self, project: core.QgsProject) -> None:
        super().__init__()
        project.layersAdded.connect(self._tie)
        self._tie(list(project.mapLayers().values()))

    def _tie(self, layers: list[core.QgsMapLayer]) -> None:
        for layer in layers:
            if isinstance(layer, core.QgsVectorLayer) and layer.customProperty(TIED_PROPERTY):
                _Tie(layer, self)


class _Tie(QObject):
    """A layer must not be changed from within its own signals, so the other side follows when the edit has ended."""

    def __init__(self, layer: core.QgsVectorLayer, parent: QObject) -> None:
        super().__init__(parent)
        self._layer, self._is_following = layer, False
        self._typed: dict[int, bool | None] = {}  # by feature: whether the fields were edited last; None for a new one
        layer.featureAdded.connect(self._note_new)
        layer.attributeValueChanged.connect(self._note_cell)
        layer.geometryChanged.connect(self._note_geometry)
        layer.editCommandEnded.connect(self._follow)
        layer.beforeCommitChanges.connect(self._follow)
        layer.editingStopped.connect(self._forget)
        layer.afterCommitChanges.connect(self._forget)
        layer.willBeDeleted.connect(self.deleteLater)

    def _note_new(self, feature: int) -> None:
        self._typed[feature] = None

    def _note_cell(self, feature: int, index: int, _value: object) -> None:
        if self._layer.fields()[index].name() in FIELDS:
            self._typed[feature] = True

    def _note_geometry(self, feature: int, _geometry: core.QgsGeometry) -> None:
        self._typed[feature] = False

    def _forget(self) -> None:
        self._typed.clear()

    def _follow(self) -> None:
        layer = self._layer
        indices = [layer.fields().indexOf(name) for name in FIELDS]
        if self._is_following or not self._typed or min(indices) < 0 or not layer.isEditable():
            return
        apart = [each for each in layer.getFeatures(list(self._typed)) if _typed_place(each) != _drawn_place(each)]
        if apart:
            self._is_following = True
            layer.beginEditCommand(tr("Keep the coordinates and the geometry the same"))
            for feature in apart:
                typed, drawn = _typed_place(feature), _drawn_place(feature)
                if typed and self._typed[feature.id()] is not False:
                    layer.changeGeometry(feature.id(), core.QgsGeometry(core.QgsPoint(*typed)))
                elif self._typed[feature.id()]:  # the coordinates were emptied
                    layer.changeGeometry(feature.id(), core.QgsGeometry())
                else:
                    cells = [repr(each) for each in drawn] if drawn else [core.NULL, core.NULL]
                    layer.changeAttributeValues(feature.id(), dict(zip(indices, cells)))
            layer.endEditCommand()
            self._is_following = False
            layer.triggerRepaint()
        self._forget()


def _typed_place(feature: core.QgsFeature) -> tuple[float, ...] | None:
    try:
        return tuple(float(str(feature[name]).replace(",", ".")) for name in FIELDS)
    except ValueError:
        return None


def _drawn_place(feature: core.QgsFeature) -> tuple[float, ...] | None:
    if not feature.hasGeometry() or feature.geometry().isEmpty():
        return None
    point = feature.geometry().vertexAt(0)
    return point.x(), point.y()
