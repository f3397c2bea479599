"""Tables of PostGIS: which they are, and replacing them in a transaction."""

from __future__ import annotations

import json
import uuid
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from qgis import core

from ..core.base.errors import InputError, bad_input
from ..core.base.messages import Text
from .places import Place
from .reading_back import rows_lost

SYSTEM_COLUMNS = {"tableoid", "xmin", "xmax", "cmin", "cmax", "ctid"}


def place_written(uri: str) -> Place:
    """The table that a destination names, in the server's default schema if it names none."""
    source = core.QgsDataSourceUri(uri)
    database, default_schema = _identity(source)
    return Place(f"{database} {source.schema() or default_schema}", source.table())


def places_read(uri: str) -> list[Place]:
    """The layer's table, and those behind it if it is a view or a query. The server's plan names them."""
    source = core.QgsDataSourceUri(uri)
    relation = source.table() if source.table().startswith("(") else _quoted(source.schema(), source.table())
    explaining = f"EXPLAIN (VERBOSE, FORMAT JSON) SELECT * FROM {relation} AS layer"  # nosec B608 (the layer's own)
    plan = _query(source, explaining)[0][0]
    database = _identity(source)[0]
    scanned = _scanned(json.loads(plan) if isinstance(plan, str) else plan)
    return [Place(f"{database} {schema}", table) for schema, table in scanned] or [place_written(uri)]


class Changes:
    """What a run does to PostGIS. Nobody sees any of it before `commit`."""

    def __init__(self) -> None:
        self._drafts: list[tuple[core.QgsDataSourceUri, str, int]] = []
        self._transactions: dict[str, core.QgsTransaction] = {}

    def draft_for(self, uri: str, rows: int) -> str:
        """The URI of a table beside the one that it will replace."""
        target, draft = core.QgsDataSourceUri(uri), core.QgsDataSourceUri(uri)
        schema, name = target.schema() or _identity(target)[1], f"netadjust_{uuid.uuid4().hex}"
        for each, table in ((target, target.table()), (draft, name)):
            each.setDataSource(schema, table, each.geometryColumn(), "", each.keyColumn())
        self._drafts.append((target, name, rows))
        return draft.uri(False)

    def append_to(self, layer: core.QgsVectorLayer) -> None:
        """Hold back the rows that the layer is given from now on."""
        source = core.QgsDataSourceUri(layer.source())
        if not self._transaction(source).addLayer(layer):
            raise _refused(source, Text("There is no such table"))

    def prepare(self) -> None:
        """Do all that the server could refuse."""
        for target, draft, rows in self._drafts:
            counting = f"SELECT count(*) FROM {_quoted(target.schema(), draft)}"  # nosec B608 (quoted)
            if (found := int(_query(target, counting)[0][0])) != rows:
                raise _refused(target, rows_lost(found, rows))
            for statement in (
                f"DROP TABLE IF EXISTS {_quoted(target.schema(), target.table())}",
                f"ALTER TABLE {_quoted(target.schema(), draft)} RENAME TO {_quoted(target.table())}",
            ):
                done, error = self._transaction(target).executeSql(statement)
                if not done:
                    raise _refused(target, error)

    def commit(self) -> None:
        while self._transactions:
            done, error = self._transactions.popitem()[1].commit()
            if not done:
                raise bad_input(
                    "database-commit-failed",
                    "The database did not confirm the outputs: {reason}. Run again.",
                    reason=error.strip(),
                )
        self._drafts.clear()

    def discard(self) -> None:
        while self._transactions:
            self._transactions.popitem()[1].rollback()
        for target, draft, _ in self._drafts:
            with suppress(InputError):
                _query(target, f"DROP TABLE IF EXISTS {_quoted(target.schema(), draft)}")

    def _transaction(self, source: core.QgsDataSourceUri) -> core.QgsTransaction:
        connection = source.connectionInfo(False)
        if connection not in self._transactions:
            transaction = core.QgsTransaction.create(connection, "postgres")
            begun, error = transaction.begin()
            if not begun:
                raise _refused(source, error)
            transaction.executeSql("SET CONSTRAINTS ALL IMMEDIATE")  # or the commit itself could be refused
            self._transactions[connection] = transaction
        return self._transactions[connection]


def _identity(source: core.QgsDataSourceUri) -> tuple[str, str]:
    """The database and its default schema. A server has many addresses, but started at one microsecond."""
    sql = "SELECT extract(epoch FROM pg_postmaster_start_time()) || ' ' || current_database(), current_schema()::text"
    database, schema = _query(source, sql)[0]
    return database, schema or "public"


def _scanned(plan: Any) -> Iterator[tuple[str, str]]:
    if isinstance(plan, dict):
        if "Relation Name" in plan:
            yield plan["Schema"], plan["Relation Name"]
        plan = list(plan.values())
    if isinstance(plan, list):
        for step in plan:
            yield from _scanned(step)


def _query(source: core.QgsDataSourceUri, sql: str) -> list[list[Any]]:
    try:
        provider = core.QgsProviderRegistry.instance().providerMetadata("postgres")
        return provider.createConnection(source.connectionInfo(False), {}).executeSql(sql)
    except core.QgsProviderConnectionException as error:
        reason = str(error).replace(source.connectionInfo(False), source.database())  # it may hold a password
        raise bad_input(
            "database-unusable",
            "The database of {table} cannot be used: {reason}. Check the connection.",
            table=source.quotedTablename(),
            reason=reason.strip(),
        ) from None


def _quoted(*names: str) -> str:
    return ".".join('"{}"'.format(name.replace('"', '""')) for name in names if name)


def _refused(source: core.QgsDataSourceUri, reason: str | Text) -> InputError:
    return bad_input(
        "database-refused",
        "{table} could not be written: {reason}. Choose another table, or ask the database's owner.",
        table=source.quotedTablename(),
        reason=reason.strip() if isinstance(reason, str) else reason,
    )
