"""The additional parameters with their deviations and tests: the output `parameters`, and the report's table."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import special

from ..base.messages import Message, Text, warning
from ..base.table import Table, objects
from ..model.additional import estimands_of
from ..model.parameters import State
from ..statistics.accuracy import Accuracy
from ..statistics.distributions import normal_limit
from .report.page import Html, fixed, grid, only_first, rows_shown, section
from .report.words import in_words

DECIMALS = 4


class Parameters:
    """Those of a solution, or without a `state` those of a plan, which have a deviation but no value."""

    def __init__(self, accuracy: Accuracy, state: State | None) -> None:
        self._accuracy, self._state = accuracy, state
        self._estimands = estimands_of(accuracy.network, accuracy.problem.model)
        self._units = [each.block.unit(accuracy.network) for each in self._estimands]
        self._columns = np.array([each.column for each in self._estimands], np.int64)

    @cached_property
    def _deviations(self) -> np.ndarray:
        """In the inner units; NaN for a parameter that is held."""
        deviations, estimated = np.full(len(self._columns), np.nan), self._accuracy.problem.unknown[self._columns]
        if estimated.any():
            deviations[estimated] = self._accuracy.deviations_of(self._columns[estimated])
        return deviations

    @cached_property
    def table(self) -> Table:
        estimands, sizes = self._estimands, np.array([unit.size for unit in self._units])
        values = significant = np.full(len(estimands), np.nan)
        if self._state is not None:
            values = self._state.parameters[self._columns - self._accuracy.problem.model.coordinates]
            significant = np.abs(values) > self._limit * self._deviations
        names = {"parameter": [each.name for each in estimands], "group": [each.group for each in estimands]}
        usual = np.array([each.block.usual for each in estimands])
        return (
            Table("parameters", {name: objects(cells) for name, cells in names.items()})
            .with_columns({"value": usual + values / sizes, "sd": self._deviations / sizes}, DECIMALS)
            .with_columns({"unit": objects([unit.name for unit in self._units])})
            .with_columns({"signif": significant}, 0)
        )

    @property
    def _limit(self) -> float:
        """Of |value| / sd, two-sided at CONFIDENCE: Student's t where sigma0 scales the deviations, else normal."""
        risk, dof = 1 - self._accuracy.options.confidence, self._accuracy.scale_dof
        return float(special.stdtrit(dof, 1 - risk / 2)) if dof else normal_limit(risk)

    def warnings(self) -> list[Message]:
        """A parameter that is known worse than it could be guessed only costs precision."""
        a_priori = self._deviations / max(self._accuracy.scale, np.finfo(float).tiny)
        weak = [each for each, deviation in zip(self._estimands, a_priori) if deviation > each.block.plausible]
        if not weak:
            return []
        return [
            warning(
                "parameter-weak",
                "The network hardly determines {names}: the deviation is larger than such an error is likely to be, "
                "and the coordinates may lose precision by it. Leave {names:?it|them} out of {ESTIMATE}.",
                names=[f"{each.name}:{each.group}" for each in weak],
            )
        ]

    def section(self) -> Html:
        if not self._estimands:
            return Html()
        table, planned = self.table, self._state is None
        held, significant = np.isnan(table["sd"]), table["signif"] == 1
        verdicts = objects([Text("not determined"), Text("significant"), "" if planned else Text("not significant")])
        rows = [
            (each.name, each.group, fixed(value, unit.decimals), fixed(sd, unit.decimals), unit_name, verdict)
            for each, unit, unit_name, value, sd, verdict in zip(
                self._estimands[: rows_shown(len(table))],
                self._units,
                in_words("unit", table["unit"].tolist()),
                table["value"],
                table["sd"],
                verdicts[np.select([held, significant], [0, 1], 2)],
            )
        ]
        remark = (
            Text("How well the plan will give each of them.")
            if planned
            else Text(
                "A value is the error in the readings; the coordinates are free of it. It is significant if it lies "
                "more than {limit:.2f} deviations from its usual value.",
                limit=self._limit,
            )
        )
        headings = (Text("Parameter"), Text("Group"), Text("Value"), Text("sd"), Text("Unit"), Text("Test"))
        return section(
            Text("Additional parameters"),
            remark,
            grid(headings, rows, (False, False, True, True), significant.tolist()),
            only_first(len(rows), len(table)),
        )
