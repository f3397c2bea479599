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
        "Unit of observed lengths and of heights: auto is the CRS's unit, else metres. "
        "Coordinates are in the CRS's unit, or in this one when there is no CRS.",
        choices=("auto", "m", "ft", "us_ft"),
    )
    crs: str | None = option(
        None, "CRS of the points", "Projected or geographic, such as EPSG:32633. By default the point layer's."
    )
    surface: str = option(
        "auto",
        "Surface to compute on",
        "On the ellipsoid, observations are taken as made on the ground. On the plane, coordinates are "
        "Cartesian and nothing is reduced. auto is the ellipsoid when there is a CRS.",
        choices=("auto", "plane", "ellipsoid"),
        common=True,
    )
    mean_height: float = option(
        0.0,
        "Height of points that have none",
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
        0.13, "Coefficient of refraction", "For zenith angles on the ellipsoid.", minimum=-10, maximum=10
    )
