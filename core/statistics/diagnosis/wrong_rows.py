"""Blunders: one row, or all that was read in one sight. The test of one row is Baarda's w test."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...base.messages import Message, Text, warning
from ...network.network import Network
from ...network.row_values import as_read, size_in_words, table_rows
from .cause import Cause, Evidence, WrongRows, about, register_cause

MOST_ROWS_OF_A_SIGHT = 18


@register_cause
class WrongRow(WrongRows):
    """One row of the table, with all components of a vector; or one weighted coordinate."""

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        return map(cls, evidence.groups(evidence.active, table_rows(evidence.equations)))

    def statement(self, network: Network, size: np.ndarray) -> Message:
        worst = int(np.abs(size).argmax())
        equation, as_booked = self.rows[worst], as_read(network, np.full(len(network.equations), size[worst]))
        off = size_in_words(network, as_booked[equation], network.equations.angular[equation])
        return warning("wrong-row", "observation {rows} is off by {off}", off=off, **network.concerning([equation]))

    def remedy(self, network: Network) -> Text:
        if network.equations.row[self.rows[0]] < 0:
            return Text("Check that coordinate, or empty its sigma.")
        return Text("Check it against the field record, and correct it or set its use to 0.")


@register_cause
class WrongSight(WrongRows):
    """All readings of one pointing, or of all pointings from a station to a target."""

    rarity = 5.0  # a sight to another mark that leaves one of its readings nearly right is a coincidence

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        equations, row = evidence.equations, table_rows(evidence.equations)
        groups = evidence.groups(evidence.active, evidence.pointing)
        groups += evidence.groups(equations.is_sight, equations.station, equations.target)
        groups += evidence.groups(equations.is_sight, evidence.setup, equations.target)
        return [cls(rows) for rows in groups if row[rows[0]] != row[rows[-1]] and len(rows) <= MOST_ROWS_OF_A_SIGHT]

    def statement(self, network: Network, size: np.ndarray) -> Message:
        equations, first = network.equations, self.rows[0]
        station, target, _ = network.points.ids[equations.ends[first]]
        if equations.row[first] < 0:
            return warning(
                "wrong-weighted-point",
                "the weighted control {point} is not where its coordinates say",
                point=station,
                points=[station],
            )
        return warning(
            "wrong-sight",
            "the sight from {station} to {target} went to another mark, which spoils {rows}",
            station=station,
            target=target,
            **about(network, self.rows),
        )

    def remedy(self, network: Network) -> Text:
        if network.equations.row[self.rows[0]] < 0:
            return Text("Check its coordinates and the mark, or empty its sigmas.")
        return Text("Give that mark its right name, or set use to 0 in these rows.")
