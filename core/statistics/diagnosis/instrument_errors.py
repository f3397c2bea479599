"""Errors of an instrument or a frame, which are in all rows of a kind. Sizes are in metres and radians."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...base.messages import Message, Text, warning
from ...geodesy.observation_types import AZIMUTH, POSITION, ZENITH
from ...network.network import HORIZONTAL, Equations, Network
from ...network.row_values import size_in_words
from .cause import Cause, Evidence, SystematicError, about, register_cause

MOST_GROUPS = 8  # up to which each is tried by itself


class _OfAGroup(SystematicError):
    """An error of an instrument or a frame. It is in all rows that it can be in, or in those of one group."""

    is_local = False

    @staticmethod
    @abstractmethod
    def among(equations: Equations) -> np.ndarray:
        """Mask of the equations that can have the error."""

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        among = cls.among(evidence.equations) & evidence.active
        rows, group = np.flatnonzero(among), evidence.equations.group
        if len(rows) < 2:
            return []
        numbers = np.flatnonzero(np.bincount(group[rows]) > 1)
        by_group = [rows[group[rows] == number] for number in numbers] if len(numbers) <= MOST_GROUPS else []
        return map(cls, [rows, *by_group])

    def _values(self, network: Network) -> dict[str, Any]:
        groups = [network.groups[k] for k in np.unique(network.equations.group[self.rows])]
        concerned = about(network, self.rows)
        return {**concerned, "where": Text("{rows:row|rows} of {groups:4}", rows=concerned["rows"], groups=groups)}


@register_cause
class Scale(_OfAGroup):
    """reading = true (1 + size)."""

    largest_size = 3e-3  # more than any projection or height makes

    @staticmethod
    def among(equations: Equations) -> np.ndarray:
        return equations.is_length

    def effect(self, equations: Equations) -> np.ndarray:
        return equations.value[self.rows]

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "scale-error",
            "the distances have a scale error of {ppm:+,.1f} ppm against the rest ({where})",
            ppm=1e6 * size[0],
            **self._values(network),
        )

    def remedy(self, network: Network) -> Text:
        if not network.surface.curved:
            return Text(
                "If the control is in a map grid, give its CRS and compute on the ellipsoid. Else check the "
                "atmospheric correction, or set {ESTIMATE} to scale."
            )
        if np.isnan(network.points.given[:, 2]).all():
            return Text(
                "No point has a height, so check {MEAN_HEIGHT}, and that the distances are as measured on the ground. "
                "Else set {ESTIMATE} to scale."
            )
        return Text(
            "Check that the distances are as measured on the ground, and their atmospheric correction. Else set "
            "{ESTIMATE} to scale."
        )


@register_cause
class AdditiveConstant(_OfAGroup):
    """reading = true + size."""

    largest_size = 0.5

    @staticmethod
    def among(equations: Equations) -> np.ndarray:
        return equations.is_length

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "constant-error",
            "the distances are all off by {off}, as from a wrong prism constant ({where})",
            off=size_in_words(network, size[0], False),
            **self._values(network),
        )

    def remedy(self, network: Network) -> Text:
        return Text(
            "Check the prism that the instrument was set to and correct the distances, or set {ESTIMATE} to constant."
        )


class _OfTheFaces(_OfAGroup):
    """An error that changes its sign with the face. Values are held as in the first face."""

    largest_size = np.radians(0.2)

    def effect(self, equations: Equations) -> np.ndarray:
        return np.where(equations.second_face[self.rows], -1.0, 1.0)


@register_cause
class Collimation(_OfTheFaces):
    """It shows only in the sets that have both faces."""

    @staticmethod
    def among(equations: Equations) -> np.ndarray:
        return np.append(equations.set_periods < 2 * np.pi, False)[equations.set]

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "collimation-error",
            "the directions have a collimation error of {off} in the first face ({where})",
            off=size_in_words(network, size[0], True),
            **self._values(network),
        )

    def remedy(self, network: Network) -> Text:
        return Text(
            "It cancels where both faces were read, but spoils the tests. Reduce the rounds first, or set {ESTIMATE} "
            "to collimation."
        )


@register_cause
class VerticalIndex(_OfTheFaces):
    """Of the vertical circle."""

    @staticmethod
    def among(equations: Equations) -> np.ndarray:
        return equations.measuring(ZENITH)

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "index-error",
            "the zenith angles have an index error of {off} in the first face ({where})",
            off=size_in_words(network, size[0], True),
            **self._values(network),
        )

    def remedy(self, network: Network) -> Text:
        return Text("Reduce the rounds first if both faces were read, or set {ESTIMATE} to index.")


@register_cause
class TurnedAzimuths(_OfAGroup):
    """reading = true + size."""

    @staticmethod
    def among(equations: Equations) -> np.ndarray:
        return equations.measuring(AZIMUTH)

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "turned-azimuths",
            "the azimuths are all turned by {off} against the rest ({where})",
            off=size_in_words(network, size[0], True),
            **self._values(network),
        )

    def remedy(self, network: Network) -> Text:
        return Text("Check which north they count from and the zero of the gyro, or set {ESTIMATE} to rotation.")


@register_cause
class HeightOffset(_OfAGroup):
    """Of the heights in observed positions."""

    @staticmethod
    def among(equations: Equations) -> np.ndarray:
        return equations.measuring(POSITION) & (equations.row >= 0) & ~equations.dimensions[:, HORIZONTAL]

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "height-offset",
            "the heights of the observed positions are all off by {off} ({where})",
            off=size_in_words(network, size[0], False),
            **self._values(network),
        )

    def remedy(self, network: Network) -> Text:
        return Text(
            "Check their height system and the antenna's height. Ellipsoidal heights need the type "
            "ellipsoidal_height, and the geoid."
        )
