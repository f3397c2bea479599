"""The options that say where the points are. Standard library only."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.option import option


@dataclass(frozen=True)
class PlaceOptions:
    """Where the points are."""

    length_unit: str = option(
        "auto",
        "Unit of lengths and heights",
        "Unit of observed lengths, and of heights unless HEIGHT_UNIT is set: auto is the CRS's unit, else metres. "
        "Coordinates are in the CRS's unit, or in this one when there is no CRS.",
        choices=("auto", "m", "ft", "us_ft"),
    )
    height_unit: str = option(
        "auto",
        "Unit of the points' heights",
        "auto is LENGTH_UNIT if that is set, else a compound CRS's own, else the unit of the lengths. Height "
        "differences, hi and ht are lengths.",
        choices=("auto", "m", "ft", "us_ft"),
    )
    crs: str | None = option(
        None, "CRS of the points", "Projected or geographic, such as EPSG:32633. By default the point layer's."
    )
    surface: str = option(
        "auto",
        "Surface to compute on",
        "On the ellipsoid, observations are taken as made on the ground. On the plane, coordinates are Cartesian and "
        "nothing is reduced. local is a site grid at ground scale, whose sights feel curvature and refraction. auto "
        "is the ellipsoid when there is a CRS, and else the plane.",
        choices=("auto", "plane", "ellipsoid", "local"),
    )
    geoid: str | None = option(
        None,
        "Geoid grid",
        "A GeoTIFF or GTX file of geoid heights, for the points whose column geoid is empty. It needs a CRS.",
        file_filter="Geoid grids (*.tif *.tiff *.gtx)",
    )
    deflections: str = option(
        "auto",
        "Deflections of the vertical",
        "auto takes them from the columns xi and eta, else from the slope of GEOID, and else has none.",
        choices=("auto", "none"),
    )
    mean_height: float = option(
        0.0,
        "Height of points that have none (m or ft)",
        "On the ellipsoid, ground distances are reduced from this height where a point has no height.",
        minimum=-40_000,
        maximum=40_000,
    )
    axes: str = option(
        "en",
        "Meaning of columns x and y",
        "en: x is east and y is north. ne: x is north and y is east.",
        choices=("en", "ne"),
    )
    refraction: float = option(
        0.13,
        "Coefficient of refraction",
        "For zenith angles, on the ellipsoid and on a site grid.",
        minimum=-10,
        maximum=10,
    )
