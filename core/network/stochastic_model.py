"""Standard deviations: from the table or the instrument options, and what a sight's length adds."""

from __future__ import annotations

import numpy as np

from ..geodesy.units import MM
from .network import Network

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


COVARIANCES = ("cxx", "cxy", "cxz", "cyy", "cyz", "czz")
