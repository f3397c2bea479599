"""Empty layers with the right fields and forms."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, NamedTuple

from qgis import core

from ..core.base.errors import bad_input
from ..core.base.messages import Text
from ..core.tools.algorithm import DATA, Algorithm
from . import compat
from .compat import INTEGER, TEXT, tr
from .described import Described
from .drafts import Draft, blamed_on, put_in_place, unwritable
from .styles import apply_style
from .value_check import is_empty, number_check, value_check

SPEC = Algorithm(
    id="template",
    name="Create network layers",
    group=DATA,
    help="""Make a GeoPackage with empty layers for points, observations and correlations.

Digitise the points, or type their coordinates. Type angles as you write them, such as 123-45-56. The forms refuse \
what cannot be read. For rows from a spreadsheet, use Plugins → NetAdjust → Paste spreadsheet rows.

Leave the CRS empty for local coordinates.""",
    inputs=(),
    products=(),
)


class Column(NamedTuple):
    """A field of an empty layer, with its entry in the form."""

    name: str
    kind: Any
    alias: str | Text
    check: str = ""  # an expression that must hold
    hint: str = ""
    choices: tuple[str, ...] = ()
    default: str = ""


def _number(name: str, alias: str | Text, default: str = "") -> Column:
    return Column(name, TEXT, alias, number_check(name), "A number, or empty", default=default)


def _one_of_two(name: str, other: str, alias: str, hint: str, default: str = "") -> Column:
    check = f"({number_check(name)}) AND {is_empty(name)} = {is_empty(other)}"
    return Column(name, TEXT, alias, check, hint, default=default)


def _positive(name: str, alias: str) -> Column:
    return Column(name, TEXT, alias, number_check(name, "@number > 0"), "A number above 0, or empty")


def _filled(name: str, alias: str, choices: tuple[str, ...] = ()) -> Column:
    return Column(name, TEXT, alias, f"""trim(coalesce("{name}", '')) <> ''""", "Must be filled in", choices)


TYPE_CHOICES = ("type",)  # stands for the names of the types, which need numpy and so are looked up late
VALUE_CHECK = "value"  # stands for `value_check`, likewise
TIED_PROPERTY = "netadjust/tied"  # of a layer whose east and north the plugin keeps the same as its geometry
LETTERS = ("EN", "H", "ENH", "E", "N")
LAYERS = {
    "points": (
        _filled("id", "Point id"),
        _one_of_two("east", "north", "East", "A number in both east and north, or in neither", "x($geometry)"),
        _number("north", "North", default="y($geometry)"),
        _number("height", "Height"),
        Column(
            "fixed",
            TEXT,
            "Held fixed",
            f"""NOT {is_empty("height")} OR coalesce("fixed", '') NOT LIKE '%H%'""",
            "A fixed height must be given",
            LETTERS,
        ),
        Column("datum", TEXT, "Carries the datum of a free network", choices=LETTERS),
        _positive("sigma_e", "Sigma of east (mm)"),
        _positive("sigma_n", "Sigma of north (mm)"),
        _positive("sigma_h", "Sigma of height (mm)"),
        _number("geoid", "Geoid height (m)"),
        _one_of_two("xi", "eta", "Deflection north, xi (″)", "A number in both xi and eta, or in neither"),
        _number("eta", "Deflection east, eta (″)"),
        _positive("tolerance", "Planning: tolerance (mm)"),
        _number("cost", "Planning: cost of occupying"),
    ),
    "observations": (
        Column("id", TEXT, "Id (default: row number)"),
        _filled("type", "Type", TYPE_CHOICES),
        _filled("station", "Station"),
        Column(
            "target",
            TEXT,
            "Target",
            """"type" IN ('position', 'geocentric', 'ellipsoidal_height') OR coalesce("target" <> "station", false)""",
            "A point other than the station",
        ),
        Column(
            "backsight",
            TEXT,
            "Backsight (of an angle)",
            """coalesce("type", '') <> 'angle' OR "backsight" IS NOT NULL""",
            "An angle needs one",
        ),
        Column(
            "value", TEXT, "Value", VALUE_CHECK, "A number, or for an angle also 123-45-56, 123°45'56\" or 137.5 gon"
        ),
        _positive("sigma", "Sigma (mm, ″ or mgon)"),
        Column("set", TEXT, "Set of directions"),
        _number("hi", "Instrument height"),
        _number("ht", "Target height"),
        _positive("length", "Length of levelling line (km)"),
        *(_number(name, Text("Vector {name}", name=name)) for name in ("dx", "dy", "dz")),
        *(
            _number(name, Text("Covariance {axes} (mm²)", axes=name[1:]))
            for name in ("cxx", "cxy", "cxz", "cyy", "cyz", "czz")
        ),
        Column(
            "levelled",
            INTEGER,
            "Levelled (0: the instrument leans)",
            'coalesce("levelled", 1) IN (0, 1)',
            "0, 1 or empty",
        ),
        Column("group", TEXT, "Group (of variances and parameters)"),
        Column("use", INTEGER, "Use", default="1"),
        _number("cost", "Planning: cost"),
        Column("required", INTEGER, "Planning: required", default="0"),
    ),
    "correlations": (
        _filled("first", "First observation"),
        _filled("second", "Second observation"),
        Column(
            "correlation",
            TEXT,
            "Correlation",
            f"NOT {is_empty('correlation')} AND {number_check('correlation', 'abs(@number) < 1')}",
            "Between -1 and 1",
        ),
    ),
}


class Template(Described):
    """The algorithm "Create network layers", which exists in Processing only."""

    def __init__(self) -> None:
        super().__init__(SPEC)
        self._path = ""

    def createInstance(self) -> Template:
        return Template()

    def initAlgorithm(self, config: Any = None) -> None:
        crs = core.QgsProcessingParameterCrs("CRS", tr("CRS of the points"), optional=True)
        crs.setHelp(tr("Leave it empty for local coordinates."))
        self.addParameter(crs)
        self.addParameter(
            core.QgsProcessingParameterFileDestination("OUTPUT", tr("Network layers"), tr("GeoPackage (*.gpkg)"))
        )
        for name in LAYERS:
            self.addOutput(core.QgsProcessingOutputVectorLayer(f"OUTPUT_{name.upper()}", tr(name.capitalize())))

    def processAlgorithm(
        self, parameters: dict[str, Any], context: core.QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        path = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context))
        with self.in_dialog_words(compat.qgis_language()):
            _create_package(path, self.parameterAsCrs(parameters, "CRS", context), context)
        self._path = str(path)
        return self._results()

    def postProcessAlgorithm(self, context: core.QgsProcessingContext, feedback: Any) -> dict[str, Any]:
        for name in LAYERS:
            uri = f"{self._path}|layername={name}"
            layer = core.QgsProcessingUtils.mapLayerFromString(uri, context)
            _set_up_form(layer, LAYERS[name])
            if layer.isSpatial():
                apply_style(layer, "given_points")
                layer.setCustomProperty(TIED_PROPERTY, 1)
            compat.store_style(layer, f"NetAdjust {name}")
            if context.project() is not None:
                details = core.QgsProcessingContext.LayerDetails(name, context.project(), f"OUTPUT_{name.upper()}")
                details.forceName = True
                context.addLayerToLoadOnCompletion(uri, details)
        return self._results()

    def _results(self) -> dict[str, Any]:
        return {"OUTPUT": self._path, **{f"OUTPUT_{name.upper()}": f"{self._path}|layername={name}" for name in LAYERS}}


def _create_package(path: Path, crs: core.QgsCoordinateReferenceSystem, context: core.QgsProcessingContext) -> None:
    if path.exists() and path.stat().st_size:
        raise bad_input("template-exists", "{file} exists, and may hold a survey. Choose a new file.", file=path)
    draft = Draft(path)
    try:
        draft.begin(from_copy=False)
        package = draft.path.with_suffix(".gpkg")
        for name in LAYERS:
            if reason := _create_layer(str(package), name, crs, context):
                raise unwritable(path, reason)
        draft.check_room()
        if not all(core.QgsVectorLayer(f"{package}|layername={name}").isValid() for name in LAYERS):
            raise unwritable(path, Text("It cannot be read back"))
        with blamed_on(path):
            package.replace(draft.path)
        put_in_place([draft])
    finally:
        draft.discard()


def _create_layer(
    path: str, name: str, crs: core.QgsCoordinateReferenceSystem, context: core.QgsProcessingContext
) -> str:
    """Add an empty layer to the GeoPackage, and give GDAL's reason if that fails."""
    fields, options = core.QgsFields(), core.QgsVectorFileWriter.SaveVectorOptions()
    for column in LAYERS[name]:
        fields.append(compat.field(column.name, column.kind))
    options.driverName, options.layerName = "GPKG", name
    if os.path.exists(path):
        options.actionOnExistingFile = core.QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    geometry = compat.WKB.Point if name == "points" else compat.WKB.NoGeometry
    writer = core.QgsVectorFileWriter.create(path, fields, geometry, crs, context.transformContext(), options)
    return "" if writer.hasError() == core.QgsVectorFileWriter.WriterError.NoError else writer.errorMessage()


def _set_up_form(layer: core.QgsVectorLayer, columns: tuple[Column, ...]) -> None:
    from ..core.geodesy.observation_types import type_names

    layer.setEditorWidgetSetup(layer.fields().indexOf("fid"), core.QgsEditorWidgetSetup("Hidden", {}))
    for column in columns:
        index = layer.fields().indexOf(column.name)
        layer.setFieldAlias(index, tr(column.alias))
        if column.check:
            check = value_check() if column.check == VALUE_CHECK else column.check
            layer.setConstraintExpression(index, check, tr(column.hint))
        if column.choices:
            choices = type_names() if column.choices is TYPE_CHOICES else column.choices
            none = [] if column.choices is TYPE_CHOICES else [{tr("(none)"): core.QgsValueMapFieldFormatter.NULL_VALUE}]
            layer.setEditorWidgetSetup(
                index, core.QgsEditorWidgetSetup("ValueMap", {"map": [*none, *({c: c} for c in choices)]})
            )
        if column.default:
            layer.setDefaultValueDefinition(index, core.QgsDefaultValue(column.default))
        if column.default and column.kind == INTEGER:
            layer.setEditorWidgetSetup(
                index, core.QgsEditorWidgetSetup("CheckBox", {"CheckedState": "1", "UncheckedState": "0"})
            )
