"""Branch and bound, for problems with few items. A whole level of the tree is worked at once."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ..progress import checkpoint
from .effects import VITAL
from .goals import Goal, Record
from .offer import Offer
from .program import Program

MOST_ITEMS = 30  # that may come and go
MOST_WORK = 1.2e8  # entries of Q over all nodes, at effort 1
WORK_OF_ANY_NODE = 100
ENTRIES_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class _Nodes:
    """Programs in which the items not yet decided are still in. Dropping more can only make them worse."""

    chosen: np.ndarray  # (nodes, items)
    cofactors: np.ndarray
    redundancy: np.ndarray  # (nodes, offered equations)

    def take(self, which: np.ndarray | slice) -> _Nodes:
        return _Nodes(*(getattr(self, each.name)[which] for each in fields(self)))

    def joined(self, other: _Nodes) -> _Nodes:
        return _Nodes(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))


def prove(offer: Offer, goal: Goal, record: Record, effort: float = 1.0) -> bool:
    """Enter the optimum in the record. False if the problem is too large to finish."""
    free = np.flatnonzero(~offer.required)
    if len(free) > MOST_ITEMS:
        return False
    order = free[np.argsort(-offer.cost[free], kind="stable")]  # the dear ones first, so that the cost soon bounds
    program = Program(offer)
    size = len(offer.unknowns) ** 2 + len(offer.equations) + WORK_OF_ANY_NODE
    waiting = [(0, _Nodes(program.chosen[None], program.cofactors[None], program.redundancy[None]))]
    work, step = 0, max(ENTRIES_AT_ONCE // size, 1)
    while waiting:
        checkpoint()
        level, nodes = waiting.pop()
        work += len(nodes.chosen) * size
        if work > MOST_WORK * max(effort, 1):
            return False
        kept = nodes.chosen & ~np.isin(np.arange(len(offer)), order[level:])
        scores = _bounds(offer, goal, nodes, kept, level == len(order))
        if level == len(order):
            record.enter(nodes.chosen[scores.argmin()], float(scores.min()))
            continue
        nodes = nodes.take(scores < record.to_beat)
        children = nodes.joined(_without(offer, nodes, order[level])) if len(nodes.chosen) else nodes
        waiting += [(level + 1, children.take(slice(k, k + step))) for k in range(0, len(children.chosen), step)]
    return True


def _bounds(offer: Offer, goal: Goal, nodes: _Nodes, kept: np.ndarray, decided: bool) -> np.ndarray:
    """The least score below each node; infinite if nothing there meets the goal."""
    unknowns, cost = offer.unknowns, offer.sunk_cost + kept @ offer.cost
    for station in np.unique(offer.visited):
        cost += offer.station_cost[station] * kept[:, offer.visitor[offer.visited == station]].any(axis=1)
    possible = (unknowns.per_point(np.diagonal(nodes.cofactors, axis1=1, axis2=2)) <= goal.limits).all(axis=1)
    possible &= cost <= goal.most_cost
    if goal.least_redundancy:
        possible &= ~(kept[:, offer.owner] & (nodes.redundancy < goal.least_redundancy)).any(axis=1)
    bounds = np.where(possible, cost if goal.budget is None else -np.inf, np.inf)
    if goal.budget is not None and (decided or goal.criterion.monotone) and possible.any():
        blocks = nodes.cofactors[possible, : unknowns.coordinates, : unknowns.coordinates]
        bounds[possible] = goal.criterion.value(blocks, unknowns.rank)
    return bounds


def _without(offer: Offer, nodes: _Nodes, item: int) -> _Nodes:
    """Those that can do without the item. A set's last direction takes only its orientation along."""
    bundle, chosen = offer.bundle_of(item), nodes.chosen.copy()
    columns, values = bundle.columns[0], bundle.values[0]
    chosen[:, item] = False
    last = ~chosen[:, offer.set == offer.set[item]].any(axis=1) & (offer.set[item] > 0)
    spread = values @ nodes.cofactors[:, columns] * ~last[:, None, None]
    leverages, turns = np.linalg.eigh(spread[:, :, columns] @ values.T)
    able = leverages[:, -1] <= 1 - VITAL
    roots = (turns.transpose(0, 2, 1) @ spread)[able] / np.sqrt(1 - leverages[able])[:, :, None]
    flat = roots.reshape(-1, roots.shape[2]).T
    loss = ((offer.design @ flat) * (offer.weighted @ flat)).T.reshape(len(roots), len(values), len(offer.equations))
    return _Nodes(
        chosen[able],
        nodes.cofactors[able] + np.einsum("nki,nkj->nij", roots, roots),
        nodes.redundancy[able] - loss.sum(axis=1),
    )
