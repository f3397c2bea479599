"""Compare epochs: its options, inputs and outputs."""

from __future__ import annotations

from dataclasses import dataclass

from ...base.option import option
from ...output.products import REPORT, Geometry, TableProduct
from ..algorithm import ADJUSTMENT, Algorithm
from ..inputs import NETWORK_WITHOUT_PAIRS


@dataclass(frozen=True)
class CompareOptions:
    reference: str | None = option(
        None,
        "Reference points",
        "Ids of the points that are believed stable, parted by commas, in place of the points' column reference. "
        "With neither, all points compete for the base.",
        common=True,
    )
    limit: float | None = option(
        None,
        "Limit of a displacement (mm)",
        "A longer displacement is an alarm. It serves for the points whose column limit is empty.",
        minimum=1e-6,
        common=True,
    )
    reject: bool = option(
        False,
        "Find and reject blunders",
        "In each epoch alone, before any comparison. A blunder that is left in can pass for a movement.",
        common=True,
    )
    confidence: float = option(
        0.95,
        "Confidence level",
        "Of the ellipses and bands, and of the tests of an epoch, a base or a block as a whole.",
        minimum=0.1,
        maximum=0.999999,
    )
    significance: float = option(
        0.001,
        "Significance of the tests",
        "The chance that one point at rest is said to have moved, or that one good observation is flagged.",
        minimum=1e-12,
        maximum=0.5,
    )
    scale_by: str = option(
        "aposteriori",
        "Scale precision by",
        "aposteriori multiplies the precision by the sigma0 of the compared epochs together, if there is redundancy. "
        "apriori trusts the sigmas.",
        choices=("aposteriori", "apriori"),
    )
    estimate: str | None = option(
        None,
        "Additional parameters",
        "Systematic errors to estimate in each epoch alone, as for an adjustment: constant, refraction, index and "
        "the others.",
    )
    ellipse_scale: float = option(
        0.0,
        "Magnification of the arrows and ellipses",
        "0 chooses one at which they show at the network's extent.",
        minimum=0,
        maximum=1e9,
    )


ALGORITHM = Algorithm(
    id="compare",
    name="Compare epochs",
    group=ADJUSTMENT,
    help="""What has moved between surveys of one network, against a base that is shown to be stable.

Give each observation its epoch: a date such as 2024-05-31, a number or a label. Mark the points that you believe \
stable with 1 in the column reference. They are tested, and those that have moved are left out of the base.

Each later epoch is compared with the first. Three dated epochs or more also give velocities. Points with the same \
name in the column block are tested for moving as one body.""",
    inputs=NETWORK_WITHOUT_PAIRS,
    products=(
        TableProduct("displacements", "Displacements", "displacements.csv", geometry=Geometry.POINT, style="moved"),
        TableProduct("arrows", "Arrows and bars", "arrows.geojson", geometry=Geometry.LINE, style="arrows"),
        TableProduct(
            "ellipses", "Ellipses of the displacements", "ellipses.geojson", geometry=Geometry.POLYGON, style="tips"
        ),
        TableProduct("velocities", "Velocities", "velocities.csv", geometry=Geometry.POINT, style="velocities"),
        TableProduct("blocks", "Motion and strain of blocks", "blocks.csv", by_default=False),
        TableProduct("epochs", "Epochs", "epochs.csv", by_default=False),
        REPORT,
    ),
    figures={
        "epochs": ("Epochs", int),
        "base": ("Points in the last epoch's base", int),
        "moved": ("Points moved by the last epoch", int),
        "alarms": ("Alarms in the last epoch", int),
        "max_displacement": ("Largest displacement in the last epoch (mm)", float),
        "magnification": ("Magnification of the arrows and ellipses", float),
    },
    options=CompareOptions,
)
