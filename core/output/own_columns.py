"""The user's own columns that have the name of a result's, such as `status` or `weight`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..base.messages import Message, warning
from ..base.table import Table
from ..io.vocabulary import RESULT_COLUMNS
from .result import Output


def own_columns(given: Table, role: str) -> list[str]:
    """The columns of an input table that a result might replace, although no earlier result wrote them."""
    names = {name.lower() for name in given.columns}
    groups = [set(group.split()) for group in RESULT_COLUMNS[role]]
    at_risk = set().union(*groups) - set().union(*(group for group in groups if group <= names))
    return [name for name in given.columns if name.lower() in at_risk]


def with_own_columns(made: Table, given: Table, role: str) -> tuple[Table, dict[str, str]]:
    """`made` with the columns that it has replaced put back under new names, and those names."""
    columns, renamed = dict(made.columns), {}
    for name in own_columns(given, role):
        if made.columns.get(name) is not given[name]:
            renamed[name] = f"{name}_in"
            while renamed[name].lower() in map(str.lower, columns):
                renamed[name] += "_"
            columns[renamed[name]] = given[name]
    decimals = {new: given.decimals[old] for old, new in renamed.items() if old in given.decimals}
    return replace(made, columns=columns, decimals={**made.decimals, **decimals}), renamed


def keeping_own_columns(
    outputs: Mapping[str, Output], given: Mapping[str, Table]
) -> tuple[dict[str, Output], list[Message]]:
    """The outputs with the user's own columns kept, and the warnings that say so."""
    kept, warnings = dict(outputs), []
    for role in given:
        if role in outputs and own_columns(given[role], role):
            table, renamed = with_own_columns(outputs[role].table, given[role], role)
            kept[role] = outputs[role].holding(table)
            if renamed:
                warnings.append(
                    warning(
                        "own-columns-renamed",
                        "{table} has columns whose names the result needs. They were kept as {names}.",
                        table=given[role].name,
                        names=list(renamed.values()),
                    )
                )
    return kept, warnings
