"""Feeding an XML file to its parser. Entities are refused, so no file can blow up or reach out."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.parsers import expat

from ...base.errors import InputError, bad_input
from ...base.progress import checkpoint
from ..files import MAX_FILE_BYTES, read_bytes

CHUNK_BYTES = 1 << 18
MAX_TAG_BYTES = 8 << 20  # the parser starts an unfinished tag or comment anew with each chunk
MAX_DEPTH = 64
MAX_RECORD_ELEMENTS = 2_000_000  # a full covariance of 600 stations has fewer
_DECLARATION = re.compile(rb"\s*<\?xml\s[^>]*>")
_ENCODING = re.compile(rb"""encoding\s*=\s*["']([\w.-]+)""")


def parse(path: Path, file: str, parser: expat.XMLParserType, declared_attributes: bool = False) -> Iterator[None]:
    """Feed the parser, with a pause after each chunk. `file` is the name for messages."""

    def refuse(*_: object) -> None:
        raise bad_input(
            "xml-entity",
            "{file}, line {line}: XML entities and declared attributes are not read. Write their text out.",
            file=file,
            line=parser.CurrentLineNumber,
        )

    parser.buffer_text = True
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    if not declared_attributes:  # their defaults would multiply a file's size
        parser.AttlistDeclHandler = refuse
    fed = 0
    try:
        for chunk in _chunks(path, file):
            checkpoint()
            parser.Parse(chunk, False)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > MAX_TAG_BYTES or fed > MAX_FILE_BYTES:
                raise too_large(file, parser.CurrentLineNumber)
            yield
        parser.Parse(b"", True)
    except InputError:
        raise
    except UnicodeError as failure:
        raise bad_input(
            "xml-wrong-encoding",
            "{file} is not in the encoding that it declares. Save it as UTF-8, and say so.",
            file=file,
        ) from failure
    except (expat.ExpatError, LookupError, ValueError) as failure:
        raise bad_input(
            "malformed-xml",
            "{file}, line {line}: the XML is damaged or cut off ({reason}). Export the job again, or correct the file "
            "and save it as UTF-8.",
            file=file,
            line=parser.CurrentLineNumber,
            reason=expat.ErrorString(parser.ErrorCode) or str(failure),
        ) from failure
    yield


def too_large(file: str, line: int) -> InputError:
    """An error to raise."""
    return bad_input(
        "xml-too-large",
        "{file}, line {line}: the XML is past a limit: {size} GB in all, {tag} MB in one tag, {elements:,} elements "
        "in one record, or {depth} levels. Check that it is the right file, and export the job in parts.",
        file=file,
        line=line,
        size=MAX_FILE_BYTES >> 30,
        tag=MAX_TAG_BYTES >> 20,
        elements=MAX_RECORD_ELEMENTS,
        depth=MAX_DEPTH,
    )


def _chunks(path: Path, file: str) -> Iterator[bytes]:
    """In UTF-8, since the parser knows few encodings. Only the declaration's line ends stay."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise too_large(file, 1)
        stream = path.open("rb")
    except OSError:
        read_bytes(path)  # it says why
        raise
    with stream:
        chunk = stream.read(CHUNK_BYTES)
        encoding = _encoding(chunk)
        decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        is_first = True
        while chunk:
            if decoder:
                chunk = decoder.decode(chunk).encode()
            if is_first and (found := _DECLARATION.match(chunk := chunk.removeprefix(codecs.BOM_UTF8))):
                chunk = re.sub(rb"[^\r\n]", b"", found[0]) + chunk[found.end() :]
            yield chunk
            chunk, is_first = stream.read(CHUNK_BYTES), False


def _encoding(head: bytes) -> str:
    """Empty for UTF-8, and for a declaration that cannot be true, such as UTF-16 written in single bytes."""
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    declaration = _DECLARATION.match(head)
    if declaration and (found := _ENCODING.search(declaration[0])):
        with suppress(LookupError, ValueError):
            name = codecs.lookup(found[1].decode().lower().replace("cp-", "cp")).name
            if name != "utf-8" and b"<a>\\n".decode(name, "replace") == "<a>\\n":
                return name
    return ""
