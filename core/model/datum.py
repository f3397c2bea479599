"""The datum of a free network: the S-transformation from minimal constraints to inner constraints (Baarda).

With a datum defect, the observations leave some motions of the whole network free. These are the null space G of
the design matrix: A G = 0. Minimal constraints hold one coordinate for each, which gives one solution x among all
x + G t and keeps N sparse. The one wanted moves the datum coordinates least. With E selecting those, it is S x:

    S = I - G K',    K = E G inv(G' E G).

It meets the inner constraints K' x = 0, and its cofactors are S Q S'.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..linalg.cofactors import Cofactors

LEAST_SQUARE_MOVEMENT = 1e-13  # of the datum coordinates in a null vector of unit length, for them to hold it


@dataclass(frozen=True)
class Datum:
    """The S-transformation S = I - G K'. Both matrices have a column for each datum defect, and K' G = I."""

    null_space: np.ndarray  # G
    inner_constraints: np.ndarray  # K

    @classmethod
    def of(cls, null_space: np.ndarray, choices: list[np.ndarray]) -> Datum:
        """`choices` are masks of datum coordinates, best first. Each holds the motions that those before it do not.

        The last has all coordinates.
        """
        null_space = null_space @ np.linalg.inv(np.linalg.qr(null_space[choices[-1]], mode="r"))
        constraints, still_free = [], np.eye(null_space.shape[1])
        for chosen in choices:
            if chosen.any() and still_free.shape[1]:
                seen = null_space[chosen] @ still_free
                sizes, directions = np.linalg.eigh(seen.T @ seen)
                held = sizes > LEAST_SQUARE_MOVEMENT
                constraints.append(chosen[:, None] * (null_space @ still_free @ directions[:, held]))
                still_free = still_free @ directions[:, ~held]
        selected = np.hstack(constraints)  # E G
        return cls(null_space, selected @ np.linalg.inv(null_space.T @ selected))

    def move(self, offsets: np.ndarray) -> np.ndarray:
        """S x - x: the motion that brings the datum coordinates, `offsets` from their given values, closest to them."""
        return -self.null_space @ (self.inner_constraints.T @ offsets)

    def s_transformed(self, cofactors: Cofactors) -> Cofactors:
        """S Q S' = Q + G H' + H G', with H = G (K' Q K) / 2 - Q K.

        That takes one solve for each datum defect, and adds a term of low rank, so Q is still never formed.
        """
        if not self.null_space.shape[1]:
            return cofactors
        spread = cofactors.solve(self.inner_constraints)
        half = self.null_space @ (self.inner_constraints.T @ spread) / 2 - spread
        return cofactors.plus(np.hstack([self.null_space, half]), np.hstack([half, self.null_space]))
