"""The adjusted bearing, distance and height difference of each observed line, with their precision."""

from __future__ import annotations

import numpy as np

from ...base.messages import Text
from ...geodesy.observation_types import Frame
from ...geodesy.units import MM
from ..layers import Layers
from .digits import angle_decimals, angle_form, angles, decimals_for, fixed_column, ratios
from .page import FEW_ROWS, Html, listing, only_worst, rows_shown, section, worst_rows
from .sections import MM_DECIMALS
from .words import length_symbol, small_angle_symbol


def line_section(layers: Layers) -> Html:
    accuracy, network, pairs = layers.accuracy, layers.accuracy.network, layers.accuracy.pairs
    known = np.flatnonzero(~np.isnan(pairs.along) | ~np.isnan(pairs.upward))
    if not len(known):
        return Html()
    weakest = worst_rows(np.fmax(pairs.ellipses.major, pairs.upward)[known], rows_shown(len(known), FEW_ROWS))
    shown, units, surface = known[np.sort(weakest)], network.units, network.surface
    (station, target), level = pairs.ends[shown].T, np.zeros(len(shown))
    along, upward, form = pairs.along[shown], pairs.upward[shown], angle_form(units)
    east, north, _ = accuracy.view.difference(Frame.COMPASS, station, target, level, level).delta.T
    ground = np.where(np.isnan(along), np.nan, pairs.distance[shown])
    on_grid = np.where(np.isnan(along) | surface.geographic | (not surface.on_ellipsoid), np.nan, np.hypot(east, north))
    turning = pairs.across[shown] / np.where(ground > MM, ground, np.nan)  # a plumb line has no bearing
    bearing = np.where(np.isnan(turning), np.nan, np.arctan2(east, north))
    rise = np.where(np.isnan(upward), np.nan, accuracy.positions[target, 2] - accuracy.positions[station, 2])
    unit, decimals = length_symbol(units.length), decimals_for(along / units.length)
    of_mm = decimals_for(np.append(along, upward) / MM, MM_DECIMALS)
    columns = {
        Text("Azimuth") if surface.geographic else Text("Grid bearing"): angles(
            bearing, form, angle_decimals(turning, form)
        ),
        Text("sd ({unit})", unit=small_angle_symbol(units)): fixed_column(
            turning / units.small_angle, decimals_for(turning / units.small_angle, MM_DECIMALS)
        ),
        Text("Grid distance ({unit})", unit=unit): fixed_column(on_grid / units.length, decimals),
        Text("Distance ({unit})", unit=unit): fixed_column(ground / units.length, decimals),
        Text("sd (mm)"): fixed_column(along / MM, of_mm),
        Text("sd over distance"): ratios(along, ground),
        Text("Height difference ({unit})", unit=unit): fixed_column(
            rise / units.length, decimals_for(upward / units.length)
        ),
        Text("sd (mm)"): fixed_column(upward / MM, of_mm),
    }
    ids = network.points.ids
    return section(
        Text("Adjusted lines"),
        Text("From mark to mark, by the adjusted coordinates. A distance is horizontal, and on the ground.")
        if surface.on_ellipsoid and not np.isnan(along).all()
        else Text("From mark to mark, by the adjusted coordinates."),
        listing(columns, names={Text("From"): ids[station].tolist(), Text("To"): ids[target].tolist()}),
        only_worst(len(shown), len(known)),
    )
