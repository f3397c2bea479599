"""Predict network accuracy: its inputs and outputs."""

from __future__ import annotations

from ...output.products import Product
from ...statistics.options import PrecisionOptions
from ..algorithm import NETWORK, PLAN_FIGURES, PLANNING, Algorithm, predicted_products

ALGORITHM = Algorithm(
    id="predict",
    name="Predict network accuracy",
    group=PLANNING,
    help="""Precision and reliability of a planned network, and the worth of each observation, before any is made.

The points need rough coordinates, and the observations a sigma but no value. An observation's worth is how much each \
criterion would worsen without it.""",
    inputs=NETWORK,
    products=predicted_products(Product("observations", "Planned observations", "redundancy")),
    figures=PLAN_FIGURES,
    options=PrecisionOptions,
)
