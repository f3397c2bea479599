"""The Lp objective and its derivatives (Budo 2009).

    Φ = t' C t,    with t = |u|^(p/2)    (Budo, 5)

u are residuals over sigmas. In the decorrelated form they are whitened and C is the identity, which makes the sum
of |u|^p. In the absolute form, which is the paper's, C is the inverse of the correlation matrix. That form drops the
residuals' signs, so it is not convex, and is not least squares at p = 2.

Over the unknowns, the gradient is A' C3 1 (12) and the Hessian is H = Z + A' C2 A (10), with C1, C2 and C3 from
(14) to (16). The paper has no matrix form for Z (11); it is A' diag(C1 1) A.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

NORMAL_MEDIAN = 0.6745  # of |w| when the sigmas are right
ENOUGH_FOR_A_SCALE = 20  # dof


class Derivatives(NamedTuple):
    """The derivatives of Φ by u. The Hessian is diag(bend) + C2, with C2 = 2 diag(slope) C diag(slope)."""

    gradient: np.ndarray  # the row sums of C3
    bend: np.ndarray  # the row sums of C1
    slope: np.ndarray  # dt/du


@dataclass(frozen=True)
class Objective:
    """Φ as a function of u, which is (m,) or (replicates, m)."""

    exponent: Any  # one, or one for each row
    coupling: Any = None  # C
    smoothing: float = 0.0  # |u| is taken as hypot(u, smoothing), so that it has derivatives at 0

    def _coupled(self, t: np.ndarray) -> np.ndarray:
        return t if self.coupling is None else (self.coupling @ t.T).T

    def __call__(self, u: np.ndarray) -> Any:
        t = (u * u + self.smoothing**2) ** (self.exponent / 4)
        return (t * self._coupled(t)).sum(axis=-1)

    def derivatives(self, u: np.ndarray) -> Derivatives:
        square, half = u * u + self.smoothing**2, self.exponent / 2
        t = square ** (half / 2)
        rate, pull = half * t / square, 2 * self._coupled(t)
        return Derivatives(pull * rate * u, pull * rate * (1 + (half - 2) * u * u / square), rate * u)


def variance_factor(p: float) -> float:
    """The variance of an Lp estimate over that of least squares, for normal errors: pi/2 at p = 1.

    It is E|u|^(2p-2) / ((p-1) E|u|^(p-2))^2, with the moments written as gamma functions.
    """
    return 1.0 if p == 2 else math.sqrt(math.pi) * math.gamma(p - 0.5) / (2 * math.gamma((p + 1) / 2) ** 2)
