"""First coordinates for the points that an update brings."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...approximate.start_coordinates import start_for
from ...base.messages import Message
from ...io.appended_rows import POINT_ARRAYS, with_own_surface
from ...model.equations import Model
from ...model.rank_defect import determine
from ...network.network import DIMENSION, Network, Points
from ..least_squares import NoConvergenceError, least_squares


def place_new_points(
    network: Network, which: np.ndarray, positions: np.ndarray, new: np.ndarray
) -> tuple[np.ndarray, tuple[Message, ...]] | None:
    """`positions` with the `new` (n, 3) coordinates adjusted to the equations `which`, all others held; and warnings.

    None if those equations do not determine them.
    """
    equations, points = network.equations.take(which), network.points
    some = np.unique(equations.ends)
    renumbered = {name: np.searchsorted(some, getattr(equations, name)) for name in ("station", "target")}
    renumbered["backsight"] = np.where(equations.backsight < 0, -1, np.searchsorted(some, equations.backsight))
    renumbered["set"] = np.unique(np.append(equations.set, -1), return_inverse=True)[1][:-1] - 1
    arrays = {name: getattr(points, name)[some] for name in POINT_ARRAYS}
    arrays.update(given=positions[some], fixed=~new[some] & ~np.isnan(positions[some]))
    part = replace(
        network,
        points=Points(points.table.take(some), len(some), **arrays),
        equations=replace(equations, **renumbered),
        correlations=sparse.csr_matrix((len(which), len(which))),
    )
    part = with_own_surface(part)
    start = start_for(part, new[some].any(axis=1))
    model = Model(part, start.positions)
    problem = determine(model, model.state_at(start.positions), start.reference)
    if problem.defect or (problem.undetermined[:, DIMENSION] & new[some]).any():
        return None
    try:
        found = least_squares(problem).state.positions
    except NoConvergenceError:
        return None
    positions = positions.copy()
    positions[some] = np.where(new[some], found, positions[some])
    return positions, start.warnings
