"""The orientation unknowns: the azimuth of the circle's zero in each set of directions."""

from __future__ import annotations

import numpy as np

from ..base.arrays import circular_medians
from ..network.network import Equations, Network
from .parameters import ParameterBlock, Reading, Sights, register_block


@register_block
class Orientations(ParameterBlock):
    """direction = azimuth - orientation."""

    follows_datum, has_usual_value, is_linear = True, False, True

    def __init__(self, equations: Equations) -> None:
        super().__init__(equations.set, equations.set_station)
        self._periods = equations.set_periods

    @classmethod
    def of(cls, network: Network) -> Orientations:
        return cls(network.equations)

    def reading(self, sights: Sights, true: np.ndarray, values: np.ndarray) -> Reading:
        return Reading(true - values[:, 0], 1.0, np.full((len(true), 1), -1.0))

    def start_values(self, equations: Equations, residuals: np.ndarray) -> np.ndarray:
        """The median over the set, which a blunder does not move."""
        seen = (self.member >= 0) & equations.use & ~np.isnan(residuals)
        return circular_medians(self.member[seen], residuals[seen], self._periods)[:, None]
