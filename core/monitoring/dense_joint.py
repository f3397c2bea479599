"""The joint adjustment on a small base, to which each epoch is reduced. Its cost grows only linearly with the epochs.

With Q an epoch's cofactors, G its motions, B the base's coordinates and O the others,

    K = [[Q_BB, G_B], [G_B', 0]],    W = inv(K)_BB,    L = ([Q_OB, G_O] inv(K))_B.

The base lies at x = inv(ΣW) ΣW y. On it, the epoch's other points are at y_O - L (y_B - x). Their cofactors are
Q_OO - [Q_OB, G_O] inv(K) [Q_OB, G_O]' within the epoch, and Lₖ inv(ΣW) Lₗ' is added within and between epochs.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .congruence import bordered_inverse
from .joint import Frame, Joint, add_to_epoch, by_point


class _Reduced:
    """One epoch. Its matrices have a column for every shared coordinate, with 0 for those that it lacks."""

    def __init__(self, frame: Frame, epoch: int) -> None:
        self.solution, self._own = frame.solutions[epoch], np.flatnonzero(frame.known[epoch, frame.shared])
        self._coordinates, self._motions, count = frame.shared[self._own], frame.motions[epoch], len(self._own)
        self._with_base = self.solution.cofactors_with(self._coordinates)
        self._inverse = bordered_inverse(self._with_base[self._coordinates], self._motions[self._coordinates])
        self.weights = np.zeros((len(frame.shared), len(frame.shared)))
        self.weights[np.ix_(self._own, self._own)] = self._inverse[:count, :count]

    def on_base(self, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """L (m, w, b), and the points' cofactors (m, w, w) if the base had no error."""
        border = np.concatenate([self._with_base[coordinates], self._motions[coordinates]], axis=2)
        solved = (border.reshape(coordinates.size, -1) @ self._inverse).reshape(border.shape)
        following = np.zeros((*coordinates.shape, len(self.weights)))
        following[:, :, self._own] = solved[:, :, : len(self._own)]
        point, axis = np.divmod(coordinates, 3)
        own = self.solution.point_cofactors[point[:, :, None], axis[:, :, None], axis[:, None, :]]
        return following, own - solved @ border.transpose(0, 2, 1)


class DenseJoint(Joint):
    def __init__(self, frame: Frame) -> None:
        super().__init__(frame)
        self._epochs = [_Reduced(frame, epoch) for epoch in range(len(frame.solutions))]
        normals, datum = np.sum([each.weights for each in self._epochs], axis=0), frame.common_motions
        size = max(normals.trace() / max(len(normals), 1), 1.0)  # of the datum's constraint; D does not depend on it
        self._cofactors = np.linalg.inv(normals + size * datum @ datum.T)

    def _residuals(self, offsets: np.ndarray) -> np.ndarray:
        """y_B - x of each epoch."""
        own = offsets[:, self.frame.shared]
        return own - self._cofactors @ np.sum([each.weights @ y for each, y in zip(self._epochs, own)], axis=0)

    @cached_property
    def _own_residuals(self) -> np.ndarray:
        return self._residuals(self.frame.offsets)

    def form(self, offsets: np.ndarray) -> np.ndarray:
        return np.sum([v.T @ each.weights @ v for each, v in zip(self._epochs, self._residuals(offsets))], axis=0)

    def _through_base(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For rows (epochs, m, w, b) over the base: their products with y_B - x, and their cofactors through x."""
        products, flat = by_point(np.einsum("kmwb,kb->kmw", rows, self._own_residuals)), by_point(rows)
        spread = (flat.reshape(products.size, -1) @ self._cofactors).reshape(flat.shape)
        return products, spread @ flat.transpose(0, 2, 1)

    def _of_others(self, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        following, own = zip(*(each.on_base(coordinates) for each in self._epochs))
        corrections, cofactors = self._through_base(np.array(following))
        for epoch, blocks in enumerate(own):
            add_to_epoch(cofactors, epoch, blocks)
        return by_point(self.frame.offsets[:, coordinates]) - corrections, cofactors

    def _of_base(self, coordinates: np.ndarray, present: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shared = self.frame.shared
        places = np.minimum(np.searchsorted(shared, coordinates), len(shared) - 1)  # any place, for an absent axis
        pulls, cofactors = self._through_base(np.array([each.weights[places] for each in self._epochs]))
        normals = -cofactors
        for epoch, each in enumerate(self._epochs):
            add_to_epoch(normals, epoch, each.weights[places[:, :, None], places[:, None, :]])
        return pulls, normals
