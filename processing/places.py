"""Where a layer is stored, so that two spellings of one place are known for the same."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from qgis import core

SQLITE = (".gpkg", ".sqlite", ".sqlite3", ".db", ".spatialite")
WITH_TABLES = (*SQLITE, ".xlsx", ".ods", ".gdb")
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx")
_SIDECARS = {
    ".shp": _SHAPEFILE,
    ".dbf": _SHAPEFILE,
    ".csv": (".csvt",),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
}


class Place(NamedTuple):
    """A file, a table in a file, or a table on a server."""

    store: Path | str  # a file, or what tells a server's schema from all others
    table: str = ""  # empty for the whole file

    @classmethod
    def in_file(cls, path: Path, table: str = "") -> Place:
        suffix = path.suffix.lower()
        if suffix != ".gpkg":
            table = re.sub("[-#']", "_", table)  # as GDAL launders it
        return cls(path, table.lower() if suffix in WITH_TABLES else "")

    @classmethod
    def on_server(cls, provider: str, uri: core.QgsDataSourceUri) -> Place:
        """For a server that we cannot ask who it is. Its host is left out, since that has many names."""
        return cls(f"{provider} {uri.database()} {uri.schema()}".lower(), uri.table().lower())

    def overlaps(self, other: Place) -> bool:
        """Whether writing to one would change the other."""
        if self.table and other.table and self.table != other.table:
            return False
        if isinstance(self.store, Path) and isinstance(other.store, Path):
            ours, theirs = ([_main_file(path), *files_of(path)] for path in (self.store, other.store))
            return any(same_file(one, another) for one in ours for another in theirs)
        return self.store == other.store


def _main_file(path: Path) -> Path:
    return path.with_suffix(".shp") if path.suffix.lower() == ".dbf" else path


def same_file(one: Path, other: Path) -> bool:
    """Files that are yet to be made count as the same if they would be on Windows and macOS."""
    existing = [os.path.exists(path) for path in (one, other)]
    if any(existing):
        return all(existing) and one.samefile(other)
    return os.path.realpath(one).casefold() == os.path.realpath(other).casefold()


def files_of(path: Path) -> list[Path]:
    """The existing files that make up the data set at `path`."""
    suffix = path.suffix.lower()
    if suffix == ".gdb" and os.path.isdir(path):
        return list(path.iterdir())
    spellings = (path.with_suffix(each) for end in _SIDECARS.get(suffix, ()) for each in (end, end.upper()))
    files: list[Path] = []
    for file in filter(os.path.isfile, (path, *spellings)):
        if not any(map(file.samefile, files)):
            files.append(file)
    return files


def place_of(layer: core.QgsVectorLayer) -> Place:
    """Where a layer is stored, without asking a server: see `postgis.places_read` for that."""
    provider, uri = layer.providerType(), core.QgsDataSourceUri(layer.source())
    parts = core.QgsProviderRegistry.instance().decodeUri(provider, layer.source())
    if not parts.get("path"):
        return Place.on_server(provider, uri)
    path, table = Path(parts["path"]), parts.get("layerName") or ""
    if os.path.isdir(path) and path.suffix.lower() != ".gdb":  # GDAL opens a folder of shapefiles as one source
        return Place(path / f"{table}.shp")
    is_query = table.startswith("(") or layer.subsetString().lstrip().lower().startswith("select")
    return Place.in_file(path, "" if is_query else table)


def layers_behind(layer: core.QgsVectorLayer, project: core.QgsProject | None) -> Iterator[core.QgsVectorLayer]:
    """The layer, those joined to it, and those that a virtual layer selects from."""
    others = [join.joinLayer() for join in layer.vectorJoins()]
    if project is not None:
        others += [project.mapLayer(each.layerId()) for each in layer.dependencies()]
    yield from (each for each in (layer, *others) if isinstance(each, core.QgsVectorLayer))
