"""The page and its building blocks. Plain text is always escaped; only `Html` passes as it is."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from html import escape
from pathlib import Path

import numpy as np

from ...base.table import Table
from ...base.version import VERSION

MOST_ROWS = 1_000  # of a table; the rest is in the layers
GOOD, DOUBTFUL, BAD = "good", "doubtful", "bad"


class Html(str):
    """Text that is markup already."""


def tag(name: str, *content: str, **attributes: object) -> Html:
    """An element. In attribute names, write _ for - and class_ for class."""
    listing = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"' for key, value in attributes.items()
    )
    inside = "".join(part if isinstance(part, Html) else escape(part) for part in content)
    return Html(f"<{name}{listing}>{inside}</{name}>")


def section(heading: str, *blocks: str) -> Html:
    """Nothing, if every block is empty. Plain texts become paragraphs."""
    filled = [block if isinstance(block, Html) else tag("p", block) for block in blocks if block]
    return tag("section", tag("h2", heading), *filled) if filled else Html()


def bullets(texts: Iterable[object], style: str = "") -> Html:
    items = [tag("li", str(text)) for text in texts]
    return tag("ul", *items, class_=style) if items else Html()


def figures(values: Mapping[str, str]) -> Html:
    """A few headline figures under their labels."""
    return tag(
        "dl", *(tag("div", tag("dt", label), tag("dd", value)) for label, value in values.items()), class_="figures"
    )


def fixed(value: float | None, decimals: int) -> str:
    """For reading: empty if it is not known, and never -0.0."""
    return "" if value is None or value != value else f"{round(value, decimals) + 0.0:.{decimals}f}"


def grid(
    headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[bool] = (), marked: Sequence[bool] = ()
) -> Html:
    """A table of texts. `numeric` columns are set flush right, and `marked` rows stand out."""
    styles = [' class="n"' if column < len(numeric) and numeric[column] else "" for column in range(len(headings))]
    body = "".join(
        ('<tr class="marked">' if number < len(marked) and marked[number] else "<tr>")
        + "".join(f"<td{style}>{escape(cell)}</td>" for style, cell in zip(styles, row))
        + "</tr>\n"
        for number, row in enumerate(rows)
    )
    head = "".join(f"<th{style}>{escape(heading)}</th>" for style, heading in zip(styles, headings))
    return Html(
        f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>'
        if body
        else ""
    )


def excerpt(
    table: Table,
    columns: Mapping[str, tuple[str, int | None]],
    worst: np.ndarray,
    marked: np.ndarray | None = None,
    limit: int = MOST_ROWS,
    ranked: bool = False,
) -> Html:
    """A table's `columns` (name: heading, decimals or None for text), less those that are empty.

    Above `limit` rows, or if `ranked`, the rows with the largest `worst` come, largest first.
    """
    cut = len(table) > limit
    rows = (
        np.argsort(-np.nan_to_num(worst, nan=-np.inf), kind="stable")[:limit]
        if cut or ranked
        else np.arange(len(table), dtype=np.int64)
    )
    texts = {}
    for name, (_, decimals) in columns.items():
        cells = table[name][rows].tolist() if name in table else []
        shown = [fixed(cell, decimals or 0) if isinstance(cell, float) else str(cell or "") for cell in cells]
        if any(shown):
            texts[name] = shown
    body = grid(
        [columns[name][0] for name in texts],
        zip(*texts.values()),
        [columns[name][1] is not None for name in texts],
        () if marked is None else marked[rows].tolist(),
    )
    remark = tag("p", f"The worst {limit:,} of {len(table):,} rows; the output layer has all.", class_="remark")
    return Html(body + (remark if cut and not ranked else ""))


def page(title: str, subject: str, verdict: tuple[str, str], warnings: Sequence[str], *blocks: Html) -> str:
    """`verdict` is GOOD, DOUBTFUL or BAD with a sentence or two. It and the warnings come first."""
    style = Path(__file__).with_name("report.css").read_text("utf-8")
    body = tag(
        "body",
        tag("header", tag("h1", title), tag("p", subject, class_="remark")),
        tag("p", verdict[1], class_=f"verdict {verdict[0]}"),
        section("Warnings", bullets(warnings, "warnings")),
        *blocks,
        tag("footer", f"Computed with NetAdjust {VERSION} on {date.today().isoformat()}"),
    )
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{tag('title', f'{title}: {subject}')}<style>\n{style}</style></head>\n{body}</html>\n"
    )
