"""The two tilts of each set-up that is not levelled, such as a laser tracker's."""

from __future__ import annotations

import numpy as np

from ..base.cells import coded, texts
from ..network.network import Network
from .parameters import ParameterBlock, Sights, register_block
from .turns import RISING_EAST, RISING_NORTH, Turn, turn_by


@register_block
class SetupTilts(ParameterBlock):
    """The instrument reads its angles on the difference turned into its own axes. The third turn is its orientation."""

    width = 2
    follows_datum, has_usual_value = True, False

    @classmethod
    def of(cls, network: Network) -> SetupTilts | None:
        equations, count = network.equations, len(network.points)
        which = np.flatnonzero(equations.unlevelled)
        if not len(which):
            return None
        set_name = coded(texts(network.rows.table, "set"))[1][equations.row[which]]
        member = np.full(len(equations), -1, np.int64)
        setups, member[which] = np.unique(set_name * count + equations.station[which], return_inverse=True)
        return cls(member, setups % count)

    def turn(self, sights: Sights, values: np.ndarray) -> Turn:
        return turn_by((RISING_EAST, RISING_NORTH), values)
