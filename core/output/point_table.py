"""The point table."""

from __future__ import annotations

import numpy as np

from ..base.table import Shapes, Table, objects
from ..geodesy.units import MM
from ..io.point_table import AXES, OBSERVED
from ..model.problem import Problem
from ..network.network import Network
from ..statistics.accuracy import Accuracy

MM_DECIMALS = 4
COORDINATE_DECIMALS, DEGREE_DECIMALS = 7, 12


def statuses(problem: Problem) -> np.ndarray:
    adjusted = problem.model.by_point(problem.unknown).any(axis=1)
    cases = [problem.undetermined.any(axis=1), adjusted, problem.network.points.fixed.any(axis=1)]
    return objects(["undetermined", "adjusted", "fixed", "unused"])[np.select(cases, [0, 1, 2], 3)]


def in_user_units(network: Network, positions: np.ndarray) -> np.ndarray:
    plan = DEGREE_DECIMALS if network.surface.geographic else COORDINATE_DECIMALS
    values = positions / network.units.axes
    return np.column_stack([values[:, :2].round(plan), values[:, 2].round(COORDINATE_DECIMALS)])


def coordinates(accuracy: Accuracy) -> np.ndarray:
    """(n, 3) in the user's units: adjusted where they were, else exactly as given."""
    problem, network = accuracy.problem, accuracy.network
    given = np.column_stack([network.points.table[name] for name in AXES])
    return np.where(problem.model.by_point(problem.unknown), in_user_units(network, accuracy.positions), given)


def point_table(accuracy: Accuracy) -> Table:
    problem, network = accuracy.problem, accuracy.network
    points, estimated = network.points, problem.model.by_point(problem.unknown)
    table = points.table.with_columns(dict(zip(AXES, coordinates(accuracy).T)))
    # What the solution rested on goes along, so that a second run solves the same problem.
    observed = in_user_units(network, points.observed)
    table = table.with_columns(
        {name: column for name, column in zip(OBSERVED, observed.T) if not np.isnan(column).all()}
    )
    carried = problem.model.by_point(problem.datum_choices[1])
    if problem.defect and not points.datum.any() and carried.any() and (carried != estimated).any():
        letters = objects([["", "E"], ["", "N"], ["", "H"]])[[0, 1, 2], carried.astype(np.int64)]
        table = table.with_columns({"datum": letters.sum(axis=1)})

    moved = np.where(np.isnan(accuracy.deviations), np.nan, accuracy.view.offsets_from(points.given))
    ellipses = accuracy.ellipses
    millimetres = {
        **dict(zip(("d_e", "d_n", "d_h"), moved.T)),
        **dict(zip(("sd_e", "sd_n", "sd_h"), accuracy.deviations.T)),
        "sd_pos": accuracy.position_errors,
        "ell_a": ellipses.major,
        "ell_b": ellipses.minor,
    }
    return (
        table.with_columns({"status": statuses(problem)})
        .with_columns({name: metres / MM for name, metres in millimetres.items()}, MM_DECIMALS)
        .with_columns({"ell_az": ellipses.azimuth}, 3)
    )


def point_shapes(places: np.ndarray) -> Shapes:
    """With Z if every point that has a place has a height."""
    placed = ~np.isnan(places[:, 0])
    spatial = placed.any() and not np.isnan(places[placed, 2]).any()
    return Shapes.of("point", places[:, None, : 3 if spatial else 2])
