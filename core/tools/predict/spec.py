"""Predict network accuracy: its inputs and outputs."""

from __future__ import annotations

from dataclasses import dataclass

from ...output.products import WATCH
from ...statistics.options import PrecisionOptions, WatchOptions
from ..algorithm import DESIGN_FIGURES, PLANNING, Algorithm, design_products
from ..inputs import NETWORK


@dataclass(frozen=True)
class PredictOptions(WatchOptions, PrecisionOptions):
    """Those of every precision, and the point to watch."""


ALGORITHM = Algorithm(
    id="predict",
    name="Predict network accuracy",
    group=PLANNING,
    help="""Precision and reliability of a planned network, and each observation's informativeness, before any is made.

The points need rough coordinates, and the observations a sigma but no value. An observation's informativeness is how \
much each criterion would worsen without it.""",
    inputs=NETWORK,
    products=(*design_products("Planned observations", "redundancy"), WATCH),
    figures={**DESIGN_FIGURES, "entropy": ("Entropy", float), "log_entropy": ("Logarithm of the entropy", float)},
    options=PredictOptions,
)
