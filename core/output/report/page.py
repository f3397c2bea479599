"""The page and its building blocks. Words are `Text`, and are always escaped; only `Html` passes as it is."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from html import escape
from pathlib import Path
from typing import Any, Optional, Union

import numpy as np

from ...base.language import language
from ...base.messages import Text
from ...base.table import Table
from ...base.version import VERSION
from .digits import fixed as fixed
from .digits import fixed_column
from .options import report_options
from .words import in_words

MOST_ROWS = 1_000  # of a table, without FULL_LISTING
FEW_ROWS = 100  # that are then left of a table which a large network makes merely long
SHORT_TABLE = 16  # rows, up to which it is printed on one page
WIDE_TABLE = 12  # columns, from which it is printed smaller
LONGEST_WORD = 16  # characters. A column with a longer one may break its lines anywhere
GOOD, DOUBTFUL, BAD = "good", "doubtful", "bad"

Words = Union[Text, str]  # a plain string is the user's own, a symbol, or a number from `digits`
Columns = Mapping[str, tuple[Words, Optional[int]]]  # name: heading, and decimals or None for text
_MARKUP, _LONG_WORD = re.compile("[<>&]"), re.compile(rf"\S{{{LONGEST_WORD + 1}}}")


class Html(str):
    """Text that is markup already."""


def tag(name: str, *content: Words, **attributes: object) -> Html:
    """An element. In attribute names, write _ for - and class_ for class."""
    listing = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"' for key, value in attributes.items()
    )
    inside = "".join(part if isinstance(part, Html) else escape(str(part)) for part in content)
    return Html(f"<{name}{listing}>{inside}</{name}>")


def joined(*blocks: Html) -> Html:
    return Html("".join(blocks))


def sentences(*texts: Words | None) -> str:
    """As one paragraph. None is passed over."""
    return " ".join(str(each) for each in texts if each)


def remark(*texts: Words | None) -> Html:
    """A paragraph in small print."""
    return tag("p", text, class_="remark") if (text := sentences(*texts)) else Html()


def section(heading: Words, *blocks: Words | None) -> Html:
    """Nothing, if every block is empty. Plain texts become paragraphs."""
    filled = [block if isinstance(block, Html) else tag("p", block) for block in blocks if block]
    return tag("section", tag("h2", heading), *filled) if filled else Html()


def bullets(texts: Iterable[object], style: str = "") -> Html:
    items = [tag("li", str(text)) for text in texts]
    return tag("ul", *items, class_=style) if items else Html()


def figures(values: Mapping[Any, Words], style: str = "figures") -> Html:
    """Values under their labels: a few headline figures, or with the style "facts" a line for each."""
    return tag("dl", *(tag("div", tag("dt", label), tag("dd", value)) for label, value in values.items()), class_=style)


def grid(
    headings: Sequence[Words],
    rows: Iterable[Sequence[Words]],
    numeric: Sequence[bool] = (),
    marked: Sequence[bool] = (),
    subheadings: Mapping[int, Words] | None = None,
) -> Html:
    """A table. `numeric` columns are set flush right, `marked` rows stand out, and `subheadings` go above rows."""
    columns = [list(map(str, column)) for column in zip(*rows)]
    if not columns:
        return Html()
    styles = []
    for place, column in enumerate(columns):
        together = " ".join(column)
        styles.append(' class="n"' if place < len(numeric) and numeric[place] else _text_style(together, len(column)))
        if _MARKUP.search(together):
            columns[place] = list(map(escape, column))
    template = "".join(f"<td{style}>%s</td>" for style in styles)
    lines = [f"<tr>{template % row}</tr>\n" for row in zip(*columns)]
    for row in np.flatnonzero(marked[: len(lines)]).tolist():
        lines[row] = lines[row].replace("<tr>", '<tr class="marked">', 1)
    for row, words in (subheadings or {}).items():
        lines[row] = tag("tr", tag("th", words, colspan=len(columns)), class_="group") + "\n" + lines[row]
    shapes = {"short": len(lines) <= SHORT_TABLE, "wide": len(columns) >= WIDE_TABLE}
    shape = " ".join(name for name, applies in shapes.items() if applies)
    head = "".join(f"<th{style}>{escape(str(heading))}</th>" for style, heading in zip(styles, headings))
    table = f'<table class="{shape}"><thead><tr>{head}</tr></thead><tbody>\n{"".join(lines)}</tbody></table>'
    return Html(f'<div class="scroll">{table}</div>')


def _text_style(together: str, cells: int) -> str:
    """Of a column whose cells stand `together`, parted by spaces. An id or a date is not broken at its hyphens."""
    if _LONG_WORD.search(together):
        return ' class="long"'
    return ' class="word"' if "-" in together and together.count(" ") < cells else ""


def listing(
    numbers: Mapping[Any, Sequence[Words]],
    *,
    names: Mapping[Any, Sequence[Words]],
    marked: Sequence[bool] = (),
    subheadings: Mapping[int, Words] | None = None,
) -> Html:
    """A `grid` from its columns by heading: first the `names`, then the `numbers`. Empty columns are left out."""
    left, right = ({head: cells for head, cells in each.items() if any(cells)} for each in (names, numbers))
    numeric = [*(False for _ in left), *(True for _ in right)]
    return grid([*left, *right], zip(*left.values(), *right.values()), numeric, marked, subheadings)


def rows_shown(count: int, kept: int = MOST_ROWS) -> int:
    """Of a table with `count` rows: all, unless it is too long and FULL_LISTING is off."""
    return count if count <= MOST_ROWS or report_options().full_listing else kept


def worst_rows(worst: np.ndarray, count: int) -> np.ndarray:
    """The `count` rows with the largest `worst`, largest first."""
    keys = -np.nan_to_num(worst, nan=-np.inf)
    rows = np.arange(len(keys), dtype=np.int64)
    if 0 < count < len(keys):
        rows = rows[keys <= np.partition(keys, count - 1)[count - 1]]
    return rows[np.argsort(keys[rows], kind="stable")[:count]]


def only_worst(shown: int, count: int) -> Html:
    """The remark under a table that was shortened by `worst_rows`."""
    text = Text("The worst {shown:,} of {count:,} rows. {FULL_LISTING} lists all.", shown=shown, count=count)
    return remark(text) if shown < count else Html()


def only_first(shown: int, count: int) -> Html:
    """The remark under a table whose end was left out."""
    text = Text("The first {shown:,} of {count:,} rows. {FULL_LISTING} lists all.", shown=shown, count=count)
    return remark(text) if shown < count else Html()


def excerpt(
    table: Table,
    columns: Columns,
    worst: np.ndarray,
    marked: np.ndarray | None = None,
    limit: int | None = None,
    ranked: bool = False,
    kept: int = MOST_ROWS,
) -> Html:
    """A table's `columns`, less those that are empty.

    If it is shortened to `kept` rows, or `ranked`, those with the largest `worst` come, largest first. With a `limit`
    it is a list of so many worst rows, whatever FULL_LISTING is.
    """
    count = rows_shown(len(table), kept) if limit is None else min(limit, len(table))
    rows = worst_rows(worst, count) if ranked or count < len(table) else np.arange(count, dtype=np.int64)
    texts = {
        name: _cells(name, table[name][rows], decimals) for name, (_, decimals) in columns.items() if name in table
    }
    texts = {name: cells for name, cells in texts.items() if any(cells)}
    body = grid(
        [columns[name][0] for name in texts],
        zip(*texts.values()),
        [columns[name][1] is not None for name in texts],
        () if marked is None else marked[rows].tolist(),
    )
    return joined(body, only_worst(count, len(table))) if limit is None else body


def _cells(name: str, cells: np.ndarray, decimals: int | None) -> list[str]:
    if cells.dtype != object:
        return fixed_column(cells, decimals or 0)
    shown = [fixed(cell, decimals or 0) if isinstance(cell, float) else str(cell or "") for cell in cells.tolist()]
    return in_words(name, shown)


def page(
    title: Words,
    subject: Words,
    verdict: tuple[str, Words],
    warnings: Sequence[str],
    *blocks: Html,
    front: Sequence[Html] = (),
) -> str:
    """`verdict` is GOOD, DOUBTFUL or BAD with a sentence or two. `front` completes the first page.

    The warnings come next, and then the `blocks`.
    """
    job = report_options().title
    footer = Text("Computed with NetAdjust {version} on {date}", version=VERSION, date=date.today().isoformat())
    marks = {GOOD: "✓", DOUBTFUL: "!", BAD: "✗"}  # which a print in grey keeps
    pointer = Text("Read the {count:?warning|warnings} below.", count=len(warnings)) if warnings and front else None
    body = tag(
        "body",
        tag("header", tag("h1", title), _title_block(subject)),
        tag("p", sentences(verdict[1], pointer), class_=f"verdict {verdict[0]}", data_mark=marks[verdict[0]]),
        *front,
        section(Text("Warnings"), bullets(warnings, "warnings")),
        *blocks,
        tag("footer", footer),
    )
    margins = f"@page {{ @top-left {{ content: {_css_string(job or subject)} }} "
    margins += f"@top-right {{ content: {_css_string(title)} }} @bottom-left {{ content: {_css_string(footer)} }} }}\n"
    style = Path(__file__).with_name("report.css").read_text("utf-8") + margins
    return (
        f'<!DOCTYPE html>\n<html lang="{language()}"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{tag('title', f'{title}: {job or subject}')}<style>\n{style}</style></head>\n{body}</html>\n"
    )


def _title_block(subject: Words) -> Html:
    """What is not given stays blank, to be filled in by hand."""
    options = report_options()
    fields = {
        "job": (Text("Job"), options.title or ""),
        "client": (Text("Client"), options.client or ""),
        "date": (Text("Date"), date.today().isoformat()),
        "data": (Text("Data"), subject),
        "surveyor": (Text("Surveyor"), options.surveyor or ""),
        "signature": (Text("Signature"), ""),
        **({"notes": (Text("Notes"), options.notes)} if options.notes else {}),
    }
    boxes = [tag("div", tag("dt", label), tag("dd", value), class_=name) for name, (label, value) in fields.items()]
    return tag("dl", *boxes, class_="title-block")


def _css_string(words: Words) -> str:
    """For a page's margin, which has room for one line. All but letters and digits is escaped."""
    text, longest = " ".join(str(words).split()), 70
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    return '"' + "".join(each if each.isalnum() else f"\\{ord(each):x} " for each in text) + '"'
