"""Factors and centring on the covariances of GNSS rows. They act east, north and up, and the rows are geocentric."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..geodesy.units import MM
from .network import Equations, Network, known_places

ROUNDING = 1e-12  # a correlation that turning there and back has left


def reweighted_gnss(network: Network) -> np.ndarray:
    """Mask of the equations whose sigmas the GNSS options change."""
    options = network.options
    changes = options.gnss_factors != (1, 1, 1) or options.gnss_centring > 0 or options.centring_v > 0
    return network.equations.having(lambda each: changes and each.is_geocentric) & ~np.isnan(network.equations.sigma)


def with_gnss_weights(network: Network) -> Network:
    """K' = T K T' + the sum over a row's antennas of R' C R, with T = R' F R.

    R has the east, north and up of a place as its rows, F the factors and C the variances of centring. The factors
    act on all of K, so that the correlations between the baselines of a session stay valid.
    """
    equations, options = network.equations, network.options
    which = np.flatnonzero(reweighted_gnss(network))
    if not len(which):
        return network
    from ..geodesy.ellipsoid import Ellipsoid, axes_at  # with pyproj, which geocentric rows have imported already

    surface = network.surface
    if not isinstance(surface, Ellipsoid):
        return network
    first = which[equations.axis[which] == 0]
    station, target = equations.station[first], equations.target[first]
    places = _carried(surface.at(known_places(network.points, equations, surface)).geocentric, equations, first)
    ends = (places[station], places[target], (places[station] + places[target]) / 2)
    here, there, middle = (axes_at(*surface.geodetic(each)[:2]) for each in ends)
    centring = np.square([options.gnss_centring * MM, options.gnss_centring * MM, options.centring_v * MM])
    antennas = _turned(here, centring) + np.where((station != target)[:, None, None], _turned(there, centring), 0.0)

    count, others = len(equations), np.ones(len(equations))
    others[which] = 0.0
    scaling = _on_diagonal(_turned(middle, np.array(options.gnss_factors)), first, count) + sparse.diags(others)
    sigma = np.ones(count)  # the other rows keep their sigmas, and take part through their correlations only
    sigma[which] = equations.sigma[which]
    scaling = scaling @ sparse.diags(sigma)
    covariance = scaling @ (network.correlations + sparse.identity(count)) @ scaling.T
    covariance = covariance + _on_diagonal(antennas, first, count)
    sigma = np.sqrt(covariance.diagonal())
    upper = sparse.triu(sparse.diags(1 / sigma) @ covariance @ sparse.diags(1 / sigma), 1).tocsr()
    upper.data[np.abs(upper.data) < ROUNDING] = 0.0
    upper.eliminate_zeros()
    network = network.with_equations(sigma=np.where(others, equations.sigma, sigma))
    return replace(network, correlations=(upper + upper.T).tocsr())


def _turned(axes: np.ndarray, diagonal: np.ndarray) -> np.ndarray:
    """R' D R for each R of `axes` (m, 3, 3)."""
    return np.einsum("nki,k,nkj->nij", axes, diagonal, axes)


def _on_diagonal(blocks: np.ndarray, first: np.ndarray, count: int) -> sparse.csr_matrix:
    """A matrix over the equations, with each block (3, 3) from its `first` on."""
    own = first[:, None] + np.arange(3, dtype=np.int64)
    rows, columns = np.broadcast_arrays(own[:, :, None], own[:, None, :])
    return sparse.csr_matrix((blocks.ravel(), (rows.ravel(), columns.ravel())), shape=(count, count))


def _carried(known: np.ndarray, equations: Equations, first: np.ndarray) -> np.ndarray:
    """Rough X, Y, Z of the points: as known, else carried along the baselines, else those of the others' middle."""
    places, middle = known.copy(), np.nanmedian(known, axis=0)
    vectors = equations.value[first[:, None] + np.arange(3, dtype=np.int64)]
    usable = equations.use[first] & ~np.isnan(vectors[:, 0])
    station, target, vectors = equations.station[first[usable]], equations.target[first[usable]], vectors[usable]
    start, end, vectors = np.append(station, target), np.append(target, station), np.vstack([vectors, -vectors])
    lacking = np.isnan(places[:, 0])
    while len(steps := np.flatnonzero(~lacking[start] & lacking[end])):
        places[end[steps]], lacking[end[steps]] = places[start[steps]] + vectors[steps], False
    return np.where(lacking[:, None], middle, places)
