"""The surface and the unit of length that the options ask for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..base.errors import bad_input
from .options import PlaceOptions
from .surface import Surface
from .units import METRES

if TYPE_CHECKING:
    from .crs import Crs


def surface_for(options: PlaceOptions) -> Surface:
    """The ellipsoid if there is a CRS, and else the plane, unless the options say otherwise."""
    crs = None
    if options.crs:
        from .crs import parse_crs  # pyproj takes as long to import as a small network to adjust

        crs = parse_crs(options.crs)
    if crs is None:
        if options.surface == "ellipsoid":
            raise bad_input(
                "ellipsoid-without-crs",
                "{SURFACE} is ellipsoid, but the points have no CRS. Set {CRS}, or use the plane.",
            )
        return Surface()
    if options.surface == "plane":
        if crs.geographic:
            raise bad_input(
                "plane-with-degrees",
                "{crs} has longitudes and latitudes, which are no plane. Set {SURFACE} to auto.",
                crs=crs.name,
            )
        return Surface(crs)
    from .ellipsoid import Ellipsoid

    return Ellipsoid(crs, options.refraction, options.mean_height * length_unit(options, crs))


def length_unit(options: PlaceOptions, crs: Crs | None) -> float:
    """Metres in a unit of observed lengths and of heights."""
    return METRES.get(options.length_unit, 1.0 if crs is None or crs.geographic else crs.unit)
