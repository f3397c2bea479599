"""No output may replace an input, another output, or a layer that is being edited."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis import core

from ..core.base.errors import bad_input
from . import postgis
from .destinations import Destination
from .drafts import Draft
from .loaded import layers_at
from .parameters import is_given
from .places import Place, layers_behind, place_of


class Inputs:
    """The layers and files that a run reads."""

    def __init__(
        self, algorithm: core.QgsProcessingAlgorithm, parameters: dict[str, Any], context: core.QgsProcessingContext
    ) -> None:
        self._layers: dict[str, core.QgsVectorLayer] = {}
        self._files: list[Path] = []
        self._project = context.project()
        for definition in algorithm.parameterDefinitions():
            name = definition.name()
            value = parameters.get(name)
            if isinstance(definition, core.QgsProcessingParameterFile) and is_given(value):
                self._files.append(Path(algorithm.parameterAsFile(parameters, name, context)))
            elif isinstance(definition, core.QgsProcessingParameterFeatureSource) and is_given(value):
                if isinstance(value, core.QgsProcessingFeatureSourceDefinition):
                    value = value.source
                if (layer := algorithm.parameterAsVectorLayer({name: value}, name, context)) is not None:
                    self._layers[name] = layer

    def places(self, ask_postgis: bool) -> list[Place]:
        """Where they are stored. With `ask_postgis`, a server says which tables lie behind its views."""
        places = [Place(path) for path in self._files]
        for layer in (each for given in self._layers.values() for each in layers_behind(given, self._project)):
            if ask_postgis and layer.providerType() == "postgres":
                places += postgis.places_read(layer.source())
            else:
                places.append(place_of(layer))
        return places

    def key_columns(self, name: str) -> set[str]:
        """The columns in which an input's store numbers its rows, such as a GeoPackage's fid."""
        layer = self._layers.get(name.upper())
        fields = [] if layer is None else [layer.fields()[index] for index in layer.primaryKeyAttributes()]
        return {field.name() for field in fields if field.isNumeric()}


def refuse_clashes(outputs: Sequence[tuple[str, Place]], inputs: Sequence[Place]) -> None:
    """Each output comes with its name for the message."""
    for number, (label, place) in enumerate(outputs):
        _refuse(label, place, inputs, [other for _, other in outputs[:number]])


def refuse_sidecars(drafts: Sequence[Draft], inputs: Sequence[Place]) -> None:
    """Only the finished drafts show which further files GDAL makes, and how it has changed a name."""
    for draft in drafts:
        others = [Place(path) for other in drafts if other is not draft for path in other.files()]
        for path in draft.files().keys() - {draft.target}:
            if draft.target not in path.parents:
                _refuse(str(path), Place(path), inputs, others)


def _refuse(label: str, place: Place, inputs: Sequence[Place], outputs: Sequence[Place]) -> None:
    if any(map(place.overlaps, inputs)):
        raise bad_input(
            "destination-is-input",
            "{place} is an input, and is not written over. Choose another place for the output.",
            place=label,
        )
    if any(map(place.overlaps, outputs)):
        raise bad_input(
            "outputs-share-place",
            "Two outputs would both be written to {place}. Give each its own file or table.",
            place=label,
        )


def refuse_edited(destination: Destination, place: Place, project: core.QgsProject | None) -> None:
    """Saving those edits later would change other rows of the new result."""
    if project is not None and not destination.appends:
        for layer in layers_at(place, project):
            if layer.isEditable():
                raise bad_input(
                    "output-being-edited",
                    "The layer {layer} is being edited, so {place} is not written over. Stop editing it first.",
                    layer=layer.name(),
                    place=destination.label,
                )
