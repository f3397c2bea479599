"""Processing's parameters and outputs, made from an algorithm's description."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from qgis import core

from ..core.base.option import Option
from ..core.io.formats.registry import Format
from ..core.output.products import Product
from ..core.tools.algorithm import INPUTS, Algorithm
from . import compat
from .compat import tr

FIELDS = {  # the columns that a field parameter can choose outright
    "points": {"id": "Point id", "east": "East", "north": "North", "height": "Height", "fixed": "Fixed coordinates"},
    "observations": {
        "type": "Observation type",
        "station": "Station",
        "target": "Target",
        "backsight": "Backsight",
        "value": "Observed value",
        "sigma": "Sigma",
        "set": "Set of directions",
    },
}
DOCUMENTS = {"report": "HTML files (*.html)", "gama": "Gama files (*.gkf)"}
LAYER_TYPES = {
    "points": compat.POINT_LAYER,
    "ellipses": compat.POLYGON_LAYER,
    "relative": compat.POLYGON_LAYER,
    "correlations": compat.ANY_TABLE,
}


def destination_name(product: Product) -> str:
    return "OUTPUT" if product.name == "gama" else f"OUTPUT_{product.name.upper()}"


def field_name(column: str) -> str:
    return f"{column.upper()}_FIELD"


def parameters_of(spec: Algorithm) -> Iterator[core.QgsProcessingParameterDefinition]:
    for name in spec.inputs:
        yield _described(_input(name), INPUTS[name].help, common=name not in ("correlations", "pairs"))
    for each in sorted(spec.all_options, key=lambda each: not each.common):
        yield _described(_option(each), each.help, each.common)
    for table, columns in FIELDS.items():
        for column, label in columns.items() if table in spec.inputs else ():
            text = tr("Field for: {}").format(tr(label))
            chooser = core.QgsProcessingParameterField(field_name(column), text, None, table.upper(), optional=True)
            yield _described(chooser, "Only needed if the column's name is not one of the usual ones.", common=False)
    for product in spec.products:
        name, label = destination_name(product), tr(product.label)
        if product.name in DOCUMENTS:
            yield core.QgsProcessingParameterFileDestination(
                name, label, tr(DOCUMENTS[product.name]), optional=name != "OUTPUT"
            )
        else:
            kind = LAYER_TYPES.get(product.name, compat.LINE_LAYER)
            yield core.QgsProcessingParameterFeatureSink(
                name, label, kind, optional=True, createByDefault=product.by_default
            )


def outputs_of(spec: Algorithm) -> Iterator[core.QgsProcessingOutputDefinition]:
    for key, (label, kind) in spec.figures.items():
        make = {
            int: core.QgsProcessingOutputNumber,
            float: core.QgsProcessingOutputNumber,
            bool: core.QgsProcessingOutputBoolean,
        }
        yield make.get(kind, core.QgsProcessingOutputString)(key.upper(), tr(label))
    yield core.QgsProcessingOutputString("WARNINGS", tr("Warnings"))


def option_values(
    algorithm: core.QgsProcessingAlgorithm,
    spec: Algorithm,
    parameters: dict[str, Any],
    context: core.QgsProcessingContext,
) -> dict[str, Any]:
    """The options that were given, but for the CRS."""
    readers = {bool: algorithm.parameterAsBoolean, str: algorithm.parameterAsString}
    return {
        each.name: readers.get(each.type, algorithm.parameterAsDouble)(parameters, each.name.upper(), context)
        for each in spec.all_options
        if each.name != "crs" and is_given(parameters.get(each.name.upper()))
    }


def is_given(value: Any) -> bool:
    if isinstance(value, core.QgsProcessingOutputLayerDefinition):  # batch mode makes one of an empty cell too
        return bool(value.sink.expressionString() or value.sink.staticValue())
    return not (value is None or isinstance(value, compat.NULL_TYPE) or (isinstance(value, str) and not value))


def _described(parameter: Any, help: str, common: bool) -> Any:
    parameter.setHelp(tr(help))
    if not common:
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    return parameter


def _input(name: str) -> Any:
    label, optional = tr(INPUTS[name].label), not INPUTS[name].required
    if formats := INPUTS[name].formats:
        return core.QgsProcessingParameterFile(name.upper(), label, fileFilter=_file_filter(formats))
    kinds = [compat.LINE_LAYER, compat.POLYGON_LAYER] if name == "obstacles" else [compat.ANY_TABLE]
    return core.QgsProcessingParameterFeatureSource(name.upper(), label, kinds, optional=optional)


def _file_filter(formats: Sequence[Format]) -> str:
    """For a file dialog: "Gama files (*.gkf *.xml);;All files (*)"."""
    patterns = {each.title: " ".join(f"*{suffix}" for suffix in each.suffixes) for each in formats}
    filters = [tr("{} files ({})").format(title, pattern) for title, pattern in patterns.items()]
    return ";;".join([*filters, tr("All files (*)")])


def _option(each: Option) -> Any:
    name, label, optional = each.name.upper(), tr(each.label), each.default is None
    if each.name == "crs":
        return core.QgsProcessingParameterCrs(name, label, optional=True)
    if each.choices:
        return core.QgsProcessingParameterEnum(
            name, label, list(each.choices), defaultValue=each.default, usesStaticStrings=True
        )
    if each.type is bool:
        return core.QgsProcessingParameterBoolean(name, label, each.default)
    if each.type is str:
        return core.QgsProcessingParameterString(name, label, each.default, optional=optional)
    kind = compat.NUMBER_TYPES.Integer if each.type is int else compat.NUMBER_TYPES.Double
    number = core.QgsProcessingParameterNumber(name, label, kind, each.default, optional)
    if math.isfinite(each.minimum):
        number.setMinimum(each.minimum)
    if math.isfinite(each.maximum):
        number.setMaximum(each.maximum)
    return number
