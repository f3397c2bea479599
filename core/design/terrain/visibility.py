"""How far the ground rises into each sight, and what masts would clear it.

A sight of length s runs from the height h0 at t = 0 to h1 at t = 1. The earth bulges into it, and refraction with the
coefficient k gives a part of that back, so that it passes at the height

    h(t) = h0 + (h1 - h0) t - (1 - k) s² t (1 - t) / 2R.

Between four cell centres the ground g is bilinear, and so along the sight a parabola. The excess e = g + clearance - h
is therefore a parabola in each such square, and its greatest value is found exactly, with no step to fall between.
Raising the far end by m lifts the sight by m t, so the mast that clears it there is the greatest e / t, and at the
near end the greatest e / (1 - t).

Most of a sight need not be followed square by square. The highest cell around a stretch bounds its excess from above,
and the excesses at the stretches' starts bound the three greatest values from below.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...base.arrays import offsets, ranges
from ...base.progress import report_progress
from ...geodesy.surface import Surface
from ..sights import Sights
from .ground import Ground

EARTH_RADIUS = 6_371_000.0  # m
STRETCH = 32  # cells, over which a sight is straight in the raster whatever its CRS
MAX_STRETCHES = 20_000  # of one sight
MAX_STRETCHING = 4  # a stretch that is so much too long leaps over a seam of the raster's CRS
STRETCHES_IN_MEMORY, STRETCHES_AT_ONCE = 1 << 20, 1 << 9  # the second, so that their squares stay in the cache
BLOCK = 16  # cells along the side of a block, whose highest cell bounds the ground of a stretch
NUDGE = 1e-7  # cells; takes a place on a square's border into the square ahead
TINY = 1e-12
TOUCHING = 1e-3  # m; an excess below this is the rounding of the heights


@dataclass(frozen=True)
class Obstructions:
    """For each sight, in metres. Of a sight that is partly over no data, they describe the rest."""

    depth: np.ndarray  # the greatest excess; at most 0 if the sight is clear, and -inf if it is wholly over no data
    share: np.ndarray  # of the way from the first end, at which that is
    masts: np.ndarray  # (k, 2): by how much either end alone must rise for a blocked sight to clear
    untested: np.ndarray  # mask: over no data somewhere, or from a point that has no height

    @property
    def blocked(self) -> np.ndarray:
        return self.depth > TOUCHING


@dataclass(frozen=True)
class _Stretches:
    """Straight pieces of the sights."""

    sight: np.ndarray
    shares: np.ndarray  # (k, 2): t at the start and the end
    cells: np.ndarray  # (k, 2, 2): the row and column there

    def take(self, which: np.ndarray) -> _Stretches:
        return _Stretches(self.sight[which], self.shares[which], self.cells[which])


def obstructions(
    ground: Ground, surface: Surface, eyes: np.ndarray, sights: Sights, refraction: float, clearance: float
) -> Obstructions:
    """`eyes` (n, 3) are the positions of the instruments and targets."""
    count, cells = len(sights.ends), ground.cells_at(eyes)
    near, far = eyes[sights.ends, 2].T
    bulge = (1 - refraction) * sights.lengths**2 / (2 * EARTH_RADIUS)
    floors = np.column_stack([near - clearance, far - near - bulge, bulge])  # h - clearance, by the powers of t
    untested = np.isnan(near + far) | ~ground.raster.covers(cells)[sights.ends].all(axis=1)
    found = Obstructions(np.full(count, -np.inf), np.full(count, np.nan), np.zeros((count, 2)), untested)

    spans = np.nan_to_num(np.abs(cells[sights.ends[:, 1]] - cells[sights.ends[:, 0]]).max(axis=1))
    pieces = np.clip(np.ceil(spans / STRETCH), 1, MAX_STRETCHES).astype(np.int64)
    testable = np.flatnonzero(~np.isnan(near + far))
    batch = np.cumsum(pieces[testable], dtype=np.int64) // STRETCHES_IN_MEMORY
    for some in np.split(testable, np.flatnonzero(np.diff(batch)) + 1) if len(testable) else ():
        report_progress(0.6 + 0.25 * some[0] / count, "Testing the sights against the terrain")
        stretches = _stretches(ground, surface, eyes, sights, some, pieces[some])
        usable = np.abs(stretches.cells[:, 1] - stretches.cells[:, 0]).max(axis=1) <= MAX_STRETCHING * STRETCH
        untested[stretches.sight[~usable]] = True
        stretches = stretches.take(usable)
        if not usable.any():
            continue
        at_start, ceiling = _bounds(ground, stretches, floors[stretches.sight])
        np.fmax.at(found.depth, stretches.sight, np.minimum(at_start, 0))
        stretches = stretches.take(_may_decide(stretches, at_start, ceiling))
        for in_tile, heights, first in ground.windows(stretches.cells[:, 0], stretches.cells[:, 1]):
            for start in range(0, len(in_tile), STRETCHES_AT_ONCE):
                _test(stretches.take(in_tile[start : start + STRETCHES_AT_ONCE]), heights, first, floors, found)
    return found


def along(surface: Surface, positions: np.ndarray, ends: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The positions at these shares of the way between the `ends` (k, 2). In degrees, a sight is no straight line."""
    plane = surface.to_local(positions) if surface.geographic else positions
    between = plane[ends[:, 0]] + shares[:, None] * (plane[ends[:, 1]] - plane[ends[:, 0]])
    return surface.from_local(between) if surface.geographic else between


def _stretches(
    ground: Ground, surface: Surface, eyes: np.ndarray, sights: Sights, which: np.ndarray, pieces: np.ndarray
) -> _Stretches:
    sight = np.repeat(which, pieces + 1)
    shares = ranges(np.zeros(len(which), np.int64), pieces + 1) / np.repeat(pieces, pieces + 1)
    cells = ground.cells_at(along(surface, eyes, sights.ends[sight], shares))
    knots = np.flatnonzero(shares < 1)[:, None] + [0, 1]
    return _Stretches(sight[knots[:, 0]], shares[knots], cells[knots])


def _bounds(ground: Ground, stretches: _Stretches, floors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The excess at the start of each stretch, and one that it nowhere passes. NaN at or near a hole."""
    under, highest = np.empty((2, len(floors)))
    for in_tile, heights, first in ground.windows(stretches.cells[:, 0], stretches.cells[:, 1]):
        start, end = (stretches.cells[in_tile, k] - first for k in range(2))
        under[in_tile] = ndimage.map_coordinates(heights, start.T, order=1)
        down, across = (np.arange(0, size, BLOCK, dtype=np.int64) for size in heights.shape)
        blocks = np.maximum.reduceat(np.maximum.reduceat(heights, across, axis=1), down)
        low, high = (
            corner.astype(np.int64).T // BLOCK for corner in (np.minimum(start, end), np.maximum(start, end) + 1)
        )
        rows, columns = (
            np.minimum(a + np.arange((b - a).max() + 1, dtype=np.int64)[:, None], b) for a, b in zip(low, high)
        )
        highest[in_tile] = blocks[rows[:, None], columns].max(axis=(0, 1))
    (level, rise, bend), (begin, end) = floors.T, stretches.shares.T
    at_begin, at_end = (level + t * (rise + t * bend) for t in (begin, end))
    sag = np.maximum(bend, 0) * (end - begin) ** 2 / 4
    return under - at_begin, highest - np.minimum(at_begin, at_end) + sag


def _may_decide(stretches: _Stretches, at_start: np.ndarray, ceiling: np.ndarray) -> np.ndarray:
    """Mask of the stretches that may hold a hole, or their sight's greatest excess or mast."""
    (begin, end), is_first = stretches.shares.T, np.diff(stretches.sight, prepend=-1) > 0
    decides, owner = np.isnan(ceiling), np.cumsum(is_first, dtype=np.int64) - 1
    for lever, least_lever in ((1.0, 1.0), (begin, begin), (1 - begin, 1 - end)):
        reached = np.fmax.reduceat(np.fmax(at_start / np.maximum(lever, TINY), 0), np.flatnonzero(is_first))
        decides |= ceiling + TOUCHING > reached[owner] * least_lever
    return decides


def _test(
    stretches: _Stretches, heights: np.ndarray, first: np.ndarray, floors: np.ndarray, found: Obstructions
) -> None:
    """Take what these stretches meet in the window of `heights` into what has been `found`."""
    starts, span, excess, counts = _parabolas(stretches, heights, first, floors[stretches.sight])
    sight, firsts = stretches.sight, offsets(counts)[:-1]
    constant, linear, square = excess  # in the powers of t - starts
    found.untested[sight[np.isnan(np.add.reduceat(square, firsts))]] = True

    def at(step: np.ndarray) -> np.ndarray:
        return constant + step * (linear + step * square)

    # A parabola that opens upwards has no crest, and is greatest at one of its ends.
    step = np.clip(-linear / (2 * np.minimum(square, -TINY)), 0, span)
    step = np.where(at(span) > at(step), span, step)
    peaks = at(step)
    deepest = np.fmax.reduceat(peaks, firsts)
    np.fmax.at(found.depth, sight, deepest)
    is_record = peaks == np.repeat(found.depth[sight], counts)
    found.share[np.repeat(sight, counts)[is_record]] = (starts + step)[is_record]

    above = np.flatnonzero(peaks > 0)
    if len(above):
        owner = np.repeat(sight, counts)[above]
        runs = np.flatnonzero(np.diff(owner, prepend=-1))
        constant, linear, square, starts, span = (each[above] for each in (constant, linear, square, starts, span))
        from_near = _greatest_ratio(constant, linear, square, starts, span)
        from_far = _greatest_ratio(at(span), -linear - 2 * square * span, square, 1 - starts - span, span)
        for end, masts in enumerate((from_far, from_near)):
            np.maximum.at(found.masts[:, end], owner[runs], np.maximum.reduceat(masts, runs))


def _greatest_ratio(
    constant: np.ndarray, linear: np.ndarray, square: np.ndarray, starts: np.ndarray, span: np.ndarray
) -> np.ndarray:
    """Of a parabola in t - `starts`, over t, within the `span`. It is a / t + b + c t, which turns at t² = a / c."""
    at_zero = constant - starts * (linear - starts * square)
    turn = np.sqrt(np.maximum(at_zero / np.minimum(square, -TINY), 0))
    steps = np.clip(turn - starts, 0, span), span
    inner, last = ((constant + step * (linear + step * square)) / np.maximum(starts + step, TINY) for step in steps)
    return np.maximum(inner, last)


def _parabolas(
    stretches: _Stretches, heights: np.ndarray, first: np.ndarray, floors: np.ndarray
) -> tuple[np.ndarray, np.ndarray, tuple[np.ndarray, np.ndarray, np.ndarray], np.ndarray]:
    """For each square that a stretch enters: t there, the span of t in it, and the excess. Last, their counts."""
    origin, way = stretches.cells[:, 0] - first, stretches.cells[:, 1] - stretches.cells[:, 0]
    (begin, end), way = stretches.shares.T, np.where(way == 0, TINY, way)
    speed, ahead = way / (end - begin)[:, None], np.sign(way)  # cells for a unit of t

    # A square is entered at the start, over a whole row or over a whole column: three runs of equal steps in t.
    next_line = np.floor(origin + NUDGE * ahead) + (ahead > 0)
    crossings = np.maximum(np.ceil((origin + way - next_line) * ahead - NUDGE), 0).astype(np.int64)
    runs = np.column_stack([np.ones(len(way), np.int64), crossings])
    run_start = begin[:, None] + np.column_stack([np.zeros(len(way)), (next_line - origin) / speed])
    run_step = np.column_stack([np.zeros(len(way)), ahead / speed])
    counts, runs = runs.sum(axis=1), runs.ravel()
    starts = np.repeat(run_start, runs) + np.repeat(run_step, runs) * ranges(np.zeros(len(runs), np.int64), runs)

    def each(values: np.ndarray) -> np.ndarray:
        return np.repeat(values, counts)

    travelled, span = starts - each(begin), each(end) - starts
    whole, within, rates = [], [], []
    for axis in range(2):
        rate, place = each(speed[:, axis]), each(origin[:, axis] + NUDGE * ahead[:, axis])
        place += rate * travelled
        line = np.floor(place)
        span = np.minimum(span, ((rate > 0) - (place - line)) / rate)
        whole.append(line)
        within.append(place - line)
        rates.append(rate)
    (down, across), (downward, sideways), width = within, rates, heights.shape[1]
    index = (whole[0] * width + whole[1]).astype(np.int64)
    corner, right, below, opposite = (heights.ravel()[shift:].take(index) for shift in (0, 1, width, width + 1))
    twist = corner - right - below + opposite
    slope_down, slope_across = below - corner + twist * across, right - corner + twist * down
    level, rise, bend = map(each, floors.T)
    excess = (
        corner + (right - corner) * across + slope_down * down - level - starts * (rise + starts * bend),
        slope_down * downward + slope_across * sideways - rise - 2 * bend * starts,
        twist * downward * sideways - bend,
    )
    return starts, span, excess, counts
