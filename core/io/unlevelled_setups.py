"""The column `levelled`: which angles were read on an instrument whose axis was not vertical."""

from __future__ import annotations

import numpy as np

from ..base.cells import coded, flags, texts
from ..base.faults import Faults
from ..base.messages import error
from ..geodesy.observation_types import ANGLE, DIRECTION, ZENITH
from ..network.network import Network


def with_unlevelled_setups(network: Network, faults: Faults) -> Network:
    """One row with a 0 marks its whole set-up: the directions, angles and zeniths of the same station and set."""
    table, equations = network.rows.table, network.equations
    if "levelled" not in table:
        return network
    denied, affirmed = ~flags(table, "levelled", True, faults), flags(table, "levelled", False, Faults())
    if not denied.any():
        return network
    which = np.flatnonzero(equations.row >= 0)
    row = equations.row[which]
    setup = coded(texts(table, "set"))[1][row] * len(network.points) + equations.station[which]
    by_theodolite = equations.measuring(DIRECTION, ANGLE, ZENITH)[which]
    leans = np.isin(setup, setup[denied[row] & equations.is_sight[which]]) & by_theodolite
    contradicting = np.zeros(len(table), bool)
    contradicting[row] = leans & affirmed[row]
    faults.at(
        table,
        contradicting,
        "levelled",
        error(
            "levelled-contradicts-set",
            "contradicts a 0 in another row of the same station and set. Correct it, or give each set-up its own set.",
        ),
    )
    unlevelled, hi, ht = np.zeros(len(equations), bool), equations.hi.copy(), equations.ht.copy()
    unlevelled[which] = leans

    # A tilted circle's direction depends on the sight's rise, but hi and ht are seldom booked with a direction.
    sight = setup * len(network.points) + equations.target[which]
    raised = equations.is_sight[which] & equations.use[which] & ((hi != 0) | (ht != 0))[which]
    sights, first = np.unique(sight[raised], return_index=True)
    bare = equations.measuring(DIRECTION)[which] & leans & ~raised & np.isin(sight, sights)
    source = which[raised][first[np.searchsorted(sights, sight[bare])]]
    hi[which[bare]], ht[which[bare]] = hi[source], ht[source]
    return network.with_equations(unlevelled=unlevelled, hi=hi, ht=ht)
