"""The ellipses of points and of pairs."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..base.table import Shapes, Table
from ..geodesy.units import MM
from ..statistics.accuracy import Accuracy
from ..statistics.precision import Ellipses
from .point_table import MM_DECIMALS

SEGMENTS = 36
THINNEST = 0.005  # minor over major axis as drawn, so that a polygon stays valid
MOST_SIGMA0_SHOWN = 4  # beyond this or its inverse, the ellipses would swamp the map or vanish


def round_number(value: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is not above `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(step * power for step in (1, 2, 5) if step * power <= value * (1 + 1e-9))


class EllipseOutputs:
    def __init__(self, accuracy: Accuracy) -> None:
        self._accuracy, self._network = accuracy, accuracy.network

    @cached_property
    def drawn(self) -> np.ndarray:
        """The points that have an ellipse."""
        placed = ~np.isnan(self._accuracy.positions[:, 0])  # a plan of vectors needs no places
        return np.flatnonzero(placed & (np.round(self._accuracy.ellipses.major / MM, MM_DECIMALS) > 0))

    @cached_property
    def magnification(self) -> float:
        """Large ellipses take about a third of a typical sight, and always show at the network's extent.

        It goes by the ellipses that the sigmas promise, so that it stays the same when only sigma0 changes.
        """
        accuracy = self._accuracy
        if accuracy.options.ellipse_scale or not len(self.drawn):
            return accuracy.options.ellipse_scale or 1.0
        involved = self._network.equations.involved(len(accuracy.positions), accuracy.problem.active)[:, 0]
        involved &= ~np.isnan(accuracy.positions[:, 0])
        extent = np.ptp(self._network.surface.to_local(accuracy.positions)[involved, :2], axis=0).max()
        sights = accuracy.pairs.distance[accuracy.pairs.distance > 0]
        smallest = extent / np.clip(1.6 * len(self.drawn) ** 0.5, 45, 150)
        size = np.clip(np.median(sights) / 3 if len(sights) else np.inf, smallest, extent / 9)
        large = accuracy.confidence_factor * np.quantile(accuracy.ellipses.major[self.drawn], 0.9)
        large /= np.clip(accuracy.scale, 1 / MOST_SIGMA0_SHOWN, MOST_SIGMA0_SHOWN)
        return round_number(max(size / large, 1.0))

    def point_table(self) -> Table:
        accuracy, drawn = self._accuracy, self.drawn
        ellipses, factor = accuracy.ellipses, accuracy.confidence_factor / MM
        constants = {"confidence": accuracy.options.confidence, "scale": self.magnification}
        return (
            Table("ellipses", {"id": self._network.points.ids[drawn]})
            .with_columns({"a": factor * ellipses.major[drawn], "b": factor * ellipses.minor[drawn]}, MM_DECIMALS)
            .with_columns({"azimuth": ellipses.azimuth[drawn]}, 3)
            .with_columns({name: np.full(len(drawn), value) for name, value in constants.items()}, 6)
        )

    def point_shapes(self) -> Shapes:
        return self._rings(self._accuracy.ellipses, self.drawn, np.column_stack([self.drawn, self.drawn]))

    def pair_table(self) -> Table:
        pairs, units, ids = self._accuracy.pairs, self._network.units, self._network.points.ids
        apart = np.where(pairs.distance > 0, pairs.distance, np.nan)
        figures = {
            "sd_dist": pairs.along / MM,
            "sd_az": pairs.across / apart / units.small_angle,
            "sd_dh": pairs.upward / MM,
            "ell_a": pairs.ellipses.major / MM,
            "ell_b": pairs.ellipses.minor / MM,
            "ell_az": pairs.ellipses.azimuth,
            "ppm": 1e6 * pairs.ellipses.major / apart,
        }
        return (
            Table("relative", {"station": ids[pairs.ends[:, 0]], "target": ids[pairs.ends[:, 1]]})
            .with_columns({"distance": pairs.distance / units.length}, 5)
            .with_columns(figures, MM_DECIMALS)
            .with_columns({"passed": np.where(np.isnan(pairs.tolerance_used), np.nan, pairs.tolerance_used <= 1)}, 0)
        )

    def pair_shapes(self) -> Shapes:
        """Confidence ellipses halfway between the two points."""
        pairs = self._accuracy.pairs
        return self._rings(pairs.ellipses, np.arange(len(pairs.ends), dtype=np.int64), pairs.ends)

    def _rings(self, ellipses: Ellipses, which: np.ndarray, between: np.ndarray) -> Shapes:
        accuracy = self._accuracy
        major = accuracy.confidence_factor * self.magnification * ellipses.major[which]
        major[major < 1e-7] = np.nan
        minor = np.maximum(accuracy.confidence_factor * self.magnification * ellipses.minor[which], THINNEST * major)
        sin, cos = np.sin(np.radians(ellipses.azimuth[which])), np.cos(np.radians(ellipses.azimuth[which]))
        on_ground = np.array([[major * sin, major * cos], [-minor * cos, minor * sin]]).transpose(2, 0, 1)
        in_grid = on_ground @ accuracy.view.grid_axes()[between[:, 0]].transpose(0, 2, 1)
        turn = np.arange(SEGMENTS + 1, dtype=np.int64) % SEGMENTS * (2 * np.pi / SEGMENTS)
        rings = np.column_stack([np.cos(turn), np.sin(turn)]) @ in_grid
        rings += accuracy.positions[between, :2].mean(axis=1)[:, None]
        rings /= self._network.units.coordinate
        return Shapes.of("polygon", rings)
