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
    if not (options.ppm or options.has_centring):
        return sigma
    station, target, backsight = network.surface.to_local(positions)[equations.ends.T]
    sight, back, across = (
        np.maximum(np.nan_to_num(np.hypot(*side[:, :2].T), nan=np.inf), SHORTEST_SIGHT)
        for side in (target - station, backsight - station, target - backsight)
    )
    planned = np.hypot(sight, np.nan_to_num((target - station)[:, 2]) * equations.dimensions[:, HEIGHT])
    length = np.nan_to_num(np.where(np.isnan(equations.value), planned, equations.value), posinf=0.0)
    variance = (sigma + np.where(equations.is_length & equations.from_options, options.ppm * 1e-6 * length, 0.0)) ** 2
    instrument = options.centring * MM
    targets = instrument if options.centring_target is None else options.centring_target * MM
    for number, each in enumerate(TYPES):
        if each.quantity.centring and (own := equations.type == number).any():
            at_instrument, at_targets = each.quantity.centring(sight[own], back[own], across[own])
            variance[own] += at_instrument * instrument**2 + at_targets * targets**2
    if len(own := np.flatnonzero(equations.is_plumb_sight)):  # centring lies across it, as across a direction
        rise = (target - station)[own, 2] + (equations.ht - equations.hi)[own]
        variance[own] += (instrument**2 + targets**2) / np.fmax(np.abs(rise), SHORTEST_SIGHT) ** 2
    if options.centring_v:
        own = np.flatnonzero(equations.having(lambda each: each.quantity.is_sight and each.quantity.vertical))
        delta = (target - station)[own] + np.outer((equations.ht - equations.hi)[own], [0, 0, 1])
        variance[own] += 2 * (_by_height(delta, equations.angular[own]) * options.centring_v * MM) ** 2
    return np.sqrt(variance)


def _by_height(delta: np.ndarray, is_zenith: np.ndarray) -> np.ndarray:
    """What a metre in the height of one end changes: a zenith z by sin z / s, and a slope distance s by cos z."""
    level = np.hypot(*delta[:, :2].T)
    length = np.maximum(np.hypot(level, delta[:, 2]), SHORTEST_SIGHT)
    return np.nan_to_num(np.where(is_zenith, level / length**2, delta[:, 2] / length))


def instrument_sigmas(options: ReadOptions) -> np.ndarray:
    """For each of TYPES, the options' sigma, before ppm and the length of a levelling line; else NaN."""
    quantities = [each.quantity for each in TYPES]
    return np.array([each.sigma_factor * (getattr(options, each.sigma_option, None) or np.nan) for each in quantities])
