"""The one result in the project: a group of layers whose features are replaced, so that their styles stay."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping

from qgis import core
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..processing.compat import tr
from ..processing.ellipse_legend import state_enlargement, style_scale_bar
from ..processing.styles import apply_style
from .job import SCOPE
from .layer_contents import Contents

GEOMETRIES = {
    "points": "Point",
    "ellipses": "Polygon",
    "scale": "LineString",
    "observations": "LineString",
}  # top first
STYLES = {"points": "adjusted_points", "ellipses": "ellipses", "observations": "residuals"}
GROUP_PROPERTY = "netadjust/result"
TIME_SLICE = 0.05  # seconds of filling, after which the window gets its turn
HEAD_START = 3  # ms, in which the map begins to draw in its own threads; the panel is filled meanwhile


class ResultLayers(QObject):
    """They are in memory, and are filled again when the project is opened.

    The project notes their ids. A mark on the layers themselves would pass to a copy, which would then be emptied.
    """

    filled = pyqtSignal()
    selection_changed = pyqtSignal(str)  # the layer's role

    def __init__(self, project: core.QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self._project = project
        self._first_feature: dict[str, int] = {}  # by role; the rows follow it in the table's order
        self._watched: set[str] = set()
        self._steps: Iterator[int] | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._go_on)

    @property
    def is_filling(self) -> bool:
        return self._steps is not None

    def layer(self, role: str) -> core.QgsVectorLayer | None:
        """None if it was not yet made, if the user has removed it, or has made it permanent and so their own."""
        layer = self._project.mapLayer(self._project.readEntry(SCOPE, f"layers/{role}")[0])
        return layer if layer is not None and layer.providerType() == "memory" else None

    def all(self) -> dict[str, core.QgsVectorLayer]:
        return {role: layer for role in GEOMETRIES if (layer := self.layer(role)) is not None}

    def fill(self, contents: Mapping[str, Contents], crs: core.QgsCoordinateReferenceSystem) -> None:
        """Without contents the layers are emptied, since an earlier result must not pass for this one."""
        self._first_feature.clear()
        self._steps = self._filling(contents, crs)
        self._go_on()

    def forget(self) -> None:
        self._timer.stop()
        self._steps = None
        self._first_feature.clear()
        self._watched.clear()

    def select(self, role: str, rows: list[int]) -> None:
        if (layer := self.layer(role)) is not None and role in self._first_feature:
            layer.selectByIds([self._first_feature[role] + row for row in rows])

    def selected(self, role: str) -> list[int]:
        if (layer := self.layer(role)) is None or role not in self._first_feature:
            return []
        return sorted(each - self._first_feature[role] for each in layer.selectedFeatureIds())

    def _go_on(self) -> None:
        end = time.perf_counter() + TIME_SLICE
        for pause in self._steps or ():
            if pause or time.perf_counter() > end:
                self._timer.start(pause)
                return
        self._timer.stop()
        self._steps = None
        self.filled.emit()

    def _filling(self, contents: Mapping[str, Contents], crs: core.QgsCoordinateReferenceSystem) -> Iterator[int]:
        """Each step gives the pause that it needs. The user may remove a layer meanwhile, so each looks it up anew."""
        for role in GEOMETRIES:
            is_new = self.layer(role) is None and role in contents
            if (layer := self._new_layer(role, crs) if is_new else self.layer(role)) is None:
                continue
            layer.removeSelection()
            layer.dataProvider().truncate()
            if role not in contents:
                continue
            _set_fields(layer, contents[role].fields)
            layer.setCrs(crs)
            if is_new:
                apply_style(layer, STYLES[role]) if role in STYLES else style_scale_bar(layer)
            if layer.id() not in self._watched:
                self._watched.add(layer.id())
                layer.selectionChanged.connect(self._on_selection)
            batches = contents[role].batches
            while batches and (layer := self.layer(role)) is not None:
                self._first_feature.setdefault(role, layer.dataProvider().addFeatures(batches.pop(0))[1][0].id())
                yield 0
        for layer in self.all().values():
            layer.updateExtents()
            state_enlargement(layer)
            layer.reload()  # for an open attribute table
            layer.triggerRepaint()
        yield HEAD_START

    def _on_selection(self) -> None:
        for role, layer in self.all().items():
            if layer is self.sender() and not self.is_filling:
                self.selection_changed.emit(role)

    def _new_layer(self, role: str, crs: core.QgsCoordinateReferenceSystem) -> core.QgsVectorLayer:
        names = {
            "points": tr("Adjusted points"),
            "ellipses": tr("Error ellipses"),
            "scale": tr("Scale of the ellipses"),
            "observations": tr("Observations by residual"),
        }
        layer = core.QgsVectorLayer(GEOMETRIES[role], names[role], "memory")
        layer.setCrs(crs)
        layer.setReadOnly(True)  # an edit would be lost with the next run
        layer.setCustomProperty("skipMemoryLayersCheck", 1)  # nothing is lost on closing, so QGIS need not ask
        self._project.addMapLayer(layer, False)
        self._project.writeEntry(SCOPE, f"layers/{role}", layer.id())
        group = self._group()
        group.insertLayer(min(list(GEOMETRIES).index(role), len(group.children())), layer)
        return layer

    def _group(self) -> core.QgsLayerTreeGroup:
        root = self._project.layerTreeRoot()
        waiting = [root]
        for group in waiting:
            if group.customProperty(GROUP_PROPERTY):
                return group
            waiting += group.findGroups()
        group = root.insertGroup(0, tr("NetAdjust result"))
        group.setCustomProperty(GROUP_PROPERTY, 1)
        return group


def _set_fields(layer: core.QgsVectorLayer, fields: core.QgsFields) -> None:
    provider = layer.dataProvider()
    old, new = ([(each.name(), each.type(), each.precision()) for each in some] for some in (provider.fields(), fields))
    if old != new:
        provider.deleteAttributes(provider.attributeIndexes())
        provider.addAttributes(fields.toList())
        layer.updateFields()
