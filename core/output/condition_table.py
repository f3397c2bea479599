"""The table of conditions with their misclosures and tolerances, and their lines on the map."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..base.arrays import offsets
from ..base.cells import Numbers
from ..base.faults import Faults
from ..base.table import Shapes, Table, objects
from ..conditions.condition_set import Conditions
from ..geodesy.observation_types import HEIGHT_DIFFERENCE
from ..geodesy.units import MM
from ..io.observation_table import NUMERIC
from ..network.network import Network
from .point_table import MM_DECIMALS

MAX_MEMBERS_OF_GENERAL = 20  # a general condition involves nearly every observation, most of them faintly
KM = 1000.0
MIN_MEMBER_SHARE = 1e-3  # of the largest share


class ConditionOutputs:
    """Each misclosure against its own tolerance, as a table and as lines."""

    def __init__(
        self,
        network: Network,
        positions: np.ndarray,
        conditions: Conditions,
        factor: float,
        max_ratio: float | None = None,
        max_levelling: float | None = None,
    ) -> None:
        """`factor` takes a standard deviation to the tolerance, unless MAX_RATIO or MAX_LEVELLING gives that."""
        self.network, self.positions, self.conditions, self.factor = network, positions, conditions, factor
        self.max_ratio, self.max_levelling = max_ratio, max_levelling
        statistical = factor * conditions.deviation
        self.ratios = np.abs(conditions.misclosure) / statistical
        of_traverses, of_loops = (
            self.lengths / (max_ratio or np.nan),
            (max_levelling or np.nan) * MM * np.sqrt(self.lengths / KM),
        )
        limits = np.where(self.is_levelled, of_loops, of_traverses)
        self.is_limited = ~np.isnan(limits)
        self.tolerances = np.where(self.is_limited, limits, statistical)
        self.shares = np.where(self.is_limited, self.closures / limits, self.ratios)
        self.exceeds = self.shares > 1

    @cached_property
    def is_levelled(self) -> np.ndarray:
        """Mask of the loops of height differences alone. They may end on weighted heights."""
        equations, takes_part = self.network.equations, abs(self.conditions.matrix)
        levelled = equations.measuring(HEIGHT_DIFFERENCE)
        return (
            (self.conditions.kind == "loop")
            & (takes_part @ levelled > 0)
            & (takes_part @ ~(levelled | equations.is_control) == 0)
        )

    @cached_property
    def lengths(self) -> np.ndarray:
        """Of each traverse and levelling loop, in metres. NaN for all else, and where a line has no `length`."""
        equations, table = self.network.equations, self.network.rows.table
        of_rows = np.append(Numbers(table, ("value", *NUMERIC), Faults())["length"], np.nan) * KM
        of_lines = np.where(equations.measuring(HEIGHT_DIFFERENCE), of_rows[equations.row], 0.0)
        of_loops = abs(self.conditions.matrix) @ of_lines
        of_traverses = [each.length if each else np.nan for each in self.conditions.traverses]
        return np.where(self.is_levelled & (of_loops > 0), of_loops, of_traverses)

    @cached_property
    def closures(self) -> np.ndarray:
        """Each traverse's linear misclosure and each levelling loop's, in metres and without a sign; else NaN."""
        of_traverses = [each.linear if each else np.nan for each in self.conditions.traverses]
        return np.where(self.is_levelled, np.abs(self.conditions.misclosure), of_traverses)

    @cached_property
    def members(self) -> list[list[int]]:
        """The equations that take part in each condition."""
        matrix, sigma = self.conditions.matrix, self.conditions.weights.sigma
        members = []
        for kind, start, stop in zip(self.conditions.kind, matrix.indptr, matrix.indptr[1:]):
            equations = matrix.indices[start:stop]
            if kind == "general":
                shares = np.abs(matrix.data[start:stop]) * sigma[equations]
                largest = np.argsort(-shares, kind="stable")[:MAX_MEMBERS_OF_GENERAL]
                equations = equations[largest[shares[largest] > MIN_MEMBER_SHARE * shares.max()]]
            members.append(sorted(equations.tolist()))
        return members

    @cached_property
    def _routes(self) -> list[list[int]]:
        ends = self.network.equations.ends.tolist()
        return [_route([ends[k] for k in equations]) for equations in self.members]

    def route(self, condition: int) -> list[int]:
        """The points along it."""
        return _route(self.network.equations.ends[self.members[condition]].tolist())

    def table(self) -> Table:
        network, conditions = self.network, self.conditions
        point_ids, rows = network.points.ids.tolist(), network.equations.row.tolist()
        names = [network.rows.ids[row] if row >= 0 else network.name(k) for k, row in enumerate(rows)]
        unit = np.where(conditions.angular, network.units.small_angle, MM)
        deviation = conditions.deviation / unit
        texts = {
            "id": [str(number + 1) for number in range(len(conditions))],
            "kind": conditions.kind,
            "axis": conditions.axis,
            "points": [",".join(point_ids[point] for point in dict.fromkeys(route)) for route in self._routes],
            "obs": [",".join(dict.fromkeys(names[k] for k in equations)) for equations in self.members],
        }
        sizes = {"misclosure": conditions.misclosure / unit, "sd": deviation, "tolerance": self.tolerances / unit}
        angle_unit = network.units.small_angle_name.replace("″", "arcsec")
        unit_names = objects([angle_unit if angular else "mm" for angular in conditions.angular.tolist()])
        return (
            Table("conditions", {name: objects(cells) for name, cells in texts.items()})
            .with_columns(sizes, MM_DECIMALS)
            .with_columns({"unit": unit_names})
            .with_columns({"exceeds": self.exceeds}, 0)
            .with_columns({"length": self.lengths / KM}, 6)
            .with_columns({"closure": self.closures / MM}, MM_DECIMALS)
        )

    def shapes(self) -> Shapes:
        places = self.positions[:, :2] / self.network.units.coordinate
        placed = (~np.isnan(places[:, 0])).tolist()
        lines = [[point for point in route if placed[point]] for route in self._routes]
        lines = [line if len(line) > 1 else [] for line in lines]
        vertices = places[[point for line in lines for point in line]]
        return Shapes("line", vertices, offsets(np.array(list(map(len, lines)))))


def _route(ends: list[list[int]]) -> list[int]:
    """One line along all the sights. It starts at a loose end, and goes back where they branch."""
    sights: dict[int, dict[int, None]] = {}
    for station, *others in ends:
        sights.setdefault(station, {})
        for other in others:
            if other != station:
                sights[station][other] = sights.setdefault(other, {})[station] = None
    route: list[int] = []
    for start in sorted(sights, key=lambda point: len(sights[point]) != 1):
        if route and not sights[start]:
            continue
        trail = [start]
        retraced: list[int] = []
        route.append(start)
        while trail:
            if sights[trail[-1]]:
                ahead = next(iter(sights[trail[-1]]))
                del sights[trail[-1]][ahead], sights[ahead][trail[-1]]
                route += [*retraced, ahead]
                trail.append(ahead)
                retraced = []
            else:
                trail.pop()
                retraced += trail[-1:]
    return route
