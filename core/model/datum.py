"""Closing the defect of a free network by least movement of its datum coordinates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..linalg.cholesky import Factor
from ..linalg.selected_inverse import SelectedInverse


@dataclass(frozen=True)
class Datum:
    """S = I - G K', which takes a solution with pinned columns to the one with least movement."""

    null_space: np.ndarray  # G: what the pins hold still
    inner_constraints: np.ndarray  # K

    @classmethod
    def of(cls, factor: Factor, pins: np.ndarray, choices: list[np.ndarray]) -> Datum:
        """`choices` are masks of columns, best first; each closes what those before it leave open."""
        motions = np.zeros((len(factor.held), len(pins)))
        if not len(pins):
            return cls(motions, motions)
        motions[pins, np.arange(len(pins), dtype=np.int64)] = 1.0
        motions -= factor.solve(factor.matrix @ motions)
        motions = motions @ np.linalg.inv(np.linalg.qr(motions[choices[-1]], mode="r"))
        conditions, left_open = [], np.eye(len(pins))
        for chosen in choices:
            if chosen.any() and left_open.shape[1]:
                seen = motions[chosen] @ left_open
                sizes, directions = np.linalg.eigh(seen.T @ seen)
                closed = sizes > 1e-13
                conditions.append(chosen[:, None] * (motions @ left_open @ directions[:, closed]))
                left_open = left_open @ directions[:, ~closed]
        condition = np.hstack(conditions)
        return cls(motions, condition @ np.linalg.inv(motions.T @ condition))

    def move(self, offsets: np.ndarray) -> np.ndarray:
        """The motion that brings the datum coordinates, `offsets` from their given values, closest to them."""
        return -self.null_space @ (self.inner_constraints.T @ offsets)

    def transformed(self, inverse: SelectedInverse) -> SelectedInverse:
        """S Q S'."""
        if not self.null_space.shape[1]:
            return inverse
        pulled = inverse.solve(self.inner_constraints)
        half = self.null_space @ (self.inner_constraints.T @ pulled) / 2 - pulled
        return inverse.plus(np.hstack([self.null_space, half]), np.hstack([half, self.null_space]))
