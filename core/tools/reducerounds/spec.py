"""Reduce rounds: its options, inputs and outputs."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...base.option import option
from ...network.options import ReadingsOptions
from ...output.products import OBSERVATIONS, POINTS, REPORT, TableProduct
from ..algorithm import COUNT_FIGURES, DATA, Algorithm
from ..inputs import OBSERVATION_TABLE, POINT_TABLE


@dataclass(frozen=True)
class RoundOptions:
    max_spread: float = option(
        5.0,
        "Limit for a bad pointing (sigmas)",
        "A pointing that lies further from the others of its sight is named, and left out with its other face. The "
        "sigma is the instrument's, or the readings' own scatter where that is larger.",
        minimum=2,
        common=True,
    )


ALGORITHM = Algorithm(
    id="reducerounds",
    name="Reduce rounds",
    group=DATA,
    help="""Reduce faces and rounds to one mean for each sight, with the collimation and index error of each set-up, \
the deviation of one reading, and the bad pointings.

Run it before adjusting. Repeated readings share their centring and heights, so adjusted one by one they make the \
precision look better than it is.

A mean's sigma is the instrument's over the root of the count or, without one, comes from the scatter. Give the \
centring error to Adjust network, which adds it once to each mean. Other rows pass through.""",
    inputs=(POINT_TABLE, OBSERVATION_TABLE),
    products=(
        replace(POINTS, style="given_points"),
        replace(OBSERVATIONS, label="Reduced observations"),
        TableProduct("setups", "Set-ups", "setups.csv", by_default=False),
        TableProduct("readings", "Readings", "readings.csv", by_default=False),
        REPORT,
    ),
    figures={
        **COUNT_FIGURES,
        "setups": ("Set-ups", int),
        "readings": ("Readings", int),
        "rejected": ("Rejected readings", int),
    },
    options=RoundOptions,
    read_options=ReadingsOptions,
)
