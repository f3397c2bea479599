"""The displacements as shapes: arrows in plan, bars for heights and ellipses at the tips, all at one magnification."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.table import Shapes, Table, objects
from ...geodesy.units import MM
from ...monitoring.comparison import Comparison
from ...output.ellipses import SEGMENTS, THINNEST, round_number
from ...output.point_table import MM_DECIMALS
from ...statistics.distributions import ellipse_factor
from ...statistics.precision import Ellipses
from .analysis import Analysis
from .tables import epoch_columns

STABLE, STILL, MOVED, ALARM = "stable", "not moved", "moved", "alarm"
LONGEST_SHARE = 0.2  # of the network's extent, for a long arrow
LARGEST_ELLIPSE_SHARE = 0.04  # so that noise does not look like movement where nothing has moved
MOST_SPACINGS = 1.5  # of the points, for a long arrow in a crowded network
LONG_QUANTILE = 0.98


def states_of(comparison: Comparison) -> np.ndarray:
    """The one word by which each point is coloured."""
    found = comparison.displacements
    return objects([ALARM, MOVED, STABLE, STILL])[np.select([comparison.alarm, found.moved, found.base], [0, 1, 2], 3)]


class Drawn(NamedTuple):
    """The displacements of the points that have a place, in all epochs."""

    point: np.ndarray
    epoch: np.ndarray
    state: np.ndarray
    values: np.ndarray  # (m, 3) mm
    major: np.ndarray  # of the confidence ellipse, mm
    minor: np.ndarray
    azimuth: np.ndarray


class Arrows:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._network = analysis, analysis.network

    @cached_property
    def drawn(self) -> Drawn:
        parts = [self._of_epoch(number, each) for number, each in enumerate(self._analysis.comparisons, 1)]
        return Drawn(*map(np.concatenate, zip(*parts)))

    def _of_epoch(self, number: int, comparison: Comparison) -> Drawn:
        found = comparison.displacements
        points = np.flatnonzero((found.axes > 0) & ~np.isnan(self._analysis.places[:, 0]))
        ellipses = Ellipses.of(found.covariance[points])
        factor = ellipse_factor(found.limits.confidence, found.limits.dof)
        return Drawn(
            points,
            np.full(len(points), number, np.int64),
            states_of(comparison)[points],
            found.values[points],
            factor * ellipses.major,
            factor * ellipses.minor,
            ellipses.azimuth,
        )

    @cached_property
    def magnification(self) -> float:
        """One for all epochs, so that the arrows grow as the temporal controller plays."""
        drawn, chosen = self.drawn, self._analysis.options.ellipse_scale
        if chosen or not len(drawn.point):
            return chosen or 1.0
        places = self._network.surface.to_local(self._analysis.places)[np.unique(drawn.point), :2]
        room = np.ptp(places, axis=0).max() * min(1.0, MOST_SPACINGS / LONGEST_SHARE / len(places) ** 0.5)
        lengths = np.linalg.norm(np.nan_to_num(drawn.values), axis=1)
        notable = lengths[np.isin(drawn.state, (MOVED, ALARM))]
        noise = np.median(np.maximum(drawn.major, np.median(lengths)))
        longest = np.quantile(notable, LONG_QUANTILE) if len(notable) else 0.0
        size = max(longest / LONGEST_SHARE, noise / LARGEST_ELLIPSE_SHARE, MM) * MM
        return round_number(max(room / size, 1.0))

    @cached_property
    def _grid(self) -> np.ndarray:
        """(n, 2, 2): the grid's metres for a magnified millimetre east and north on the ground."""
        return self._network.surface.at(self._analysis.places).grid_axes() * self.magnification * MM

    def _in_grid(self, rows: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """Vertices in the CRS, from their offsets (m, k, 2) in mm from the rows' points."""
        points = self.drawn.point[rows]
        vertices = self._analysis.places[points, None, :2] + offsets @ self._grid[points].transpose(0, 2, 1)
        return vertices / self._network.units.coordinate

    def _table(self, name: str, rows: np.ndarray) -> Table:
        drawn = self.drawn
        columns = epoch_columns(self._analysis.epochs, drawn.epoch[rows])
        return Table(name, {"id": self._network.points.ids[drawn.point[rows]], **columns, "state": drawn.state[rows]})

    @cached_property
    def _lines(self) -> tuple[np.ndarray, np.ndarray]:
        """The row of each line, and whether it is a bar."""
        rows, dimension = np.nonzero(~np.isnan(self.drawn.values[:, 1:]))
        return rows, dimension == 1

    def line_table(self) -> Table:
        (rows, is_bar), values = self._lines, self.drawn.values
        size = np.where(is_bar, values[rows, 2], np.hypot(*values[rows, :2].T))
        return (
            self._table("arrows", rows)
            .with_columns({"axis": objects(["plan", "height"])[is_bar.astype(np.int64)]})
            .with_columns({"d": size, "scale": np.full(len(rows), self.magnification)}, MM_DECIMALS)
        )

    def line_shapes(self) -> Shapes:
        """A bar points north for a rise, and south for a settlement."""
        rows, is_bar = self._lines
        values = np.nan_to_num(self.drawn.values[rows])
        tips = np.where(is_bar[:, None], values[:, 2:] * [0.0, 1.0], values[:, :2])
        return Shapes.of("line", self._in_grid(rows, np.stack([np.zeros_like(tips), tips], axis=1)))

    @cached_property
    def _rings(self) -> np.ndarray:
        return np.flatnonzero(~np.isnan(self.drawn.values[:, :2]).any(axis=1))

    def ellipse_table(self) -> Table:
        drawn, rows = self.drawn, self._rings
        figures = {
            "a": drawn.major[rows],
            "b": drawn.minor[rows],
            "azimuth": drawn.azimuth[rows],
            "scale": np.full(len(rows), self.magnification),
        }
        confidence = np.full(len(rows), self._analysis.options.confidence)
        return (
            self._table("ellipses", rows).with_columns(figures, MM_DECIMALS).with_columns({"confidence": confidence}, 6)
        )

    def ellipse_shapes(self) -> Shapes:
        drawn, rows = self.drawn, self._rings
        major, minor = drawn.major[rows], np.maximum(drawn.minor[rows], THINNEST * drawn.major[rows])
        sin, cos = np.sin(np.radians(drawn.azimuth[rows])), np.cos(np.radians(drawn.azimuth[rows]))
        axes = np.array([[major * sin, major * cos], [-minor * cos, minor * sin]]).transpose(2, 0, 1)
        turn = np.arange(SEGMENTS + 1, dtype=np.int64) % SEGMENTS * (2 * np.pi / SEGMENTS)
        rings = np.column_stack([np.cos(turn), np.sin(turn)]) @ axes + drawn.values[rows, None, :2]
        return Shapes.of("polygon", self._in_grid(rows, rings))
