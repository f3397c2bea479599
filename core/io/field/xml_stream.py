"""Large XML files, one record at a time, in linear time and little memory."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple
from xml.parsers import expat

from ..formats.xml_parser import MAX_DEPTH, MAX_RECORD_ELEMENTS, parse, too_large
from .file import FieldFile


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
            raise too_large(file.file, current.line)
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
    for _ in parse(file.path, file.file, parser):
        yield from finished
        finished.clear()


def records(file: FieldFile) -> Iterator[Record]:
    """The root's grandchildren. Twice as fast as `elements`, for a format with twenty elements to a sight."""
    parser, text = expat.ParserCreate(), list[str]()
    finished: list[Record] = []
    path, record_depth = [""], 3
    texts: dict[tuple[str, str], str] = {}
    record = Record("", "", 0, texts)

    def start(tag: str, attributes: list[str]) -> None:
        nonlocal record, texts
        if len(path) == record_depth:
            texts = {}
            record = Record(
                tag, dict(zip(attributes[::2], attributes[1::2])).get("ID", ""), parser.CurrentLineNumber, texts
            )
        path.append(tag)

    def end(_: str) -> None:
        tag = path.pop()
        if len(path) == record_depth:
            finished.append(record)
        else:
            texts[path[-1], tag] = "".join(text)
        text.clear()

    parser.ordered_attributes = True  # an empty list is made sooner than an empty dictionary
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text.append
    for _ in parse(file.path, file.file, parser):
        if len(path) > MAX_DEPTH or len(texts) > MAX_RECORD_ELEMENTS:
            raise too_large(file.file, parser.CurrentLineNumber)
        yield from finished
        finished.clear()
