"""The points and the observations in the order in which they deserve a look."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..core.base.cells import texts
from ..core.base.table import Table
from .job import Job
from .survey import Survey


@dataclass(frozen=True)
class Listing:
    """All but `order` are in the table's order, which is also that of the features."""

    table: Table
    ids: list[str]
    order: np.ndarray
    ticked: np.ndarray
    tickable: np.ndarray
    search_texts: list[str]

    def rows_of(self, ids: Iterable[str]) -> list[int]:
        wanted = set(ids)
        return [row for row, name in enumerate(self.ids) if name in wanted] if wanted else []


def observation_listing(table: Table, survey: Survey, job: Job) -> Listing:
    """By |w|. A row that is left out has one too, and so keeps its place."""
    ids = table["id"].tolist()
    use = {**survey.use, **job.use}
    ticked = np.array([use[name] for name in ids], bool)
    suspicion = np.nan_to_num(np.abs(figures_in(table, "w")), nan=-1)
    order = np.argsort(-suspicion, kind="stable")
    return Listing(table, ids, order, ticked, np.ones(len(ids), bool), survey.search_texts)


def point_listing(table: Table, survey: Survey, job: Job) -> Listing:
    """By doubt. Then come the control, the points that nothing checks, and the rest by their error."""
    ids = texts(table, "id")
    ticked = np.array([survey.is_control(job, name) for name in ids], bool)
    control = ticked | np.array([name in job.fixed for name in ids], bool)
    doubt, error = (np.nan_to_num(figures_in(table, name)) for name in ("doubt", "sd_pos"))
    order = np.lexsort((-error, figures_in(table, "checked") != 0, ~control, -doubt))
    tickable = ticked | np.array([bool(survey.holdable.get(name)) for name in ids], bool)
    return Listing(table, ids, order, ticked, tickable, [name.lower() for name in ids])


def figures_in(table: Table, name: str) -> np.ndarray:
    return table[name] if name in table and table[name].dtype != object else np.full(len(table), np.nan)
