"""Finding the columns of a table by name."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from ..errors import listed
from ..table import Table
from ..vocabulary import plain, spellings, stated_unit
from .faults import Faults

UNIT_SPELLINGS = {
    "m": ("m", "metre", "metres", "meter", "meters"),
    "mm": ("mm",),
    "cm": ("cm",),
    "km": ("km",),
    "ft": ("ft", "feet", "foot", "us_ft", "ftus", "usft"),
    "deg": ("deg", "degree", "degrees", "°"),
    "dms": ("dms",),
    "gon": ("gon", "grad", "grads"),
    "rad": ("rad", "radians"),
    "mgon": ("mgon",),
    "cc": ("cc",),
    "sec": ("sec", "arcsec", '"', "″"),
}


def with_standard_names(
    table: Table,
    known: dict[str, str],
    faults: Faults,
    chosen: Mapping[str, str] | None = None,
    units: Mapping[str, Collection[str]] | None = None,
) -> Table:
    """Rename the columns that `known` lists. `chosen` names a column outright.

    A heading that states a unit must state one of that column's `units`.
    """
    chosen = {name: heading for name, heading in (chosen or {}).items() if heading}
    renamed = {heading: name for name, heading in chosen.items()}
    for heading in renamed.keys() - table.columns.keys():
        faults.add(f'{table.name} has no column "{heading}". Its columns are: {listed(table.columns, 30)}.')
    spelled = {heading: plain(heading) for heading in table.columns if heading not in renamed}
    for name in known:
        matches = [h for spelling in spellings(known, name) for h, plainly in spelled.items() if plainly == spelling]
        if not matches or name in chosen:
            continue
        renamed[matches[0]] = name
        if len(matches) > 1 and spelled[matches[0]] == spelled[matches[1]]:
            faults.add(f'{table.name} has both "{matches[0]}" and "{matches[1]}". Rename or remove one of them.')
        elif len(matches) > 1 and spelled[matches[0]] != plain(name):
            faults.warnings.append(
                f'{table.name}: "{matches[0]}" was read as {name}, and not "{matches[1]}". '
                f"If that is wrong, call the right column {name}."
            )
    for heading, name in renamed.items():
        unit = next((unit for unit, names in UNIT_SPELLINGS.items() if stated_unit(heading) in names), None)
        if unit and units and name in units and unit not in units[name]:
            faults.add(
                f'{table.name}: the heading "{heading}" states a unit, but {name} is read in '
                f"{' or '.join(units[name])}. Convert the column, or set ANGLE_UNIT or LENGTH_UNIT."
            )
    taken = set(renamed.values())
    columns = {
        renamed.get(heading, f"{heading}_in" if heading.lower() in taken else heading): cells
        for heading, cells in table.columns.items()
    }
    return replace(table, columns=columns)


def require(table: Table, known: dict[str, str], names: Collection[str], faults: Faults) -> None:
    for name in names:
        if name not in table:
            others = f" (or {', '.join(known[name].split()[:3])})" if known[name] else ""
            faults.add(
                f"{table.name} has no column {name}{others}. Its columns are: {listed(table.columns, 30) or 'none'}. "
                "Rename the right one, or add it."
            )
