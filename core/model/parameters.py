"""The unknowns: the points' coordinates, and after them blocks of other parameters.

A block is one kind of unknown, such as the orientations of the sets of directions. It says which of its members each
equation has, how that turns the sight or changes the reading, and where the values start. The rest of the program asks
only this module which column is what. `additional.py` has the blocks that ESTIMATE asks for.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from ..geodesy.surface import Surface
from ..network.network import DIMENSION, Equations, Network
from .turns import Turn

SHARED = -1  # the station of a parameter that belongs to no one point


@dataclass(frozen=True)
class State:
    """Values of all unknowns."""

    positions: np.ndarray  # (n, 3), NaN where unknown
    parameters: np.ndarray  # of all blocks, in the order of their columns


class Sights(NamedTuple):
    """Equations of one type and axis, with the difference (m, 3) from station to target in that type's frame."""

    equations: Equations
    delta: np.ndarray
    surface: Surface


class Reading(NamedTuple):
    """What the instrument would show."""

    value: np.ndarray
    by_true: np.ndarray | float  # its derivative by the true value
    by_parameters: np.ndarray  # (m, width)


class ParameterBlock(ABC):
    """One kind of unknown. Each of its members, such as one set of directions, has `width` parameters."""

    width = 1
    follows_datum = False  # it changes when a free network is moved as a whole, and so resists no such motion
    has_usual_value = True  # to stand in where the observations do not determine it
    is_linear = False  # one step finds it for any coordinates, so the iteration need not watch it

    def __init__(self, member: np.ndarray, station: np.ndarray) -> None:
        self.member = member  # of each equation; -1 for one that has none
        self.station = station  # of each member: the point that it is eliminated with, or SHARED

    @classmethod
    @abstractmethod
    def of(cls, network: Network) -> ParameterBlock | None:
        """The block for a network, or None if that has no such unknowns."""

    def turn(self, sights: Sights, values: np.ndarray) -> Turn | None:
        """How the parameters `values` (m, width) turn the difference before the formula sees it, if they do."""
        return None

    def reading(self, sights: Sights, true: np.ndarray, values: np.ndarray) -> Reading:
        """The readings of the `true` values, if the equations' members have the parameters `values` (m, width)."""
        return Reading(true, 1.0, np.zeros(values.shape))

    def start_values(self, equations: Equations, residuals: np.ndarray) -> np.ndarray:
        """(members, width), from the `residuals` that all parameters at 0 leave."""
        return np.zeros((len(self.station), self.width))


Block = TypeVar("Block", bound=type[ParameterBlock])
BLOCKS: list[type[ParameterBlock]] = []  # they act on a reading in this order


def register_block(block: Block) -> Block:
    """A class decorator that makes a kind of unknown known to every model."""
    BLOCKS.append(block)
    return block


class Columns:
    """Which unknown each column of the design matrix is.

    Every coordinate that any row involves has one, fixed or not. Holding a column then changes only numbers.
    """

    def __init__(self, network: Network, has_column: np.ndarray | None = None) -> None:
        count = len(network.points)
        if has_column is None:
            has_column = network.equations.involved(count)[:, DIMENSION]
        self.coordinates = int(has_column.sum())  # the first columns
        self.column = np.full(has_column.shape, -1, np.int64)  # of each point's east, north and height
        self.column[has_column] = np.arange(self.coordinates, dtype=np.int64)

        # For the elimination order, each column lies at a node: its point, or one of its own after all points.
        self.blocks = [block for kind in BLOCKS if (block := kind.of(network)) is not None]
        self.columns_of: dict[ParameterBlock, np.ndarray] = {}  # (members, width)
        nodes, self.nodes, self.size = [np.nonzero(has_column)[0]], count, self.coordinates
        for block in self.blocks:
            shared = block.station == SHARED
            own_nodes = self.nodes + np.cumsum(shared, dtype=np.int64) - 1
            nodes.append(np.repeat(np.where(shared, own_nodes, block.station), block.width))
            self.columns_of[block] = self.size + np.arange(len(nodes[-1]), dtype=np.int64).reshape(-1, block.width)
            self.nodes, self.size = self.nodes + int(shared.sum()), self.size + len(nodes[-1])
        self.node = np.concatenate(nodes)

    def by_point(self, vector: np.ndarray) -> np.ndarray:
        """A vector over the columns as (n, 3), with 0 where a point has no column."""
        return np.append(vector, vector.dtype.type(0))[self.column]

    def by_column(self, values: np.ndarray) -> np.ndarray:
        """(n, 3) as a vector over the columns, with 0 for the other parameters."""
        return np.concatenate([values[self.column >= 0], np.zeros(self.size - self.coordinates, values.dtype)])

    def values_of(self, block: ParameterBlock, state: State) -> np.ndarray:
        """(members, width)."""
        return state.parameters[self.columns_of[block] - self.coordinates]

    def parameters_in(self, among: np.ndarray) -> np.ndarray:
        """Mask of the blocks' columns that the equations `among` have."""
        present = np.zeros(self.size, bool)
        for block, columns in self.columns_of.items():
            present[columns[block.member[among & (block.member >= 0)]]] = True
        return present

    def lacking_parameters(self, estimated: np.ndarray) -> np.ndarray | bool:
        """Mask of the equations with a parameter that is not among the columns `estimated`, and has no usual value."""
        lacking: np.ndarray | bool = False
        for block, columns in self.columns_of.items():
            if not block.has_usual_value:
                lacking = lacking | ~np.append(estimated[columns].all(axis=1), True)[block.member]
        return lacking

    def columns_where(self, test: Callable[[ParameterBlock], bool]) -> np.ndarray:
        """Mask of the columns of the blocks that pass the test."""
        passing = np.zeros(self.size, bool)
        for block, columns in self.columns_of.items():
            passing[columns] = test(block)
        return passing

    @property
    def following_datum(self) -> np.ndarray:
        """Mask of the columns of the blocks that follow the datum."""
        return self.columns_where(lambda block: block.follows_datum)

    @cached_property
    def shared(self) -> np.ndarray:
        """Mask of the columns of the SHARED members, which are eliminated last."""
        return self.node >= len(self.column)

    def magnitudes(self, normal: sparse.csr_matrix) -> np.ndarray:
        """What each pivot of a normal matrix is judged against: its diagonal.

        East and north share theirs, as a member's parameters do, or a weak direction would pass along an axis.
        """
        magnitude = np.abs(normal.diagonal())
        for alike in (self.column[self.column[:, 0] >= 0, :2], *self.columns_of.values()):
            magnitude[alike] = magnitude[alike].mean(axis=1)[:, None]
        return magnitude

    def shared_nodes(self) -> Iterator[np.ndarray]:
        """For each block with SHARED members, each equation's node; -1 where it has none."""
        for block, columns in self.columns_of.items():
            if (block.station == SHARED).any():
                yield np.append(self.node[columns[:, 0]], -1)[block.member]
