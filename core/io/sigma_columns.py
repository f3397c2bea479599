"""The observation table's sigmas and covariances, with the instrument options where they are empty."""

from __future__ import annotations

import numpy as np

from ..base.faults import Faults
from ..base.table import Table
from ..geodesy.observation_types import HEIGHT_DIFFERENCE, TYPES, types_where
from ..geodesy.units import MM, Units
from ..network.options import SMALLEST_SIGMA, ReadOptions
from ..network.stochastic_model import instrument_sigmas


def row_sigmas(
    table: Table,
    cells: dict[str, np.ndarray],
    kind: np.ndarray,
    present: np.ndarray,
    use: np.ndarray,
    units: Units,
    options: ReadOptions,
    faults: Faults,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Per row: (n, 3) sigmas, whether the options gave them, and (n, 3) correlations xy, xz, yz.

    A sigma is NaN only in a row that is not used.
    """
    blank = np.full(len(table), np.nan)
    sigma, length = cells.get("sigma", blank).copy(), cells.get("length", blank)
    needed = present.any(axis=1) & use
    faults.at(table, sigma < SMALLEST_SIGMA, "sigma", "must be above 0. Give the observation's standard deviation.")
    of_vectors = types_where(lambda each: each.quantity.is_vector)[kind]
    from_options = np.isnan(sigma) & ~of_vectors
    sigma[from_options] = instrument_sigmas(options)[kind[from_options]]
    for number, each in enumerate(TYPES):
        if option := each.quantity.sigma_option:
            lacking = needed & (kind == number) & np.isnan(sigma)
            faults.at(
                table, lacking, "sigma", f"needs a value, or set {option.upper()} (--{option.replace('_', '-')})."
            )
    levelled = from_options & ~np.isnan(sigma) & types_where(lambda each: each.quantity is HEIGHT_DIFFERENCE)[kind]
    faults.at(table, levelled & needed & ~(length > 0), "length", "must be the line's km, for SIGMA_LEVELLING.")
    sigma[levelled] *= np.sqrt(np.where(length > 0, length, np.nan)[levelled])

    sigmas, correlation = np.repeat(sigma[:, None], 3, axis=1), np.zeros((len(table), 3))
    is_vector = of_vectors[:, None] & present
    if is_vector.any():
        for axis, name in enumerate(("cxx", "cyy", "czz")):
            variance = np.where(is_vector[:, axis], cells.get(name, blank), np.nan)
            faults.at(table, variance < SMALLEST_SIGMA**2, name, "is a variance (mm²) and must be above 0.")
            sigmas[variance > 0, axis] = np.sqrt(variance[variance > 0])
            lacking = needed & is_vector[:, axis] & np.isnan(sigmas[:, axis])
            faults.at(table, lacking, name if name in table else "sigma", "needs a value: give sigma, or cxx to czz.")
        for pair, (a, b, name) in enumerate(((0, 1, "cxy"), (0, 2, "cxz"), (1, 2, "cyz"))):
            both = is_vector[:, a] & is_vector[:, b] & (sigmas[:, a] * sigmas[:, b] > 0)
            correlation[both, pair] = np.nan_to_num(cells.get(name, blank)[both]) / (sigmas[both, a] * sigmas[both, b])
            faults.at(table, np.abs(correlation[:, pair]) >= 1, name, "is larger than the variances allow.")
    angular = types_where(lambda each: each.quantity.angular)[kind]
    return sigmas * np.where(angular, units.small_angle, MM)[:, None], from_options, correlation
