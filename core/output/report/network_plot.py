"""The plot of a network, as inline SVG."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.messages import Text
from ...geodesy.units import MM
from ...network.network import Network
from .. import palette
from ..ellipses import round_number
from ..layers import Layers
from .page import Html, Words, sentences, tag
from .words import length_symbol

WIDTH, TALLEST, LOWEST, MARGIN, FOOT = 940, 600, 240, 56, 64
MOST_LINES, MOST_MARKS, MOST_LABELS = 12_000, 1_500, 120
SYMBOLS = {  # status: legend, outline from the point, colour
    "fixed": (Text("control"), "m0-7l6.5 11h-13z", palette.CONTROL),
    "adjusted": (Text("new point"), "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", palette.NEW_POINT),
    "undetermined": (Text("undetermined"), "m0-6l6 6l-6 6l-6-6z", palette.ALARM),
    "unused": (Text("unused"), "m-2-2h4v4h-4z", palette.QUIET),
    "unchecked": (Text("not checked"), "m-3.5-3.5h7v7h-7z", palette.NOTABLE),
}
LEGEND_LINE = 20  # pixels
LETTER_WIDTH, WIDE_LETTER_WIDTH = 6.6, 7.6  # pixels in a legend; Cyrillic runs wider
DOUBT_RING = "m-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0"


@dataclass(frozen=True)
class Sights:
    """Equations drawn alike. Later ones lie on top."""

    legend: Words
    among: np.ndarray  # mask
    colour: str
    width: float = 1.0
    dashed: bool = False


def network_plot(
    network: Network, positions: np.ndarray, status: np.ndarray, sights: Sequence[Sights], layers: Layers | None = None
) -> Html:
    """North is up. With `layers`, their ellipses are drawn. Nothing, if the points have no places."""
    local = network.surface.to_local(positions)[:, :2]
    placed = ~np.isnan(local[:, 0])
    inside = placed & network.equations.involved(len(local)).any(axis=1)
    if not inside.any() or not np.ptp(local[inside], axis=0).max() > 0:
        return Html()
    low, span = local[inside].min(axis=0), np.maximum(np.ptp(local[inside], axis=0), 1e-9)
    zoom = min((WIDTH - 2 * MARGIN) / span[0], (TALLEST - 2 * MARGIN) / span[1])  # pixels in a metre
    height = max(span[1] * zoom + 2 * MARGIN, LOWEST)
    pixels = (local - low - span / 2) * [zoom, -zoom] + [WIDTH / 2, height / 2]
    shown = placed & (np.abs(pixels - [WIDTH / 2, height / 2]) <= [WIDTH / 2, height / 2]).all(axis=1)
    crowded = shown.sum() > 4 * MOST_LABELS

    legend: list[tuple[Words, str, dict]] = []
    parts, thinned = [north_arrow()], False
    for group in sights:
        lines = network.equations.lines(group.among, len(local))
        lines = lines[placed[lines].all(axis=1)]
        thinned |= len(lines) > MOST_LINES
        stroke = {"stroke": group.colour, "stroke_dasharray": "5 4" if group.dashed else "none", "fill": "none"}
        if len(lines):
            path = _for_each("M# #L# #", pixels[_some(lines, MOST_LINES)].reshape(-1, 4), crowded)
            parts.append(tag("path", d=path, stroke_width=group.width * (0.6 if crowded else 1), **stroke))
            legend.append((group.legend, "m-9 0h18", {"stroke_width": group.width, **stroke}))
    unit = network.units.length
    bars = scale_bar(MARGIN, height + 4, zoom * unit, length_symbol(unit), palette.CONTROL)
    caption = [Text("True north is up.") if network.surface.on_ellipsoid else Text("North is up.")]
    if layers is not None and len(layers.ellipses.drawn):
        size = layers.ellipses.magnification * zoom
        parts.append(_ellipses(layers, pixels, size))
        bars += scale_bar(WIDTH / 2, height + 4, size * MM, Text("mm (ellipses)"), palette.ELLIPSE)
        caption.append(
            Text(
                "Ellipses are at {percent:g} % confidence, magnified {times:,g} times.",
                percent=100 * layers.accuracy.options.confidence,
                times=layers.ellipses.magnification,
            )
        )
    table = layers["points"].columns if layers is not None else {}
    if "checked" in table:
        status = np.where((status == "adjusted") & (table["checked"] == 0), "unchecked", status)
        doubtful = np.flatnonzero(shown & ~np.isnan(table["doubt"]))
        if len(doubtful):
            ring = {"fill": "none", "stroke": palette.ALARM, "stroke_width": 1.6}
            path = _for_each(f"M# #{DOUBT_RING}", pixels[_some(doubtful, MOST_MARKS)], crowded)
            parts.append(tag("path", d=path, **ring))
            legend.insert(0, (Text("in doubt"), DOUBT_RING, ring))
    for name, (text, outline, colour) in reversed(SYMBOLS.items()):
        points = np.flatnonzero(shown & (status == name))
        thinned |= len(points) > MOST_MARKS
        if len(points):
            mark = "m-1.2-1.2h2.4v2.4h-2.4z" if crowded and name in ("adjusted", "unchecked") else outline
            path = _for_each(f"M# #{mark}", pixels[_some(points, MOST_MARKS)], crowded)
            parts.append(tag("path", d=path, fill=colour, stroke="#fff", stroke_width=0 if mark != outline else 0.8))
            legend.insert(0, (text, outline, {"fill": colour}))
    parts += labels(network.points.ids, pixels, np.flatnonzero(shown), status)
    if thinned:
        caption.append(Text("Only a sample is drawn; the layers have all."))
    foot = FOOT + LEGEND_LINE * _legend_places(legend)[-1][1] if legend else FOOT
    legends = legend_row(legend, height + FOOT - 16)
    picture = tag("svg", *parts, *bars, *legends, viewBox=f"0 0 {WIDTH} {height + foot:.0f}", role="img")
    return tag("figure", picture, tag("figcaption", sentences(*caption)))


def north_arrow() -> Html:
    arrow = tag("path", d="M0 0l7 26l-7-6l-7 6z", fill=palette.CONTROL)
    letter = tag("text", Text("N"), y=-5, text_anchor="middle", font_weight=700)
    return tag("g", arrow, letter, transform=f"translate({MARGIN / 4:.0f} 22)", class_="north")


def _for_each(template: str, rows: np.ndarray, whole: bool = False) -> str:
    """The template once for each row, with its numbers in place of #. `whole` pixels are quicker to write."""
    values = rows.round().astype(np.int64) if whole else rows
    return (template.replace("#", "%d" if whole else "%.1f") * len(rows)) % tuple(values.ravel().tolist())


def _some(rows: np.ndarray, most: int) -> np.ndarray:
    return rows[:: -(-len(rows) // most)]


def _ellipses(layers: Layers, pixels: np.ndarray, size: float) -> Html:
    accuracy, drawn = layers.accuracy, _some(layers.ellipses.drawn, MOST_MARKS)
    ellipses, size = accuracy.ellipses, size * accuracy.confidence_factor
    rows = np.column_stack(
        [pixels[drawn], ellipses.azimuth[drawn], size * ellipses.minor[drawn] + 0.1, size * ellipses.major[drawn]]
    )
    shapes = Html(_for_each('<ellipse transform="translate(# #)rotate(#)" rx="#" ry="#"/>', rows))
    return tag("g", shapes, fill=palette.ELLIPSE, fill_opacity=0.1, stroke=palette.ELLIPSE, stroke_width=0.9)


def labels(ids: np.ndarray, pixels: np.ndarray, points: np.ndarray, status: np.ndarray) -> list[Html]:
    """As many as fit without overlapping: the undetermined first, then the control."""
    placed, taken = [], np.zeros((0, 4))
    ranked = points[
        np.argsort(
            (status[points] != "undetermined") * 1 + np.isin(status[points], ("adjusted", "unchecked")), kind="stable"
        )
    ]
    for point in ranked[: MOST_LABELS if len(points) <= MOST_LABELS else MOST_LABELS // 2].tolist():
        text, (x, y) = ids[point][:24], pixels[point] + [7, -7]
        x = min(x, WIDTH - 7.5 * len(text))
        box = np.array([x, y - 12, x + 7.5 * len(text), y + 2])
        if not ((taken[:, :2] < box[2:]) & (taken[:, 2:] > box[:2])).all(axis=1).any():
            taken = np.vstack([taken, box])
            placed.append(tag("text", text, x=f"{x:.0f}", y=f"{y:.0f}", class_="label"))
    return placed


def scale_bar(x: float, y: float, pixels_per_unit: float, unit: Words, colour: str) -> list[Html]:
    length = round_number(170 / pixels_per_unit)
    path = tag(
        "path", d=f"M{x:.0f} {y:.0f}v6h{length * pixels_per_unit:.1f}v-6", fill="none", stroke=colour, stroke_width=1.5
    )
    return [
        path,
        tag(
            "text",
            Text("{length:,g} {unit}", length=length, unit=unit),
            x=f"{x + length * pixels_per_unit + 8:.0f}",
            y=f"{y + 7:.0f}",
        ),
    ]


def legend_row(entries: Sequence[tuple[Words, str, dict]], y: float) -> list[Html]:
    """Each entry is its words, an outline and that outline's style. What does not fit goes on a further line."""
    parts = []
    for (text, outline, style), (x, line) in zip(entries, _legend_places(entries)):
        parts += [
            tag("path", d=f"M{x:.0f} {y + line * LEGEND_LINE:.0f}{outline}", **style),
            tag("text", text, x=f"{x + 14:.0f}", y=f"{y + line * LEGEND_LINE + 4:.0f}"),
        ]
    return parts


def _legend_places(entries: Sequence[tuple[Words, str, dict]]) -> list[tuple[float, int]]:
    """The x and the line of each."""
    places, left = [], float(MARGIN + 8)
    x, line = left, 0
    for text, *_ in entries:
        width = 42 + sum(LETTER_WIDTH if letter.isascii() else WIDE_LETTER_WIDTH for letter in str(text))
        if x + width > WIDTH:
            x, line = left, line + 1
        places.append((x, line))
        x += width
    return places
