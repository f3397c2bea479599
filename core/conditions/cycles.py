"""Graphs whose edges measure the difference between their ends, so that every cycle is a condition."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterator
from itertools import product

from ..base.progress import checkpoint
from .measures import Measure, summed

GROUND = "ground"  # the one node for all that is known without error
Path = list[tuple[int, int]]  # edges, each with 1 if it is walked from tail to head, else -1
Links = dict[Hashable, dict[Hashable, Path]]  # from each node to each neighbour: the edges that lead there
MIN_HUB_LINKS = 32  # links of a node, from which on it pays to look ahead


class Graph:
    """A graph with a measure on each edge. Several edges may join the same nodes."""

    def __init__(self) -> None:
        self.ends: list[tuple[Hashable, Hashable]] = []
        self.measures: list[Measure] = []
        self.links: Links = {}
        self._leaders: dict[Hashable, Hashable] = {}

    def add(self, tail: Hashable, head: Hashable, measure: Measure) -> None:
        """Add an edge that measures head less tail."""
        _link(self.links, tail, head, len(self.ends))
        _join(self._leaders, tail, head)
        self.ends.append((tail, head))
        self.measures.append(measure)

    def part(self, node: Hashable) -> Hashable:
        """A label that is the same for all nodes that are connected."""
        return _leader(self._leaders, node)

    def along(self, path: Path) -> Measure:
        """The sum of the measures along a path."""
        return summed([(sign, self.measures[edge]) for edge, sign in path])

    def path(self, start: Hashable, end: Hashable, longest: float = math.inf) -> Path | None:
        """A path with the fewest edges; None if there is none of at most `longest`."""
        return _shortest(self.links, start, end, longest=longest) if self.part(start) == self.part(end) else None

    def cycles(self, covered: Collection[int] = ()) -> Iterator[Path]:
        """Short cycles that span all others; not all are independent. Edges `covered` lie on short ones already.

        Edges are laid in one by one, and each that closes a cycle gives the shortest so far. That makes a
        basis, but it can ring an area before filling it. So the shortest cycle through each edge follows.
        """
        laid: Links = {}
        leaders: dict[Hashable, Hashable] = {}
        found: dict[frozenset[int], Path] = {}

        def close(links: Links, edge: int) -> None:
            checkpoint()
            tail, head = self.ends[edge]
            cycle = [(edge, 1), *(_shortest(links, head, tail, without=edge) or [])]
            found.setdefault(frozenset(each for each, _ in cycle), cycle)

        for edge in self._outwards():
            if not _join(leaders, *self.ends[edge]):
                close(laid, edge)
            _link(laid, *self.ends[edge], edge)
        on_cycles = sorted(set().union(*found))
        degree = Counter(node for edge in on_cycles for node in self.ends[edge])
        for edge in on_cycles:
            # The edges of a chain between two junctions all lie on the same cycles.
            if edge not in covered and max(degree[node] for node in self.ends[edge]) > 2:
                close(self.links, edge)
        return iter(found.values())

    def _outwards(self) -> list[int]:
        """The edges in the order in which a front that spreads over the graph leaves them behind."""
        rank: dict[Hashable, int] = {GROUND: 0}
        for seed in self.links:
            queue = [] if seed in rank else [seed]
            rank.setdefault(seed, len(rank))
            for node in queue:
                for neighbour in self.links[node]:
                    if neighbour not in rank:
                        rank[neighbour] = len(rank)
                        queue.append(neighbour)
        keys = [(max(rank[tail], rank[head]), -min(rank[tail], rank[head])) for tail, head in self.ends]
        return sorted(range(len(keys)), key=keys.__getitem__)


def _link(links: Links, tail: Hashable, head: Hashable, edge: int) -> None:
    if tail != head:
        links.setdefault(tail, {}).setdefault(head, []).append((edge, 1))
        links.setdefault(head, {}).setdefault(tail, []).append((edge, -1))


def _leader(leaders: dict[Hashable, Hashable], node: Hashable) -> Hashable:
    while node in leaders:
        leaders[node] = leaders.get(leaders[node], leaders[node])
        node = leaders[node]
    return node


def _join(leaders: dict[Hashable, Hashable], first: Hashable, second: Hashable) -> bool:
    """Join the parts of two nodes (union-find), and say whether they were apart."""
    first, second = _leader(leaders, first), _leader(leaders, second)
    if first != second:
        leaders[second] = first
    return first != second


def _shortest(
    links: Links, start: Hashable, end: Hashable, without: int = -1, longest: float = math.inf
) -> Path | None:
    """Breadth first from both ends, always on the side that is cheaper, so that a hub is seldom expanded."""
    if start == end:
        return []
    reached: tuple[dict, dict] = ({start: None}, {end: None})
    fronts, length = [[start], [end]], 0
    costs = [len(links.get(start, ())), len(links.get(end, ()))]

    def through(node: Hashable) -> Path:
        return _trail(reached[0], node)[::-1] + [(edge, -sign) for edge, sign in _trail(reached[1], node)]

    def steps(own: dict, node: Hashable, neighbour: Hashable) -> bool:
        for edge, sign in reversed(links[node].get(neighbour, ())):
            if edge != without:
                own[neighbour] = (node, edge, sign)
                return True
        return False

    while all(costs) and length < longest:
        side = int(costs[1] < costs[0])
        own, other, front, cost = reached[side], reached[1 - side], [], 0
        # Between two hubs, a common neighbour is found long before either has been gone round.
        hubs = fronts[1 - side] if costs[side] > MIN_HUB_LINKS * len(fronts[0]) * len(fronts[1]) else []
        for node, hub in product(fronts[side], hubs):
            if steps(own, node, hub):
                return through(hub)
        for node in fronts[side]:
            for neighbour in links[node]:
                if neighbour not in own and steps(own, node, neighbour):
                    if neighbour in other:
                        return through(neighbour)
                    for hub in hubs:
                        if length + 2 <= longest and steps(own, neighbour, hub):
                            return through(hub)
                    front.append(neighbour)
                    cost += len(links[neighbour])
        fronts[side], costs[side], length = front, cost, length + 1
    return None


def _trail(reached: dict, node: Hashable) -> Path:
    """The steps that led to `node`, last first."""
    steps = []
    while reached[node]:
        node, edge, sign = reached[node]
        steps.append((edge, sign))
    return steps
