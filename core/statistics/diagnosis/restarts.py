"""Other start coordinates, for gross faults that may have led the search into a wrong solution."""

from __future__ import annotations

import numpy as np

from ...adjustment.least_squares import gross_rows
from ...geodesy.observation_types import ZENITH
from ...model.parameters import State
from ...model.problem import Problem
from ...network.setups import pointings_of
from ..reliability import UNCHECKED, reliability_of
from .cause import SystematicError, WrongRows
from .explanation import Explanation, Refitter, with_active

LOST_CHECK = 0.4  # share of its redundancy, under which a row has lost its main check


def weakened_sights(problem: Problem, best: Explanation) -> np.ndarray:
    """The sights that an explanation leaves with little of their former check."""
    fit, equations = best.fit, problem.network.equations
    if fit is None:
        return np.zeros(0, np.int64)
    whole = with_active(
        fit.problem,
        problem.active,
        fit.problem.unknown | fit.problem.model.parameters_in(problem.active),
    )
    before, after = (
        np.nan_to_num(reliability_of(whole.model, each.design, each.weights, each.cofactors).redundancy)
        for each in (whole.normals_at(fit.state), fit.normals)
    )
    checked = before > UNCHECKED
    touched = np.zeros(len(equations), bool)
    touched[best.rows_of(SystematicError)] = True
    return np.flatnonzero(equations.is_sight & checked & fit.problem.active & ((after < LOST_CHECK * before) | touched))


def starts_without_a_suspect(refitter: Refitter, best: Explanation | None, most: int) -> list[State]:
    """The distinct ones, those first that fit the most rows. Without a `best` explanation, every sight is suspect."""
    problem, equations = refitter.base, refitter.base.network.equations
    suspects = problem.active & equations.is_sight & ~equations.measuring(ZENITH)
    if best is not None:
        suspects &= np.isin(
            np.arange(len(equations), dtype=np.int64),
            np.append(weakened_sights(problem, best), best.rows_of(WrongRows)),
        )
    pointing = pointings_of(equations, problem.active)
    starts: dict[bytes, tuple[int, int, State]] = {}
    for number in np.unique(pointing[suspects]).tolist()[:most]:
        for left_out in ((pointing == number) & equations.angular, pointing == number):
            state = refitter.fresh_start(problem.model, problem.active & ~left_out, problem.start.positions)
            gross = gross_rows(problem, problem.model.residuals(state))
            starts.setdefault(gross.tobytes(), (int(gross.sum()), len(starts), state))
    return [state for *_, state in sorted(starts.values(), key=lambda each: each[:2])]
