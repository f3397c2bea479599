"""What a checker needs to repeat a computation: the inputs, the version and the settings."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence

from ...base.cells import texts
from ...base.messages import Message, Text
from ...base.option import Option, options_of
from ...base.table import Table
from ...base.version import VERSION
from ...io.files import Stamp, stamp_of
from ...network.network import Network
from .digits import number
from .page import Html, Words, bullets, grid, joined, section
from .words import label_of, yes_or_no

BLOCK = 1 << 20  # bytes that are read at a time


def option_section(network: Network, options: object, notes: Sequence[Message | Text] = ()) -> Html:
    """The end of every report on a network."""
    geoid = network.surface.geoid.description if network.surface.geoid else []
    crs = network.surface.crs
    return joined(
        section(Text("Computation"), bullets([network.surface.description, *geoid, *notes, *network.notes])),
        input_section(network.sources, network.stamps, [network.points.table, network.rows.table]),
        settings_section([network.options, options], {"crs": crs and crs.name}),
    )


def settings_section(groups: Sequence[object], in_effect: Mapping[str, object] | None = None) -> Html:
    """The options of the `groups`, with other values where those are `in_effect`."""
    rows = []
    for group in groups:
        for each in options_of(type(group)):
            value = (in_effect or {}).get(each.name, getattr(group, each.name))
            if value is not None:
                rows.append((label_of(each), each.name.upper(), _setting(each, value)))
    return section(
        Text("Options"),
        Text("NetAdjust {version} ran with these. Any other was not set.", version=VERSION),
        grid((Text("Option"), Text("Name"), Text("Value")), rows),
    )


def _setting(option: Option, value: object) -> Words:
    if isinstance(value, bool):
        return yes_or_no(value)
    return number(value, ".10g") if option.type is float and isinstance(value, (int, float)) else str(value)


def input_section(sources: Sequence[str], stamps: Mapping[str, Stamp | None], tables: Sequence[Table] = ()) -> Html:
    """The files with their checksums, and those of the `tables` that came from no file."""
    files = [(os.path.basename(path), _of_file(path, stamps)) for path in dict.fromkeys(sources)]
    unfiled = [each for each in tables if len(each) and not any(name in each.name for name, _ in files)]
    rows = [*files, *((each.name, _of_table(each)) for each in unfiled)]
    return section(
        Text("Inputs"),
        Text("A file's checksum is of its bytes, as sha256sum gives it.") if files else None,
        Text("A table's checksum is of its columns as they were read.") if unfiled else None,
        grid((Text("Input"), "SHA-256"), rows),
    )


def _of_file(path: str, stamps: Mapping[str, Stamp | None]) -> Words:
    """Files are read again only if a report is asked for, so one that is no longer the same gets no checksum."""
    changed, now = Text("not known: the file has changed since it was read, or cannot be read again"), stamp_of(path)
    if now is None or stamps.get(path, now) != now:
        return changed
    checksum = hashlib.sha256()
    try:
        with open(path, "rb") as file:
            while block := file.read(BLOCK):
                checksum.update(block)
    except OSError:
        return changed
    return checksum.hexdigest()


def _of_table(table: Table) -> str:
    checksum = hashlib.sha256()
    for part in _contents(table):
        checksum.update(part + b"\0")
    return checksum.hexdigest()


def _contents(table: Table) -> Iterator[bytes]:
    for name, cells in table.columns.items():
        yield name.encode("utf-8", "replace")
        if cells.dtype == object:
            yield "\x1f".join(texts(table, name)).encode("utf-8", "replace")
        else:
            yield cells.astype("<f8").tobytes()
