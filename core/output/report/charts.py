"""Small charts, as inline SVG."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...base.messages import Text
from .. import palette
from ..ellipses import round_number
from .digits import number
from .page import Html, Words, tag

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 940, 250, 70, 20, 14, 44
X_PIXELS, Y_PIXELS = (LEFT, WIDTH - RIGHT), (HEIGHT - BOTTOM, TOP)
BIN, FARTHEST = 0.5, 6.0


class _Axes:
    """Maps values to pixels, and draws the frame."""

    def __init__(self, x_range: tuple[float, float], y_range: tuple[float, float]) -> None:
        self._ranges = [(low, high if high > low else low + 1) for low, high in (x_range, y_range)]

    def x(self, value: float) -> float:
        return round(float(np.interp(value, self._ranges[0], X_PIXELS)), 1)

    def y(self, value: float) -> float:
        return round(float(np.interp(value, self._ranges[1], Y_PIXELS)), 1)

    def line(self, xs: Sequence[float] | np.ndarray, ys: Sequence[float] | np.ndarray, colour: str) -> Html:
        across, down = np.interp(xs, self._ranges[0], X_PIXELS), np.interp(ys, self._ranges[1], Y_PIXELS)
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across.tolist(), down.tolist()))
        return tag("polyline", points=points, fill="none", stroke=colour, stroke_width=1.6)

    def _ticks(self, axis: int, most: int, least_step: float) -> np.ndarray:
        low, high = self._ranges[axis]
        step = max(round_number(2 * (high - low) / most), least_step)
        return step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1, dtype=np.int64)

    def figure(
        self, marks: list[Html], x_label: Words, y_label: Words, caption: Words, least_steps: tuple[float, float]
    ) -> Html:
        frame = []
        for tick in self._ticks(1, 6, least_steps[1]):
            frame.append(tag("path", d=f"M{LEFT} {self.y(tick)}H{WIDTH - RIGHT}", stroke=palette.FAINT))
            frame.append(tag("text", number(tick, ",g"), x=LEFT - 6, y=self.y(tick) + 4, text_anchor="end"))
        for tick in self._ticks(0, 16, least_steps[0]):
            frame.append(tag("text", number(tick, ",g"), x=self.x(tick), y=HEIGHT - BOTTOM + 16, text_anchor="middle"))
        frame.append(tag("text", x_label, x=(LEFT + WIDTH - RIGHT) / 2, y=HEIGHT - 6, text_anchor="middle"))
        frame.append(
            tag("text", y_label, transform=f"translate(12 {(HEIGHT - BOTTOM) / 2})rotate(-90)", text_anchor="middle")
        )
        return tag(
            "figure",
            tag("svg", *frame, *marks, viewBox=f"0 0 {WIDTH} {HEIGHT}", role="img"),
            tag("figcaption", caption),
        )


def histogram(w: np.ndarray, limit: float) -> Html:
    """Standardised residuals against the normal curve."""
    w = w[~np.isnan(w)]
    if not len(w):
        return Html()
    edges = np.arange(-FARTHEST, FARTHEST + BIN / 2, BIN, dtype=float)
    counts = np.histogram(np.clip(w, -FARTHEST, FARTHEST), edges)[0]
    xs = np.linspace(-FARTHEST, FARTHEST, 121)
    curve = len(w) * BIN * np.exp(-(xs**2) / 2) / math.sqrt(2 * math.pi)
    axes = _Axes((-FARTHEST, FARTHEST), (0, 1.05 * max(counts.max(), curve.max())))
    bars = []
    for left, count in zip(edges[:-1][counts > 0], counts[counts > 0]):
        top, colour = min(axes.y(count), axes.y(0) - 2), palette.ALARM if abs(left + BIN / 2) > limit else palette.QUIET
        bars.append(
            tag("path", d=f"M{axes.x(left) + 1} {axes.y(0)}V{top}H{axes.x(left + BIN) - 1}V{axes.y(0)}z", fill=colour)
        )
    caption = Text("The curve is what right sigmas give. The outermost bars hold all beyond ±{w:g}.", w=FARTHEST)
    return axes.figure(
        [*bars, axes.line(xs, curve, palette.NEW_POINT)],
        Text("standardised residual w"),
        Text("observations"),
        caption,
        (1, 1),
    )


def curve(
    xs: np.ndarray, ys: np.ndarray, x_label: Words, y_label: Words, caption: Words, marked: int | None = None
) -> Html:
    """A line through the finite points, with a dot on the one `marked`."""
    good = np.isfinite(xs) & np.isfinite(ys)
    if good.sum() < 2:
        return Html()
    low, high = min(ys[good].min(), 0), max(1.05 * ys[good].max(), 0)
    axes = _Axes((xs[good].min(), xs[good].max()), (low, high))
    marks = [axes.line(xs[good], ys[good], palette.NEW_POINT)]
    if marked is not None:
        marks.append(tag("circle", cx=axes.x(xs[marked]), cy=axes.y(ys[marked]), r=5, fill=palette.ALARM))
    return axes.figure(marks, x_label, y_label, caption, (float((xs[good] % 1 == 0).all()), 0))
