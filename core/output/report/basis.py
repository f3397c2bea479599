"""What a solution rests on: its weights in words, and the control as it was given."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...base.messages import Text
from ...geodesy.observation_types import TYPES
from ...geodesy.units import MM
from ...io.point_table import AXES
from ...network.network import Network
from ...statistics.accuracy import Accuracy
from ..layers import Layers
from .digits import fixed, fixed_column, number
from .front import datum_points
from .page import FEW_ROWS, Html, Words, bullets, grid, listing, only_first, rows_shown, section
from .sections import coordinate_columns
from .words import in_words, small_angle_symbol

GIVEN_DECIMALS = 4  # at least, so that the control is shown as it was typed


def weighting_section(accuracy: Accuracy) -> Html:
    network, active = accuracy.network, accuracy.weights.active
    equations = network.equations
    rows: list[tuple[Words, ...]] = []
    for kind in np.flatnonzero(np.bincount(equations.type[active])).tolist():
        own = np.flatnonzero(active & (equations.type == kind))
        sigma, from_options = accuracy.weights.sigma[own] / network.sigma_unit[own], equations.from_options[own].sum()
        rows.append(
            (
                *in_words("type", [TYPES[kind].name]),
                *map(number, (len(own) - from_options, from_options)),
                *(fixed(each, 2) for each in (sigma.min(), sigma.max())),
                small_angle_symbol(network.units) if TYPES[kind].quantity.angular else Text("mm"),
            )
        )
    headings = (
        Text("Type"),
        Text("Sigmas from the tables"),
        Text("Sigmas from the options"),
        Text("Smallest used"),
        Text("Largest used"),
        Text("Unit"),
    )
    return section(
        Text("Weighting"), bullets(_in_words(network, active)), grid(headings, rows, (False, True, True, True, True))
    )


def _in_words(network: Network, active: np.ndarray) -> Iterator[Text]:
    """Only what took effect."""
    options, equations, unit = network.options, network.equations, small_angle_symbol(network.units)
    used = {TYPES[each].quantity.sigma_option for each in np.unique(equations.type[active & equations.from_options])}
    yield Text("Each observed number has the weight 1 / sigma².")
    if "sigma_direction" in used:
        yield Text(
            "Without a sigma of its own, a direction, azimuth or bearing has {sigma:g} {unit}, and an angle √2 times "
            "as much.",
            sigma=options.sigma_direction,
            unit=unit,
        )
    if "sigma_zenith" in used:
        yield Text(
            "Without a sigma of its own, a zenith angle has {sigma:g} {unit}.", sigma=options.sigma_zenith, unit=unit
        )
    if "sigma_distance" in used:
        yield Text(
            "Without a sigma of its own, a distance has {sigma:g} mm + {ppm:g} ppm.",
            sigma=options.sigma_distance,
            ppm=options.ppm,
        )
    if "sigma_levelling" in used:
        yield Text(
            "Without a sigma of its own, a height difference has {sigma:g} mm times the root of its length in km.",
            sigma=options.sigma_levelling,
        )
    if (options.centring or options.centring_target) and equations.is_sight[active].any():
        yield Text(
            "Centring errors of {instrument:g} mm at the instrument and {target:g} mm at each target are added in "
            "variance to distances and horizontal angles.",
            instrument=options.centring,
            target=options.centring if options.centring_target is None else options.centring_target,
        )
    if options.centring_v:
        yield Text(
            "An error of {error:g} mm in each instrument, target and antenna height is added in variance.",
            error=options.centring_v,
        )
    has_gnss = equations.having(lambda each: each.is_geocentric)[active].any()
    if has_gnss and (set(options.gnss_factors) != {1} or options.gnss_centring):
        yield Text(
            "GNSS sigmas are multiplied by {plan:g} in plan and by {height:g} in height, and {centring:g} mm of "
            "centring at each antenna is added in variance.",
            plan=options.gnss_factors[0],
            height=options.gnss_factors[2],
            centring=options.gnss_centring,
        )
    if correlated := int((np.diff(network.correlations.indptr)[active] > 0).sum()):
        yield Text(
            "{count:observed number is|observed numbers are} correlated, and weighted by the inverse of their "
            "covariance matrix.",
            count=correlated,
        )


def given_control_section(layers: Layers) -> Html:
    """The fixed and weighted coordinates, and those that carry a free datum."""
    accuracy, points = layers.accuracy, layers.accuracy.network.points
    weighted = ~np.isnan(points.sigma) & ~np.isnan(accuracy.deviations)
    carrying = datum_points(accuracy.problem)[:, None] & ~np.isnan(points.given) & ~np.isnan(accuracy.deviations)
    counts = points.fixed | weighted | carrying
    control = np.flatnonzero(counts.any(axis=1))
    if not len(control):
        return Html()
    shown, given = control[: rows_shown(len(control), FEW_ROWS)], np.where(weighted, points.observed, points.given)
    values = np.where(counts, given / accuracy.network.units.axes, np.nan)[shown]
    moved = np.where(counts & ~points.fixed, accuracy.view.offsets_from(given), np.nan)[shown] / MM
    columns: dict[Words, list[str]] = {
        heading: fixed_column(values[:, AXES.index(name)], max(decimals or 0, GIVEN_DECIMALS))
        for name, (heading, decimals) in coordinate_columns(layers).items()
    }
    for headings, sizes in (
        ((Text("Sigma east"), Text("Sigma north"), Text("Sigma height")), points.sigma[shown] / MM),
        ((Text("Moved east"), Text("Moved north"), Text("Moved height")), moved),
    ):
        columns.update({heading: fixed_column(size, 1) for heading, size in zip(headings, sizes.T)})
    roles = ((Text("fixed"), points.fixed), (Text("weighted"), weighted), (Text("datum"), carrying & ~weighted))
    held = [", ".join(str(role) for role, mask in roles if mask[point].any()) for point in shown]
    return section(
        Text("Control as given"),
        None if np.isnan(moved).all() else Text("Sigmas, and how far the adjustment moved a point, are in mm."),
        listing(columns, names={Text("Point"): points.ids[shown].tolist(), Text("Held as"): held}),
        only_first(len(shown), len(control)),
    )
