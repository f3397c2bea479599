"""The variance factor of a comparison, and the limits of its tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..adjustment.least_squares import Fit
from ..statistics.distributions import POWER

LEAST_BASE_SIGNIFICANCE = 0.01  # mild, since a moved point that is kept in the base spoils every displacement
LEAST_VARIANCE = 1e-6  # below it the residuals are only rounding, and give no scale


@dataclass(frozen=True)
class Limits:
    """A quadratic form is divided by `variance`, and then compared with one of these."""

    significance: float
    confidence: float
    variance: float = 1.0
    dof: int | None = None  # that the variance was estimated with; None if it is known

    @classmethod
    def pooled(cls, fits: Sequence[Fit], significance: float, confidence: float, a_posteriori: bool) -> Limits:
        """σ² = ΣΩ / Σf over the epochs alone. That of a joint fit would be inflated by movement."""
        squares, dof = sum(fit.square_sum for fit in fits), sum(fit.problem.dof for fit in fits)
        if a_posteriori and dof > 0 and squares > LEAST_VARIANCE * dof:
            return cls(significance, confidence, squares / dof, dof)
        return cls(significance, confidence)

    def at(self, dof: np.ndarray | int, chance: float) -> np.ndarray:
        """What a form with h degrees of freedom passes by that chance: χ²(h), or h F(h, f). Infinite for h = 0."""
        distinct, which = np.unique(dof, return_inverse=True)
        h = np.maximum(distinct, 1).astype(float)
        limit = special.chdtri(h, chance) if self.dof is None else h * special.fdtri(h, self.dof, 1 - chance)
        return np.where(distinct > 0, limit, np.inf)[which].reshape(np.shape(dof))

    def of_movement(self, dof: np.ndarray | int) -> np.ndarray:
        return self.at(dof, self.significance)

    def of_congruence(self, dof: np.ndarray | int) -> np.ndarray:
        return self.at(dof, 1 - self.confidence)

    def penalty(self, axes: np.ndarray) -> np.ndarray:
        """κ: what it costs to leave a candidate out of the base."""
        return self.at(axes, max(self.significance, LEAST_BASE_SIGNIFICANCE))

    def noncentrality(self, axes: np.ndarray) -> np.ndarray:
        """λ, at which χ² passes its limit with a chance of 0.8: 17.07, 19.66 and 21.55 at a significance of 0.001."""
        dof = np.array([1.0, 2.0, 3.0])
        return np.append(np.nan, special.chndtrinc(special.chdtri(dof, self.significance), dof, 1 - POWER))[axes]
