"""The points' latitudes and longitudes, scale factors and convergence."""

from __future__ import annotations

from typing import cast

import numpy as np

from ...base.messages import Text
from ..layers import Layers
from .digits import angle_form, angles, decimals_for, fixed_column
from .page import FEW_ROWS, Html, Words, listing, only_first, rows_shown, section, sentences
from .words import length_symbol

FACTOR_DECIMALS = 8
CONFORMAL_WITHIN = 1e-7  # by which the scales along the meridian and the parallel may differ
MORE_DECIMALS = {"dms": 1, "deg": 5}  # of a latitude, than of metres
CONVERGENCE_DECIMALS = {"dms": 2, "deg": 6, "gon": 6}


def geodetic_section(layers: Layers) -> Html:
    """Nothing, unless the network was computed on the ellipsoid of a projected CRS."""
    accuracy, network = layers.accuracy, layers.accuracy.network
    placed = np.flatnonzero((network.points.fixed | ~np.isnan(accuracy.deviations))[:, :2].all(axis=1))
    if not network.surface.on_ellipsoid or network.surface.geographic or not len(placed):
        return Html()
    from ...geodesy.ellipsoid import EllipsoidView  # it imports pyproj
    from ...geodesy.grid_factors import grid_factors

    view, shown = cast(EllipsoidView, accuracy.view), placed[: rows_shown(len(placed), FEW_ROWS)]
    factors, form = grid_factors(view), angle_form(network.units)
    of_place = "deg" if form == "deg" else "dms"
    decimals = decimals_for(accuracy.deviations[:, :2]) + MORE_DECIMALS[of_place]
    scales = {Text("Grid factor"): factors.grid, Text("Combined factor"): factors.combined}
    is_conformal = np.abs(factors.meridian - factors.parallel)[placed].max() <= CONFORMAL_WITHIN
    if not is_conformal:
        scales = {Text("Northwards"): factors.meridian, Text("Eastwards"): factors.parallel, **scales}
    columns: dict[Words, list[str]] = {
        Text("Latitude"): angles(view.latitude[shown], of_place, decimals, signed=True),
        Text("Longitude"): angles(view.longitude[shown], of_place, decimals, signed=True),
        Text("Ellipsoidal height used ({unit})", unit=length_symbol(network.units.height)): fixed_column(
            view.height[shown] / network.units.height, 3
        ),
        **{heading: fixed_column(scale[shown], FACTOR_DECIMALS) for heading, scale in scales.items()},
        Text("Convergence angle"): angles(factors.convergence[shown], form, CONVERGENCE_DECIMALS[form], signed=True),
    }
    about = sentences(
        Text(
            "North and east of Greenwich are positive. A distance on the ellipsoid times the grid factor, or one on "
            "the ground times the combined factor, is the grid distance. The mean combined factor is {mean:.8f}. An "
            "azimuth less the convergence is the grid bearing.",
            mean=factors.combined[placed].mean(),
        ),
        Text("A point without a height is reduced from {MEAN_HEIGHT}.")
        if np.isnan(accuracy.positions[placed, 2]).any()
        else None,
        None if is_conformal else Text("In this projection the scale depends on the direction; the factors are means."),
    )
    return section(
        Text("Latitude, longitude and scale factors"),
        about,
        listing(columns, names={Text("Point"): network.points.ids[shown].tolist()}),
        only_first(len(shown), len(placed)),
    )
