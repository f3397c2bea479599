"""Large XML files, one record at a time, in linear time and little memory. Entities are refused."""

from __future__ import annotations

import codecs
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import NamedTuple
from xml.parsers import expat

from ...base.errors import InputError, bad_input
from ...base.progress import checkpoint
from ..files import read_bytes
from .file import FieldFile

CHUNK_BYTES = 1 << 18
MAX_FILE_BYTES = 2 << 30
MAX_TAG_BYTES = 8 << 20  # the parser starts an unfinished tag or comment anew with each chunk
MAX_DEPTH = 64
MAX_RECORD_ELEMENTS = 2_000_000  # a full covariance of 600 stations has fewer
_DECLARATION = re.compile(rb"\s*<\?xml\s[^>]*>")
_ENCODING = re.compile(rb"""encoding\s*=\s*["']([\w.-]+)""")


class Element:
    """Its tag has no namespace prefix, and its text no padding."""

    __slots__ = ("attributes", "children", "line", "parent", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int, parent: Element | None) -> None:
        self.tag, self.attributes, self.line, self.parent = tag, attributes, line, parent
        self.children: list[Element] = []
        self.text = ""

    def get(self, attribute: str) -> str:
        return self.attributes.get(attribute, "").strip()

    def find(self, *path: str) -> Element | None:
        """The first child with the first tag, its first child with the next, and so on."""
        for child in self.children:
            if child.tag == path[0]:
                return child.find(*path[1:]) if path[1:] else child
        return None

    def text_of(self, *path: str) -> str:
        found = self.find(*path)
        return found.text if found else ""

    def all(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def within(self, tag: str) -> Element | None:
        """The nearest element around this one that has the tag."""
        around = self.parent
        while around and around.tag != tag:
            around = around.parent
        return around


class Record(NamedTuple):
    """An element whose texts are all that matters. Of those with one parent and tag, the last counts."""

    tag: str
    id: str
    line: int
    texts: dict[tuple[str, str], str]  # by parent and tag; with their padding


def elements(file: FieldFile, tags: Collection[str]) -> Iterator[Element]:
    """Each element with one of these tags, as it ends. It has its children, but for those that were given before."""
    parser, text = expat.ParserCreate(), list[str]()
    finished: list[Element] = []
    current = Element("", {}, 0, None)
    depth = wanted_depth = kept = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal current, depth, wanted_depth, kept
        current = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber, current)
        depth += 1
        wanted_depth += current.tag in tags
        kept = kept + 1 if wanted_depth and current.tag not in tags else 0
        if depth > MAX_DEPTH or kept > MAX_RECORD_ELEMENTS:
            raise _too_large(file, current.line)
        text.clear()

    def end(_: str) -> None:
        nonlocal current, depth, wanted_depth
        element, current = current, current.parent or current
        depth -= 1
        element.text = "".join(text).strip()
        text.clear()
        if element.tag in tags:
            wanted_depth -= 1
            finished.append(element)
        elif wanted_depth:
            element.parent = None  # without a cycle, a record's memory is free as soon as it is read
            current.children.append(element)

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text.append
    for _ in _parse(file, parser):
        yield from finished
        finished.clear()


def records(file: FieldFile) -> Iterator[Record]:
    """The root's grandchildren. Twice as fast as `elements`, for a format with twenty elements to a sight."""
    parser, text = expat.ParserCreate(), list[str]()
    finished: list[Record] = []
    path, record_depth = [""], 3
    texts: dict[tuple[str, str], str] = {}
    record = Record("", "", 0, texts)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal record, texts
        if len(path) == record_depth:
            texts = {}
            record = Record(tag, attributes.get("ID", ""), parser.CurrentLineNumber, texts)
        path.append(tag)

    def end(_: str) -> None:
        tag = path.pop()
        if len(path) == record_depth:
            finished.append(record)
        else:
            texts[path[-1], tag] = "".join(text)
        text.clear()

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text.append
    for _ in _parse(file, parser):
        if len(path) > MAX_DEPTH or len(texts) > MAX_RECORD_ELEMENTS:
            raise _too_large(file, parser.CurrentLineNumber)
        yield from finished
        finished.clear()


def _parse(file: FieldFile, parser: expat.XMLParserType) -> Iterator[None]:
    """Feed the parser, with a pause after each chunk."""

    def refuse(*_: object) -> None:
        raise bad_input(
            "field-xml-entity",
            "{file}, line {line}: XML entities and declared attributes are not read. Write their text out.",
            file=file.file,
            line=parser.CurrentLineNumber,
        )

    parser.buffer_text = True
    parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = refuse
    fed = 0
    try:
        for chunk in _chunks(file):
            checkpoint()
            parser.Parse(chunk, False)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > MAX_TAG_BYTES:
                raise _too_large(file, parser.CurrentLineNumber)
            yield
        parser.Parse(b"", True)
    except (expat.ExpatError, LookupError, ValueError) as failure:
        if isinstance(failure, InputError):
            raise
        raise bad_input(
            "field-xml-damaged",
            "{file}, line {line}: the XML is damaged or cut off ({reason}). Export the job again, or correct the file "
            "and save it as UTF-8.",
            file=file.file,
            line=parser.CurrentLineNumber,
            reason=expat.ErrorString(parser.ErrorCode) or str(failure),
        ) from failure
    yield


def _chunks(file: FieldFile) -> Iterator[bytes]:
    """In UTF-8, since the parser knows few encodings. Only the declaration's line ends stay."""
    try:
        if file.path.stat().st_size > MAX_FILE_BYTES:
            raise _too_large(file, 1)
        stream = file.path.open("rb")
    except OSError:
        read_bytes(file.path)  # it says why
        raise
    with stream:
        chunk = stream.read(CHUNK_BYTES)
        encoding = _encoding(chunk)
        decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
        is_first = True
        while chunk:
            if decoder:
                chunk = decoder.decode(chunk).encode("utf-8", "replace")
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


def _too_large(file: FieldFile, line: int) -> InputError:
    return bad_input(
        "field-xml-too-large",
        "{file}, line {line}: the XML is past a limit: {size} GB in all, {tag} MB in one tag, {elements:,} elements "
        "in one record, or {depth} levels. Check that it is the right file, and export the job in parts.",
        file=file.file,
        line=line,
        size=MAX_FILE_BYTES >> 30,
        tag=MAX_TAG_BYTES >> 20,
        elements=MAX_RECORD_ELEMENTS,
        depth=MAX_DEPTH,
    )
