"""Points that are plumbed over each other, which are one point in plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from ..linalg.graphs import graph_of
from ..network.network import Equations
from .reduced_observations import ReducedObservations


class PlumbLines:
    """On each plumb line one point stands for all: control if there is any, or else one that has a place."""

    def __init__(self, equations: Equations, usable: np.ndarray, local: np.ndarray, control: np.ndarray) -> None:
        count, plumbed = len(local), usable & equations.is_plumbing
        self._leader = np.arange(count, dtype=np.int64)
        self._any = bool(plumbed.any())
        if self._any:
            graph = graph_of(equations.station[plumbed], equations.target[plumbed], (count, count))
            line = csgraph.connected_components(graph, directed=False)[1]
            best_first = np.lexsort((~control, np.isnan(local[:, 0])))
            self._leader = best_first[np.unique(line[best_first], return_index=True)[1]][line]

    def merged(self, reduced: ReducedObservations) -> ReducedObservations:
        """The observations as if all were made at the leading points."""
        if not self._any:
            return reduced
        merged = replace(reduced, first=self._leader[reduced.first], second=self._leader[reduced.second])
        return merged.take(merged.first != merged.second)

    def fill_in(self, local: np.ndarray) -> None:
        """Give the points without a place that of their leading point."""
        local[:, :2] = np.where(np.isnan(local[:, :2]), local[self._leader, :2], local[:, :2])
