"""Reading delimited text as people save it."""

from __future__ import annotations

import codecs
import csv
import io
import re
from itertools import repeat
from pathlib import Path

import numpy as np

from ...base.errors import bad_input
from ...base.messages import Message, warning
from ...base.progress import checkpoint
from ...base.table import Table, objects
from ..files import read_bytes
from ..vocabulary import MAX_HEADER_ROW, is_known, plain, spellings
from .plain_rows import columns_of

SEPARATORS = ",;\t| "
MAX_COLUMNS = 2_000
NAMES_OF_A_SURE_HEADER = 3  # a line with so many known names ends the search
SAMPLE_BYTES = 400  # looked at for UTF-16 without a byte-order mark
_BINARY_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"SQLite format", b"\x1f\x8b")  # xlsx, xls, GeoPackage, gzip
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_GUARDED = re.compile(r"""'('*[=+\-@].*)|="([^"]*)\"""", re.DOTALL)  # as we, and as spreadsheets, protect text


def read_csv(path: Path, known: dict[str, str], warnings: list[Message], encoding: str | None = None) -> Table:
    """The table whose header is the line with most of the `known` column names. All cells are text."""
    text = decoded(read_bytes(path), path.name, encoding, warnings).rstrip("\x1a").lstrip("\ufeff")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    top = text.split("\n", MAX_HEADER_ROW)
    skipped, separator, header = _header(top[:MAX_HEADER_ROW], known, path.name)
    body = "\n".join(top[skipped + 1 :])
    if separator == " ":
        body = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", body).replace("\t", " ")
    by_column, lines = _split_evenly(body, separator, header) or _split(body, separator, header, path.name, skipped + 1)
    protected, columns = "'" in body or '="' in body, {}
    for number, (name, column) in enumerate(zip(header, by_column)):
        checkpoint()
        if protected:
            column = objects([unguarded(cell) if "'" in cell or "=" in cell else cell for cell in column.tolist()])
        if name or any(map(str.strip, column)):
            name = unguarded(name) or f"column_{number + 1}"
            if name in columns and is_known(known, name):
                raise bad_input(
                    "column-repeated",
                    '{file} has two columns "{heading}". Rename or remove one of them.',
                    file=path.name,
                    heading=name,
                )
            columns[f"{name}_{number + 1}" if name in columns else name] = column
    return Table(path.name, columns, lines=lines + skipped + 1)


def unguarded(cell: str) -> str:
    """A cell without the apostrophe or ="..." that kept a spreadsheet from computing it."""
    found = _GUARDED.fullmatch(cell.strip())
    return cell if found is None else found.group(1) or found.group(2)


def decoded(content: bytes, name: str, encoding: str | None, warnings: list[Message]) -> str:
    """The text of the file `name`, by its byte-order mark, the `encoding`, or else as UTF-8 or Windows-1252."""
    if content.startswith(_BINARY_SIGNATURES):
        raise bad_input(
            "not-a-text-file", "{file} is not a text file. Save the table as CSV, or open it in QGIS.", file=name
        )
    encoding = next((codec for mark, codec in _BYTE_ORDER_MARKS if content.startswith(mark)), encoding)
    # In UTF-16 every second byte of Latin text is zero. Half of those suffice.
    even, odd = (content[start:SAMPLE_BYTES:2].count(0) for start in (0, 1))
    if encoding is None and 4 * max(even, odd) > len(content[:SAMPLE_BYTES]):
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError as failure:
        raise bad_input(
            "unknown-encoding", '{ENCODING} "{encoding}" is not known. Try one such as cp1250.', encoding=encoding
        ) from failure
    except UnicodeError as failure:
        if encoding:
            raise bad_input(
                "wrong-encoding",
                "{file} is not valid {encoding}. Save it as UTF-8, or set {ENCODING}.",
                file=name,
                encoding=encoding,
            ) from failure
        text = content.decode("cp1252", "replace")
        if "\ufffd" in text:
            text = content.decode("latin-1")
        warnings.append(
            warning(
                "encoding-assumed",
                "{file} is not UTF-8, and was read as Windows-1252. If names look wrong, set {ENCODING}.",
                file=name,
            )
        )
    if "\0" in text:
        raise bad_input(
            "zero-bytes",
            "{file} is not a text file, or is damaged: it holds zero bytes. Save it again as CSV.",
            file=name,
        )
    return text


def _header(lines: list[str], known: dict[str, str], name: str) -> tuple[int, str, list[str]]:
    """The header's line (from 0), the separator, and the column names."""
    standard = {spelling: column for column in known for spelling in spellings(known, column)}
    best, found = 0.0, None
    for number, line in enumerate(lines):
        for separator in SEPARATORS:
            try:
                cells = [
                    cell.strip()
                    for cell in next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
                ]
            except csv.Error:
                continue
            names = {standard.get(plain(cell)) for cell in cells[:MAX_COLUMNS]} - {None}
            score = _header_score(len(names), len(cells), separator)
            if score > best:
                best, found = score, (number, separator, cells)
        if best >= NAMES_OF_A_SURE_HEADER:
            break
    if found is None:
        raise bad_input(
            "no-header",
            "{file} has no header row. Its first row must name the columns, such as {columns}.",
            file=name,
            columns=list(known)[:6],
        )
    if len(found[2]) > MAX_COLUMNS:
        raise bad_input(
            "too-many-columns",
            "{file} has more than the limit of {limit:,} columns. Remove those that are not needed.",
            file=name,
            limit=MAX_COLUMNS,
        )
    return found


def _header_score(names: int, cells: int, separator: str) -> float:
    """The count of known names. Any sentence splits at spaces, so there most words must be names, and a tie is lost."""
    if separator != " ":
        return names
    return names - 0.5 if 2 * names > cells else 0


def _split_evenly(body: str, separator: str, header: list[str]) -> tuple[list[np.ndarray], np.ndarray] | None:
    """The quick way, for a file with no quotes and no row that `_split` would pass over."""
    if separator == " " or '"' in body or "#" in body or separator.join(header) in body:
        return None
    body = body.rstrip("\n")
    columns = columns_of(body, separator, len(header))
    if columns is None:
        return None
    has_full_column = any(all(map(str.strip, column)) for column in columns)
    if not (has_full_column or all(map(str.strip, body.split("\n"), repeat(separator + " \t\u00a0")))):
        return None
    return columns, np.arange(1, len(columns[0]) + 1, dtype=np.int64)


def _split(body: str, separator: str, header: list[str], name: str, above: int) -> tuple[list[np.ndarray], np.ndarray]:
    """The columns, and each row's line. Empty rows, comments and repeats of the header are passed over."""
    cells: list[str] = []
    lines, overlong, width, line = [], [], len(header), 1
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            is_comment = (
                row
                and row[0].startswith("#")
                and (not "".join(row[1:]).strip() or row[0].startswith("# ") or row[0] == "#")
            )
            if "".join(row).strip() and not is_comment and row != header:
                if "".join(row[width:]).strip():
                    overlong.append(line + above)
                if reader.line_num > line and body.count('"') % 2:
                    raise bad_input(
                        "unclosed-quotation",
                        "{file}, row {line}: a quotation mark is not closed. Check the quotation marks there.",
                        file=name,
                        line=line + above,
                    )
                cells += row[:width] + [""] * (width - len(row))
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error as failure:
        raise bad_input(
            "malformed-csv",
            "{file}, row {line}: {reason}. Check the quotation marks there.",
            file=name,
            line=line + above,
            reason=str(failure),
        ) from failure
    if overlong:
        raise bad_input(
            "too-many-cells",
            "{file}, row {lines}: more cells than the header's {width}. If the numbers have decimal "
            "commas, separate the cells with semicolons; put text that holds the separator in quotation marks.",
            file=name,
            lines=overlong,
            width=width,
        )
    return [objects(cells[number::width]) for number in range(width)], np.array(lines, np.int64)
