"""The options that say what the tables mean. Standard library only."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

from ..base.option import option
from ..geodesy.options import PlaceOptions

SMALLEST_SIGMA = 1e-6


@dataclass(frozen=True)
class ReadOptions(PlaceOptions):
    """How the tables are to be understood."""

    needs_sigmas: ClassVar[bool] = True  # for each used row

    angle_unit: str = option(
        "deg",
        "Unit of angles",
        "Decimal degrees, gon, or packed degrees (dms: 50.0155 is 50°01'55\"). Text such as 50 01 55 is always "
        "degrees. Sigmas of angles are arc seconds, or mgon with gon.",
        choices=("deg", "gon", "dms"),
        common=True,
    )
    sigma_direction: float | None = option(
        None,
        "Sigma of a direction (″ or mgon)",
        "For directions, azimuths and bearings without a sigma. An angle gets √2 times as much.",
        minimum=SMALLEST_SIGMA,
        common=True,
    )
    sigma_zenith: float | None = option(
        None,
        "Sigma of a zenith angle (″ or mgon)",
        "For zenith angles without a sigma.",
        minimum=SMALLEST_SIGMA,
        common=True,
    )
    sigma_distance: float | None = option(
        None,
        "Sigma of a distance (mm)",
        "For horizontal and slope distances without a sigma; PPM is added to it.",
        minimum=SMALLEST_SIGMA,
        common=True,
    )
    ppm: float = option(
        0.0,
        "Sigma of a distance, per km (ppm)",
        "Added to SIGMA_DISTANCE: mm for each km of the sight.",
        minimum=0,
        common=True,
    )
    sigma_levelling: float | None = option(
        None,
        "Sigma of 1 km of levelling (mm)",
        "A height difference without a sigma gets this times the root of its length in km.",
        minimum=SMALLEST_SIGMA,
        common=True,
    )
    centring: float = option(
        0.0,
        "Centring error (mm)",
        "At each end of a sight. It is added in variance to every distance and horizontal angle.",
        minimum=0,
    )
    centring_target: float | None = option(
        None, "Centring error of a target (mm)", "Where it differs from the instrument's CENTRING.", minimum=0
    )
    centring_v: float = option(
        0.0,
        "Error of instrument and target heights (mm)",
        "In each instrument, target and antenna height. It is added in variance to zenith angles, slope distances, "
        "baselines and geocentric positions.",
        minimum=0,
    )
    gnss_factor: float = option(
        1.0,
        "Factor on GNSS sigmas",
        "Multiplies the sigmas of baselines and geocentric positions, which GNSS programs often give too small.",
        minimum=SMALLEST_SIGMA,
    )
    gnss_factor_v: float | None = option(
        None, "Factor on GNSS sigmas, upwards", "Where it differs from GNSS_FACTOR.", minimum=SMALLEST_SIGMA
    )
    gnss_centring: float = option(
        0.0,
        "Centring error of an antenna (mm)",
        "At each antenna. It is added in variance to the east and north of baselines and geocentric positions, after "
        "the factors.",
        minimum=0,
    )
    set_use: str | None = option(
        None,
        "Observations to leave out or take in",
        "New cells of the column use for this run, by id: 17=0,18=1. The table stays as it is.",
    )
    set_fixed: str | None = option(
        None,
        "Control to release or hold",
        "New cells of the column fixed for this run, by id: C1=,C2=EN releases C1 and holds C2. The table stays as it "
        "is.",
    )

    @property
    def gnss_factors(self) -> tuple[float, float, float]:
        """East, north and up."""
        return self.gnss_factor, self.gnss_factor, self.gnss_factor_v or self.gnss_factor

    @property
    def has_centring(self) -> bool:
        """Whether errors of setting up are added to the sigmas of sights."""
        return bool(self.centring or self.centring_target or self.centring_v)

    def without_centring(self) -> ReadOptions:
        return replace(self, centring=0.0, centring_target=None, centring_v=0.0)


@dataclass(frozen=True)
class ReadingsOptions(ReadOptions):
    """For a job that weights nothing, or that finds the sigmas itself."""

    needs_sigmas: ClassVar[bool] = False
