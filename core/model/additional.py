"""Additional parameters: the unknowns that ESTIMATE asks for, one for each group of observations.

To add a kind, write a subclass of `AdditionalParameter` with `@register_block`, in a module that `equations.py`
imports. Give it a `name`, a `unit`, a `plausible` size, `acts_on`, and a `reading` or a `turn`. ESTIMATE, the test of
whether the network determines it, its row in the output and its deviation then follow.

A value is 0 for an instrument without the error. Its inner unit changes a sight of 1 km by about a metre, as the
coordinates' unit does, so that the matrices are evenly scaled.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, NamedTuple

import numpy as np

from ..base.errors import bad_input
from ..base.messages import Message, Text, warning
from ..network.network import Equations, Network
from .parameters import BLOCKS, SHARED, Columns, ParameterBlock

EVERY_GROUP = ""
MOST_PARAMETERS = 4_000  # they make one dense block of the normal equations


class Unit(NamedTuple):
    """The unit that a parameter is shown in."""

    name: str
    size: float  # in the inner unit
    decimals: int = 2  # in the report


class AdditionalParameter(ParameterBlock):
    """A systematic error that the equations of a group share."""

    name: ClassVar[str]  # in ESTIMATE
    suffixes: ClassVar[tuple[str, ...]] = ("",)  # of the name, for each of the `width` parameters
    plausible: ClassVar[float]  # the size that such an error may have, in the inner unit
    usual = 0.0  # what is shown for an inner value of 0

    def __init__(self, network: Network, among: np.ndarray) -> None:
        member = np.full(len(among), -1, np.int64)
        self.groups, member[among] = np.unique(network.equations.group[among], return_inverse=True)
        super().__init__(member, np.full(len(self.groups), SHARED, np.int64))

    @classmethod
    def of(cls, network: Network) -> AdditionalParameter | None:
        asked = {group for name, group in network.estimate if name == cls.name}
        if not asked:
            return None
        equations = network.equations
        named = np.array([group in asked for group in network.groups])[equations.group]
        among = cls.acts_on(equations) & (named | (EVERY_GROUP in asked))
        if named.any():
            among |= named & ~np.isin(equations.group, equations.group[among]) & cls.acts_on_if_named(equations)
        return cls(network, among) if among.any() else None

    @classmethod
    @abstractmethod
    def acts_on(cls, equations: Equations) -> np.ndarray:
        """Mask of the equations that can have this error."""

    @classmethod
    def acts_on_if_named(cls, equations: Equations) -> np.ndarray:
        """Mask of those that stand in for them in a group that has none, and that ESTIMATE names."""
        return np.zeros(len(equations), bool)

    @abstractmethod
    def unit(self, network: Network) -> Unit: ...

    def why_undetermined(self) -> Text:
        """What the network lacks if it cannot tell this error."""
        return Text("Add control, or observations of another kind or group to compare with.")


class Estimand(NamedTuple):
    """One additional parameter of one group."""

    block: AdditionalParameter
    name: str
    group: str
    column: int


def with_estimate(network: Network, text: str | None) -> Network:
    """The network with the parameters that ESTIMATE lists: `scale,constant`, or for one group `scale:baseline`."""
    kinds = [kind.name for kind in BLOCKS if issubclass(kind, AdditionalParameter)]
    asked = []
    for entry in filter(None, map(str.strip, (text or "").split(","))):
        name, _, group = map(str.strip, entry.partition(":"))
        if name.lower() not in kinds:
            raise bad_input(
                "estimate-unknown-parameter",
                "{ESTIMATE} has {name!r}, which is no parameter. Part these by commas: {kinds:30}.",
                name=name,
                kinds=kinds,
            )
        if group != EVERY_GROUP and group not in network.groups:
            raise bad_input(
                "estimate-unknown-group",
                "{ESTIMATE} names the group {group!r}, which {table} lacks. Its groups are: {groups:30}.",
                group=group,
                table=network.rows.table.name,
                groups=network.groups[:-1],
            )
        asked.append((name.lower(), group))
    if not asked:
        return network
    network = replace(network, estimate=tuple(dict.fromkeys(asked)))
    blocks = [kind.of(network) for kind in BLOCKS if issubclass(kind, AdditionalParameter)]
    if (count := sum(block.width * len(block.groups) for block in blocks if block)) > MOST_PARAMETERS:
        raise bad_input(
            "estimate-too-many",
            "{ESTIMATE} asks for {count:,} parameters, and the limit is {limit:,}. Put the observations into fewer "
            "groups, or name the groups that need a parameter.",
            count=count,
            limit=MOST_PARAMETERS,
        )
    return network


def estimands_of(network: Network, columns: Columns) -> list[Estimand]:
    """Those of the groups that have a row in use."""
    blocks = [block for block in columns.blocks if isinstance(block, AdditionalParameter)]
    if not blocks:
        return []
    in_use = columns.parameters_in(network.equations.use)
    return [
        Estimand(block, block.name + suffix, network.groups[group], column)
        for block in blocks
        for group, own in zip(block.groups.tolist(), columns.columns_of[block].tolist())
        for suffix, column in zip(block.suffixes, own)
        if in_use[column]
    ]


def not_estimated_warnings(network: Network, columns: Columns, estimated: np.ndarray) -> Iterator[Message]:
    """For what ESTIMATE asks for in vain. `estimated` is a mask of the columns."""
    estimands = estimands_of(network, columns)
    present = {(each.block.name, group) for each in estimands for group in (each.group, EVERY_GROUP)}
    if idle := [":".join(filter(None, entry)) for entry in network.estimate if entry not in present]:
        yield warning(
            "estimate-without-rows",
            "{ESTIMATE} asks for {entries}, but no observation in use can have such an error, so {entries:?it is|they "
            "are} left out.",
            entries=idle,
        )
    held: dict[tuple[AdditionalParameter, str], list[str]] = {}
    for each in estimands:
        if not estimated[each.column]:
            held.setdefault((each.block, each.name), []).append(each.group)
    for (block, name), groups in held.items():
        yield warning(
            "parameter-undetermined",
            "The network cannot determine {name} for the {groups:?group|groups} {groups}, so it stays at {usual:g}.",
            name=name,
            groups=groups,
            usual=block.usual,
        ).followed_by(
            Text("The other groups' values count from that.")
            if any(each.name == name and estimated[each.column] for each in estimands)
            else None,
            block.why_undetermined(),
        )
