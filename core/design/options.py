"""The options that both optimisations of a plan share. Standard library only."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.option import option
from ..statistics.options import PrecisionOptions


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
    detect: float | None = option(
        None,
        "Displacement to detect (mm, instead of a tolerance)",
        "For monitoring: two epochs that follow the plan find a displacement of this size 8 times in 10. It is taken "
        "against the points marked in the column reference, or else against the fixed ones.",
        minimum=1e-6,
        common=True,
    )
