"""Reading a gettext catalogue as it is edited, so that a correction needs no compiling."""

from __future__ import annotations

import re
from collections.abc import Iterator

_LINE = re.compile(r'(msg\w+(?:\[\d+\])?)?\s*"(.*)"')
_ESCAPE, _ESCAPED = re.compile(r"\\(.)"), {"n": "\n", "t": "\t"}


def entries(text: str) -> Iterator[tuple[str, str]]:
    r"""Each English text with its translation, which is empty where there is none or it is marked as fuzzy.

    >>> list(entries('msgid "Sigma"\nmsgstr ""\n"Standard"\n"abweichung"\n#, fuzzy\nmsgid "Set"\nmsgstr "Menge"'))
    [('Sigma', 'Standardabweichung'), ('Set', '')]
    """
    found: list[dict[str, str]] = []
    keyword, is_fuzzy = "", False
    for line in map(str.strip, text.split("\n")):
        if line.startswith("#,"):
            is_fuzzy = "fuzzy" in line
        elif line.startswith("#~"):  # an obsolete entry, whose flags are its own
            is_fuzzy = False
        elif match := _LINE.fullmatch(line):
            keyword = match[1] or keyword
            if match[1] == "msgid":
                found.append({"fuzzy": ""} if is_fuzzy else {})
                is_fuzzy = False
            if found:
                found[-1][keyword] = found[-1].get(keyword, "") + _unescaped(match[2])
    for entry in found:
        if entry["msgid"]:  # the header has none
            yield entry["msgid"], "" if "fuzzy" in entry else entry.get("msgstr", "")


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: _ESCAPED.get(match[1], match[1]), text)
