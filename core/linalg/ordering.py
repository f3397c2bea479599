"""Nested dissection of a graph, with all the parts of one level split at once.

A separator cuts a part in two, and is eliminated after both halves, so that no fill joins them. For a planar network
of n points the factor then has about n log n entries.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from ..base.arrays import offsets
from ..base.progress import checkpoint
from .graphs import graph_of, reach

LEAF_WEIGHT = 72  # below this a dense block costs less than the Python that would split it
MERGED_WEIGHT = 48  # up to which a separator and its parent make one front
# A planar part of n nodes has a separator of about sqrt(n). A cut is poor if it takes more than this allows.
SEPARATOR_PER_ROOT, SEPARATOR_ALLOWANCE = 2.0, 4


@dataclass(frozen=True)
class Dissection:
    """A tree of fronts. A parent's number is below its children's; a front may be empty."""

    front: np.ndarray  # of each node
    along: np.ndarray  # sorts a separator's nodes, so that neighbours stay together
    parent: np.ndarray  # of each front, -1 for the root


@dataclass(frozen=True)
class _Cut:
    right: np.ndarray
    separator: np.ndarray
    along: np.ndarray


def dissect_before(first: np.ndarray, second: np.ndarray, weight: np.ndarray, places: np.ndarray) -> Dissection:
    """As `dissect` for the nodes that have `places`. Those after them make a new root."""
    count, last = len(places), len(weight) - len(places)
    inside = np.maximum(first, second) < count if last else slice(None)
    tree = dissect(first[inside], second[inside], weight[:count], places)
    front = np.append(tree.front + 1, np.zeros(last, np.int64))
    return Dissection(front, np.append(tree.along, np.zeros(last)), np.append(-1, tree.parent + 1))


def dissect(first: np.ndarray, second: np.ndarray, weight: np.ndarray, places: np.ndarray) -> Dissection:
    """Order the nodes joined by the edges `first`-`second`.

    `places` (n, 2) are a hint, and may be NaN: where they cut badly, the graph's own levels do.
    """
    front, along = np.zeros(len(weight), np.int64), np.zeros(len(weight))
    nodes, part = np.arange(len(weight), dtype=np.int64), np.zeros(len(weight), np.int64)
    east, north = np.nan_to_num(places).T
    parents, base = [np.array([-1])], 0
    while len(nodes):
        checkpoint()
        count = len(parents[-1])
        front[nodes] = base + part
        large = (np.bincount(part, weight[nodes], count) > LEAF_WEIGHT) & (np.bincount(part, minlength=count) > 1)
        keep = large[part]
        nodes, part, (first, second) = (
            nodes[keep],
            (np.cumsum(large, dtype=np.int64) - 1)[part[keep]],
            _within(keep, first, second),
        )
        if not len(nodes):
            break
        cut = _best_cut(part, first, second, east[nodes], north[nodes])
        along[nodes[cut.separator]] = cut.along[cut.separator]
        parents.append(np.repeat(base + np.flatnonzero(large), 2))
        base += count
        keep = ~cut.separator
        nodes, part, (first, second) = nodes[keep], (2 * part + cut.right)[keep], _within(keep, first, second)
    return _amalgamated(Dissection(front, along, np.concatenate(parents)), weight)


def _amalgamated(tree: Dissection, weight: np.ndarray) -> Dissection:
    """Short separators join their parents. Passing an update on costs more than the zeros that this adds."""
    sizes, parent = np.bincount(tree.front, weight, len(tree.parent)).tolist(), tree.parent.tolist()
    into, separators = np.arange(len(parent), dtype=np.int64), sorted(set(parent) - {-1, 0})
    for f in reversed(separators):
        if sizes[parent[f]] and sizes[f] + sizes[parent[f]] <= MERGED_WEIGHT:
            into[f] = parent[f]
            sizes[parent[f]] += sizes[f]
    for f in separators:
        into[f] = into[into[f]]
    along = np.empty(len(weight))
    along[np.lexsort((tree.along, tree.front))] = np.arange(len(weight), dtype=np.int64)
    return Dissection(into[tree.front], along, tree.parent)


def _within(keep: np.ndarray, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The edges between kept nodes, in the kept nodes' numbering."""
    number, inside = np.cumsum(keep, dtype=np.int64) - 1, keep[first] & keep[second]
    return number[first[inside]], number[second[inside]]


def _best_cut(part: np.ndarray, first: np.ndarray, second: np.ndarray, east: np.ndarray, north: np.ndarray) -> _Cut:
    size = np.bincount(part)
    east, north = (axis - (np.bincount(part, axis) / size)[part] for axis in (east, north))
    wide = (np.bincount(part, east * east) > np.bincount(part, north * north))[part]
    straight = _halve(part, np.where(wide, east, north), np.where(wide, north, east), first, second)
    length = np.bincount(part, straight.separator)
    if (length <= SEPARATOR_PER_ROOT * np.sqrt(size) + SEPARATOR_ALLOWANCE).all():
        return straight
    rank = _breadth_first_rank(len(part), first, second)
    level = _halve(part, rank, rank, first, second)
    better = (np.bincount(part, level.separator) < length)[part]
    return _Cut(
        np.where(better, level.right, straight.right),
        np.where(better, level.separator, straight.separator),
        np.where(better, level.along, straight.along),
    )


def _halve(part: np.ndarray, across: np.ndarray, along: np.ndarray, first: np.ndarray, second: np.ndarray) -> _Cut:
    """Cut every part at its median of `across`."""
    order = np.argsort(part + (across - across.min()) / (2 * np.ptp(across) + 1))
    bounds = offsets(np.bincount(part))
    right = np.empty(len(part), bool)
    right[order] = np.arange(len(part), dtype=np.int64) >= ((bounds[:-1] + bounds[1:]) // 2)[part[order]]
    crossing = right[first] != right[second]
    first, second = first[crossing], second[crossing]
    turned = right[first]
    separator = np.zeros(len(part), bool)
    separator[_smallest_cover(np.where(turned, second, first), np.where(turned, first, second))] = True
    return _Cut(right, separator, along)


def _smallest_cover(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The fewest nodes that touch every edge (Koenig). It takes a hub rather than its spokes."""
    if not len(left):
        return left
    (lefts, left), (rights, right) = np.unique(left, return_inverse=True), np.unique(right, return_inverse=True)
    edges = graph_of(left, right, (len(lefts), len(rights)))
    partner = csgraph.maximum_bipartite_matching(edges, perm_type="row")  # of each right node
    unmatched = np.ones(len(lefts), bool)
    unmatched[partner[partner >= 0]] = False
    onward = partner[right] >= 0
    reached = np.zeros(len(lefts), bool)
    reached[reach(len(lefts), left[onward], partner[right[onward]], np.flatnonzero(unmatched))] = True
    return np.concatenate([lefts[~reached], rights[right[reached[left]]]])


def _breadth_first_rank(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Rank nodes by connected piece, and in a piece by the steps from one of its far ends."""
    tails, heads = np.concatenate([first, second]), np.concatenate([second, first])
    pieces, piece = csgraph.connected_components(graph_of(first, second, (count, count)), directed=False)
    order, ends = np.arange(count, dtype=np.int64), np.zeros(pieces, np.int64)
    for _ in range(2):
        ends[piece[order]] = order
        order = reach(count, tails, heads, ends)
    rank = np.empty(count)
    rank[order[np.argsort(piece[order], kind="stable")]] = np.arange(count, dtype=np.int64)
    return rank
