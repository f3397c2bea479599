"""The report's map of the last epoch, and each point's time series, as inline SVG."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from ...base.messages import Text
from ...geodesy.units import MM
from ...monitoring.velocities import YEAR
from ...output import palette
from ...output.ellipses import round_number
from ...output.report.digits import number
from ...output.report.network_plot import (
    FOOT,
    LOWEST,
    MARGIN,
    MOST_MARKS,
    WIDTH,
    labels,
    legend_row,
    north_arrow,
    scale_bar,
)
from ...output.report.page import Html, tag
from ...output.report.words import length_symbol
from .analysis import Analysis
from .arrows import ALARM, MOVED, STABLE, STILL, Arrows, states_of

COLOURS = {STILL: palette.QUIET, STABLE: palette.FINE, MOVED: palette.NOTABLE, ALARM: palette.ALARM}
AXIS_COLOURS = (palette.NEW_POINT, palette.ELLIPSE, palette.FINE)
AXIS_DASHES = ("none", "7 3", "2 2")  # which a print in grey keeps
TRIANGLE, DOT = "m0-7l6.5 11h-13z", "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0"
OUTLINES = {STILL: DOT, STABLE: TRIANGLE, MOVED: "m-3.5-3.5h7v7h-7z", ALARM: "m0-6l6 6l-6 6l-6-6z"}
TALLEST, HEAD = 600, 8  # pixels: of the map, and of an arrow's head
COLUMNS, CHART_HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 3, 170, 38, 14, 26, 28  # the time series
MOST_DOTTED_EPOCHS, LONGEST_LABEL = 24, 16


def displacement_map(analysis: Analysis, arrows: Arrows) -> Html:
    """Nothing, if the points have no places."""
    drawn, last = arrows.drawn, analysis.comparisons[-1]
    rows = np.flatnonzero(drawn.epoch == len(analysis.comparisons))
    rows = rows[np.argsort(-np.linalg.norm(np.nan_to_num(drawn.values[rows]), axis=1), kind="stable")[:MOST_MARKS]]
    local, values = analysis.network.surface.to_local(analysis.places)[:, :2], drawn.values[rows]
    points = np.union1d(drawn.point[rows], np.flatnonzero(last.displacements.base)[:MOST_MARKS])
    points = points[~np.isnan(local[points, 0])]
    if len(points) < 2 or not np.ptp(local[points], axis=0).max() > 0:
        return Html()
    size, starts = arrows.magnification * MM, local[drawn.point[rows]]
    tips, tops = starts + size * np.nan_to_num(values[:, :2]), starts + size * np.nan_to_num(values[:, 2:]) * [0, 1]
    everything = np.vstack([local[points], tips, tops])
    low, span = everything.min(axis=0), np.maximum(np.ptp(everything, axis=0), MM)
    zoom = min((WIDTH - 2 * MARGIN) / span[0], (TALLEST - 2 * MARGIN) / span[1])  # pixels in a metre
    height = max(span[1] * zoom + 2 * MARGIN, LOWEST)

    def pixels(places: np.ndarray) -> np.ndarray:
        return (places - low - span / 2) * [zoom, -zoom] + [WIDTH / 2, height / 2]

    names = {STILL: Text("not moved"), STABLE: Text("base"), MOVED: Text("moved"), ALARM: Text("alarm")}
    states, in_plan, in_height = states_of(last), ~np.isnan(values[:, 0]), ~np.isnan(values[:, 2])
    parts, legend = [north_arrow()], []
    for state, colour in COLOURS.items():
        own, outline = drawn.state[rows] == state, OUTLINES[state]
        if not (states[points] == state).any():
            continue
        bars, flat = np.hstack([pixels(starts), pixels(tops)])[own & in_height], own & in_plan
        path = "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*bar) for bar in bars.tolist())
        parts.append(tag("path", d=path, stroke=colour, stroke_width=9, stroke_opacity=0.5))
        axes = np.column_stack([drawn.azimuth, size * zoom * drawn.minor + 0.1, size * zoom * drawn.major])[rows]
        shape = '<ellipse transform="translate({:.1f} {:.1f})rotate({:.0f})" rx="{:.1f}" ry="{:.1f}"/>'
        ellipses = Html("".join(shape.format(*row) for row in np.hstack([pixels(tips), axes])[flat].tolist()))
        parts.append(tag("g", ellipses, fill=colour, fill_opacity=0.12, stroke=colour, stroke_width=0.9))
        parts.append(_arrows(pixels(starts[flat]), pixels(tips[flat]), colour))
        marks = "".join(f"M{x:.1f} {y:.1f}{outline}" for x, y in pixels(local[points[states[points] == state]]))
        parts.append(tag("path", d=marks, fill=colour, stroke="#fff", stroke_width=0.8))
        legend.append((str(names[state]), outline, {"fill": colour}))
    notable_first = points[np.argsort(-np.nan_to_num(last.displacements.test[points]), kind="stable")]
    parts += labels(analysis.network.points.ids, pixels(local), notable_first, states)
    units = analysis.network.units
    parts += scale_bar(MARGIN, height + 4, zoom * units.length, length_symbol(units.length), palette.CONTROL)
    parts += scale_bar(WIDTH / 2, height + 4, zoom * size, str(Text("mm (displacements)")), palette.NOTABLE)
    caption = [
        Text("North is up. Displacements are magnified {scale:,g} times.", scale=arrows.magnification),
        Text("The ellipses at the tips are at {share:g} % confidence.", share=100 * analysis.options.confidence),
        Text("A bar upwards is a rise, and one downwards a settlement."),
    ]
    shown = [text for text, applies in zip(caption, (True, in_plan.any(), in_height.any())) if applies]
    parts += legend_row(legend, height + FOOT - 16)
    picture = tag("svg", *parts, viewBox=f"0 0 {WIDTH} {height + FOOT:.0f}", role="img")
    return tag("figure", picture, tag("figcaption", " ".join(map(str, shown))))


def _arrows(starts: np.ndarray, tips: np.ndarray, colour: str) -> Html:
    ends, shafts = tips @ [1, 1j], (tips - starts) @ [1, 1j]
    back = -shafts * np.minimum(HEAD / np.maximum(np.abs(shafts), 1.0), 0.5)
    vertices = np.column_stack([ends - shafts, ends, ends + back * (1 + 0.4j), ends, ends + back * (1 - 0.4j)])
    shape = "M{:.1f} {:.1f}L{:.1f} {:.1f}M{:.1f} {:.1f}L{:.1f} {:.1f}L{:.1f} {:.1f}"
    path = "".join(shape.format(*row) for row in vertices.view(float).tolist())
    return tag("path", d=path, fill="none", stroke=colour, stroke_width=1.8, stroke_linejoin="round")


def time_series(analysis: Analysis, points: Sequence[int]) -> list[Html]:
    """A chart for each point, in rows. Each begins with 0 at the first epoch."""
    found, epochs = [each.displacements for each in analysis.comparisons], analysis.epochs
    tail = (1 + analysis.options.confidence) / 2
    factors = [special.stdtrit(each.limits.dof, tail) if each.limits.dof else special.ndtri(tail) for each in found]
    values = np.array([each.values[list(points)] for each in found])
    bands = np.array([factor * each.deviations[list(points)] for factor, each in zip(factors, found)])
    dates = [each.time for each in epochs if each.time]
    is_dated = len(dates) == len(epochs) and dates[-1] > dates[0]
    times = np.array([(date - dates[0]) / YEAR for date in dates] if is_dated else range(len(epochs)), float)
    ends = (epochs[0].name[:LONGEST_LABEL], epochs[-1].name[:LONGEST_LABEL])
    ids, limits = analysis.network.points.ids, analysis.marks.limit
    charts = [
        tag(
            "g",
            *_chart(ids[point], times / times[-1], values[:, k], bands[:, k], limits[point], ends),
            transform=f"translate({k % COLUMNS * (WIDTH // COLUMNS)})",
        )
        for k, point in enumerate(points)
    ]
    names = (Text("east"), Text("north"), Text("height"))
    legend = [
        (
            str(names[axis]),
            "m-9 0h18",
            {"stroke": AXIS_COLOURS[axis], "stroke_width": 2, "stroke_dasharray": AXIS_DASHES[axis]},
        )
        for axis in np.flatnonzero(~np.isnan(values).all(axis=(0, 1)))
    ]
    if not np.isnan(limits[list(points)]).all():
        if len(legend) > 1:
            legend.append((str(Text("length")), "m-9 0h18", {"stroke": palette.CONTROL, "stroke_width": 1}))
        legend.append((str(Text("limit")), "m-9 0h18", {"stroke": palette.ALARM, "stroke_dasharray": "5 3"}))
    rows = [
        tag("svg", *charts[begin : begin + COLUMNS], viewBox=f"0 0 {WIDTH} {CHART_HEIGHT}", role="img")
        for begin in range(0, len(charts), COLUMNS)
    ]
    return [tag("svg", *legend_row(legend, 12), viewBox=f"0 0 {WIDTH} 24"), *(tag("figure", row) for row in rows)]


def _chart(
    name: str, times: np.ndarray, values: np.ndarray, bands: np.ndarray, limit: float, ends: tuple[str, str]
) -> list[Html]:
    """`times` run from 0 to 1. `values` and `bands` are (later epochs, 3)."""
    axes = np.flatnonzero(~np.isnan(values).all(axis=0))
    has_limit, right, bottom = not np.isnan(limit), WIDTH // COLUMNS - RIGHT, CHART_HEIGHT - BOTTOM
    lengths = np.linalg.norm(values[:, axes], axis=1)
    levels = [] if not has_limit else [limit] if len(axes) > 1 else [limit, -limit]
    shows_length = has_limit and len(axes) > 1
    reach = np.array(
        [0.0, *(values - bands).ravel(), *(values + bands).ravel(), *levels, *(lengths if shows_length else ())]
    )
    low, high = np.nanmin(reach), max(np.nanmax(reach), np.nanmin(reach) + MM)
    xs = LEFT + times * (right - LEFT)

    def y(value: np.ndarray | float) -> np.ndarray:
        return np.interp(value, (low, high), (bottom, TOP))

    def trace(later: np.ndarray) -> list[str]:
        whole = np.append(0.0, later)
        return [f"{a:.1f},{b:.1f}" for a, b in zip(xs[~np.isnan(whole)].tolist(), y(whole[~np.isnan(whole)]).tolist())]

    parts, step = [tag("text", name[:36], x=LEFT, y=TOP - 10, font_weight=600)], round_number((high - low) / 2.2)
    for tick in step * np.arange(np.ceil(low / step), np.floor(high / step) + 1, dtype=float) + 0.0:
        parts.append(tag("path", d=f"M{LEFT} {y(tick):.1f}H{right}", stroke=palette.FAINT if tick else palette.QUIET))
        parts.append(tag("text", number(tick, "g"), x=LEFT - 5, y=f"{y(tick) + 4:.1f}", text_anchor="end"))
    parts.append(tag("text", ends[0], x=LEFT, y=bottom + 16))
    parts.append(tag("text", ends[1], x=right, y=bottom + 16, text_anchor="end"))
    for axis in axes:
        colour, own, band = AXIS_COLOURS[axis], values[:, axis], bands[:, axis]
        outline = " ".join([*trace(own + band), *trace(own - band)[::-1]])
        parts.append(tag("polygon", points=outline, fill=colour, fill_opacity=0.16))
        parts.append(
            tag(
                "polyline",
                points=" ".join(trace(own)),
                fill="none",
                stroke=colour,
                stroke_width=1.6,
                stroke_dasharray=AXIS_DASHES[axis],
            )
        )
        if len(times) <= MOST_DOTTED_EPOCHS:
            dots = "".join(f"M{vertex}h0" for vertex in trace(own))
            parts.append(tag("path", d=dots, stroke=colour, stroke_width=5, stroke_linecap="round"))
    if shows_length:
        parts.append(tag("polyline", points=" ".join(trace(lengths)), fill="none", stroke=palette.CONTROL))
    parts += [
        tag("path", d=f"M{LEFT} {y(each):.1f}H{right}", stroke=palette.ALARM, stroke_dasharray="5 3") for each in levels
    ]
    return parts
