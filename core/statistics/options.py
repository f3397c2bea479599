"""The options that the algorithms with tests and ellipses share. Standard library only."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.option import option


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
    """Which unknowns the network has."""

    free: bool = option(
        False,
        "Free network (release all control)",
        "Release fixed and weighted control, and place the network by least movement of its datum coordinates.",
    )
    estimate: str | None = option(
        None,
        "Additional parameters",
        "Systematic errors to estimate for each group, parted by commas: scale, constant, refraction, index, "
        "collimation, rotation, tilt. scale:baseline asks for one group only.",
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
class WatchOptions:
    watch: str | None = option(
        None,
        "Point to watch",
        "A point's id. Every observation gets how far it moves that point, and what doubling its weight would gain.",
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
