"""Faults that leave no misfit. No adjustment can find them, so the tables are searched for them as they are read."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..base.errors import InputError
from ..base.faults import Faults
from ..base.messages import Message, Text, error, note, warning
from ..geodesy.observation_types import AZIMUTH, Frame
from ..network.network import HORIZONTAL, Network
from .faces import disagreeing_faces
from .repeated_rows import repeated_rows

PLACES_TRIED = 100  # of a large network, to see where it lies
NO_GEOID = 0.001  # m; a geoid height that is the same as none


def check_plausibility(network: Network, places: np.ndarray, faults: Faults) -> None:
    """Add what is found to `faults`. `places` (n, 3) are the points' known coordinates."""
    placed = places[~np.isnan(places[:, 0])]
    sample = placed[:: len(placed) // PLACES_TRIED + 1]
    found = (
        _outside_area(network, sample),
        _azimuths_on_plane(network, sample),
        _imported_twice(network),
        _faces(network),
        *_unused_on_plane(network),
        _some_deflections(network),
    )
    faults.warnings.extend(filter(None, found))
    _check_geoid(network, faults)


def _outside_area(network: Network, places: np.ndarray) -> Message | None:
    crs, equations = network.surface.crs, network.equations
    if (
        crs is None
        or not network.surface.on_ellipsoid
        or not (equations.dimensions[:, HORIZONTAL] & equations.use).any()
    ):
        return None
    if crs.covers(places[:, :2] / crs.unit):
        return None
    longitude, latitude = np.degrees(np.median(crs.to_geodetic(places), axis=1))
    return warning(
        "outside-crs-area",
        "The points lie at longitude {longitude:.1f}° and latitude {latitude:.1f}°, far outside the area that {crs} is "
        "meant for. The results can be wrong though everything fits. Check the CRS, the order of east and north, and "
        "their signs: a western longitude is negative. Local coordinates need no CRS.",
        longitude=longitude,
        latitude=latitude,
        crs=crs.name,
    )


def _azimuths_on_plane(network: Network, places: np.ndarray) -> Message | None:
    crs, equations = network.surface.crs, network.equations
    if crs is None or network.surface.on_ellipsoid or not len(places):
        return None
    true = np.flatnonzero(equations.use & equations.measuring(AZIMUTH, frame=Frame.GROUND))
    if not len(true):
        return None
    try:
        convergence = np.abs(crs.convergence(places)).max()
    except InputError:  # PROJ cannot say
        convergence = np.nan
    if convergence < equations.sigma[true].min():
        return None
    found = warning(
        "azimuths-taken-as-bearings",
        "With {SURFACE} {surface}, the azimuths {observations} were taken from grid north, and not from true north. "
        "If they are true azimuths, the network is turned: set {SURFACE} to ellipsoid, and give distances that are "
        "already reduced the type grid_distance. If they are from grid north, give them the type bearing.",
        surface=network.options.surface,
        observations=network.rows.ids[equations.row[true]],
    )
    size = Text("The two norths differ by up to {angle:.4f}° here.", angle=np.degrees(convergence))
    return found if np.isnan(convergence) else found.followed_by(size)


def _imported_twice(network: Network) -> Message | None:
    copies = repeated_rows(network.equations)
    if not len(copies):
        return None
    return warning(
        "rows-repeated",
        "{observations:row|rows} of {table} repeat earlier ones to the last digit, as if a file had been imported "
        "twice: {observations}. Copies check nothing, and make the precision look better than it is. Delete them, or "
        "set use to 0.",
        table=network.rows.table.name,
        observations=network.rows.ids[copies],
    )


def _faces(network: Network) -> Message | None:
    equations = network.equations
    wrong = disagreeing_faces(network)
    if not len(wrong):
        return None
    return warning(
        "faces-disagree",
        "The directions and the zenith angles to {points} do not show the same faces, unlike the rest of their set: "
        "{rows:;6}. If a direction is half a turn off, the point may lie on the other side of the station. Check the "
        "readings.",
        **{**network.concerning(wrong), "points": network.points.ids[np.unique(equations.target[wrong])]},
    )


def _unused_on_plane(network: Network) -> Iterator[Message]:
    options, equations = network.options, network.equations
    if network.surface.on_ellipsoid:
        return
    if options.geoid and options.surface in ("plane", "local"):
        yield warning(
            "geoid-grid-not-used",
            "{GEOID} was not used, since {SURFACE} is {surface}. Set it to ellipsoid.",
            surface=options.surface,
        )
    if options.deflections != "none" and np.nan_to_num(network.points.deflection).any() and equations.angular.any():
        yield warning(
            "deflections-not-used",
            "xi and eta were not applied, since they need the ellipsoid. Give the points a CRS and leave {SURFACE} at "
            "auto, or set {DEFLECTIONS} to none.",
        )


def _some_deflections(network: Network) -> Message | None:
    geoid, equations = network.surface.geoid, network.equations
    if geoid is None or geoid.grid is not None or not geoid.deflects or not np.nan_to_num(geoid.deflections).any():
        return None
    upright = equations.having(lambda each: each.quantity.angular and each.frame in (Frame.GROUND, Frame.REFRACTED))
    stations = np.unique(equations.station[equations.use & upright])
    lacking = stations[np.isnan(geoid.deflections[stations, 0])]
    if not len(lacking):
        return None
    return warning(
        "deflections-on-some-points",
        "The stations {points} have no xi and eta, unlike other points, so their plumb lines were taken as not "
        "deflected. Fill in both columns.",
        points=network.points.ids[lacking],
    )


def _check_geoid(network: Network, faults: Faults) -> None:
    """Where a row's heights are ellipsoidal, a geoid height that one end lacks goes whole into the result."""
    geoid, equations, points = network.surface.geoid, network.equations, network.points
    if geoid is None or geoid.grid is not None:
        return
    lacks = np.isnan(points.geoid)
    if not lacks.any():
        return
    absolute = equations.use & equations.is_control & equations.having(lambda each: each.frame is not Frame.PLACE)
    if not (np.abs(points.geoid[~lacks]) > NO_GEOID).any():
        if absolute.any() and lacks.all():
            faults.notes.append(
                note(
                    "heights-are-ellipsoidal",
                    "No point has a geoid height, so all heights were taken as heights above the ellipsoid.",
                )
            )
        return

    def lacking_at(rows: np.ndarray) -> np.ndarray:
        ends = np.unique(equations.ends[rows & equations.use, :2])
        return points.ids[ends[lacks[ends]]]

    gnss, mixed = equations.having(lambda each: each.is_geocentric), lacks[equations.station] != lacks[equations.target]
    usual = float(np.median(points.geoid[~lacks]))
    if len(lacking_at(absolute | (gnss & mixed))):
        faults.add(
            error(
                "geoid-missing-for-gnss",
                "{table}: the column geoid is empty for {points}, but filled for other points. GNSS rows would give "
                "them heights above the ellipsoid, about {usual:.1f} m from the others. Fill in the column, or set "
                "{GEOID}.",
                table=points.table.name,
                points=lacking_at(absolute | gnss),
                usual=abs(usual),
            )
        )
    elif len(spatial := lacking_at(equations.dimensions.all(axis=1))):
        faults.warnings.append(
            warning(
                "geoid-on-some-points",
                "The column geoid is empty for {points}, which took the median of the other points, {usual:.3f} m. "
                "Their heights are off by as much as that is. Fill in the column, or set {GEOID}.",
                points=spatial,
                usual=usual,
            )
        )
    elif len(level := lacking_at(equations.having(lambda each: each.frame is Frame.GEODESIC))):
        faults.notes.append(
            note(
                "geoid-assumed-for-distances",
                "The distances of {points} were reduced with the median geoid height of the other points, {usual:.1f} "
                "m.",
                points=level,
                usual=usual,
            )
        )
