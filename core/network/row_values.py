"""From a value for each equation to one for each row of the table, where a vector has three equations."""

from __future__ import annotations

import numpy as np

from ..base.arrays import group_largest, largest_first
from ..base.cells import flags
from ..base.faults import Faults
from ..base.messages import Text
from ..geodesy.observation_types import ZENITH
from ..geodesy.units import GON, MM
from .network import Equations, Network

LARGEST_SMALL_ANGLE = 1e-3  # radians


def worst_of_rows(network: Network, values: np.ndarray) -> np.ndarray:
    """For each table row, the value of largest size among its equations."""
    rows = network.equations.row[network.equations.row >= 0]
    if len(rows) == len(network.rows):
        return values[: len(rows)]
    return values[group_largest(rows, np.abs(values[: len(rows)]), len(network.rows))]


def one_per_row(network: Network, among: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Of the equations `among`, each row's with the largest `size`, largest first.

    Outliers are counted so: a vector is one, and so is each weighted coordinate.
    """
    ranked = np.flatnonzero(among)
    ranked = ranked[largest_first(np.nan_to_num(np.abs(size[ranked])))]
    row = network.equations.row[ranked]
    return ranked[np.sort(np.unique(np.where(row < 0, -1 - ranked, row), return_index=True)[1])]


def rows_in_use(network: Network) -> np.ndarray:
    """As the table gives it, whatever FREE or REJECT has set aside."""
    return flags(network.rows.table, "use", True, Faults())


def sum_of_rows(network: Network, values: np.ndarray) -> np.ndarray:
    rows = network.equations.row[network.equations.row >= 0]
    return np.bincount(rows, values[: len(rows)], len(network.rows))


def as_read(network: Network, values: np.ndarray) -> np.ndarray:
    """A second-face zenith runs the other way."""
    return np.where(network.equations.second_face & network.equations.measuring(ZENITH), -values, values)


def size_in_words(network: Network, size: float, angular: bool) -> Text:
    """An error in radians or metres, with its sign, in the unit that suits its size."""
    units = network.units
    if not angular:
        return Text("{size:+,.3f} m", size=size) if abs(size) >= 1 else Text("{size:+.1f} mm", size=size / MM)
    if abs(size) <= LARGEST_SMALL_ANGLE:
        return Text("{size:+.1f} {unit}", size=size / units.small_angle, unit=units.small_angle_name)
    return (
        Text("{size:+.4f} gon", size=size / GON)
        if units.angle == "gon"
        else Text("{size:+.4f}°", size=np.degrees(size))
    )


def table_rows(equations: Equations) -> np.ndarray:
    """Each equation's row of the table. Every weighted coordinate counts as a further row."""
    row = equations.row
    return np.where(row >= 0, row, row.max(initial=-1) + np.cumsum(row < 0, dtype=np.int64))
