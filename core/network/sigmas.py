"""Standard deviations: from the table or the instrument options, and what a sight's length adds."""

from __future__ import annotations

import numpy as np

from ..geometry import kinds
from ..settings import SMALLEST_SIGMA, ReadOptions
from ..table import Table
from .faults import Faults
from .network import Network
from .units import MM, Units

INSTRUMENT = {  # for each type, the option that stands in for its sigma, and a factor
    "direction": ("sigma_direction", 1.0),
    "azimuth": ("sigma_direction", 1.0),
    "bearing": ("sigma_direction", 1.0),
    "angle": ("sigma_direction", 2**0.5),
    "zenith": ("sigma_zenith", 1.0),
    "distance": ("sigma_distance", 1.0),
    "slope_distance": ("sigma_distance", 1.0),
    "height_diff": ("sigma_levelling", 1.0),
}
SHORTEST_SIGHT = 0.01  # m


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
    from_options = np.isnan(sigma) & (kinds.AXIS[kind] < 0)
    for name, (option, factor) in INSTRUMENT.items():
        rows = from_options & (kind == kinds.FIRST_OF[name])
        if getattr(options, option) is None:
            flag = option.replace("_", "-")
            faults.at(table, rows & needed, "sigma", f"needs a value, or set {option.upper()} (--{flag}).")
            continue
        sigma[rows] = factor * getattr(options, option)
        if name == "height_diff":
            faults.at(table, rows & needed & ~(length > 0), "length", "must be the line's km, for SIGMA_LEVELLING.")
            sigma[rows] *= np.sqrt(np.where(length > 0, length, np.nan)[rows])

    sigmas, correlation = np.repeat(sigma[:, None], 3, axis=1), np.zeros((len(table), 3))
    is_vector = (kinds.AXIS[kind] >= 0)[:, None] & present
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
    return sigmas * np.where(kinds.ANGULAR[kind], units.small_angle, MM)[:, None], from_options, correlation


def sigmas_at(network: Network, positions: np.ndarray) -> np.ndarray:
    """Each equation's sigma with ppm and centring, for points at `positions`."""
    equations, options = network.equations, network.options
    sigma = equations.sigma
    if not (options.ppm or options.centring):
        return sigma
    station, target, backsight = network.surface.to_local(positions)[equations.ends.T]
    sight, back, across = (
        np.maximum(np.nan_to_num(np.hypot(*side[:, :2].T), nan=np.inf), SHORTEST_SIGHT)
        for side in (target - station, backsight - station, target - backsight)
    )
    is_length = equations.of_type("distance", "slope_distance")
    planned = np.hypot(sight, np.nan_to_num((target - station)[:, 2]) * equations.of_type("slope_distance"))
    length = np.nan_to_num(np.where(np.isnan(equations.value), planned, equations.value), posinf=0.0)
    sigma = sigma + np.where(is_length & equations.from_options, options.ppm * 1e-6 * length, 0.0)
    share = np.select(
        [is_length, equations.of_type("direction", "azimuth", "bearing"), equations.of_type("angle")],
        [2.0, 2 / sight**2, 1 / sight**2 + 1 / back**2 + (np.nan_to_num(across, posinf=0.0) / (sight * back)) ** 2],
    )
    return np.sqrt(sigma**2 + share * (options.centring * MM) ** 2)
