"""How the rows were taken in the field: which belong to one pointing, and which to one set-up."""

from __future__ import annotations

import numpy as np

from ..base.arrays import run_starts
from ..geodesy.observation_types import TYPES
from .network import Equations, SomeEquations


def pointings_of(equations: Equations, among: np.ndarray) -> np.ndarray:
    """A number for each equation `among`, shared by the readings of one pointing; -1 for the others.

    The k-th direction, zenith and distance from a station to a target were read together, however the table is
    sorted. The weighted coordinates of a point count as one pointing too.
    """
    which = np.flatnonzero(among)
    some = SomeEquations(equations, which)
    line = (some.station * (equations.target.max() + 1) + some.target) * (len(TYPES) + 1)
    line += np.where(some.is_sight, len(TYPES), some.type)
    line = np.unique(line, return_inverse=True)[1]
    repeat = _occurrences((line * len(TYPES) + some.type) * 4 + some.axis)
    pointing = np.full(len(equations), -1, np.int64)
    pointing[which] = np.unique(line * (repeat.max(initial=0) + 1) + repeat, return_inverse=True)[1]
    return pointing


def setups_of(equations: Equations, pointing: np.ndarray) -> np.ndarray:
    """A number for each sight, shared by those of one set of directions; -1 for the other equations.

    A length or zenith goes with the direction of its pointing. Those without one make a set-up of their station.
    """
    set_of_pointing = np.full(pointing.max(initial=-1) + 2, -1, np.int64)
    directions = (equations.set >= 0) & (pointing >= 0)
    set_of_pointing[pointing[directions]] = equations.set[directions]
    own_set = set_of_pointing[pointing]
    setup = np.where(own_set >= 0, own_set, len(equations.set_station) + equations.station)
    return np.where(equations.is_sight & (pointing >= 0), setup, -1)


def _occurrences(keys: np.ndarray) -> np.ndarray:
    """For each key, how often it has come before."""
    order = np.argsort(keys, kind="stable")
    counts = np.empty(len(keys), np.int64)
    place = np.arange(len(keys), dtype=np.int64)
    counts[order] = place - np.maximum.accumulate(place * run_starts(keys[order]))
    return counts
