"""Lp robust adjustment: its options, inputs and outputs."""

from __future__ import annotations

from dataclasses import dataclass

from ...base.option import option
from ...statistics.options import EstimateOptions
from ..algorithm import ADJUSTMENT, ADJUSTMENT_FIGURES, ADJUSTMENT_PRODUCTS, Algorithm
from ..inputs import NETWORK


@dataclass(frozen=True)
class LpOptions(EstimateOptions):
    p: float = option(
        1.0,
        "Exponent p",
        "1 resists blunders, 1.5 is a compromise, 2 is least squares, and more suits errors with a hard bound.",
        minimum=1,
        maximum=10,
        common=True,
    )
    form: str = option(
        "decorrelated",
        "Form for correlated observations",
        "decorrelated is least squares at p = 2. absolute is Budo's generalised Lp: it ignores the residuals' "
        "signs, so with correlations it is not least squares even at p = 2, and can have several minima.",
        choices=("decorrelated", "absolute"),
    )
    multicriteria: bool = option(
        False,
        "Multi-criteria: an exponent for each row",
        "Budo's method, for up to 150 observations; P is not used. It claims more precision than it has, so both "
        "figures are given.",
    )


ALGORITHM = Algorithm(
    id="lpadjust",
    name="Lp robust adjustment",
    group=ADJUSTMENT,
    help="""Adjust by the least sum of |residual / sigma| to the power p, which near p = 1 is not misled by blunders.

Least squares smears a blunder over its neighbours. At p = 1 it stays in its own residual, where you can see it. For \
final coordinates, turn on Find and reject blunders: that finishes with least squares on the good observations.

With correlated observations there are two forms. The default, decorrelated, is least squares at p = 2. The absolute \
form drops the signs of the residuals, so it is not least squares at any p and may have several minima; the lowest one \
found is given.""",
    inputs=NETWORK,
    products=ADJUSTMENT_PRODUCTS,
    figures={**ADJUSTMENT_FIGURES, "objective": ("Objective", float)},
    options=LpOptions,
)
