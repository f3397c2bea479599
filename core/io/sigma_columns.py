"""The observation table's sigmas and covariances, with the instrument options where they are empty."""

from __future__ import annotations

import numpy as np

from ..base.faults import Faults
from ..base.messages import OptionName, error
from ..base.table import Table
from ..geodesy.observation_types import HEIGHT_DIFFERENCE, TYPES, types_where
from ..geodesy.units import MM, Units
from ..network.options import SMALLEST_SIGMA, ReadOptions
from ..network.stochastic_model import instrument_sigmas


def row_sigmas(
    table: Table,
    cells: dict[str, np.ndarray],
    type_number: np.ndarray,
    present: np.ndarray,
    use: np.ndarray,
    units: Units,
    options: ReadOptions,
    faults: Faults,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each row: (n, 3) sigmas in metres or radians, whether the options gave them, and (n, 3) correlations.

    `present` marks each row's equations. A sigma is NaN only in a row that needs none.
    """
    blank = np.full(len(table), np.nan)
    sigma, length = cells.get("sigma", blank).copy(), cells.get("length", blank)
    needed = present.any(axis=1) & use & options.needs_sigmas
    faults.at(
        table,
        sigma < SMALLEST_SIGMA,
        "sigma",
        error("sigma-not-positive", "must be above 0. Give the observation's standard deviation."),
    )
    of_vectors = types_where(lambda each: each.quantity.is_vector)[type_number]
    from_options = np.isnan(sigma) & ~of_vectors
    sigma[from_options] = instrument_sigmas(options)[type_number[from_options]]
    for number, each in enumerate(TYPES):
        if option := each.quantity.sigma_option:
            lacking = needed & (type_number == number) & np.isnan(sigma)
            faults.at(
                table,
                lacking,
                "sigma",
                error("sigma-missing", "needs a value, or set {option}.", option=OptionName(option)),
            )
    without_option = types_where(lambda each: not (each.quantity.sigma_option or each.quantity.is_vector))[type_number]
    faults.at(
        table, needed & without_option & np.isnan(sigma), "sigma", error("own-sigma-missing", "needs a value, in mm.")
    )
    levelled = (
        from_options & ~np.isnan(sigma) & types_where(lambda each: each.quantity is HEIGHT_DIFFERENCE)[type_number]
    )
    faults.at(
        table,
        levelled & needed & ~(length > 0),
        "length",
        error("levelling-length-missing", "must be the line's km, for {SIGMA_LEVELLING}."),
    )
    # The errors of a line's set-ups add up, so its sigma is that of one km times √km.
    sigma[levelled] *= np.sqrt(np.where(length > 0, length, np.nan)[levelled])

    sigmas, correlation = np.repeat(sigma[:, None], 3, axis=1), np.zeros((len(table), 3))
    is_component = of_vectors[:, None] & present
    if is_component.any():
        sigmas, correlation = _from_covariances(table, cells, sigmas, is_component, needed, faults)
    angular = types_where(lambda each: each.quantity.angular)[type_number]
    return sigmas * np.where(angular, units.small_angle, MM)[:, None], from_options, correlation


def _from_covariances(
    table: Table,
    cells: dict[str, np.ndarray],
    sigmas: np.ndarray,
    is_component: np.ndarray,
    needed: np.ndarray,
    faults: Faults,
) -> tuple[np.ndarray, np.ndarray]:
    """The sigmas with √cxx, √cyy and √czz where given, and the correlations cxy / (sx sy) for xy, xz and yz."""
    blank, sigmas, correlation = np.full(len(table), np.nan), sigmas.copy(), np.zeros((len(table), 3))
    for axis, name in enumerate(("cxx", "cyy", "czz")):
        variance = np.where(is_component[:, axis], cells.get(name, blank), np.nan)
        faults.at(
            table,
            variance < SMALLEST_SIGMA**2,
            name,
            error("variance-not-positive", "is a variance (mm²) and must be above 0."),
        )
        sigmas[variance > 0, axis] = np.sqrt(variance[variance > 0])
        lacking = needed & is_component[:, axis] & np.isnan(sigmas[:, axis])
        faults.at(
            table,
            lacking,
            name if name in table else "sigma",
            error("vector-sigma-missing", "needs a value: give sigma, or cxx to czz."),
        )
    for pair, (a, b, name) in enumerate(((0, 1, "cxy"), (0, 2, "cxz"), (1, 2, "cyz"))):
        both = is_component[:, a] & is_component[:, b] & (sigmas[:, a] * sigmas[:, b] > 0)
        correlation[both, pair] = np.nan_to_num(cells.get(name, blank)[both]) / (sigmas[both, a] * sigmas[both, b])
        faults.at(
            table,
            np.abs(correlation[:, pair]) >= 1,
            name,
            error("covariance-too-large", "is larger than the variances allow. Check its unit (mm²)."),
        )
    return sigmas, correlation
