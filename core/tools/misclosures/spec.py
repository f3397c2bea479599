"""Check misclosures: its options, inputs and outputs."""

from __future__ import annotations

from dataclasses import dataclass

from ...base.option import option
from ...output.products import REPORT, Geometry, TableProduct
from ...statistics.options import ConfidenceOptions, DatumOptions
from ..algorithm import ADJUSTMENT, Algorithm
from ..inputs import NETWORK_WITHOUT_PAIRS


@dataclass(frozen=True)
class MisclosureOptions(ConfidenceOptions, DatumOptions):
    """The confidence level sets the tolerances, and the datum decides which closures rest on control."""

    max_ratio: float | None = option(
        None,
        "Tolerance of a traverse (1 : N)",
        "N, in place of the statistical tolerance. It is for the linear misclosure over the length, after the angular "
        "misclosure is shared among the angles.",
        minimum=1,
    )
    max_levelling: float | None = option(
        None,
        "Tolerance of a levelling loop (mm·√km)",
        "In place of the statistical tolerance. The loop's lines need their length.",
        minimum=1e-3,
    )


ALGORITHM = Algorithm(
    id="misclosures",
    name="Check misclosures",
    group=ADJUSTMENT,
    help="""Find the triangles, horizons, poles, traverses and loops of a network, and check each misclosure against \
its tolerance.

Run it before adjusting; new points need no coordinates. Short closures come first, and there are as many as the \
network has degrees of freedom. A tolerance follows from the sigmas and the confidence level.

The report names the observations that the failing closures share: look there for the blunder. At 95 % confidence one \
good closure in twenty fails by chance.""",
    inputs=NETWORK_WITHOUT_PAIRS,
    products=(
        TableProduct("conditions", "Misclosures", "conditions.csv", geometry=Geometry.LINE, style="conditions"),
        REPORT,
    ),
    figures={
        "conditions": ("Conditions", int),
        "exceeded": ("Over their tolerance", int),
        "dof": ("Degrees of freedom", int),
    },
    options=MisclosureOptions,
)
