"""Tables as an Excel workbook. No CSV can keep Excel from turning the id 0101 into 101, or 3-12 into a date."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from html import escape

from ...base.table import Table
from .csv_writer import holds_numbers

MAX_ROWS = 20_000  # of all tables; a larger workbook would take longer to write than the network to adjust
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_RETYPED = re.compile(
    rf"^(?:0\d+|\d{{12,}}|\d+(?:[-/:.,]\d+)+|\d+e[-+]?\d+|{_MONTH}[- ]?\d+|\d+[- ]?{_MONTH})$",
    re.MULTILINE | re.IGNORECASE,
)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SCHEMAS = "http://schemas.openxmlformats.org"
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_CONTENT = "application/vnd.openxmlformats-officedocument.spreadsheetml"


def needs_workbook(tables: Mapping[str, Table]) -> bool:
    """Whether Excel would change an id on opening the tables' CSV files."""
    if sum(map(len, tables.values())) > MAX_ROWS:
        return False
    names = (table[name] for table in tables.values() for name in ("id", "station", "target") if name in table)
    return any(_RETYPED.search("\n".join(map(str, cells))) for cells in names)


def workbook_chunks(tables: Mapping[str, Table]) -> Iterator[bytes]:
    """The bytes of an .xlsx file with a sheet for each table."""
    sheets = {f"xl/{name}.xml": _sheet(table) for name, table in tables.items()}
    listing = "".join(f'<sheet name="{name}" sheetId="{k}" r:id="r{k}"/>' for k, name in enumerate(tables, 1))
    kinds = {"xl/workbook.xml": "sheet.main", **dict.fromkeys(sheets, "worksheet")}
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        + "".join(f'<Override PartName="/{part}" ContentType="{_CONTENT}.{kind}+xml"/>' for part, kind in kinds.items())
        + "</Types>",
        "_rels/.rels": _relationships("officeDocument", ["xl/workbook.xml"]),
        "xl/workbook.xml": f'<workbook xmlns="{_SCHEMAS}/spreadsheetml/2006/main" xmlns:r="{_RELATION}">'
        f"<sheets>{listing}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships("worksheet", [f"{name}.xml" for name in tables]),
        **sheets,
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in parts.items():
            archive.writestr(name, '<?xml version="1.0" encoding="UTF-8"?>\n' + text)
    yield packed.getvalue()


def _relationships(kind: str, targets: list[str]) -> str:
    links = (f'<Relationship Id="r{k}" Type="{_RELATION}/{kind}" Target="{to}"/>' for k, to in enumerate(targets, 1))
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(links)}</Relationships>'


def _sheet(table: Table) -> str:
    columns = []
    for number, (name, cells) in enumerate(table.columns.items()):
        rounded = cells.round(table.decimals[name]) if name in table.decimals else cells
        letters, numeric = _column_letters(number), holds_numbers(table, name)
        body = (_cell(f"{letters}{row}", cell, numeric) for row, cell in enumerate(rounded.tolist(), 2))
        columns.append([_cell(f"{letters}1", name, False), *body])
    rows = "".join(f'<row r="{row}">{"".join(cells)}</row>' for row, cells in enumerate(zip(*columns), 1))
    return f'<worksheet xmlns="{_SCHEMAS}/spreadsheetml/2006/main"><sheetData>{rows}</sheetData></worksheet>'


def _column_letters(number: int) -> str:
    """A, ..., Z, AA, ... from 0."""
    higher, letter = divmod(number, 26)
    return (_column_letters(higher - 1) if higher else "") + chr(ord("A") + letter)


def _cell(place: str, cell: object, numeric: bool) -> str:
    if cell is None or cell != cell or cell == "":
        return ""
    if numeric:
        return f'<c r="{place}"><v>{cell}</v></c>'
    text = escape(_NOT_IN_XML.sub(" ", str(cell)))
    return f'<c r="{place}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
