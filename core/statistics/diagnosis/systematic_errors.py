"""Mistakes at one point or set-up, which act on its rows in a known pattern. Sizes are in metres and radians."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.messages import Message, Text, warning
from ...geodesy.units import MM, wrapped
from ...linalg.sparse_rows import sample
from ...network.network import HEIGHT, Equations, Network
from ...network.row_values import size_in_words
from .cause import Cause, Evidence, SystematicError, about, edited, register_cause

FEWEST_ROWS_AFTER_A_SLIP = 2  # or it would be no more than a wrong direction


@register_cause
class MovedPoint(SystematicError):
    """A fixed point that is not where its coordinates say. Its size is the shift that it would take if released."""

    rarity, is_local = 0.5, False

    def __init__(self, rows: np.ndarray, point: int, axes: tuple[int, ...]) -> None:
        super().__init__(rows, point)
        self.point, self.axes = point, axes

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        equations, fixed = evidence.equations, evidence.network.points.fixed & (evidence.column >= 0)
        points = np.unique(equations.ends[evidence.focus & evidence.active])
        for point in points[fixed[points].any(axis=1)].tolist():
            axes = np.flatnonzero(fixed[point])
            rows = np.unique(evidence.by_column[:, evidence.column[point, axes]].indices)
            yield cls(rows[evidence.active[rows]], point, tuple(axes.tolist()))

    def pattern(self, evidence: Evidence) -> np.ndarray:
        return evidence.design[self.rows][:, evidence.column[self.point, self.axes]].toarray()

    def corrected(self, network: Network, size: np.ndarray) -> Network:
        steps, given = np.zeros(network.points.given.shape), network.points.given.copy()
        steps[self.point, self.axes] = size
        given[self.point] = network.surface.at(given).moved(steps)[self.point]
        return replace(network, points=replace(network.points, given=given))

    def statement(self, network: Network, size: np.ndarray) -> Message:
        names = (Text("east"), Text("north"), Text("height"))
        parts = [
            Text("{shift:+,.1f} mm {axis}", shift=shift / MM, axis=names[axis])
            for axis, shift in zip(self.axes, size)
            if abs(shift) >= min(0.05 * MM, np.abs(size).max())
        ]
        name = network.points.ids[self.point]
        return warning(
            "suspect-control",
            "suspect control {point}, which would move by {parts} if released",
            point=name,
            parts=parts,
            points=[name],
        )

    def remedy(self, network: Network) -> Text:
        return Text("Check the coordinates and the mark, or empty the point's cell in the column fixed.")


def _with_heights(equations: Equations) -> np.ndarray:
    """The sights that run from hi to ht."""
    return equations.is_sight & equations.dimensions[:, HEIGHT]


class _WrongHeight(SystematicError):
    """An instrument or target height that is booked too large by its size. It acts as that end's own height does."""

    rarity, largest_size = 0.2, 3.0
    end, field = "", ""

    def pattern(self, evidence: Evidence) -> np.ndarray:
        points = getattr(evidence.equations, self.end)[self.rows]
        return -sample(evidence.design, self.rows, evidence.column[points, 2])[:, None]

    def corrected(self, network: Network, size: np.ndarray) -> Network:
        return edited(network, self.rows, **{self.field: getattr(network.equations, self.field)[self.rows] - size[0]})

    def _values(self, network: Network, size: np.ndarray) -> dict[str, Any]:
        booked = getattr(network.equations, self.field)[self.rows[0]]
        heights = {"booked": booked / network.units.length, "fitting": (booked - size[0]) / network.units.length}
        return {**heights, **about(network, self.rows)}


@register_cause
class InstrumentHeight(_WrongHeight):
    """In one set-up, or wherever it was booked alike at that station."""

    end, field = "station", "hi"

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        equations = evidence.equations
        by_station = evidence.groups(_with_heights(equations), equations.station, equations.hi)
        groups = by_station + (
            evidence.groups(_with_heights(equations), evidence.setup, equations.hi) if by_station else []
        )
        return map(cls, groups)

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "wrong-instrument-height",
            "the instrument height (hi) at {station} is booked as {booked:.3f}, but fits as {fitting:.3f}, in {rows:6}",
            station=network.points.ids[network.equations.station[self.rows[0]]],
            **self._values(network, size),
        )

    def remedy(self, network: Network) -> Text:
        return Text("Correct hi in these rows from the field record.")


@register_cause
class TargetHeight(_WrongHeight):
    """In one pointing, or wherever it was booked alike: in one sight, one set-up, at one target, or everywhere."""

    end, field, rarity = "target", "ht", 0.3

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        equations, among = evidence.equations, _with_heights(evidence.equations)
        if not (among & evidence.focus).any():
            return
        station, target = equations.station, equations.target
        for keys in ((evidence.pointing,), (station, target), (evidence.setup,), (station,), (target,), ()):
            for rows in evidence.groups(among, equations.ht, *keys):
                cause = cls(rows)
                cause.is_local = bool(keys)
                yield cause

    def statement(self, network: Network, size: np.ndarray) -> Message:
        targets = list(dict.fromkeys(network.points.ids[network.equations.target[self.rows]]))
        return warning(
            "wrong-target-height",
            "the target height (ht) at {targets:6} is booked as {booked:.3f}, but fits as {fitting:.3f}, in {rows:6}",
            targets=targets,
            **self._values(network, size),
        )

    def remedy(self, network: Network) -> Text:
        return Text("Correct ht in these rows from the field record.")


@register_cause
class SecondOrientation(SystematicError):
    """The circle was turned within a set: the station was set up again, or the tripod was knocked.

    Its rows are the shorter of the two parts, which is the one to reject.
    """

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        equations = evidence.equations
        for rows in evidence.groups(equations.set >= 0, equations.set):
            for split in range(FEWEST_ROWS_AFTER_A_SLIP, len(rows) - FEWEST_ROWS_AFTER_A_SLIP + 1):
                cause = cls(rows[split:] if 2 * split >= len(rows) else rows[:split], split)
                cause.first_of_second = rows[split]
                if _is_new_visit(equations, rows[split - 1], rows[split]):
                    cause.rarity = 0.0
                yield cause

    first_of_second: int

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "second-orientation",
            "the directions at {station} come from two set-ups, whose orientations differ by {turn}; the second "
            "begins with {first}",
            station=network.points.ids[network.equations.station[self.rows[0]]],
            turn=size_in_words(network, float(wrapped(size)[0]), True),
            first=network.describe(self.first_of_second),
            **about(network, self.rows),
        )

    def remedy(self, network: Network) -> Text:
        return Text("Give each set-up its own value in the column set.")


def _is_new_visit(equations: Equations, earlier: int, later: int) -> bool:
    """Whether rows of another station stand between the two."""
    return bool((equations.station[earlier:later] != equations.station[later]).any())
