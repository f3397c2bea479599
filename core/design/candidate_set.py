"""The candidate observations as items to choose from, and the cost of a choice.

An item is what comes or goes as one: a row, or several rows that are correlated. A program costs the sum of its rows'
costs, and of the costs of the stations that they are observed from.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..linalg.graphs import graph_of
from ..linalg.sparse_rows import scaled_rows
from ..network.network import Network
from .cofactor_changes import RowBatch, batches_of
from .plan import Plan


def items_of(plan: Plan) -> np.ndarray:
    """Each equation's item: its row, joined with the rows correlated with it. -1 if it is no active row's."""
    equations, active = plan.network.equations, plan.problem.active
    links, count = plan.normals.weights.correlations.tocoo(), len(equations)
    observed = np.flatnonzero(equations.row >= 0)
    first_of_row = np.searchsorted(equations.row[observed], equations.row[observed])
    graph = graph_of(np.concatenate([links.row, observed]), np.concatenate([links.col, first_of_row]), (count, count))
    label = csgraph.connected_components(graph, directed=False)[1]
    candidate = active & (equations.row >= 0)
    item = np.full(count, -1, np.int64)
    item[candidate] = np.unique(label[candidate], return_inverse=True)[1]
    return item


def cost_of(network: Network, rows: np.ndarray) -> float:
    """The cost of the rows in the mask, and of occupying their stations."""
    return float(network.rows.cost[rows].sum() + network.points.cost[stations_of(network, rows)].sum())


def stations_of(network: Network, rows: np.ndarray) -> np.ndarray:
    """The points that the rows in the mask are observed from."""
    return np.unique(network.equations.station[np.append(rows, False)[network.equations.row]])


@dataclass(frozen=True)
class ProgramCost:
    """What a choice of items costs. A direction alone in its set tells nothing, and is neither observed nor paid."""

    observed: np.ndarray  # mask of the items
    total: float
    partner: np.ndarray  # the direction that leaves or comes with each item; -1 for none
    marginal: np.ndarray  # what adding an item costs, or dropping it saves, with its share of a station's cost


class CandidateSet:
    """The items of a plan. Arrays run over the items, unless they are said to run over the candidate `equations`."""

    def __init__(self, given: Plan) -> None:
        self._given, plan = given, given.without_unused_rows()
        self.plan, self.unknowns = plan, plan.unknowns
        network, weights = plan.network, plan.normals.weights
        self.item = items_of(plan)  # of each equation of the network
        self.equations = np.flatnonzero(self.item >= 0)  # the candidate equations
        self.owner = self.item[self.equations]  # the item of each candidate equation
        candidate = network.equations.take(self.equations)
        self.row_item = np.full(len(network.rows), -1, np.int64)
        self.row_item[candidate.row] = self.owner
        rows, count = np.flatnonzero(self.row_item >= 0), int(self.item.max()) + 1
        self.cost = np.bincount(self.row_item[rows], network.rows.cost[rows], count)

        self.tied = np.bincount(self.owner, _tied_equations(plan)[self.equations], count) > 0
        self.required = self.tied | (np.bincount(self.owner, network.rows.required[candidate.row], count) > 0)
        joined = self.tied | (np.bincount(self.row_item[rows], minlength=count) > 1)
        # The items that hold back a choice which the user left open. Only branch and bound takes them apart.
        self.separable = joined & (np.bincount(self.row_item[rows], ~network.rows.required[rows], count) > 0)
        self.correlated = np.diff(weights.correlations.indptr)[self.equations] > 0  # of the candidate equations
        self.set = np.zeros(count, np.int64)  # counted from 1; 0 for what is no direction
        self.set[self.owner] = np.where(self.tied[self.owner], 0, candidate.set + 1)
        self._weight = np.zeros(count)
        self._weight[self.owner] = weights.inverse_sigma[self.equations] ** 2

        # A required row is paid for even where it determines nothing.
        idle = network.rows.required & (self.row_item < 0)
        self.sunk_cost = cost_of(network, idle)
        self.station_cost = np.where(
            np.isin(np.arange(len(network.points), dtype=np.int64), stations_of(network, idle)), 0, network.points.cost
        )
        charged = self.station_cost[candidate.station] > 0
        visits = np.unique(self.owner[charged] * len(network.points) + candidate.station[charged])
        self.visit_item, self.visit_station = np.divmod(
            visits, len(network.points)
        )  # each item with each station it needs
        always = np.isin(self.visit_station, self.visit_station[self.required[self.visit_item]])
        self._avoidable = np.where(always, 0.0, self.station_cost[self.visit_station])

        # A redundancy number is 1 - design Q weighted'.
        self.design = self.unknowns.rows(scaled_rows(plan.design, weights.inverse_sigma)[self.equations])
        self.weighted: sparse.csr_matrix = self.design
        if weights.correlated:
            weighted = scaled_rows(weights.weighted(plan.design), weights.sigma)
            self.weighted = self.unknowns.rows(weighted[self.equations])

    def __len__(self) -> int:
        return len(self.cost)

    @property
    def whitened(self) -> sparse.csr_matrix:
        """The candidate equations as rows B that have unit weight and no correlation, so that they add B'B to N."""
        return self.unknowns.rows(self.plan.normals.weights.whitened(self.plan.design)[self.equations])

    @cached_property
    def batches(self) -> list[RowBatch]:
        """The whitened rows of the items that may come and go."""
        return batches_of(self.whitened, np.where(self.required[self.owner], -1, self.owner))

    @cached_property
    def places(self) -> np.ndarray:
        """As (items, 2), the number of each item's batch, and its place there."""
        places = np.full((len(self), 2), -1, np.int64)
        for number, batch in enumerate(self.batches):
            places[batch.items, 0] = number
            places[batch.items, 1] = np.arange(len(batch.items), dtype=np.int64)
        return places

    def batch_of(self, item: int) -> RowBatch:
        number, place = self.places[item].tolist()
        return self.batches[number].take(slice(place, place + 1))

    def set_shares(self, chosen: np.ndarray) -> np.ndarray:
        """Each direction's weight over that of the chosen ones of its set."""
        totals = np.bincount(self.set, self._weight * chosen)
        totals[0] = np.inf
        return self._weight / totals[self.set]

    def cost_of_choice(self, chosen: np.ndarray) -> ProgramCost:
        """What the chosen items cost, and what each item's coming or going would change in that."""
        sets, own = self.set, np.arange(len(self), dtype=np.int64) * chosen
        sizes = np.bincount(sets, chosen)
        sizes[0] = -1
        others = sizes[sets] - chosen
        partner = np.where(others == 1, np.bincount(sets, own)[sets] - own, -1).astype(np.int64)
        partner[self.required[partner]] = -1
        observed, paired = chosen & ((others != 0) | self.required), partner >= 0
        total, marginal = self.sunk_cost + float(self.cost @ observed), self.cost + self.cost[partner] * paired
        if len(self.visit_station):
            visits = np.bincount(self.visit_station, observed[self.visit_item], len(self.station_cost))
            total += float(self.station_cost @ (visits > 0))
            here = visits[self.visit_station]
            share = np.where(chosen[self.visit_item], (1 + paired[self.visit_item]) / np.maximum(here, 1), here == 0)
            marginal += np.bincount(self.visit_item, share * self._avoidable, len(self))
        return ProgramCost(observed, total, partner, marginal)

    def rows_of(self, chosen: np.ndarray) -> np.ndarray:
        """Mask of the rows to observe."""
        return np.append(self.cost_of_choice(chosen).observed, False)[self.row_item] | self.plan.network.rows.required

    def choice_of(self, rows: np.ndarray) -> np.ndarray | None:
        """The items that are observed as these rows; None if the rows part an item.

        A set that is not observed keeps one direction, as in every Program. Without it, Q would hold the
        set's orientation as known, and the next direction to come would count as a bearing.
        """
        chosen = self.required.copy()
        chosen[self.row_item[rows & (self.row_item >= 0)]] = True
        sets, first = np.unique(self.set, return_index=True)
        chosen[first[(sets > 0) & ~np.isin(sets, self.set[chosen])]] = True
        return chosen if np.array_equal(self.rows_of(chosen), rows) else None

    def plan_of(self, kept: np.ndarray) -> Plan:
        """The network with only the rows in the mask in use, posed anew."""
        network = self._given.network
        rows, equations = network.rows, network.equations
        program = replace(
            network.with_equations(use=equations.use & np.append(kept, True)[equations.row]),
            rows=replace(rows, table=rows.table.with_columns({"use": kept}, 0)),
        )
        # A free network has been released already.
        return Plan.of(program, free=False, spatial=self._given.spatial).lacking(self._given)

    def cofactors(self, chosen: np.ndarray) -> np.ndarray:
        """Q for these items, from a new factor."""
        plan = self.plan
        weights = replace(plan.normals.weights, active=plan.problem.active & np.append(chosen, True)[self.item])
        return self.unknowns.dense(plan.problem.normals(plan.design, weights).cofactors, len(self.unknowns))


def _tied_equations(plan: Plan) -> np.ndarray:
    """Orientations and control never leave, so neither can a correlated set, or a row correlated with control."""
    equations, links = plan.network.equations, plan.normals.weights.correlations.tocoo()
    tied = np.zeros(len(equations), bool)
    tied[links.row[(equations.set[links.row] >= 0) | (equations.row[links.col] < 0)]] = True
    return tied | np.isin(equations.set, equations.set[tied & (equations.set >= 0)])
