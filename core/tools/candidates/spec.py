"""Generate candidate observations: its options, inputs and outputs."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...base.option import option
from ...output.products import OBSERVATIONS, REPORT, Geometry
from ..algorithm import PLANNING, Algorithm
from ..inputs import POINT_TABLE, GeometryInput


@dataclass(frozen=True)
class CandidateOptions:
    types: str = option(
        "direction,distance",
        "Types of observation",
        "Separated by commas. Directions and zeniths go both ways, angles lie between a station's neighbouring "
        "sights, a position is one row for a point, and the others come once for a pair.",
        common=True,
    )
    min_distance: float = option(
        0.0, "Shortest sight (m or ft)", "Horizontal, on the ground, in the unit of lengths.", minimum=0
    )
    max_distance: float | None = option(
        None,
        "Longest sight (m or ft)",
        "Horizontal, on the ground, in the unit of lengths. Empty: no limit.",
        minimum=0,
        common=True,
    )


ALGORITHM = Algorithm(
    id="candidates",
    name="Generate candidate observations",
    group=PLANNING,
    help="""List every sight between the points that is within range and crosses no obstacle.

The result is a plan without values. Edit its columns sigma, cost and required, delete the sights that the terrain \
hides, and give it to Optimize observation program or Predict network accuracy. Instrument sigmas set here are \
written into the rows.""",
    inputs=(
        POINT_TABLE,
        GeometryInput(
            "obstacles",
            "Obstacles",
            "Lines or polygons that no sight may cross.",
            geometries=(Geometry.LINE, Geometry.POLYGON),
        ),
    ),
    products=(replace(OBSERVATIONS, label="Candidate observations"), REPORT),
    figures={
        "observations": ("Candidate observations", int),
        "sights": ("Clear sights", int),
        "blocked": ("Sights blocked by obstacles", int),
    },
    options=CandidateOptions,
)
