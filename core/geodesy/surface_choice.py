"""The surface and the unit of length that the options ask for."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ..base.errors import bad_input
from ..base.messages import Message, Text, warning
from .options import PlaceOptions
from .site_grid import SiteGrid, TurnedPlane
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
        if options.geoid:
            raise bad_input(
                "geoid-without-crs",
                "{GEOID} is set, but the points have no CRS that says where in the grid they lie. Set {CRS}.",
            )
    elif options.surface in ("auto", "ellipsoid"):
        return _ellipsoid(options, crs)
    elif crs.geographic:
        raise bad_input(
            "plane-with-degrees",
            "{crs} has longitudes and latitudes, which are no plane. Set {SURFACE} to auto.",
            crs=crs.name,
        )
    if options.surface == "local":
        return SiteGrid(crs, refraction=options.refraction)
    return TurnedPlane(crs) if crs is not None and crs.is_turned else Surface(crs)


def _ellipsoid(options: PlaceOptions, crs: Crs) -> Surface:
    from .ellipsoid import Ellipsoid
    from .geoid import Geoid
    from .geoid_grid import GeoidGrid

    geoid = Geoid(GeoidGrid(options.geoid) if options.geoid else None, options.deflections != "none")
    return Ellipsoid(crs, geoid, options.refraction, options.mean_height * height_unit(options, crs))


def length_unit(options: PlaceOptions, crs: Crs | None) -> float:
    """Metres in a unit of observed lengths."""
    return METRES.get(options.length_unit, 1.0 if crs is None or crs.geographic else crs.unit)


def height_unit(options: PlaceOptions, crs: Crs | None) -> float:
    """Metres in a unit of the points' heights."""
    stated = crs.height_unit if crs is not None and options.length_unit == "auto" else None
    return METRES.get(options.height_unit, stated or length_unit(options, crs))


def height_unit_warning(options: PlaceOptions, crs: Crs | None) -> Message | None:
    """If a compound CRS's heights are not in the unit of the lengths, and the user has not said which holds."""
    length = length_unit(options, crs)
    if options.height_unit != "auto" or crs is None or not crs.height_unit or math.isclose(crs.height_unit, length):
        return None
    return warning(
        "height-unit-differs",
        "The CRS has its heights in {stated}, and the lengths are in {lengths}. The points' heights were read and "
        "written in {taken}; height differences, hi and ht in {lengths}. Set {HEIGHT_UNIT} to confirm or change the "
        "unit of the heights.",
        stated=_in_words(crs.height_unit),
        lengths=_in_words(length),
        taken=_in_words(height_unit(options, crs)),
    )


def _in_words(metres: float) -> Text:
    words = {"m": Text("metres"), "ft": Text("feet"), "us_ft": Text("US survey feet")}
    named = (words[name] for name, size in METRES.items() if math.isclose(size, metres))
    return next(named, Text("units of {metres:g} m", metres=metres))
