"""The eigenvalues of the coordinates' block of Q, and how its extreme ones move with a low-rank change."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

BISECTIONS = 36  # which leave 1.5e-11 of the bracket


@dataclass(frozen=True)
class Spectrum:
    """The coordinates' block of Q, with its eigenvalues and eigenvectors once they are asked for."""

    block: np.ndarray
    rank: int  # the other eigenvalues are a free network's zeros

    @cached_property
    def _decomposition(self) -> tuple[np.ndarray, np.ndarray]:
        values, vectors = np.linalg.eigh(self.block)
        return values[-self.rank :], np.ascontiguousarray(vectors[:, -self.rank :])

    @property
    def values(self) -> np.ndarray:
        """The eigenvalues that are not zero, in ascending order."""
        return self._decomposition[0]

    @property
    def vectors(self) -> np.ndarray:
        return self._decomposition[1]

    @cached_property
    def inverse(self) -> np.ndarray:
        """The normal matrix with the orientations eliminated."""
        return (self.vectors / self.values) @ self.vectors.T


def moved_eigenvalue(values: np.ndarray, roots: np.ndarray, sign: float, largest: bool) -> np.ndarray:
    """The largest or smallest eigenvalue of diag(values) + sign Y'Y, for each Y in `roots` (count, k, n).

    It solves the secular equation by bisection. The matrix has as many eigenvalues above x as `values` has,
    plus `sign` times the number of negative ones of I + sign Y inv(diag(values) - x) Y'.
    """
    count, depth, size = roots.shape
    squares = np.square(roots)
    place = size - 1 if largest else 0
    near, far = np.full(count, values[place]), values[place] + sign * squares.sum(axis=(1, 2))
    beyond = place + int(sign) * depth  # the eigenvalues interlace
    if 0 <= beyond < size:
        far = np.minimum(far, values[beyond]) if sign > 0 else np.maximum(far, values[beyond])
    low, high = np.minimum(near, far), np.maximum(near, far)
    poles = np.empty((count, size))
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        np.subtract(values, middle[:, None], out=poles)
        with np.errstate(divide="ignore", invalid="ignore"):  # on a pole, the bracket has closed already
            np.divide(sign, poles, out=poles)
            if depth == 1:
                negative = np.einsum("cn,cn->c", squares[:, 0], poles) < -1
            else:
                secular = np.nan_to_num((roots * poles[:, None]) @ roots.transpose(0, 2, 1), posinf=0, neginf=0)
                negative = (np.linalg.eigvalsh(secular) < -1).sum(axis=1)
        above = size - np.searchsorted(values, middle, "right") + sign * negative >= size - place
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return (low + high) / 2
