"""Optimize observation program: its inputs and outputs."""

from __future__ import annotations

from ...design.options import ProgramOptions
from ..algorithm import DESIGN_FIGURES, PLANNING, Algorithm, design_products
from ..inputs import NETWORK

ALGORITHM = Algorithm(
    id="optimize",
    name="Optimize observation program",
    group=PLANNING,
    help="""Choose the cheapest observations that meet the points' tolerances, or the best ones within a budget.

A row costs what its column cost says (1), and occupying a station what the point's column cost says (0). A row with \
required = 1 is always kept. Set the least redundancy, or the cheapest program will not reveal a blunder.

The result has every candidate, with use = 1 for those to observe. Fill in their values and adjust it as it is.""",
    inputs=NETWORK,
    products=design_products("Observation program", "program"),
    figures={
        "selected": ("Selected observations", int),
        "cost": ("Cost", float),
        "optimality": ("Optimality", str),
        **DESIGN_FIGURES,
    },
    options=ProgramOptions,
)
