"""XML as a tree with line numbers."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from ...base.errors import bad_input
from .xml_parser import parse

MAX_DEPTH = 16


@dataclass
class Element:
    """An XML element. Its tag has no namespace prefix."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list[Element] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    def get(self, name: str) -> str:
        return self.attributes.get(name, "").strip()


def read_xml(path: Path) -> Element:
    """The root element of a file."""
    parser, path_down = expat.ParserCreate(), [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(path_down) > MAX_DEPTH:
            raise bad_input(
                "xml-too-deep",
                "{file}, line {line}: elements are nested too deeply for a network. Check that it is the right file.",
                file=path.name,
                line=parser.CurrentLineNumber,
            )
        path_down.append(Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber))
        path_down[-2].children.append(path_down[-1])

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: path_down.pop()
    parser.CharacterDataHandler = lambda text: path_down[-1].text.append(text)
    for _ in parse(path, path.name, parser, declared_attributes=True):  # Gama's own DTD may stand in the file
        pass
    return path_down[0].children[0]
