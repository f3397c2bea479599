"""Which linear causes compete: all in a small network, and in a large one those around the worst rows."""

from __future__ import annotations

import numpy as np

from ...model.problem import Problem
from . import instrument_errors, misread_names, misread_values, systematic_errors, wrong_rows  # noqa: F401
from .cause import CAUSES, Evidence, LinearCause, WrongRows
from .explanation import Explanation, Scoring
from .linear_search import MOST_CAUSES

SMALL_NETWORK = 400  # equations, up to which every cause is tested
MOST_ENTRIES, FEWEST_COLUMNS, MOST_COLUMNS = 5_000_000, 50, 500  # of the causes' dense columns in a larger one
COLUMNS_FOR_A_ROW = 4  # in the focus, with its sight, its set-up and its points


class Focus:
    """`suspicion` is the |w| of each equation in the solution of all rows, if there is one."""

    def __init__(self, problem: Problem, scoring: Scoring, suspicion: np.ndarray | None) -> None:
        self._scoring, self._suspicion, count = scoring, suspicion, int(problem.active.sum())
        self.is_whole = count <= SMALL_NETWORK
        self._most_columns = int(np.clip(MOST_ENTRIES / count, FEWEST_COLUMNS, MOST_COLUMNS))

    @property
    def suspects(self) -> int:
        """How many equations fail their test beyond chance."""
        return 0 if self._suspicion is None else int((self._suspicion**2 > self._scoring.quantile(1)).sum())

    def around(
        self, anchor: Explanation, whole: Problem, residuals: np.ndarray
    ) -> tuple[list[LinearCause], np.ndarray]:
        """The anchor's causes that compete again, and the equations around which further ones are proposed."""
        linear = [cause for cause in anchor.causes if isinstance(cause, LinearCause)]
        if self.is_whole:
            return linear, whole.active
        equations, room = whole.network.equations, self._most_columns // COLUMNS_FOR_A_ROW
        # Blunders that share points may be one fault, so they come first.
        crowd = np.bincount(equations.ends[anchor.rows_of(WrongRows), :2].ravel(), minlength=len(whole.network.points))
        linear.sort(
            key=lambda cause: (
                -crowd[equations.ends[cause.rows[0], :2]].max() if isinstance(cause, WrongRows) else -np.inf
            )
        )
        reopened = linear[: min(room // 2, MOST_CAUSES)]

        if anchor.causes or anchor.fit is None or self._suspicion is None:
            suspicion = np.nan_to_num(np.abs(residuals) * whole.weights(anchor.state).inverse_sigma)
            suspicion[anchor.rows_of(WrongRows)] = 0.0
        else:
            suspicion = np.nan_to_num(self._suspicion) * whole.active
        worst = np.flatnonzero(suspicion**2 > self._scoring.quantile(1))
        worst = worst[np.argsort(-suspicion[worst], kind="stable")][: room // 2]
        blamed = np.concatenate([worst, *(cause.rows for cause in reopened if isinstance(cause, WrongRows))])
        focus = np.zeros(len(equations), bool)
        focus[blamed] = True
        if len(blamed):
            # A row that cannot be told from a blamed one is most often at the same point, and one with few rows.
            rows_at = np.bincount(equations.ends[whole.active, :2].ravel(), minlength=len(crowd))
            rows_at = np.where(
                np.isin(np.arange(len(crowd), dtype=np.int64), equations.ends[blamed, :2]), rows_at, np.inf
            )
            nearness = np.where(whole.active, rows_at[equations.ends[:, :2]].min(axis=1), np.inf)
            near = np.flatnonzero(np.isfinite(nearness))
            focus[near[np.argsort(nearness[near], kind="stable")][: max(room - len(blamed), 0)]] = True
        return reopened, focus

    def candidates(self, evidence: Evidence, reopened: list[LinearCause]) -> list[LinearCause]:
        proposed = (cause for sort in CAUSES if issubclass(sort, LinearCause) for cause in sort.proposed(evidence))
        candidates = [cause for cause in dict.fromkeys([*reopened, *proposed]) if isinstance(cause, LinearCause)]
        if self.is_whole:
            return candidates
        more = sorted(candidates[len(reopened) :], key=lambda cause: (cause.is_local, len(cause.rows) > 1))
        return [*reopened, *more][: self._most_columns]
