"""Standard deviations: from the table or the instrument options, and what a sight's length adds."""

from __future__ import annotations

import numpy as np

from ..geodesy.observation_types import TYPES
from ..geodesy.units import MM
from .network import HEIGHT, Network
from .options import ReadOptions

COVARIANCES = ("cxx", "cxy", "cxz", "cyy", "cyz", "czz")  # the columns of a vector's covariance matrix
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
    planned = np.hypot(sight, np.nan_to_num((target - station)[:, 2]) * equations.dimensions[:, HEIGHT])
    length = np.nan_to_num(np.where(np.isnan(equations.value), planned, equations.value), posinf=0.0)
    variance = (sigma + np.where(equations.is_length & equations.from_options, options.ppm * 1e-6 * length, 0.0)) ** 2
    for number, each in enumerate(TYPES):
        if each.quantity.centring and (own := equations.type == number).any():
            at_instrument, at_targets = each.quantity.centring(sight[own], back[own], across[own])
            variance[own] += (at_instrument + at_targets) * (options.centring * MM) ** 2
    return np.sqrt(variance)


def instrument_sigmas(options: ReadOptions) -> np.ndarray:
    """For each of TYPES, the options' sigma, before ppm and the length of a levelling line; else NaN."""
    quantities = [each.quantity for each in TYPES]
    return np.array([each.sigma_factor * (getattr(options, each.sigma_option, None) or np.nan) for each in quantities])
