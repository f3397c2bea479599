"""XML as a tree with line numbers. Entity declarations are refused, so no file can blow up or reach out."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from ...base.errors import bad_input
from ...base.progress import checkpoint
from ..files import read_bytes

MAX_DEPTH = 16
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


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
    content: bytes | str = read_bytes(path)
    parser, path_down = expat.ParserCreate(), [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        checkpoint()
        if len(path_down) > MAX_DEPTH:
            raise bad_input(
                "xml-too-deep",
                "{file}, line {line}: elements are nested too deeply for a network. Check that it is the right file.",
                file=path.name,
                line=parser.CurrentLineNumber,
            )
        path_down.append(Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber))
        path_down[-2].children.append(path_down[-1])

    def refuse_entity(*_: object) -> None:
        raise bad_input(
            "xml-entity",
            "{file}, line {line}: XML entities are not read. Write their text out.",
            file=path.name,
            line=parser.CurrentLineNumber,
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: path_down.pop()
    parser.CharacterDataHandler = lambda text: path_down[-1].text.append(text)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        if isinstance(content, bytes) and (declared := _DECLARED.match(content)):  # expat knows few encodings
            content = content.decode(declared[1].decode().lower().replace("cp-", "cp")).lstrip()
        parser.Parse(content, True)
    except expat.ExpatError as failure:
        raise bad_input(
            "malformed-xml",
            "{file}, line {line}: {reason}. Correct the XML, and save it as UTF-8.",
            file=path.name,
            line=failure.lineno,
            reason=expat.ErrorString(failure.code),
        ) from failure
    except (LookupError, UnicodeError) as failure:
        raise bad_input(
            "xml-wrong-encoding",
            "{file} is not in the encoding that it declares. Save it as UTF-8, and say so.",
            file=path.name,
        ) from failure
    return path_down[0].children[0]
