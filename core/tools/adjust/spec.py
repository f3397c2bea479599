"""Adjust network: its options, inputs and outputs."""

from __future__ import annotations

from dataclasses import dataclass

from ...base.option import option
from ...output.products import WATCH
from ...statistics.options import EstimateOptions, WatchOptions
from ..algorithm import ADJUSTMENT, ADJUSTMENT_FIGURES, ADJUSTMENT_PRODUCTS, Algorithm
from ..inputs import NETWORK

DENSE_LIMIT = 5_000  # observed numbers


@dataclass(frozen=True)
class AdjustOptions(WatchOptions, EstimateOptions):
    variance_components: bool = option(
        False,
        "Estimate variance components",
        "Rescale the sigmas of each group (by default, each type) until they fit its residuals.",
    )
    method: str = option(
        "parametric",
        "Method",
        "All give the same result. condition solves the condition equations; recurrent takes in one observation at a "
        "time and tests it first; recurrent-condition does both. These three take up to "
        f"{DENSE_LIMIT:,} observed numbers. auto takes the better conditioned of parametric and condition where both "
        "are quick. It can also rescue a network that the parametric method cannot solve, such as one with sigmas many "
        "powers of ten apart.",
        choices=("parametric", "condition", "recurrent", "recurrent-condition", "auto"),
    )


ALGORITHM = Algorithm(
    id="adjust",
    name="Adjust network",
    group=ADJUSTMENT,
    help="""Least-squares adjustment of a levelling, plane or 3D network, with precision, reliability and tests.

Mark control in the points' column fixed (EN, H or ENH). New points need no coordinates. Without control the network \
is adjusted as a free one.

Read the verdict and the warnings at the top of the report first: they name outliers, undetermined points and likely \
mistakes in the data.""",
    inputs=NETWORK,
    products=(*ADJUSTMENT_PRODUCTS, WATCH),
    figures={**ADJUSTMENT_FIGURES, "method": ("Method", str), "variance_factors": ("Variance factors (JSON)", dict)},
    options=AdjustOptions,
)
