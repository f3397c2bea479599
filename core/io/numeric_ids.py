"""Ids that a program has taken for numbers. QGIS reads 0101 as 101 and 1.10 as 1.1, and does so column by column."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..base.cells import coded, number, texts
from ..base.faults import Faults
from ..base.messages import Text, error, warning
from ..base.table import Table, objects

POINT_NAMES = (("points", "id"), *(("observations", end) for end in ("station", "target", "backsight")))
PAIR_NAMES = (("pairs", "station"), ("pairs", "target"))
ROW_NAMES = (("observations", "id"), ("correlations", "first"), ("correlations", "second"))


def with_ids_as_spelt(tables: Mapping[str, Table], faults: Faults) -> dict[str, Table]:
    """The tables, with each id of a numeric column spelt as the text columns spell that number."""
    restored = dict(tables)
    for places in (POINT_NAMES + PAIR_NAMES, ROW_NAMES):
        present = [(role, name) for role, name in places if name in tables[role]]
        numeric = [(role, name) for role, name in present if tables[role][name].dtype != object]
        if 0 < len(numeric) < len(present):
            spellings = _spellings([texts(tables[role], name) for role, name in present if (role, name) not in numeric])
            for role, name in numeric:
                restored[role] = _respelt(restored[role], name, spellings, faults)
    return restored


def _spellings(columns: Sequence[list[str]]) -> dict[float, list[str]]:
    found: dict[float, list[str]] = {}
    for text in dict.fromkeys(cell for cells in columns for cell in cells):
        if text[:1].isdigit() and not np.isnan(value := number(text)):
            found.setdefault(value, []).append(text)
    return found


def _respelt(table: Table, name: str, spellings: Mapping[float, list[str]], faults: Faults) -> Table:
    ids, code = coded(texts(table, name))
    meant = [spellings.get(number(text), [text]) for text in ids]
    faults.at(
        table,
        np.array([len(each) > 1 for each in meant], bool)[code],
        name,
        error(
            "ambiguous-numeric-id",
            "is a number, and several ids of the other tables read as that number. Load the column as text.",
        ),
    )
    changed = [Text("{number} as {id}", number=text, id=each[0]) for text, each in zip(ids, meant) if each[0] != text]
    if not changed:
        return table
    faults.warnings.append(
        warning(
            "numeric-ids-respelt",
            "{table}: the column {column} holds numbers, which have lost their zeros. They were read as the other "
            "columns spell them: {changes:6}.",
            table=table.name,
            column=name,
            changes=changed,
        )
    )
    decimals = {column: places for column, places in table.decimals.items() if column != name}
    cells = objects([each[0] for each in meant])[code]
    return replace(table, columns={**table.columns, name: cells}, decimals=decimals)
