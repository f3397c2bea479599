"""The observation table. A vector's row sums its redundancy, and shows its worst component otherwise."""

from __future__ import annotations

import numpy as np

from ..base.table import Shapes, Table
from ..geodesy.observation_types import SCALAR
from ..geodesy.units import MM
from ..network.network import Equations, Network
from ..network.row_values import as_read, rows_in_use, sum_of_rows, worst_of_rows
from ..statistics.accuracy import Accuracy
from ..statistics.outlier_tests import OutlierTests
from .point_table import MM_DECIMALS


def observation_table(accuracy: Accuracy, tests: OutlierTests | None = None) -> Table:
    """Without `tests`, that of a plan."""
    network, reliability, unit = accuracy.network, accuracy.reliability, accuracy.network.sigma_unit
    table = network.rows.table
    if tests is not None and tests.rejected.any():
        table = table.with_columns({"use": rows_in_use(network) & ~worst_of_rows(network, tests.rejected)}, 0)
    table = table.with_columns({"sigma_used": worst_of_rows(network, accuracy.weights.sigma / unit)}, MM_DECIMALS)
    if tests is not None:
        table = _with_residuals(table, network, tests.residuals)
    known = accuracy.weights.active if tests is None else ~np.isnan(tests.residuals)
    detectable = reliability.mdb(accuracy.options.significance)
    figures = {
        "sd_adj": np.where(known, accuracy.scale * reliability.adjusted_deviation / unit, np.nan),
        "mdb": detectable / unit,
    }
    table = table.with_columns({name: worst_of_rows(network, values) for name, values in figures.items()}, MM_DECIMALS)
    table = table.with_columns({"redundancy": sum_of_rows(network, reliability.redundancy)}, 6)
    if tests is not None:
        w = np.where(network.equations.is_plumb_sight, np.abs(tests.w) * np.cos(network.equations.value), tests.w)
        table = table.with_columns({"w": worst_of_rows(network, as_read(network, w))}, 4)
    table = table.with_columns(
        {"effect": worst_of_rows(network, reliability.external_reliability * detectable / MM)}, MM_DECIMALS
    )
    return table if tests is None else table.with_columns({"outlier": worst_of_rows(network, tests.outlier)}, 0)


def _with_residuals(table: Table, network: Network, residuals: np.ndarray) -> Table:
    equations, units = network.equations, network.units
    residuals = _off_the_plumb_line(equations, residuals)
    axis, adjusted = np.where(equations.is_component, equations.axis, SCALAR), equations.value + residuals
    adjusted = np.where(
        equations.second_face, np.where(equations.set >= 0, adjusted + np.pi, 2 * np.pi - adjusted), adjusted
    )
    metres = np.where(equations.is_control, units.height, units.length)
    adjusted = np.where(equations.angular, units.from_radians(adjusted), adjusted / metres)
    residuals = as_read(network, residuals) / network.sigma_unit
    columns = {"residual": worst_of_rows(network, np.where(axis < 0, residuals, np.nan))}
    if (axis[equations.row >= 0] >= 0).any():
        columns.update(
            {f"res_{n}": worst_of_rows(network, np.where(axis == k, residuals, np.nan)) for k, n in enumerate("xyz")}
        )
    adjusted = worst_of_rows(network, np.where(axis < 0, adjusted, np.nan))
    return table.with_columns({"adjusted": adjusted}, 8).with_columns(columns, MM_DECIMALS)


def _off_the_plumb_line(equations: Equations, residuals: np.ndarray) -> np.ndarray:
    """A plumb sight's two offsets as the one angle that they make: above a zenith of 0°, and below one of 180°."""
    plumb, residuals = np.flatnonzero(equations.is_plumb_sight), residuals.copy()
    residuals[plumb] = np.repeat(np.hypot(*residuals[plumb].reshape(-1, 2).T), 2) * np.cos(equations.value[plumb])
    return residuals


def observation_shapes(network: Network, places: np.ndarray) -> Shapes:
    """From the station to the target; an angle starts at its backsight. `places` are in the user's units."""
    station, target, backsight = network.equations.ends[network.first_equations()].T
    vertices = places[np.column_stack([backsight, station, target]), :2]
    vertices[backsight == station, 0] = np.nan
    vertices[target == station, 2] = np.nan
    return Shapes.of("line", vertices)
