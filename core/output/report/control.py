"""What the report says about the control."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from ...adjustment.least_squares import Fit
from ...base.messages import Text
from ...geodesy.units import MM
from ...statistics.control_test import MOST_RELEASED, free_sigma0, releases_of
from ...statistics.distributions import sigma0_limits
from ...statistics.options import PrecisionOptions
from .page import Html, fixed, grid, only_worst, rows_shown, section

MOST_SHOWN = 20


class ControlCheck:
    """The test of each fixed point, and sigma0 without any control."""

    def __init__(
        self, fit: Fit, options: PrecisionOptions, free: Callable[[], tuple[float | None, int]] | None = None
    ) -> None:
        """`free` gives `free_sigma0`, which takes a factorisation and so waits until it is needed."""
        self._free = free or cache(lambda: free_sigma0(fit))
        self._fit, self._network, self._options = fit, fit.problem.network, options
        self.releases = releases_of(fit)

    def comparison(self) -> Text | None:
        sigma0, dof = self._free()
        if sigma0 is None or self._fit.sigma0 is None:
            return None
        both = Text(
            "With all control released, sigma0 is {free:.3f} ({dof:degree|degrees} of freedom), against {held:.3f} "
            "with it",
            free=sigma0,
            dof=dof,
            held=self._fit.sigma0,
        )
        confidence = self._options.confidence
        if sigma0 > sigma0_limits(dof, confidence)[1]:
            return Text("{both}: the observations disagree among themselves, whatever the control.", both=both)
        if self._fit.sigma0 > sigma0_limits(self._fit.problem.dof, confidence)[1]:
            return Text("{both}: the observations agree among themselves, but not with the control.", both=both)
        return Text("{both}.", both=both)

    def section(self, suspects: list[int]) -> Html:
        releases, problem = self.releases, self._fit.problem
        if not len(releases.points) and not (problem.active & self._network.equations.is_control).any():
            return Html()
        falls, limits = releases.tests(self._options.significance)
        shifts = np.where((releases.columns >= 0) & np.isfinite(limits)[:, None], releases.shifts() / MM, np.nan)
        suspect = np.isin(releases.points, suspects)
        shown = np.lexsort((-falls / limits, ~suspect))[: max(rows_shown(len(falls), MOST_SHOWN), int(suspect.sum()))]
        axes = np.flatnonzero((releases.columns >= 0).any(axis=0))
        verdicts = (Text("suspect"), Text("not checked"), Text("strained by other misfits"), Text("fits"))
        verdict = np.select([suspect, np.isinf(limits), falls > limits], [0, 1, 2], 3)
        rows = [
            (
                self._network.points.ids[releases.points[k]],
                *(fixed(shift, 1) for shift in shifts[k, axes]),
                fixed(falls[k] / limits[k], 2) if np.isfinite(limits[k]) else "",
                verdicts[verdict[k]],
            )
            for k in shown
        ]
        remark = Text("Each fixed point is tested as if it alone were released, and would then shift as shown.")
        lacking = (
            Text(
                "Above {most:,} unknowns, sigma0 with all control released is not computed; {FREE} gives it.",
                most=MOST_RELEASED,
            )
            if problem.model.size > MOST_RELEASED
            else Text("With all control released the network gives no sigma0 to compare with.")
        )
        of_axis = (Text("Shift east (mm)"), Text("Shift north (mm)"), Text("Shift height (mm)"))
        return section(
            Text("Control"),
            self.comparison() or lacking,
            remark if rows else None,
            grid(
                (Text("Point"), *(of_axis[axis] for axis in axes), Text("Test over its limit"), Text("Verdict")),
                rows,
                (False, *[True] * (len(axes) + 1)),
                suspect[shown].tolist(),
            ),
            only_worst(len(rows), len(falls)),
        )
