"""Optimize observation weights: its options, inputs and outputs."""

from __future__ import annotations

from dataclasses import dataclass

from ...base.option import option
from ...design.options import ToleranceOptions
from ..algorithm import DESIGN_FIGURES, PLANNING, Algorithm, design_products
from ..inputs import NETWORK


@dataclass(frozen=True)
class WeightOptions(ToleranceOptions):
    objective: str = option(
        "cost",
        "Objective",
        "cost: the least sum of cost times weight with every point within its tolerance. match: every point's error "
        "as close to its tolerance as can be, from either side.",
        choices=("cost", "match"),
        common=True,
    )
    min_weight: float = option(
        0.1, "Least weight", "A factor on the given weight; 1 is one round as planned.", minimum=1e-3, maximum=1e4
    )
    max_weight: float = option(
        16.0, "Greatest weight", "16 is sixteen rounds, or a quarter of the given sigma.", minimum=1e-3, maximum=1e4
    )


ALGORITHM = Algorithm(
    id="optimizeweights",
    name="Optimize observation weights",
    group=PLANNING,
    help="""Find how precisely each planned observation must be made for the points to meet their tolerances.

A weight is a factor on the given one: 4 means four rounds, or half the sigma. The result has the new sigmas, and the \
report the rounds to observe at each station.""",
    inputs=NETWORK,
    products=design_products("Observation weights", "weights"),
    figures={"cost": ("Cost", float), "objective": ("Objective", float), **DESIGN_FIGURES},
    options=WeightOptions,
)
