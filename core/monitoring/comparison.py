"""A later epoch against the first. No other epoch has a say in it, so a new one changes no earlier displacement."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .blocks import BlockMotion, block_motions
from .displacements import Displacements
from .free_solution import FreeSolution
from .limits import Limits
from .marks import Marks
from .stable_base import BaseFinder, StableBase

MOST_PLACINGS = 3


@dataclass(frozen=True)
class Comparison:
    first: FreeSolution
    later: FreeSolution
    search: StableBase
    blocks: list[BlockMotion]
    alarm: np.ndarray  # mask of the points whose displacement is longer than their limit

    @property
    def displacements(self) -> Displacements:
        return self.search.displacements

    @property
    def compared(self) -> np.ndarray:
        """(n, 3) mask of the coordinates that both epochs determine."""
        return self.first.known & self.later.known


def compare_epochs(first: FreeSolution, later: FreeSolution, marks: Marks, limits: Limits) -> Comparison:
    """Large movements turn one epoch against the other. They are then placed on the base, and compared again."""
    search = BaseFinder(first, later, marks.reference, limits).find()
    for _ in range(MOST_PLACINGS):
        base = first.known & later.known & search.displacements.base[:, None]
        placed_later = later.placed_on(first, base)
        placed_first = first.placed_on(placed_later, base)  # by the motions that only it leaves free
        if placed_later is later and placed_first is first:
            break
        first, later = placed_first, placed_later
        search = BaseFinder(first, later, marks.reference, limits).find()
    blocks = block_motions((first, later), search.displacements, marks.block)
    return Comparison(first, later, search, blocks, search.displacements.lengths > marks.limit)
