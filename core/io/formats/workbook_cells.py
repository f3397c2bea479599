"""The cells of an .xlsx workbook (ECMA-376, SpreadsheetML): a zip archive of XML parts."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Union
from xml.parsers import expat

from ...base.errors import NetAdjustError, bad_input
from ...base.progress import checkpoint
from ..files import read_bytes
from .workbook_numbers import BUILT_IN_FORMATS, Shown, shown_as

MAX_UNPACKED_BYTES = 1 << 30  # about three million sights
CHUNK_BYTES = 1 << 18
LAST_ROW = 1 << 20  # that Excel has
_ESCAPED = re.compile(r"_x(00[0-7][0-9A-Fa-f])_")
# What zipfile, zlib and expat raise for a damaged file; and what a missing part or a garbled number does.
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError, LookupError, ValueError)

Cell = Union[str, float]


class Uncomputed(str):
    """A formula that was saved without its value."""


class Sheet(NamedTuple):
    name: str
    part: str
    hidden: bool


@dataclass
class Grid:
    """The filled cells of a sheet, by row (from 1) and column (from 0)."""

    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)


class Workbook:
    """An opened workbook, with its `sheets` in their order."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        with self._refusing_damage():
            self._archive = zipfile.ZipFile(io.BytesIO(read_bytes(path)))
            # zipfile gives no more of a part than its stated size.
            if sum(part.file_size for part in self._archive.infolist()) > MAX_UNPACKED_BYTES:
                raise bad_input(
                    "workbook-too-large",
                    "{file} unpacks to more than the limit of {limit} GiB. Save the table as CSV.",
                    file=self.name,
                    limit=MAX_UNPACKED_BYTES >> 30,
                )
            main = dict(self._links("").values())["officeDocument"]
            links, elements = self._links(main), self._elements(main)
            listed = [each for tag, each in elements if tag == "sheet"]
            self.sheets = [
                Sheet(each["name"], links[each["id"]][1], each.get("state", "visible") != "visible")
                for each in listed
                if links[each["id"]][0] == "worksheet"
            ]
            self._from_1904 = any(each.get("date1904") in ("1", "true") for _, each in elements)
            parts = dict(links.values())
            self._formats = self._number_formats(parts["styles"]) if "styles" in parts else {}
            shared = _CellReader([], {})
            if "sharedStrings" in parts:
                self._parse(parts["sharedStrings"], shared.start, shared.end, shared.pieces.append)
            self._strings = shared.strings

    def cells(self, sheet: Sheet, enough_rows: int = LAST_ROW) -> Grid:
        """A sheet's cells. The reading may stop once it has `enough_rows`."""
        reader = _CellReader(self._strings, self._formats)
        with self._refusing_damage():
            self._parse(
                sheet.part, reader.start, reader.end, reader.pieces.append, lambda: len(reader.grid.rows) > enough_rows
            )
        return reader.grid

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except NetAdjustError:
            raise
        except (*_DAMAGE, OverflowError) as failure:
            raise bad_input(
                "workbook-damaged",
                "{file} is not a text file, nor an .xlsx workbook that can be read ({reason}). Open it in a "
                "spreadsheet program, and save it again as .xlsx or CSV.",
                file=self.name,
                reason=str(failure)[:100] or type(failure).__name__,
            ) from failure

    def _parse(
        self,
        part: str,
        start: Callable[[str, dict[str, str]], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
        done: Callable[[], bool] = lambda: False,
    ) -> None:
        def refuse_declarations(*_: object) -> None:
            raise bad_input(
                "workbook-entity",
                "{file} declares a document type or XML entities, which no spreadsheet program does. They are not "
                "read. Save the table again as .xlsx or CSV.",
                file=self.name,
            )

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
        parser.StartDoctypeDeclHandler = refuse_declarations  # entities can be declared nowhere else
        with self._archive.open(part) as stream:
            while chunk := stream.read(CHUNK_BYTES):
                checkpoint()
                parser.Parse(chunk, False)
                if done():
                    return
        parser.Parse(b"", True)

    def _elements(self, part: str) -> list[tuple[str, dict[str, str]]]:
        """The tags and attributes of a small part, in their order and without prefixes."""
        found: list[tuple[str, dict[str, str]]] = []
        self._parse(part, lambda tag, given: found.append((_local(tag), {_local(k): given[k] for k in given})))
        return found

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to, by id."""
        folder, name = posixpath.split(part)
        return {
            each["Id"]: (
                posixpath.basename(each["Type"]),
                posixpath.normpath(posixpath.join(folder, each["Target"])).lstrip("/"),
            )
            for tag, each in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"))
            if tag == "Relationship"
        }

    def _number_formats(self, part: str) -> dict[str, Shown]:
        """By the number of a style, for those under which a number stands for something else."""
        codes, styles, within = dict(BUILT_IN_FORMATS), [], ""
        for tag, attributes in self._elements(part):
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                within = tag
            elif (within, tag) == ("numFmts", "numFmt"):
                codes[attributes["numFmtId"]] = attributes["formatCode"]
            elif (within, tag) == ("cellXfs", "xf"):
                styles.append(attributes.get("numFmtId", "0"))
        shown = (shown_as(codes.get(each, ""), self._from_1904) for each in styles)
        return {str(number): each for number, each in enumerate(shown) if each}


class _CellReader:
    """Handlers for expat, which collect a sheet's `grid`, or the shared `strings`."""

    def __init__(self, strings: list[str], formats: dict[str, Shown]) -> None:
        self.strings, self.grid, self._formats = strings, Grid(), formats
        self.pieces: list[str] = []  # of the text since the last tag
        self._row, self._column, self._text = 0, -1, ""
        self._attributes: dict[str, str] = {}
        self._is_uncomputed = self._is_phonetic = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        self.pieces.clear()
        if tag == "c":
            self._attributes, self._text, self._is_uncomputed = attributes, "", False
            self._column = (
                _column_number(attributes["r"].rstrip("0123456789")) if "r" in attributes else self._column + 1
            )
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
            if not 0 < self._row <= LAST_ROW:
                raise ValueError(f"row {self._row}")
            if attributes.get("hidden") in ("1", "true"):
                self.grid.hidden.add(self._row)
        elif tag == "f":
            self._is_uncomputed = self._attributes.get("t") != "str"  # whose value may be the empty text
        elif tag == "rPh":
            self._is_phonetic = True

    def end(self, tag: str) -> None:
        tag = _local(tag)
        if tag == "v" or (tag == "t" and not self._is_phonetic):
            self._text += "".join(self.pieces)
        elif tag == "c":
            if (cell := self._cell()) != "":
                self.grid.rows.setdefault(self._row, {})[self._column] = cell
        elif tag == "si":
            self.strings.append(_unescaped(self._text))
            self._text = ""
        elif tag == "rPh":
            self._is_phonetic = False

    def _cell(self) -> Cell:
        kind, text = self._attributes.get("t", "n"), self._text
        if not text:
            return Uncomputed("=") if self._is_uncomputed else ""
        if kind == "s":
            return self.strings[int(text)]
        if kind not in ("n", "b"):
            return _unescaped(text)
        shown = self._formats.get(self._attributes.get("s", "0"))
        return shown(float(text)) if shown else float(text)


@lru_cache(maxsize=256)
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


@lru_cache(maxsize=256)
def _column_number(letters: str) -> int:
    """From 0, for A, ..., Z, AA, ..."""
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"column {letters}")
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _unescaped(text: str) -> str:
    """Excel writes a control character as _x000D_."""
    return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text).strip()
