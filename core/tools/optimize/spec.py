"""Optimize observation program: its options, inputs and outputs."""

from __future__ import annotations

from dataclasses import dataclass

from ...base.option import option
from ...design.options import ToleranceOptions
from ..algorithm import DESIGN_FIGURES, PLANNING, Algorithm, design_products
from ..inputs import NETWORK


@dataclass(frozen=True)
class ProgramOptions(ToleranceOptions):
    budget: float | None = option(
        None,
        "Budget (instead of a tolerance)",
        "The most that the program may cost, in the unit of the column cost. Without that column, the number of "
        "observations.",
        minimum=0,
        common=True,
    )
    min_redundancy: float = option(
        0.0,
        "Least redundancy of each observation",
        "The share of a blunder that must show in the observation's own residual; 0.1 to 0.3 is usual. With 0, the "
        "cheapest program cannot reveal a blunder.",
        minimum=0,
        maximum=0.95,
        common=True,
    )
    criterion: str = option(
        "A",
        "Criterion",
        "It ranks the observations, and is what a budget is spent on. A: the sum of the variances, for engineering "
        "networks. D: the determinant, and E: the largest eigenvalue, for deformation monitoring. I: the ratio of the "
        "extreme eigenvalues, for ill-conditioned networks. entropy: Neiman's measure, for comparison.",
        choices=("A", "D", "E", "I", "entropy"),
    )
    strategy: str = option(
        "search",
        "Strategy",
        "eliminate drops the least useful observation until none can go. add builds up from a smallest set that "
        "determines the points. search improves on elimination by exchanges, and proves a small problem's optimum.",
        choices=("search", "eliminate", "add"),
    )
    ranking: str = option(
        "exact",
        "Ranking",
        "Rank an observation by the exact change of the criterion, or by its derivative as Tretyak does.",
        choices=("exact", "derivative"),
    )
    effort: float = option(
        1.0, "Effort of the search", "A factor on the number of exchanges tried.", minimum=0, maximum=1000
    )
    seed: int = option(0, "Seed of the search", "The same seed gives the same program.", minimum=0, maximum=2**31 - 1)


ALGORITHM = Algorithm(
    id="optimize",
    name="Optimize observation program",
    group=PLANNING,
    help="""Choose the cheapest observations that meet the points' tolerances, or the best ones within a budget.

A row costs what its column cost says (1), and occupying a station what the point's column cost says (0). A row with \
required = 1 is always kept. Set the least redundancy, or the cheapest program will not reveal a blunder. For \
monitoring, give the displacement to detect in place of a tolerance.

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
