"""The result as one GeoPackage, with the report beside it. All but `styles_of` and `show_anew` is background work."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from qgis import core
from qgis.PyQt.QtXml import QDomDocument

from ..core.base.errors import InputError, bad_input
from ..core.base.messages import Message
from ..core.base.progress import past_cancel
from ..core.io.files import refuse_overwriting
from ..core.output.products import REPORT, Geometry, TableProduct
from ..core.output.result import has_product, layer_of
from ..processing import compat
from ..processing.drafts import blamed_on
from ..processing.loaded import show_anew
from ..processing.sinks import Sinks
from ..processing.styles import store_in_geopackage
from .outcome import Outcome, in_full
from .settings import ADJUST
from .survey import Layers, adjust_algorithm
from .write_back import Ticks, find_ticks

_CATEGORIES = core.QgsMapLayer.StyleCategory
LOOKS = _CATEGORIES.Symbology | _CATEGORIES.Labeling
# These differ from the names in the template, so that a result can be kept in its survey's own file.
TABLE_NAMES = {"points": "adjusted_points", "observations": "adjusted_observations"}


@dataclass(frozen=True)
class Saved:
    package: Path
    report: Path
    layers: list[str]
    warnings: list[Message]
    ticks: dict[str, Ticks]  # by role: what is still to be written into the job's layers

    def show_anew(self, project: core.QgsProject) -> None:
        """Bring up to date those of the project's layers that read the file."""
        context = core.QgsProcessingContext()
        context.setProject(project)
        for layer in self.layers:
            show_anew(layer, context)


def report_beside(package: Path) -> Path:
    return package.with_suffix(".html")


def styles_of(layers: Layers) -> dict[str, QDomDocument]:
    """The looks that the user has given the result."""
    styles = {role: QDomDocument() for role in layers}
    for role, layer in layers.items():
        layer.exportNamedStyle(styles[role], core.QgsReadWriteContext(), LOOKS)
    return styles


def save(
    outcome: Outcome, package: Path, inputs: Layers, styles: Mapping[str, QDomDocument], project: core.QgsProject
) -> Saved:
    """Through Processing's sinks: all or nothing, and never over an input. Other tables in the file stay."""
    outcome = in_full(outcome)
    result, survey, report = outcome.result, outcome.survey, report_beside(package)
    if result is None or survey is None:
        raise _no_result()
    refuse_overwriting([package, report], survey.tables.sources)
    products = [each for each in ADJUST.products if isinstance(each, TableProduct) and has_product(result, each)]
    parameters = {role.upper(): layer for role, layer in inputs.items()}
    parameters.update({each.parameter: _destination(package, each) for each in products})
    parameters[REPORT.parameter] = str(report)
    context = core.QgsProcessingContext()
    context.setProject(project)
    sinks = Sinks(adjust_algorithm(), parameters, context, [*products, REPORT], survey.other_fields)
    ticks = find_ticks(outcome.job, survey, inputs)
    with sinks.all_or_nothing():
        sinks.write_document(REPORT.parameter, result.report)
        for each in products:
            table = outcome.tables[each.name] if each.name in outcome.tables else layer_of(result, each.name)
            sinks.write(each.parameter, table, outcome.crs)
    with past_cancel(True):
        for each in products:
            _store_style(sinks.results[each.parameter], each.style, styles.get(each.name))
    return Saved(package, report, [sinks.results[each.parameter] for each in products], sinks.warnings, ticks)


def write_report(outcome: Outcome, path: Path) -> Path:
    """For a look before saving."""
    result = in_full(outcome).result
    if result is None:
        raise _no_result()
    with blamed_on(path):
        path.write_bytes(result.report.encode("utf-8", "replace"))
    return path


def _no_result() -> InputError:
    return bad_input("nothing-to-save", "There is no result to save. Adjust first.")


def _destination(package: Path, product: TableProduct) -> str:
    uri = core.QgsDataSourceUri()
    uri.setDatabase(package.as_posix())
    uri.setDataSource(
        "", TABLE_NAMES.get(product.name, product.name), "" if product.geometry is Geometry.NONE else "geom"
    )
    return f"ogr:{uri.uri(False)}"


def _store_style(source: str, name: str, looks: QDomDocument | None) -> None:
    if looks is None:
        if name:
            store_in_geopackage(source, name)
        return
    compat.note_change(source.partition("|")[0])
    layer = core.QgsVectorLayer(source, "", "ogr", compat.bare_layer_options())
    layer.importNamedStyle(looks, LOOKS)
    compat.store_style(layer, f"NetAdjust {name}")
