"""Counting the rows that reached a draft. GDAL writes many formats only on closing, and gives no status then."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

from qgis import core

from ..core.base.messages import Text
from . import compat

WRITE_ONLY = (".sql",)


def rows_in(path: Path, table: str) -> int:
    """The number of rows in a table of a file, or 0 if it cannot be read."""
    if not path.exists():
        return 0
    if path.suffix.lower() == ".gpkg":
        return _rows_in_geopackage(path, table)
    options = compat.bare_layer_options()
    layer = core.QgsVectorLayer(f"{path}|layername={table}" if table else str(path), "draft", "ogr", options)
    request = core.QgsFeatureRequest().setFlags(compat.NO_GEOMETRY).setNoAttributes()
    return sum(1 for _ in layer.getFeatures(request)) if layer.isValid() else 0


def rows_lost(found: int, rows: int) -> Text:
    """The reason to give when a draft has too few rows."""
    return Text("Only {found} of its {rows} rows can be read back", found=found, rows=rows)


def _rows_in_geopackage(path: Path, table: str) -> int:
    """SQLite counts many times faster, and reads the rows where GDAL would trust a stored number."""
    try:
        with closing(sqlite3.connect(path)) as database:
            tables = database.execute("SELECT table_name FROM gpkg_contents ORDER BY data_type <> 'features'")
            name = (table or tables.fetchall()[0][0]).replace('"', '""')
            return database.execute(f'SELECT count(*) FROM "{name}"').fetchall()[0][0]  # nosec B608 (quoted)
    except (sqlite3.Error, IndexError):
        return 0
