"""Branch and bound over single rows, which proves the optimum of a problem with few of them.

The root has every candidate, and each level of the tree decides whether one more row stays. A node has the rows K that
it keeps and the rows U that are undecided, so every program S below it lies between K and K + U. Hence

    cost(S) >= cost(K)    and    Q(S) >= Q(K + U),

since Q only grows as rows leave, and with it every variance and the criteria A, D and E. A node is cut off where these
bounds break the goal or do not beat the incumbent. The redundancy of an uncorrelated equation only falls, and bounds
too. That of a correlated one may also rise, as I and entropy may fall, so these are judged only at the leaves.

Many nodes of a level are worked at once, as one stack of matrices.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ..base.progress import checkpoint
from .candidate_set import CandidateSet, cost_of, stations_of
from .goal import Goal, Incumbent
from .removals import Removals

MAX_OPTIONAL_ROWS = 30  # those that may come and go
MAX_WORK = 1.2e8  # entries of Q over all nodes, at effort 1
WORK_OF_ANY_NODE = 100
ENTRIES_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class _Nodes:
    """Programs in which the rows not yet decided are still in."""

    chosen: np.ndarray  # (nodes, levels)
    inverses: np.ndarray  # Q, bordered
    redundancy: np.ndarray  # (nodes, candidate equations)

    def __len__(self) -> int:
        return len(self.chosen)

    def take(self, which: np.ndarray | slice) -> _Nodes:
        return _Nodes(*(getattr(self, each.name)[which] for each in fields(self)))

    def joined(self, other: _Nodes) -> _Nodes:
        return _Nodes(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))


def branch_and_bound(candidates: CandidateSet, goal: Goal, incumbent: Incumbent, effort: float = 1.0) -> bool:
    """Improve the incumbent, and say whether it is proven optimal: the tree was finished, and its bounds are safe."""
    plan = candidates.plan
    optional = np.flatnonzero((candidates.row_item >= 0) & ~plan.network.rows.required)
    if len(optional) > MAX_OPTIONAL_ROWS:
        return False
    tree, allowed = _Tree(candidates, goal, optional), MAX_WORK * max(effort, 1)
    size = tree.removals.size**2 + len(candidates.equations) + WORK_OF_ANY_NODE
    if size > allowed:
        return False
    waiting, work, step = [(0, tree.root())], 0, max(ENTRIES_AT_ONCE // size, 1)
    while waiting:
        checkpoint()
        level, nodes = waiting.pop()
        work += len(nodes) * size
        if work > allowed:
            return False
        scores = tree.bounds(nodes, level)
        if level == len(optional):
            incumbent.enter_rows(candidates, tree.rows_of(nodes.chosen[scores.argmin()]), float(scores.min()))
            continue
        nodes = nodes.take(scores < incumbent.to_beat)
        children = nodes.joined(tree.without(nodes, level)) if len(nodes) else nodes
        waiting += [(level + 1, children.take(slice(k, k + step))) for k in range(0, len(children), step)]
    # On the ellipsoid a free network's motions are only nearly free, and the updates of Q are a little off.
    return not (plan.network.surface.curved and plan.problem.defect)


class _Tree:
    """Each level decides one optional row. A direction alone in its set is not observed, unless it is required."""

    def __init__(self, candidates: CandidateSet, goal: Goal, optional: np.ndarray) -> None:
        network = candidates.plan.network
        self._goal, self._unknowns, self.removals = goal, candidates.unknowns, Removals(candidates)
        self._required = network.rows.required
        self._rows = optional[np.argsort(-network.rows.cost[optional], kind="stable")]  # so that the cost soon bounds
        equations = network.equations.take(candidates.equations)
        station_of, set_of = np.full((2, len(network.rows)), -1, np.int64)
        station_of[equations.row], set_of[equations.row] = equations.station, equations.set

        self._cost, self._least_cost = network.rows.cost[self._rows], cost_of(network, self._required)
        stations = np.setdiff1d(station_of[self._rows], stations_of(network, self._required))
        stations = stations[network.points.cost[stations] > 0]
        self._visits = (station_of[self._rows, None] == stations).astype(float)  # (levels, stations)
        self._station_cost = network.points.cost[stations]

        self._set = set_of[self._rows]
        held_open = set_of[self._required]
        self._closable = (self._set >= 0) & ~np.isin(self._set, held_open)
        closable_sets = np.unique(self._set[self._closable])
        self._members = (self._set[:, None] == closable_sets).astype(float)  # (levels, sets)

        level = np.full(len(network.rows), -1, np.int64)
        level[self._rows] = np.arange(len(self._rows), dtype=np.int64)
        self._level = level[self.removals.row]  # of each candidate equation; -1 if it is required
        self._correlated = candidates.correlated

    def root(self) -> _Nodes:
        inverse, redundancy = self.removals.of_all()
        return _Nodes(np.ones((1, len(self._rows)), bool), inverse[None], redundancy[None])

    def rows_of(self, chosen: np.ndarray) -> np.ndarray:
        rows = self._required.copy()
        rows[self._rows] = chosen
        return rows

    def bounds(self, nodes: _Nodes, level: int) -> np.ndarray:
        """The least score below each node; infinite if nothing there meets the goal."""
        goal, unknowns, decided = self._goal, self._unknowns, level == len(self._rows)
        kept = nodes.chosen.copy()
        kept[:, level:] = False
        cost = self._least_cost + kept @ self._cost + (kept @ self._visits > 0) @ self._station_cost
        possible = (unknowns.per_point(np.diagonal(nodes.inverses, axis1=1, axis2=2)) <= goal.max_variances).all(axis=1)
        possible &= cost <= goal.max_cost
        possible &= ~((nodes.chosen @ self._members == 1) & (kept @ self._members == 1)).any(axis=1)
        if goal.min_redundancy:
            observed = np.column_stack([kept, np.ones(len(nodes), bool)])[:, self._level]
            judged = observed & (decided | ~self._correlated)
            possible &= ~(judged & (nodes.redundancy < goal.min_redundancy)).any(axis=1)
        bounds = np.where(possible, cost if goal.budget is None else -np.inf, np.inf)
        if goal.budget is not None and (decided or goal.criterion.monotone) and possible.any():
            blocks = nodes.inverses[possible, : unknowns.coordinates, : unknowns.coordinates]
            bounds[possible] = goal.criterion.value(blocks, unknowns.rank)
        return bounds

    def without(self, nodes: _Nodes, level: int) -> _Nodes:
        """The children that lack the level's row, of those nodes that can do without it."""
        chosen = nodes.chosen.copy()
        chosen[:, level] = False
        last_of_set = self._closable[level] & ~chosen[:, self._set == self._set[level]].any(axis=1)
        removable, inverses, loss = self.removals.without(int(self._rows[level]), nodes.inverses, last_of_set)
        return _Nodes(chosen[removable], inverses, nodes.redundancy[removable] - loss)
