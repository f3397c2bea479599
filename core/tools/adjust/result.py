"""The result of `adjust`, which can be updated."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...adjustment.least_squares import Fit
from ...base.arrays import with_nan
from ...base.cells import texts
from ...base.errors import bad_input
from ...base.fork import run_in_fork
from ...base.language import speaking
from ...base.messages import Text
from ...base.table import Table, objects
from ...geodesy.units import MM
from ...io.sources import Source
from ...output.adjustment_result import adjustment_result
from ...output.contribution import Contribution
from ...output.diagnosis import diagnosis_contribution, diagnosis_of
from ...output.own_columns import with_own_columns
from ...output.point_table import point_table
from ...output.report.control import ControlCheck
from ...output.report.page import Html, fixed, grid, section
from ...output.result import Result, set_language, set_report_options
from ...output.watch import watch_contribution
from ...statistics.accuracy import Accuracy, accuracy_of
from ...statistics.control_test import free_sigma0
from ...statistics.diagnosis.rejection import Rejection
from ...statistics.outlier_tests import outlier_tests_of
from .conditioning import conditioning_section
from .spec import AdjustOptions

Names = Iterable[object]


@dataclass(frozen=True)
class Solution:
    fit: Fit
    options: AdjustOptions
    rejected: np.ndarray | None
    own: Contribution
    earlier: Fit | None = None  # before the last update
    rejection: Rejection | None = None  # with its diagnosis; after an update, that is made anew

    @cached_property
    def accuracy(self) -> Accuracy:
        return accuracy_of(self.fit, self.options)

    @cached_property
    def result(self) -> Result:
        fit = self.fit
        condition, free = run_in_fork(lambda: fit.normals.condition_number, lambda: free_sigma0(fit))
        accuracy, summary = self.accuracy, self.own.summary
        control, factors = ControlCheck(fit, self.options, free), summary["variance_factors"]
        diagnosis = self.rejection.diagnosis if self.rejection else diagnosis_of(fit, accuracy)
        own = diagnosis_contribution(accuracy, control, diagnosis, self.rejected if self.rejection else None)
        sections = (
            lambda: _variance_section(factors) if factors else Html(),
            partial(conditioning_section, fit, summary["method"], condition()),
        )
        own += watch_contribution(accuracy, self.options.watch)
        own += Contribution(sections=sections) + self.own
        tests = outlier_tests_of(fit, accuracy, self.rejected, by_chance=diagnosis is None)
        return adjustment_result(Text("Network adjustment"), fit, accuracy, tests, own, condition=condition())


def _variance_section(factors: dict[str, float]) -> Html:
    rows = [(name, fixed(factor, 3)) for name, factor in factors.items()]
    remark = Text("Each group's sigmas were multiplied by its factor, so the global test passes by construction.")
    return section(
        Text("Variance components"), remark, grid((Text("Group"), Text("Factor on sigma")), rows, (False, True))
    )


class Adjustment(Result):
    """A `Result` with `update`. After an update, `points` come at once and all else when it is first asked for.

    >>> import netadjust
    >>> points = {"id": ["A", "B"], "height": [100.0, None], "fixed": ["H", ""]}
    >>> line = {"type": ["height_diff"], "station": ["A"], "target": ["B"], "value": [1.204], "sigma": [2]}
    >>> first = netadjust.adjust(netadjust.read(points, line))
    >>> second = first.update(add={**line, "value": [1.202]})
    >>> first.summary["dof"], second.summary["dof"]
    (0, 1)
    """

    def __init__(self, solution: Solution) -> None:
        self._solution = solution

    @with_nan
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name == "_solution":
            raise AttributeError(name)
        with speaking(self._language):
            if name == "points" and self._solution.earlier:
                return self._points
            result = self._solution.result
        set_language(result, self._language)
        return self._document(name) if name in result._documents else getattr(result, name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), "update", "cofactor_change", "sensitivity"]

    @cached_property
    def _points(self) -> Table:
        accuracy = self._solution.accuracy
        table = with_own_columns(point_table(accuracy), accuracy.network.points.table, "points")[0]
        # These two need the tests of all rows. An input's would be those of an earlier result.
        return replace(table, columns={name: table[name] for name in table.columns if name not in ("checked", "doubt")})

    @with_nan
    def update(
        self,
        add: Source | None = None,
        points: Source | None = None,
        remove: Names = (),
        sigmas: Mapping[Any, float] | None = None,
    ) -> Adjustment:
        """The result with other observations. This one stays as it is.

        `add` is a table of more observations, and `points` one of more points, both as in `read`. `remove` are ids
        of observations, and `sigmas` gives ids their new sigma. A small change needs no new factorisation.

        >>> import netadjust
        >>> points = {"id": ["A", "B"], "height": [100.0, None], "fixed": ["H", ""]}
        >>> line = {"type": ["height_diff"], "station": ["A"], "target": ["B"], "value": [1.204], "sigma": [2]}
        >>> first = netadjust.adjust(netadjust.read(points, line))
        >>> first.update(add={**line, "value": [1.202]}).points["height"].round(4).tolist()
        [100.0, 101.203]
        """
        from .update import amended_solution

        if sigmas is not None and not hasattr(sigmas, "items"):
            raise bad_input(
                "sigmas-no-mapping", "sigmas must give each observation's id its new sigma, such as {{'17': 2.5}}."
            )
        new_sigmas = dict(sigmas.items()) if sigmas is not None else {}
        new_sigmas = dict(zip(_texts(new_sigmas), new_sigmas.values()))
        with speaking(self._language):
            updated = Adjustment(amended_solution(self._solution, add, points, _texts(remove), new_sigmas))
        set_report_options(updated, self._report_options)
        set_language(updated, self._language)
        return updated

    def cofactor_change(self, points: Names) -> Table:
        """ΔQ of the last update among the coordinates of these points, in mm². Columns are named like ``P5.e``.

        A second run halves the variance of 4 mm²:

        >>> import netadjust
        >>> points = {"id": ["A", "B"], "height": [100.0, None], "fixed": ["H", ""]}
        >>> line = {"type": ["height_diff"], "station": ["A"], "target": ["B"], "value": [1.204], "sigma": [2]}
        >>> first = netadjust.adjust(netadjust.read(points, line))
        >>> first.update(add=line).cofactor_change(["B"])["B.h"].round(6).tolist()
        [-2.0]
        """
        fit, earlier = self._solution.fit, self._solution.earlier
        if earlier is None:
            raise bad_input(
                "not-updated", "cofactor_change compares a result with the one before it, so call update first."
            )
        names, point, axis = _coordinates(fit, points)
        after, before = (_cofactors(each, point, axis) for each in (fit, earlier))
        return Table("cofactor_change", {"id": objects(names), **dict(zip(names, (after - before) / MM**2))})

    def sensitivity(self, points: Names) -> Table:
        """F = Q A'P, transposed: how many mm each coordinate moves for 1 mm, ″ or mgon more in an observation.

        B follows each of two equal runs by half:

        >>> import netadjust
        >>> points = {"id": ["A", "B"], "height": [100.0, None], "fixed": ["H", ""]}
        >>> line = {"type": ["height_diff"], "station": ["A"], "target": ["B"], "value": [1.204], "sigma": [2]}
        >>> first = netadjust.adjust(netadjust.read(points, line))
        >>> first.update(add=line).sensitivity(["B"])["B.h"].round(6).tolist()
        [0.5, 0.5]
        """
        fit = self._solution.fit
        network, normals, (names, point, axis) = fit.problem.network, fit.normals, _coordinates(fit, points)
        units = np.zeros((fit.problem.model.size, len(names)))
        units[fit.problem.model.column[point, axis], np.arange(len(names), dtype=np.int64)] = 1.0
        shifts = normals.weights.matrix @ (normals.design @ normals.cofactors.solve(units))
        ids = objects([network.name(k) for k in range(len(network.equations))])
        return Table("sensitivity", {"id": ids, **dict(zip(names, shifts.T * network.sigma_unit / MM))})


def _texts(names: Names) -> list[str]:
    """One id, or several."""
    several = isinstance(names, Iterable) and not isinstance(names, str)
    return texts(Table("", {"id": objects(list(names) if several else [names])}), "id")


def _coordinates(fit: Fit, ids: Names) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The names, points and axes of those that are estimated."""
    points, names = fit.problem.network.points, list(dict.fromkeys(_texts(ids)))
    if unknown := [name for name in names if name not in points.index]:
        raise bad_input("no-such-point", "{table} has no point {points}.", table=points.table.name, points=unknown)
    chosen = np.array([points.index[name] for name in names], np.int64)
    which, axis = np.nonzero(fit.problem.model.by_point(fit.problem.unknown)[chosen])
    return [f"{names[k]}.{'enh'[a]}" for k, a in zip(which, axis)], chosen[which], axis


def _cofactors(fit: Fit, point: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """NaN for a coordinate that this solution does not have."""
    model, columns = fit.problem.model, np.full(len(point), -1, np.int64)
    there = point < len(model.column)
    columns[there] = np.where(model.by_point(fit.problem.unknown), model.column, -1)[point[there], axis[there]]
    known = columns >= 0
    return np.where(known[:, None] & known, fit.normals.cofactors.blocks(columns[None])[0], np.nan)
