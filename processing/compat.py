"""What differs between QGIS 3.22 and 4, and between Qt 5 and 6."""

from __future__ import annotations

import sys
from functools import cache
from pathlib import Path
from typing import Any

from qgis import core, utils
from qgis.core import Qgis, QgsField, QgsVectorLayer
from qgis.PyQt import QtCore, QtGui, QtWidgets, sip
from qgis.PyQt.QtGui import QIcon

from ..core.base.language import ENGLISH, LANGUAGES, speaking, translated
from ..core.base.messages import Text

VERSION: int = Qgis.QGIS_VERSION_INT

if VERSION >= 33800:
    _types = QtCore.QMetaType.Type
    TEXT, INTEGER, SHORT_INTEGER, REAL = _types.QString, _types.LongLong, _types.Int, _types.Double
else:
    _types = QtCore.QVariant.Type
    TEXT, INTEGER, SHORT_INTEGER, REAL = _types.String, _types.LongLong, _types.Int, _types.Double

if VERSION >= 33600:
    ADVANCED = Qgis.ProcessingParameterFlag.Advanced
    _sources = Qgis.ProcessingSourceType
    ANY_TABLE, ANY_LAYER, ANY_FILE = _sources.Vector, _sources.VectorAnyGeometry, _sources.File
    POINT_LAYER, LINE_LAYER, POLYGON_LAYER = _sources.VectorPoint, _sources.VectorLine, _sources.VectorPolygon
    NUMBER_TYPES = Qgis.ProcessingNumberParameterType
    NO_GEOMETRY = Qgis.FeatureRequestFlag.NoGeometry
    SKIP_VALIDITY_CHECK = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
else:
    ADVANCED = core.QgsProcessingParameterDefinition.Flag.FlagAdvanced
    _sources = core.QgsProcessing.SourceType
    ANY_TABLE, ANY_LAYER, ANY_FILE = _sources.TypeVector, _sources.TypeVectorAnyGeometry, _sources.TypeFile
    POINT_LAYER, LINE_LAYER, POLYGON_LAYER = (
        _sources.TypeVectorPoint,
        _sources.TypeVectorLine,
        _sources.TypeVectorPolygon,
    )
    NUMBER_TYPES = core.QgsProcessingParameterNumber.Type
    NO_GEOMETRY = core.QgsFeatureRequest.Flag.NoGeometry
    SKIP_VALIDITY_CHECK = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks

WKB = Qgis.WkbType if VERSION >= 33000 else core.QgsWkbTypes.Type
if VERSION >= 33000:
    POINT_GEOMETRY, POLYGON_GEOMETRY = Qgis.GeometryType.Point, Qgis.GeometryType.Polygon
else:
    _geometries = core.QgsWkbTypes.GeometryType
    POINT_GEOMETRY, POLYGON_GEOMETRY = _geometries.PointGeometry, _geometries.PolygonGeometry
TIME_FROM_EXPRESSIONS = Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromExpressions
WKT2 = Qgis.CrsWktVariant.Preferred if VERSION >= 33600 else core.QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED
FLOAT64, PICTURE_TYPES = Qgis.DataType.Float64, (Qgis.DataType.ARGB32, Qgis.DataType.ARGB32_Premultiplied)
if VERSION >= 32600:
    LABEL_PLACEMENT, ABOVE_RIGHT = Qgis.LabelPlacement, Qgis.LabelQuadrantPosition.AboveRight
else:
    LABEL_PLACEMENT = core.QgsPalLayerSettings.Placement
    ABOVE_RIGHT = core.QgsPalLayerSettings.QuadrantPosition.QuadrantAboveRight
VECTOR_LAYERS = (Qgis.LayerFilter if VERSION >= 33400 else core.QgsMapLayerProxyModel.Filter).VectorLayer
QAction = getattr(QtGui, "QAction", None) or QtWidgets.QAction  # Qt 6 has moved it
NULL_TYPE = type(core.NULL)  # an empty attribute is NULL in one version and None in another


@cache
def qgis_language() -> str:
    """That of QGIS's own windows, which changes only with a restart. English if there is no catalogue for it."""
    code = core.QgsApplication.locale()[:2]
    return code if code in LANGUAGES else ENGLISH


def tr(text: str | Text) -> str:
    """For dialogs, legends and the panel, which follow QGIS's locale whatever LANGUAGE is."""
    with speaking(qgis_language()):
        return str(text) if isinstance(text, Text) else translated(text)


def icon_path(name: str) -> str:
    return str(Path(__file__).parents[1] / "icons" / f"{name}.svg")


def icon(name: str) -> QIcon:
    return QIcon(icon_path(name))


def field(name: str, kind: Any) -> QgsField:
    """Without a precision, which would round the values."""
    return QgsField(name, kind)


def stored_styles(layer: QgsVectorLayer) -> dict[str, str]:
    """The names of the layer's styles in its GeoPackage, by id."""
    related, ids, names, *_ = layer.listStylesInDatabase()
    return dict(list(zip(ids, names))[: max(related, 0)])


def store_style(layer: QgsVectorLayer, name: str) -> None:
    """As the layer's default in its GeoPackage. A name that is taken would open a dialog, so it is freed first."""
    for style, its_name in stored_styles(layer).items():
        if its_name == name:
            layer.deleteStyleFromDatabase(style)
    save = getattr(layer, "saveStyleToDatabaseV2", None) or layer.saveStyleToDatabase
    save(name, "", True, "")


def bare_layer_options() -> QgsVectorLayer.LayerOptions:
    """For a layer that is only looked into: no style is read, and nobody is asked for a CRS."""
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    return options


def note_change(path: str) -> None:
    """Have QGIS record the new date of a GeoPackage, which it does only when it opens a table by name.

    With an older date on record, it reads freed memory when it looks for the style of a layer without `layername`.
    """
    if path.lower().endswith(".gpkg"):
        QgsVectorLayer(f"{path}|layername={Path(path).stem}", "", "ogr", bare_layer_options())


def flush(sink: core.QgsFeatureSink) -> bool:
    """For a database, this is the real write. In 3.22, Processing's proxy answers yes without passing it on."""
    return sip.cast(sink, core.QgsProxyFeatureSink).destinationSink().flushBuffer()


def stack_at(details: Any, height: int) -> None:
    """Order the layers that an algorithm loads; older versions cannot."""
    if VERSION >= 33200:
        details.layerSortKey = height


def forget_untracked_modules(package: str) -> None:
    """QGIS unloads only the modules that it saw imported by name. The others would outlive an upgrade."""
    tracked = getattr(utils, "_plugin_modules", {}).get(package, ())
    for name in [name for name in sys.modules if name.startswith(f"{package}.") and name not in tracked]:
        del sys.modules[name]
