"""What the warnings and the report say about the control."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from ...adjustment.least_squares import Fit
from ...base.messages import Message, Text, warning
from ...geodesy.units import MM
from ...io.point_table import AXES
from ...statistics.accuracy import Accuracy
from ...statistics.control_test import MOST_RELEASED, free_sigma0, releases_of
from ...statistics.distributions import sigma0_limits
from ...statistics.suspect_control import Suspect, suspects_of
from .page import Html, fixed, grid, section

MOST_NAMED, MOST_SHOWN = 10, 20


class ControlCheck:
    def __init__(
        self, fit: Fit, accuracy: Accuracy, free: Callable[[], tuple[float | None, int]] | None = None
    ) -> None:
        """`free` gives `free_sigma0`, which takes a factorisation and so waits until it is needed."""
        self._free = free or cache(lambda: free_sigma0(fit))
        self._fit, self._network, self._options = fit, fit.problem.network, accuracy.options
        self._releases = releases_of(fit)
        deviation = accuracy.reliability.test_deviation
        self._suspects = suspects_of(fit, self._releases, deviation, self._options.significance)

    @property
    def suspect_ids(self) -> list[str]:
        return [self._network.points.ids[suspect.point] for suspect in self._suspects]

    @property
    def sure_suspects(self) -> list[int]:
        """The points whose misfit no single observation explains as well."""
        return [suspect.point for suspect in self._suspects if suspect.other_equation is None]

    def warnings(self) -> list[Message]:
        if not self._suspects:
            return []
        found = warning(
            "suspect-control",
            "Suspect control: {shifts:;10}.",
            shifts=list(map(self._described, self._suspects)),
            points=self.suspect_ids,
        )
        remedy = Text("Check the coordinates and the mark, or empty the point's cell in the column fixed.")
        return [found.followed_by(self._comparison(), remedy)]

    def _described(self, suspect: Suspect) -> Text:
        network = self._network
        parts = [f"{shift / MM:+,.1f} mm {axis}" for axis, shift in zip(AXES, suspect.shift) if abs(shift) >= 0.05 * MM]
        text = Text(
            "{point} would move by {parts} if released",
            point=network.points.ids[suspect.point],
            parts=parts or Text("under 0.1 mm"),
        )
        rivals = (
            [Text("in {points:5}", points=network.points.ids[suspect.other_points])] if suspect.other_points else []
        )
        if suspect.other_equation is not None:
            rivals.append(Text("in observation {row}", row=network.describe(suspect.other_equation)))
        return (
            Text("{text} (a mistake {rivals:or} would explain this as well)", text=text, rivals=rivals)
            if rivals
            else text
        )

    def _comparison(self) -> Text | None:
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

    def section(self) -> Html:
        releases, problem = self._releases, self._fit.problem
        if not len(releases.points) and not (problem.active & self._network.equations.is_control).any():
            return Html()
        falls, limits = releases.tests(self._options.significance)
        shifts = np.where((releases.columns >= 0) & np.isfinite(limits)[:, None], releases.shifts() / MM, np.nan)
        suspect = np.isin(releases.points, [each.point for each in self._suspects])
        shown = np.lexsort((-falls / limits, ~suspect))[: max(MOST_SHOWN, int(suspect.sum()))]
        axes = np.flatnonzero((releases.columns >= 0).any(axis=0))
        verdicts = np.select(
            [suspect, np.isinf(limits), falls > limits], ["suspect", "not checked", "strained by other misfits"], "fits"
        )
        rows = [
            (
                self._network.points.ids[releases.points[k]],
                *(fixed(shift, 1) for shift in shifts[k, axes]),
                fixed(falls[k] / limits[k], 2) if np.isfinite(limits[k]) else "",
                verdicts[k],
            )
            for k in shown
        ]
        remark = "Each fixed point is tested as if it alone were released, and would then shift as shown."
        if len(shown) < len(falls):
            remark += f" These are the worst {len(shown)} of {len(falls):,}."
        return section(
            "Control",
            str(self._comparison() or "")
            or (
                f"Above {MOST_RELEASED:,} unknowns, sigma0 with all control released is not computed; FREE gives it."
                if problem.model.size > MOST_RELEASED
                else "With all control released the network gives no sigma0 to compare with."
            ),
            remark if rows else "",
            grid(
                ("Point", *(f"Shift {AXES[axis]} (mm)" for axis in axes), "Test over its limit", "Verdict"),
                rows,
                (False, *[True] * (len(axes) + 1)),
                suspect[shown].tolist(),
            ),
        )
