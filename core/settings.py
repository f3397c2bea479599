"""The option groups that several algorithms share."""

from __future__ import annotations

from dataclasses import dataclass

from .options import option

SMALLEST_SIGMA = 1e-6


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


@dataclass(frozen=True)
class ReadOptions(PlaceOptions):
    """How the tables are to be understood."""

    angle_unit: str = option(
        "deg",
        "Unit of angles",
        "Decimal degrees, gon, or packed degrees (dms: 50.0155 is 50°01'55\"). Text such as 50 01 55 is always "
        "degrees. Sigmas of angles are arc seconds, or mgon with gon.",
        choices=("deg", "gon", "dms"),
        common=True,
    )
    refraction: float = option(
        0.13, "Coefficient of refraction", "For zenith angles on the ellipsoid.", minimum=-10, maximum=10
    )
    sigma_direction: float | None = option(
        None,
        "Sigma of a direction (″ or mgon)",
        "For directions, azimuths and bearings without a sigma. An angle gets √2 times as much.",
        minimum=SMALLEST_SIGMA,
        common=True,
    )
    sigma_zenith: float | None = option(
        None, "Sigma of a zenith angle (″ or mgon)", "For zenith angles without a sigma.", minimum=SMALLEST_SIGMA
    )
    sigma_distance: float | None = option(
        None,
        "Sigma of a distance (mm)",
        "For horizontal and slope distances without a sigma; PPM is added to it.",
        minimum=SMALLEST_SIGMA,
        common=True,
    )
    ppm: float = option(
        0.0, "Sigma of a distance, per km (ppm)", "Added to SIGMA_DISTANCE: mm for each km of the sight.", minimum=0
    )
    sigma_levelling: float | None = option(
        None,
        "Sigma of 1 km of levelling (mm)",
        "A height difference without a sigma gets this times the root of its length in km.",
        minimum=SMALLEST_SIGMA,
    )
    centring: float = option(
        0.0,
        "Centring error (mm)",
        "At each end of a sight. It is added in variance to every distance and horizontal angle.",
        minimum=0,
    )


@dataclass(frozen=True)
class ConfidenceOptions:
    confidence: float = option(
        0.95,
        "Confidence level",
        "Of the ellipses, the global test and the tolerances of misclosures.",
        minimum=0.1,
        maximum=0.999999,
    )


@dataclass(frozen=True)
class DatumOptions:
    free: bool = option(
        False,
        "Free network (release all control)",
        "Release fixed and weighted control, and place the network by least movement of its datum coordinates.",
        common=True,
    )


@dataclass(frozen=True)
class PrecisionOptions(ConfidenceOptions, DatumOptions):
    """What every algorithm that gives ellipses needs."""

    significance: float = option(
        0.001,
        "Significance of the outlier test",
        "The chance that one good observation is flagged.",
        minimum=1e-12,
        maximum=0.5,
    )
    ellipse_scale: float = option(
        0.0,
        "Magnification of the ellipses",
        "0 chooses one at which the ellipses show at the network's extent.",
        minimum=0,
        maximum=1e9,
    )
    relative_mm: float = option(
        20.0,
        "Relative tolerance (mm)",
        "A pair passes when the semi-major axis of its confidence ellipse is within this plus RELATIVE_PPM.",
        minimum=0,
    )
    relative_ppm: float = option(
        50.0, "Relative tolerance, per km (ppm)", "Added to RELATIVE_MM: mm for each km between the pair.", minimum=0
    )


@dataclass(frozen=True)
class EstimateOptions(PrecisionOptions):
    """What every adjustment of measured values needs."""

    scale_by: str = option(
        "aposteriori",
        "Scale precision by",
        "aposteriori multiplies the precision by sigma0, if there is redundancy. apriori trusts the sigmas.",
        choices=("aposteriori", "apriori"),
    )
    reject: bool = option(
        False,
        "Find and reject blunders",
        "Search for blunders with a robust fit, and finish with least squares without them.",
        common=True,
    )
