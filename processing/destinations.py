"""What the text of an output parameter names, read as QGIS reads it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qgis import core

from . import postgis
from .places import SQLITE, Place

_PROVIDER = re.compile(r"(\w{3,}):(?://)?(.*)", re.DOTALL)  # a drive has one letter


@dataclass(frozen=True)
class Destination:
    """Where an output goes: into memory, a new file, a table of a file, or a database."""

    text: str
    provider: str  # "memory", a data provider, or empty for a file that is written anew
    uri: str = ""
    path: Path | None = None
    table: str = ""
    definition: core.QgsProcessingOutputLayerDefinition = field(default_factory=core.QgsProcessingOutputLayerDefinition)

    @classmethod
    def of(cls, value: Any, context: core.QgsProcessingContext) -> Destination:
        if isinstance(value, core.QgsProcessingOutputLayerDefinition):
            return replace(cls.of(value.sink, context), definition=value)
        if isinstance(value, core.QgsProperty):
            value = value.valueAsString(context.expressionContext())[0]
        return cls.named(str(value))

    @classmethod
    def named(cls, text: str) -> Destination:
        if text in ("", core.QgsProcessing.TEMPORARY_OUTPUT) or text.startswith("memory:"):
            return cls(text, "memory")
        prefixed = _PROVIDER.fullmatch(text)
        provider, uri = prefixed.groups() if prefixed else ("", text)
        if provider not in ("", "ogr", "spatialite"):
            return cls(text, "postgres" if provider == "postgis" else provider, uri)
        if provider and (source := core.QgsDataSourceUri(uri)).database():
            return cls(text, provider, uri, Path(source.database()), source.table())
        if provider or "|" in text:
            parts = core.QgsProviderRegistry.instance().decodeUri("ogr", uri)
            return cls(text, "ogr", uri, Path(parts["path"]), parts.get("layerName") or "")
        has_format = "." in text and core.QgsVectorFileWriter.driverForExtension(text.rpartition(".")[2])
        return cls(text, "", path=Path(text if has_format else f"{text}.gpkg"))

    @property
    def appends(self) -> bool:
        return self.definition.useRemapping()

    @property
    def is_new_in_geopackage(self) -> bool:
        """Whether it is a table of a GeoPackage that is made anew."""
        is_named = not self.provider or (self.provider == "ogr" and bool(self.table))
        return self.path is not None and self.path.suffix.lower() == ".gpkg" and is_named and not self.appends

    @property
    def label(self) -> str:
        """Its name for messages. The URI will not do, since it may hold a password."""
        if self.path is not None:
            return f"{self.path} ({self.table})" if self.table else str(self.path)
        return core.QgsDataSourceUri(self.uri).quotedTablename() if self.uri else self.text

    def place(self) -> Place | None:
        if self.path is not None:
            return Place.in_file(self.path, self.table)
        if self.provider == "postgres":
            return postgis.place_written(self.uri)
        return Place.on_server(self.provider, core.QgsDataSourceUri(self.uri)) if self.uri else None

    def moved_to(self, path: Path) -> str:
        """The same destination in another file."""
        if not self.table:
            return f"{self.provider}:{path.as_posix()}" if self.provider else path.as_posix()
        uri = core.QgsDataSourceUri(self.uri if self.provider == "spatialite" else "")
        uri.setDatabase(path.as_posix())
        uri.setDataSource("", self.table, uri.geometryColumn())
        return f"{self.provider}:{uri.uri(False)}"

    def reserved_columns(self) -> set[str]:
        """The names, in lower case, that the store needs for itself. Any layer may end up in a GeoPackage."""
        names = {"fid", core.QgsDataSourceUri(self.uri).geometryColumn()}
        suffix = self.path.suffix.lower() if self.path else ""
        if suffix in SQLITE:
            names |= {"geom"} if suffix == ".gpkg" else {"geometry", "ogc_fid"}
        if self.provider == "postgres":
            names |= postgis.SYSTEM_COLUMNS
        for option in self.definition.createOptions.get("layerOptions") or ():
            key, _, name = option.partition("=")
            if key.upper() in ("FID", "GEOMETRY_NAME"):
                names.add(name)
        return {name.lower() for name in names if name}
