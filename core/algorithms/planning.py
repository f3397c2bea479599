from __future__ import annotations

from dataclasses import dataclass

from ..options import option
from ..settings import PrecisionOptions
from .spec import NETWORK, PLANNING, SIZE_FIGURES, Algorithm, Product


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


@dataclass(frozen=True)
class ToleranceOptions(PrecisionOptions):
    tolerance: float | None = option(
        None,
        "Tolerance (mm)",
        "The largest standard error allowed for a point that has no tolerance of its own: sd_pos, or sd_h where "
        "only the height is unknown.",
        minimum=1e-6,
        common=True,
    )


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


def _predicted(observations: Product) -> tuple[Product, ...]:
    return (
        observations,
        Product("points", "Predicted points", "points"),
        Product("ellipses", "Predicted ellipses", "ellipses"),
        Product("relative", "Predicted relative ellipses", "relative", by_default=False),
        Product("report", "Report"),
    )


PLAN_FIGURES = {
    **SIZE_FIGURES,
    "trace": ("Trace (mm²)", float),
    "log_det": ("Logarithm of the determinant", float),
    "max_eigenvalue": ("Largest eigenvalue (mm²)", float),
    "eigenvalue_ratio": ("Ratio of the extreme eigenvalues", float),
}

CANDIDATES = Algorithm(
    id="candidates",
    name="Generate candidate observations",
    group=PLANNING,
    help="""List every sight between the points that is within range and crosses no obstacle.

The result is a plan without values. Edit its columns sigma, cost and required, delete the sights that the terrain \
hides, and give it to Optimize observation program or Predict network accuracy. Instrument sigmas set here are \
written into the rows.""",
    inputs=("points", "obstacles"),
    products=(Product("observations", "Candidate observations", "sights"), Product("report", "Report")),
    figures={
        "observations": ("Candidate observations", int),
        "sights": ("Clear sights", int),
        "blocked": ("Sights blocked by obstacles", int),
    },
    options=CandidateOptions,
)

PREDICT = Algorithm(
    id="predict",
    name="Predict network accuracy",
    group=PLANNING,
    help="""Precision and reliability of a planned network, and the worth of each observation, before any is made.

The points need rough coordinates, and the observations a sigma but no value. An observation's worth is how much each \
criterion would worsen without it.""",
    inputs=NETWORK,
    products=_predicted(Product("observations", "Planned observations", "redundancy")),
    figures=PLAN_FIGURES,
    options=PrecisionOptions,
)

OPTIMIZE = Algorithm(
    id="optimize",
    name="Optimize observation program",
    group=PLANNING,
    help="""Choose the cheapest observations that meet the points' tolerances, or the best ones within a budget.

A row costs what its column cost says (1), and occupying a station what the point's column cost says (0). A row with \
required = 1 is always kept. Set the least redundancy, or the cheapest program will not reveal a blunder.

The result has every candidate, with use = 1 for those to observe. Fill in their values and adjust it as it is.""",
    inputs=NETWORK,
    products=_predicted(Product("observations", "Observation program", "program")),
    figures={
        "selected": ("Selected observations", int),
        "cost": ("Cost", float),
        "optimality": ("Optimality", str),
        **PLAN_FIGURES,
    },
    options=ProgramOptions,
)

OPTIMIZE_WEIGHTS = Algorithm(
    id="optimizeweights",
    name="Optimize observation weights",
    group=PLANNING,
    help="""Find how precisely each planned observation must be made for the points to meet their tolerances.

A weight is a factor on the given one: 4 means four rounds, or half the sigma. The result has the new sigmas, and the \
report the rounds to observe at each station.""",
    inputs=NETWORK,
    products=_predicted(Product("observations", "Observation weights", "weights")),
    figures={"cost": ("Cost", float), "objective": ("Objective", float), **PLAN_FIGURES},
    options=WeightOptions,
)

ALGORITHMS = (CANDIDATES, PREDICT, OPTIMIZE, OPTIMIZE_WEIGHTS)
