"""Telling rows that were copied from readings that came out equal by chance."""

from __future__ import annotations

import numpy as np

from ..network.network import Equations

# How often a second reading equals the first to the last digit. A distance meter repeats itself far better than its
# sigma says.
CHANCE_OF_LENGTH, CHANCE_OF_OTHERS = 0.6, 0.2
FALSE_ALARMS = 0.002  # for a table
FEWEST_COPIES = 3
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, with well-spread bits


def repeated_rows(equations: Equations) -> np.ndarray:
    """The table rows that copy earlier ones, whatever their ids and sets.

    Chance scatters equal readings, while copies come in unbroken runs. A run counts if the product of its readings'
    chances, times the number of runs, is under FALSE_ALARMS; or if it is the whole table, once more from its start.
    """
    used = np.flatnonzero(equations.use & (equations.row >= 0) & ~np.isnan(equations.value))
    measured = _measured(equations)[used]
    key = measured * _MIXER + equations.value[used].view(np.uint64)
    ordered = np.sort(key)
    if (ordered[1:] == ordered[:-1]).sum() < FEWEST_COPIES:
        return np.zeros(0, np.int64)
    _, first, reading, counts = np.unique(key, return_index=True, return_inverse=True, return_counts=True)
    has_twin, is_copy = counts[reading] > 1, first[reading] != np.arange(len(key), dtype=np.int64)
    kinds, kind = np.unique(measured, return_inverse=True)
    if has_twin.all() and len(kinds) >= FEWEST_COPIES and not is_copy[: len(first)].any():
        return np.unique(equations.row[used[is_copy]])

    run = np.cumsum(~has_twin, dtype=np.int64)
    copies = np.flatnonzero(is_copy)
    # Many readings of one quantity must repeat, so it counts once in a run. A 0 may have been set, and not read.
    telling = copies[np.unique(run[copies] * len(kinds) + kind[copies], return_index=True)[1]]
    telling = telling[equations.value[used[telling]] != 0]
    chance = np.where(equations.is_length[used[telling]], CHANCE_OF_LENGTH, CHANCE_OF_OTHERS)
    log_chance = np.bincount(run[telling], np.log(chance), run[-1] + 1)
    rows_in_run = np.bincount(run[copies[np.unique(equations.row[used[copies]], return_index=True)[1]]])
    copied = log_chance[run[copies]] < np.log(FALSE_ALARMS / np.count_nonzero(rows_in_run))
    return np.unique(equations.row[used[copies[copied & (rows_in_run[run[copies]] > 1)]]])


def _measured(equations: Equations) -> np.ndarray:
    """A hash of what each equation measured."""
    key = equations.station.astype(np.uint64)
    for part in (equations.target, equations.backsight, equations.type, equations.second_face):
        key *= _MIXER
        key += part.astype(np.uint64)
    return key * _MIXER + equations.axis.astype(np.uint64)
