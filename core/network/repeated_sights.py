"""Set-ups, and the readings of one set-up that repeat one sight."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from ..base.arrays import combined, group_median, run_starts
from ..base.cells import coded, texts
from ..base.table import objects
from ..linalg.graphs import graph_of
from .network import Network


@dataclass(frozen=True)
class RepeatedSights:
    """One element for each used angle or length that is correlated with no other row, in the table's order."""

    equation: np.ndarray
    setup: np.ndarray  # all these are numbered from 0
    round: np.ndarray  # a set within a set-up
    sight: np.ndarray  # shared by the readings that have one mean
    linked: np.ndarray  # shared by directions whose rounds are joined by common targets; for other types, by the set-up


def repeated_sights(network: Network) -> RepeatedSights:
    """Readings have one mean if they share set-up, type, points and group, and the heights that count for them."""
    equations, correlated = network.equations, np.diff(network.correlations.indptr) > 0
    correlated |= (equations.set >= 0) & np.isin(equations.set, equations.set[correlated & equations.use])
    on_their_own = equations.is_plumb_sight | equations.unlevelled  # each set of the latter has its own tilt
    equation = np.flatnonzero(equations.use & equations.is_sight & ~correlated & ~on_their_own)
    own = equations.take(equation)
    setup, rounds = _setups(network, equation)
    vertical = own.having(lambda each: each.quantity.vertical)
    heights = (np.where(vertical, each, 0.0) for each in (own.hi, own.ht))
    sight = combined(setup, own.type, own.target, own.backsight, own.group, *heights)
    directions, sights = own.set >= 0, int(sight.max(initial=-1)) + 1
    nodes = sights + int(rounds.max(initial=0)) + 1
    graph = graph_of(sight[directions], sights + rounds[directions], (nodes, nodes))
    joined = csgraph.connected_components(graph, directed=False)[1]
    linked = combined(setup, own.type, np.where(directions, joined[sight], -1))
    return RepeatedSights(equation, setup, rounds, sight, linked)


def _setups(network: Network, equation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A set-up is the rows of one occupation, or else the consecutive sets of one station with one hi."""
    own, table = network.equations.take(equation), network.rows.table
    sets, occupations = (objects(texts(table, name))[own.row] for name in ("set", "occupation"))
    occupation = np.where(occupations == "", -1, coded(occupations.tolist())[1])
    # Only a set holds rows together that stand apart. Directions without one are a set too.
    run = np.where((sets == "") & (own.set < 0), np.cumsum(run_starts(own.station), dtype=np.int64), -1)
    rounds = combined(own.station, occupation, coded(sets.tolist())[1], run)
    first = np.unique(rounds, return_index=True)[1]
    booked = own.hi != 0
    order = np.argsort(first)
    hi = group_median(rounds[booked], own.hi[booked], len(first))[order]
    station, occupation = own.station[first][order], occupation[first][order]

    arrives = run_starts(station) | run_starts(occupation)
    places = np.arange(len(first), dtype=np.int64)
    hi = hi[np.maximum.accumulate(np.where(arrives | ~np.isnan(hi), places, 0))]  # a set without hi keeps the last
    arrives[1:] |= np.abs(np.diff(hi)) > 0
    stay = np.where(occupation < 0, np.cumsum(arrives, dtype=np.int64), -1)
    _, opening, setup = np.unique(combined(station, occupation, stay), return_index=True, return_inverse=True)
    of_round = np.zeros(len(first), np.int64)
    of_round[order] = np.argsort(np.argsort(opening))[setup]
    return of_round[rounds], rounds
