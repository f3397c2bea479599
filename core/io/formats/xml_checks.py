"""Taking children and attributes from XML elements, with a fault at its line for each that is wrong."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

from ...base.cells import number
from ...base.faults import Faults, shown
from ...base.messages import Message, Text, error
from .xml_tree import Element


class XmlChecks:
    """Reads the elements of one file, and collects their `faults`."""

    def __init__(self, file: str) -> None:
        self.file, self.faults = file, Faults()

    def fault(self, element: Element, problem: Message) -> None:
        """Report an element. `problem` follows its tag."""
        opening = Text("{file}, line {line}: <{tag}>", file=self.file, line=element.line, tag=element.tag)
        self.faults.add(replace(problem, sentences=(opening, *problem.sentences)))

    def children(self, element: Element, allowed: Collection[str]) -> list[Element]:
        """The children with an allowed tag. Any other is a fault."""
        for child in element.children:
            if child.tag not in allowed:
                self.fault(
                    child,
                    error(
                        "xml-misplaced-element",
                        "does not belong in <{parent}>, which takes {tags:99}.",
                        parent=element.tag,
                        tags=sorted(allowed),
                    ),
                )
        return [child for child in element.children if child.tag in allowed]

    def only(self, element: Element, names: str) -> None:
        """Report each attribute that is not among `names`, which are parted by spaces."""
        for name in sorted(element.attributes.keys() - set(names.split())):
            self.fault(
                element,
                error(
                    "xml-unknown-attribute",
                    "has the unknown attribute {name}. It takes: {names:99}.",
                    name=shown(name),
                    names=names.split(),
                ),
            )

    def text(self, element: Element, *names: str, default: str = "") -> str:
        """The first of these attributes that the element has, or else `default`. To find nothing is a fault."""
        found = next((element.get(name) for name in names if element.get(name)), default)
        if not found:
            self.fault(element, error("xml-attribute-missing", "lacks the attribute {name}.", name=names[0]))
        return found

    def number(self, element: Element, name: str, required: bool = False) -> float:
        """An attribute as a number; NaN if it is absent or wrong."""
        text = self.text(element, name) if required else element.get(name)
        value = math.nan if "," in text else number(text)
        if text and not math.isfinite(value):
            self.fault(
                element,
                error("xml-not-a-number", 'has {name}="{text}", which is not a number.', name=name, text=shown(text)),
            )
        return value
