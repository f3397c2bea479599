#!/usr/bin/env python3
"""Write docs/warnings.md from the messages in the source."""

import re
import runpy
import string
from itertools import takewhile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INTRO = """# Errors, warnings and notes

Search this page for a few words of a message, or for its code. `scripts/warnings_page.py` makes it from the source.

A ‹name› stands for your own points, rows or figures, and words in [brackets] come only where they apply. An
option is written here as `ANGLE_UNIT`. QGIS shows it as “Unit of angles” (ANGLE_UNIT), the command as `--angle-unit`,
and Python as `angle_unit`; [Options](options.md) lists them all.

A text may be reworded, but its code stays, so let a script go by the code. The summary's `findings`, which is
`FINDINGS` in Processing, has for each warning the `code`, the ids of the `points` and `observations` concerned, and the
`text`. In Python, an error has its code in `error.message.code`."""
SECTIONS = {
    "warning": (
        "Warnings",
        "There is a result, and something to check. These stand at the top of the report, in the log and in the "
        "summary.",
    ),
    "error": (
        "Errors",
        "There is no result, and nothing is written. "
        "‹place› is a cell with its row and column, the line of a file, or an output.",
    ),
    "note": ("Notes", "These say what was done or assumed. They stand in the report, and need no action."),
}
TOPICS = {  # in the page's order. The longest path that fits a message's file decides
    "Options and running": ("", "core/base/", "core/tools/"),
    "Files": ("core/io/files", "core/io/sources", "core/io/formats/", "core/output/result"),
    "GNU Gama": ("core/io/formats/gama", "core/io/formats/xml", "core/tools/importgama/", "core/tools/exportgama/"),
    "Points and observations": ("core/io/", "core/network/", "core/base/cells", "core/base/faults", "core/output/own"),
    "Field books": ("core/io/field_book", "core/io/book_", "core/io/field/book"),
    "Rounds": ("core/tools/reducerounds/", "core/statistics/unreduced"),
    "Units and coordinate systems": ("core/geodesy/", "core/adjustment/misread"),
    "Start coordinates": ("core/approximate/",),
    "Datum and undetermined points": ("core/model/",),
    "Adjustment": ("core/linalg/", "core/adjustment/", "core/output/", "core/tools/adjust/"),
    "Tests, blunders and control": ("core/statistics/", "core/output/rejection", "core/output/report/"),
    "Causes of a misfit": ("core/statistics/diagnosis/", "core/output/diagnosis"),
    "Lp adjustment": ("core/adjustment/lp/", "core/tools/lpadjust/"),
    "Misclosures": ("core/conditions/", "core/tools/misclosures/"),
    "Comparing epochs": ("core/monitoring/", "core/tools/compare/"),
    "Survey design": (
        "core/design/",
        "core/output/plan",
        "core/output/design",
        "core/tools/candidates/",
        "core/tools/predict/",
        "core/tools/optimize",
    ),
    "Layers and outputs in QGIS": ("processing/",),
}


def topic_of(file):
    return max((len(path), topic) for topic, paths in TOPICS.items() for path in paths if file.startswith(path))[1]


def readable(call):
    """A message as Markdown, with the sentences that follow it."""
    sentences = [_filled(call)]
    if re.match("[a-z]", call.template) and call.function == "error":  # `Faults.at` puts the cell before it
        sentences.insert(0, "‹place›")
    sentences += [_filled(each) if always else f"\\[{_filled(each)}\\]" for each, always in call.sequels]
    return " ".join(" ".join(sentences).split())


def _filled(call):
    parts = []
    for words, field, spec, _ in string.Formatter().parse(call.template):
        parts.append(re.sub(r"([|*<\[\]\\])", r"\\\1", words))
        if field is not None:
            parts.append(_placeholder(field, spec, call.values.get(field, ())))
    return "".join(parts)


def _placeholder(field, spec, texts):
    """A count is shown in the plural, and a phrase in its own words where the call has them."""
    if field.isupper():
        return f"`{field}`"
    if "|" in spec:
        plural = spec.rpartition("|")[2]
        return plural if spec.startswith("?") else f"‹number› {plural}"
    if texts:
        return _alternatives([_filled(text).split() for text in texts])
    name = "‹{}›".format(re.sub(r"[_.]", " ", field))
    return f" {name}" if spec.startswith("/") else name


def _alternatives(phrases):
    """The words with which they all begin, and then the ways in which they go on."""
    shared = [words[0] for words in takewhile(lambda words: len(set(words)) == 1, zip(*phrases))]
    endings = dict.fromkeys(" ".join(words[len(shared) :]) for words in phrases)
    choices = " / ".join(filter(None, endings))
    if not choices:
        return " ".join(shared)
    return " ".join([*shared, f"\\[{choices}\\]" if "" in endings else f"({choices})"])


def page():
    from netadjust.scripts.message_calls import SEVERITIES, shipped_calls

    calls, lines = [call for call in shipped_calls() if call.function in SEVERITIES], [INTRO]
    for severity, (heading, about) in SECTIONS.items():
        lines += ["", f"## {heading}", "", about]
        for topic in TOPICS:
            found = [call for call in calls if SEVERITIES[call.function] == severity and topic_of(call.file) == topic]
            if found:
                lines += ["", f"### {topic}", "", "| Code | Message |", "|---|---|"]
                lines += sorted(f"| `{call.code}` | {readable(call)} |" for call in found)
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    runpy.run_path(str(ROOT / "tests" / "conftest.py"))
    (ROOT / "docs" / "warnings.md").write_text(page(), "utf-8")
