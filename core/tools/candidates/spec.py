"""Generate candidate observations: its options, inputs and outputs."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...base.option import option
from ...output.products import OBSERVATIONS, REPORT, Geometry, TableProduct
from ..algorithm import PLANNING, Algorithm
from ..inputs import POINT_TABLE, GeometryInput, RasterInput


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
    sight_height: float = option(
        1.5,
        "Height of instrument and target (m)",
        "Above the point, for the test against the terrain. Always in metres.",
        minimum=0,
        maximum=1000,
    )
    clearance: float = option(
        0.0,
        "Least height of a sight above the terrain (m)",
        "For crops, for the terrain's own error, and against the shimmer near the ground. Always in metres.",
        minimum=0,
        maximum=1000,
    )
    terrain_unit: str = option(
        "auto",
        "Unit of the terrain's heights",
        "auto is the unit that the raster states. If it states none: that of the points' heights, or in another CRS "
        "than theirs, that CRS's unit (metres for degrees).",
        choices=("auto", "m", "ft", "us_ft"),
    )


BLOCKED = TableProduct("blocked", "Blocked sights", "blocked.csv", geometry=Geometry.LINE, style="blocked")

ALGORITHM = Algorithm(
    id="candidates",
    name="Generate candidate observations",
    group=PLANNING,
    help="""List every sight between the points that is within range, crosses no obstacle and clears the terrain.

The result is a plan without values. Edit its columns sigma, cost and required, and give it to Optimize \
observation program or Predict network accuracy. Instrument sigmas set here are written into the rows.

The blocked sights come as a layer, with the place of each obstruction and the mast that would clear it.""",
    inputs=(
        POINT_TABLE,
        GeometryInput(
            "obstacles",
            "Obstacles",
            "Lines or polygons that no sight may cross.",
            geometries=(Geometry.LINE, Geometry.POLYGON),
        ),
        RasterInput(
            "terrain",
            "Terrain",
            "A raster of ground heights, in any CRS, that every sight must clear. Points without a height stand on it.",
        ),
    ),
    products=(replace(OBSERVATIONS, label="Candidate observations"), BLOCKED, REPORT),
    figures={
        "observations": ("Candidate observations", int),
        "sights": ("Clear sights", int),
        "blocked": ("Blocked sights", int),
    },
    options=CandidateOptions,
)
