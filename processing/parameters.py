"""Processing's parameters and outputs, made from an algorithm's description."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from qgis import core

from ..core.base.language import translated
from ..core.base.messages import OptionNames, Text
from ..core.base.option import Option
from ..core.io.formats.registry import Format
from ..core.output.products import Geometry, Product, TableProduct
from ..core.tools.algorithm import Algorithm
from ..core.tools.catalogue import ALGORITHMS
from ..core.tools.inputs import ENCODING, FileInput, GeometryInput, Input, RasterInput
from . import compat
from .compat import tr

CRS_OPTION = "crs"  # has a widget of its own, and defaults to the point layer's
LANGUAGE_OPTION = "language"
OPTION_NAME = re.compile(r"\b[A-Z][A-Z_]+\b")
SOURCE_TYPES = {
    Geometry.NONE: compat.ANY_TABLE,
    Geometry.POINT: compat.POINT_LAYER,
    Geometry.LINE: compat.LINE_LAYER,
    Geometry.POLYGON: compat.POLYGON_LAYER,
}


def field_name(column: str) -> str:
    """The parameter with which the user chooses the field for a column."""
    return f"{column.upper()}_FIELD"


def dialog_words(spec: Algorithm) -> OptionNames:
    """How messages name an option in QGIS: by its label for the dialog, and by its name for models and scripts."""
    labels: dict[str, str] = {}
    for algorithm in (*ALGORITHMS.values(), spec):  # a remedy may name another algorithm's option
        labels.update({each.parameter: each.label for each in algorithm.inputs})
        labels.update({each.name.upper(): each.label for each in algorithm.all_options})

    def words(name: str) -> str:
        """In the message's language, which may not be the dialog's."""
        if name == ENCODING.name.upper():
            return str(Text("“{label}” in the layer's properties", label=translated(ENCODING.label)))
        return str(Text("“{label}” ({name})", label=translated(labels[name]), name=name)) if name in labels else name

    return words


def dialog_help(text: str, spec: Algorithm) -> str:
    """A help text, with the other options that it names called by their labels."""
    labels = {each.name.upper(): each.label for each in spec.all_options if each.name != CRS_OPTION}
    return OPTION_NAME.sub(lambda found: f"“{tr(labels[found[0]])}”" if found[0] in labels else found[0], tr(text))


def parameters_of(spec: Algorithm) -> Iterator[core.QgsProcessingParameterDefinition]:
    """In the dialog's order: inputs, options, choices of fields, and destinations."""
    for given in spec.inputs:
        yield _described(_input(given), dialog_help(given.help, spec), given.common)
    for each in sorted(spec.all_options, key=lambda each: not each.common):
        yield _described(_option(each), dialog_help(each.help, spec), each.common)
    for table in spec.tables:
        for column, label in table.columns.items():
            text = tr("Field for: {}").format(tr(label))
            chooser = core.QgsProcessingParameterField(field_name(column), text, None, table.parameter, optional=True)
            yield _described(
                chooser, tr("Only needed if the column's name is not one of the usual ones."), common=False
            )
    yield from map(_destination, spec.products)


def outputs_of(spec: Algorithm) -> Iterator[core.QgsProcessingOutputDefinition]:
    """The values that a model or script can use: the figures, the warnings as lines, and the findings as JSON."""
    for key, (label, kind) in spec.figures.items():
        make = {
            int: core.QgsProcessingOutputNumber,
            float: core.QgsProcessingOutputNumber,
            bool: core.QgsProcessingOutputBoolean,
        }
        yield make.get(kind, core.QgsProcessingOutputString)(key.upper(), tr(label))
    yield core.QgsProcessingOutputString("WARNINGS", tr("Warnings"))
    yield core.QgsProcessingOutputString("FINDINGS", tr("Findings (JSON)"))


def option_values(
    algorithm: core.QgsProcessingAlgorithm,
    spec: Algorithm,
    parameters: dict[str, Any],
    context: core.QgsProcessingContext,
) -> dict[str, Any]:
    """The options that were given, but for the CRS."""
    readers = {bool: algorithm.parameterAsBoolean, str: algorithm.parameterAsString}

    def reader(each: Option) -> Any:
        return algorithm.parameterAsFile if each.file_filter else readers.get(each.type, algorithm.parameterAsDouble)

    return {
        each.name: reader(each)(parameters, each.name.upper(), context)
        for each in spec.all_options
        if each.name != CRS_OPTION and is_given(parameters.get(each.name.upper()))
    }


def is_given(value: Any) -> bool:
    """Whether a parameter has a value. QGIS has several ways to say that it has none."""
    if isinstance(value, core.QgsProcessingOutputLayerDefinition):  # batch mode makes one of an empty cell too
        return bool(value.sink.expressionString() or value.sink.staticValue())
    return not (value is None or isinstance(value, compat.NULL_TYPE) or (isinstance(value, str) and not value))


def _described(parameter: Any, help: str, common: bool) -> Any:
    parameter.setHelp(help)
    if not common:
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    return parameter


def _input(given: Input) -> Any:
    name, label, optional = given.parameter, tr(given.label), not given.required
    if isinstance(given, FileInput) and given.several:
        return core.QgsProcessingParameterMultipleLayers(name, label, compat.ANY_FILE, optional=optional)
    if isinstance(given, FileInput):
        return core.QgsProcessingParameterFile(name, label, optional=optional, fileFilter=_file_filter(given.formats))
    if isinstance(given, RasterInput):
        return core.QgsProcessingParameterRasterLayer(name, label, optional=optional)
    geometries = given.geometries if isinstance(given, GeometryInput) else (Geometry.NONE,)
    kinds = [SOURCE_TYPES[each] for each in geometries]
    return core.QgsProcessingParameterFeatureSource(name, label, kinds, optional=optional)


def _file_filter(formats: Sequence[Format]) -> str:
    """For a file dialog: "Gama files (*.gkf *.xml);;All files (*)"."""
    patterns = {each.title: " ".join(f"*{suffix}" for suffix in each.suffixes) for each in formats}
    filters = [tr("{} files ({})").format(title, pattern) for title, pattern in patterns.items()]
    return ";;".join([*filters, tr("All files (*)")])


def _destination(product: Product) -> Any:
    name, label, by_default = product.parameter, tr(product.label), product.by_default
    if isinstance(product, TableProduct):
        return core.QgsProcessingParameterFeatureSink(
            name, label, SOURCE_TYPES[product.geometry], optional=True, createByDefault=by_default
        )
    return core.QgsProcessingParameterFileDestination(
        name, label, tr(product.file_filter), optional=not product.required, createByDefault=by_default
    )


def _option(each: Option) -> Any:
    # A stored model lacks the options that came later, and QGIS refuses it unless those are optional.
    name, label, optional = each.name.upper(), tr(each.label), each.default is None or not each.common
    if each.name == CRS_OPTION:
        return core.QgsProcessingParameterCrs(name, label, optional=True)
    if each.file_filter:
        filters = f"{tr(each.file_filter)};;{tr('All files (*)')}"
        return core.QgsProcessingParameterFile(name, label, optional=True, fileFilter=filters)
    if each.choices:
        choice = core.QgsProcessingParameterEnum(
            name, label, list(each.choices), defaultValue=each.default, optional=optional, usesStaticStrings=True
        )
        if each.name == LANGUAGE_OPTION:  # the dialog starts with QGIS's own, and a script gets English
            choice.setGuiDefaultValueOverride(compat.qgis_language())
        return choice
    if each.type is bool:
        return core.QgsProcessingParameterBoolean(name, label, each.default, optional)
    if each.type is str:
        return core.QgsProcessingParameterString(name, label, each.default, optional=optional)
    kind = compat.NUMBER_TYPES.Integer if each.type is int else compat.NUMBER_TYPES.Double
    number = core.QgsProcessingParameterNumber(name, label, kind, each.default, optional=True)
    if math.isfinite(each.minimum):
        number.setMinimum(each.minimum)
    if math.isfinite(each.maximum):
        number.setMaximum(each.maximum)
    return number
