"""The outputs of one run: all of them or none, and never over an input."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qgis import core

from ..core.base.errors import bad_input
from ..core.base.messages import Message, warning
from ..core.base.progress import checkpoint
from ..core.base.table import Table
from ..core.output.products import Product, TableProduct
from . import compat, features, geopackage, postgis
from .clashes import Inputs, refuse_clashes, refuse_edited, refuse_sidecars
from .destinations import Destination
from .drafts import Draft, blamed_on, put_in_place, unwritable
from .places import same_file
from .reading_back import WRITE_ONLY, rows_in, rows_lost


class _Drafted(NamedTuple):
    """A layer in a draft file."""

    draft: Draft
    path: Path  # GDAL may have changed the extension
    table: str
    rows: int


class Sinks:
    """Refuses outputs that clash. `write` and `write_document` belong inside `all_or_nothing`."""

    def __init__(
        self,
        algorithm: core.QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: core.QgsProcessingContext,
        products: Sequence[Product],
        other_fields: dict[str, core.QgsField],
    ) -> None:
        self.results: dict[str, str] = {}
        self.warnings: list[Message] = []
        self._algorithm, self._context, self._other_fields = algorithm, context, other_fields
        self._products = {each.parameter: each for each in products}
        self._destinations = {each.parameter: self._destination(each, parameters) for each in products}
        self._inputs = Inputs(algorithm, parameters, context)
        self._read = self._inputs.places(any(each.provider == "postgres" for each in self._destinations.values()))
        places = [(each, place) for each in self._destinations.values() if (place := each.place())]
        refuse_clashes([(each.label, place) for each, place in places], self._read)
        for each, place in places:
            refuse_edited(each, place, context.project())
        self._drafts: list[Draft] = []
        self._drafted: dict[str, _Drafted] = {}
        self._postgis = postgis.Changes()

    def _destination(self, product: Product, parameters: dict[str, Any]) -> Destination:
        if isinstance(product, TableProduct):
            return Destination.of(parameters[product.parameter], self._context)
        text = self._algorithm.parameterAsFileOutput(parameters, product.parameter, self._context)
        return Destination(text, "", path=Path(text))

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """What is drafted within this is checked and put in place at its end, or else discarded."""
        with ExitStack() as cleanup:
            cleanup.callback(self._discard)
            yield
            self._check_drafts()
            checkpoint()
            self._postgis.prepare()
            put_in_place(self._drafts)
            self._postgis.commit()
        for name in self.results:
            self._hand_over(name)

    def write_document(self, name: str, text: str) -> None:
        """Draft the text of the output parameter `name`."""
        destination = self._destinations[name]
        draft = self._draft_for(Path(destination.text), from_copy=False)
        with blamed_on(draft.target):
            draft.path.write_bytes(text.encode("utf-8", "replace"))
        self.results[name] = destination.text

    def write(self, name: str, table: Table, crs: core.QgsCoordinateReferenceSystem) -> None:
        """Draft the layer of the output parameter `name`."""
        destination, draft, text = self._destinations[name], None, self._destinations[name].text
        rows = len(table)
        if destination.path is not None:
            draft = self._draft_for(destination.path, from_copy=bool(destination.provider) or destination.appends)
            text = destination.moved_to(draft.path)
            rows += rows_in(draft.path, destination.table) if destination.appends else 0
        elif destination.provider == "postgres" and not destination.appends:
            text = f"postgres://{self._postgis.draft_for(destination.uri, rows)}"
        fields, columns = self._fields(name, table)
        in_columns = destination.is_new_in_geopackage and geopackage.can_take(fields, columns)
        sink, made = self._sink(name, text, fields, features.geometry_type(table.shapes), crs)
        try:
            if destination.provider == "postgres" and destination.appends:
                self._postgis.append_to(self._context.temporaryLayerStore().mapLayer(made))
            for batch in () if in_columns else features.batches(table, fields, columns):
                checkpoint()
                if not sink.addFeatures(batch, core.QgsFeatureSink.Flag.FastInsert):
                    raise unwritable(destination.label, sink.lastError())
            if not compat.flush(sink):
                raise unwritable(destination.label, sink.lastError())
        finally:
            del sink  # which closes it
            if draft and destination.appends:
                self._context.temporaryLayerStore().removeMapLayer(made)  # QGIS has opened the draft as a layer
        if draft:
            drafted = self._drafted[name] = _drafted(draft, destination, made, rows)
            if in_columns and rows:
                with blamed_on(draft.target):
                    geopackage.fill_table(drafted.path, drafted.table, columns, table.shapes)
        self.results[name] = destination.text if destination.uri and not destination.appends else made

    def _draft_for(self, target: Path, from_copy: bool) -> Draft:
        for draft in self._drafts:
            if same_file(draft.target, target):  # another table of the same file
                return draft
        self._drafts.append(Draft(target))
        self._drafts[-1].begin(from_copy)
        return self._drafts[-1]

    def _fields(self, name: str, table: Table) -> tuple[core.QgsFields, list[np.ndarray]]:
        destination = self._destinations[name]
        reserved, for_csv = destination.reserved_columns(), str(destination.path).lower().endswith(".csv")
        keys = self._inputs.key_columns(self._products[name].name)  # an output has the columns of the input of its name
        row_numbers = {key for key in keys if key.lower() in reserved}
        fields, columns = core.QgsFields(), []
        kept = [column for column in table.columns if column not in row_numbers]  # the output numbers its own rows
        for column, free_name in features.free_names(kept, reserved).items():
            field, cells = features.field_and_cells(table, column, self._other_fields, for_csv)
            if free_name != column:
                field.setName(free_name)
                self.warnings.append(
                    warning(
                        "output-column-renamed",
                        "{output}: the column {column} is written as {new_name}, because its name is taken there.",
                        output=self._title(name),
                        column=column,
                        new_name=free_name,
                    )
                )
            fields.append(field)
            columns.append(cells)
        return fields, columns

    def _sink(
        self, name: str, text: str, fields: core.QgsFields, geometry: Any, crs: core.QgsCoordinateReferenceSystem
    ) -> tuple[core.QgsFeatureSink, str]:
        """With the user's options, but at `text`, and not to be loaded."""
        destination = self._destinations[name]
        definition = core.QgsProcessingOutputLayerDefinition(destination.definition)
        definition.sink, definition.destinationProject = core.QgsProperty.fromValue(text), None
        if destination.appends:  # QGIS does so too late for a database, whose mapped fields would stay empty
            self._context.expressionContext().setFields(fields)
        try:
            sink, made = self._algorithm.parameterAsSink({name: definition}, name, self._context, fields, geometry, crs)
        except core.QgsProcessingException as error:
            raise unwritable(destination.label, str(error).rpartition(f"{text}: ")[2]) from None
        if sink is None:
            raise bad_input(
                "output-not-created",
                "{reason}. Choose another place for the output.",
                reason=self._algorithm.invalidSinkError({name: definition}, name),
            )
        if destination.provider == "memory" and not crs.isValid():
            self._context.temporaryLayerStore().mapLayer(made).setCrs(crs)  # or local metres would be taken for WGS 84
        return sink, made

    def _check_drafts(self) -> None:
        for draft in self._drafts:
            draft.check_room()
        for name, (_, path, table, rows) in self._drafted.items():
            if path.suffix.lower() not in WRITE_ONLY and (found := rows_in(path, table)) < rows:
                raise unwritable(self._destinations[name].label, rows_lost(found, rows))
        refuse_sidecars(self._drafts, self._read)

    def _discard(self) -> None:
        self._postgis.discard()
        for draft in self._drafts:
            draft.discard()

    def _hand_over(self, name: str) -> None:
        """Name the finished output as QGIS would have, and have it loaded if the user asked for that."""
        destination = self._destinations[name]
        if drafted := self._drafted.get(name):
            path = (drafted.draft.target.parent / drafted.path.name).as_posix()
            self.results[name] = f"{path}|layername={drafted.table}" if drafted.table else path
            if destination.appends and destination.provider:
                layer = core.QgsVectorLayer(self.results[name], self._title(name), "ogr")
                self.results[name] = self._context.temporaryLayerStore().addMapLayer(layer).id()
        if (project := destination.definition.destinationProject) is not None:
            title = destination.definition.destinationName or self._title(name)
            details = core.QgsProcessingContext.LayerDetails(
                title, project, name, core.QgsProcessingUtils.LayerHint.Vector
            )
            self._context.addLayerToLoadOnCompletion(self.results[name], details)

    def _title(self, name: str) -> str:
        return self._algorithm.parameterDefinition(name).description()


def _drafted(draft: Draft, destination: Destination, made: str, rows: int) -> _Drafted:
    """`made` is what QGIS calls the sink."""
    if destination.provider:
        return _Drafted(draft, draft.path, destination.table, rows)
    file, _, table = made.partition("|layername=")
    path = Path(file)
    if path.suffix.lower() in (".shp", ".dbf"):  # without geometry, a shapefile is only its .dbf
        path = next(filter(Path.exists, (path.with_suffix(".shp"), path.with_suffix(".dbf"))), path)
    return _Drafted(draft, path, table, rows)
