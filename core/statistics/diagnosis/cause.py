"""A cause: one mistake, as a person would make it, that may explain a misfit.

There are three sorts. `WrongRows` says that some readings are worthless. A `SystematicError` has an unknown size, which
acts on its rows in a known pattern. A `Misreading` says how the table should have been read, and has nothing unknown.
To add a cause, derive it from one of them and decorate it with `register_cause`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from ...base.arrays import distinct
from ...base.messages import Message, Text
from ...model.parameters import State
from ...network.network import Equations, Network
from ...network.row_values import one_per_row
from ...network.setups import pointings_of, setups_of


@dataclass(frozen=True)
class Evidence:
    """A network at one state, from which causes are proposed."""

    network: Network
    active: np.ndarray
    state: State
    residuals: np.ndarray  # computed less observed, also of the rows that are blamed so far
    design: sparse.csr_matrix
    column: np.ndarray  # of each point's coordinates in `design`
    focus: np.ndarray  # mask of the equations worth a look. For a misreading: those that are blamed so far

    @property
    def equations(self) -> Equations:
        return self.network.equations

    @cached_property
    def pointing(self) -> np.ndarray:
        return pointings_of(self.equations, self.active)

    @cached_property
    def setup(self) -> np.ndarray:
        return setups_of(self.equations, self.pointing)

    @cached_property
    def by_column(self) -> sparse.csc_matrix:
        return self.design.tocsc()

    def groups(
        self, among: np.ndarray, *keys: np.ndarray, in_focus: bool = True, most: int | None = None
    ) -> list[np.ndarray]:
        """The active equations `among`, parted by equal `keys`; by default only the groups that reach the focus.

        Only the first `most` are made, since a fault in all rows has thousands.
        """
        if in_focus and not (among & self.focus).any():
            return []
        which = np.flatnonzero(among & self.active)
        group = np.zeros(len(which), np.int64)
        for key in keys:
            values, code = np.unique(key[which], return_inverse=True)
            group = np.unique(group * len(values) + code, return_inverse=True)[1] if group.any() else code
        wanted = np.isin(group, distinct(group[self.focus[which]] if in_focus else group)[:most])
        which, group = which[wanted], group[wanted]
        order = np.argsort(group, kind="stable")
        return np.split(which[order], np.flatnonzero(np.diff(group[order])) + 1) if len(which) else []


class Cause(ABC):
    """One mistake. Two are equal if they are of one class and have the same rows and details."""

    rarity = 0.0  # added to its penalty, so that of causes that fit equally the more usual comes first
    is_local = True  # it spoils few rows, so that rejecting them can mend it

    def __init__(self, rows: np.ndarray, *details: Hashable) -> None:
        self.rows = np.asarray(rows, np.int64)  # the equations that it touches
        self._identity = type(self), self.rows.tobytes(), details

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cause) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @classmethod
    @abstractmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        """The instances that are worth testing."""

    @abstractmethod
    def statement(self, network: Network, size: np.ndarray) -> Message:
        """What has happened, as a clause. Its code is that of the warning."""

    @abstractmethod
    def remedy(self, network: Network) -> Text:
        """What the user should do, as a sentence."""

    def corrected(self, network: Network, size: np.ndarray) -> Network:
        """The network as it would be without the mistake. It is for the test only: no result is made from it."""
        return network


class LinearCause(Cause):
    """A cause that is a few more columns C of the design matrix: the readings are too large by C times its size."""

    largest_size = np.inf  # that is plausible

    @abstractmethod
    def pattern(self, evidence: Evidence) -> np.ndarray:
        """C, over its rows: (rows, sizes)."""


class WrongRows(LinearCause):
    """Readings with errors of any size. Allowing for that is the same as leaving them out."""

    def pattern(self, evidence: Evidence) -> np.ndarray:
        return np.eye(len(self.rows))


class SystematicError(LinearCause):
    """An error of one size in several rows. Unless a subclass knows better, it lies in their values."""

    rarity = 1.0

    def effect(self, equations: Equations) -> np.ndarray:
        """The error of each of its rows for a size of 1."""
        return np.ones(len(self.rows))

    def pattern(self, evidence: Evidence) -> np.ndarray:
        return self.effect(evidence.equations)[:, None]

    def corrected(self, network: Network, size: np.ndarray) -> Network:
        equations = network.equations
        return edited(network, self.rows, value=equations.value[self.rows] - size[0] * self.effect(equations))


class Misreading(Cause):
    """Another reading of the table. It is tested by a new adjustment, if need be from new start coordinates."""

    unknowns = 0  # that it adds
    changes_layout = False  # it changes the points or the types of its rows


CauseClass = TypeVar("CauseClass", bound=type[Cause])
CAUSES: list[type[Cause]] = []


def register_cause(cause: CauseClass) -> CauseClass:
    """A class decorator that enters a cause in the competition."""
    CAUSES.append(cause)
    return cause


def edited(network: Network, rows: np.ndarray, **cells: Any) -> Network:
    """The network with new values in some fields of the equations `rows`."""
    changes = {name: getattr(network.equations, name).copy() for name in cells}
    for name, values in cells.items():
        changes[name][rows] = values
    return network.with_equations(**changes)


def padded(positions: np.ndarray, network: Network, filler: float | None = None) -> np.ndarray:
    """For a network with more or fewer points at its end. A new one starts at its given place."""
    more = network.points.given[len(positions) :]
    return np.vstack([positions[: len(network.points)], more if filler is None else np.full(more.shape, filler)])


def about(network: Network, rows: np.ndarray) -> dict[str, Any]:
    """The values for a statement on these equations, which names each row of the table once."""
    among = np.zeros(len(network.equations), bool)
    among[rows] = True
    return network.concerning(one_per_row(network, among, np.zeros(len(among))))
