"""Values that were read right and booked in another sense: half a turn, a sign, a unit, a type."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...base.arrays import pair_keys
from ...base.errors import InputError
from ...base.faults import Faults
from ...base.messages import Message, Text, warning
from ...geodesy.observation_types import (
    ANGLE,
    AZIMUTH,
    DIRECTION,
    HEIGHT_DIFFERENCE,
    SLOPE_LENGTH,
    TYPES,
    VECTOR,
    ZENITH,
    ObservationType,
    type_number,
)
from ...geodesy.surface import Surface
from ...geodesy.surface_choice import surface_for
from ...geodesy.units import METRES, MM
from ...network.network import HEIGHT, Network
from .cause import Cause, Evidence, Misreading, about, edited, padded, register_cause

MATCH = 0.01  # radians, or share of a value: how nearly a residual must fit a misreading for that to be tried
MOST_SINGLY = 12  # rows for which a misreading of their own is tried
FACTORS = (METRES["ft"], 1 / METRES["ft"], 1e-3, 1e3)  # feet for metres, and millimetres for metres
FLATTEST_ZENITHS = np.radians(45)  # a median zenith that no survey has
POLE_HEIGHT = 3.0  # m, by which a sight may rise more or less than the ground
TINY_SIGMA = 0.05 * MM
CORRECT_VALUES = Text("Check that against the field record, and correct the values.")


def _blamed(evidence: Evidence, among: np.ndarray) -> np.ndarray:
    return np.flatnonzero(evidence.focus & evidence.active & among)


@register_cause
class HalfTurn(Misreading):
    """An angle read in the second face, and booked as in the first."""

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        among = evidence.equations.measuring(DIRECTION, ANGLE, AZIMUTH) & (np.abs(evidence.residuals) > np.pi - MATCH)
        return map(cls, _blamed(evidence, among)[:MOST_SINGLY, None])

    def corrected(self, network: Network, size: np.ndarray) -> Network:
        return edited(network, self.rows, value=network.equations.value[self.rows] + np.pi)

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "half-turn",
            "observation {rows} is half a turn off, as if read in the other face",
            **about(network, self.rows),
        )

    def remedy(self, network: Network) -> Text:
        return CORRECT_VALUES


@register_cause
class WrongSign(Misreading):
    """Of one height difference or vector, of all height differences, or of those on the way back."""

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        equations = evidence.equations
        levelled, signed = equations.measuring(HEIGHT_DIFFERENCE), equations.measuring(HEIGHT_DIFFERENCE, VECTOR)
        for rows in evidence.groups(signed, equations.row, most=MOST_SINGLY):
            misfit = np.linalg.norm(evidence.residuals[rows] + 2 * equations.value[rows])
            if misfit < 10 * MATCH * np.linalg.norm(equations.value[rows]):
                yield cls(rows)
        if len(_blamed(evidence, levelled)):
            rows = np.flatnonzero(levelled & evidence.active)
            lines = pair_keys(equations.station[rows], equations.target[rows], len(evidence.network.points))
            first, line = np.unique(lines, return_index=True, return_inverse=True)[1:]
            back = rows[equations.station[rows] != equations.station[rows[first]][line]]
            yield from (_everywhere(cls(some)) for some in (rows, back) if len(some) > 1)

    def corrected(self, network: Network, size: np.ndarray) -> Network:
        return edited(network, self.rows, value=-network.equations.value[self.rows])

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "wrong-sign",
            "{rows:observation has|observations have} the wrong sign: {rows:6}",
            **about(network, self.rows),
        )

    def remedy(self, network: Network) -> Text:
        return Text("A value is the target's less the station's. Change the signs, or exchange station and target.")


def _everywhere(cause: Cause) -> Cause:
    cause.is_local = False
    return cause


@register_cause
class WrongUnit(Misreading):
    """Of all lengths or height differences of a group."""

    is_local = False

    def __init__(self, rows: np.ndarray, factor: float) -> None:
        super().__init__(rows, factor)
        self.factor = factor
        # Shrinking the values shrinks any misfit too, as larger sigmas would. About half the rows are redundant.
        self.rarity = len(rows) * max(-np.log(factor), 0.0)

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        equations = evidence.equations
        for among in (equations.is_length, equations.measuring(HEIGHT_DIFFERENCE)):
            for rows in evidence.groups(among, equations.group):
                # Loops close in any unit, so only the rows at the benchmarks may be blamed.
                enough = min(len(rows) / 3, MOST_SINGLY) + 1 if equations.is_length[rows[0]] else 2
                if len(rows) > 1 and evidence.focus[rows].sum() >= enough:
                    is_scale_free = _alone_give_the_scale(evidence, rows)
                    yield from (cls(rows, factor) for factor in FACTORS if factor < 1 or not is_scale_free)

    def corrected(self, network: Network, size: np.ndarray) -> Network:
        return edited(network, self.rows, value=self.factor * network.equations.value[self.rows])

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "wrong-unit",
            "the values of the group {group} are in another unit than the rest, and fit when multiplied by "
            "{factor:.6g}",
            group=network.groups[network.equations.group[self.rows[0]]],
            factor=self.factor,
            **about(network, self.rows),
        )

    def remedy(self, network: Network) -> Text:
        return Text("Convert them, or check {LENGTH_UNIT}.")


def _alone_give_the_scale(evidence: Evidence, rows: np.ndarray) -> bool:
    """Whether all else is horizontal angles on a plane, with at most one fixed point.

    Larger values then give the same figure with larger residuals, so they cannot fit better.
    """
    network, equations = evidence.network, evidence.equations
    is_scaleless = equations.measuring(DIRECTION, ANGLE, AZIMUTH)
    is_scaleless[rows] = True
    return bool(
        not network.surface.curved
        and network.points.fixed[:, :2].any(axis=1).sum() <= 1
        and (is_scaleless & ~equations.dimensions[:, HEIGHT])[evidence.active].all()
    )


@register_cause
class SigmasInMetres(Misreading):
    """Sigmas in metres, or covariances in m², for a whole group."""

    is_local = False

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        equations = evidence.equations
        tiny = ~equations.angular & (equations.row >= 0) & (equations.sigma < TINY_SIGMA) & evidence.active
        groups = evidence.groups(tiny, equations.group, in_focus=False)
        return map(cls, [np.flatnonzero(tiny), *groups[:MOST_SINGLY]] if groups else [])

    def corrected(self, network: Network, size: np.ndarray) -> Network:
        return edited(network, self.rows, sigma=network.equations.sigma[self.rows] / MM)

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "sigmas-in-metres",
            "the sigmas of {rows:observation|observations} are in the wrong unit, metres or m²: {rows:4}",
            **about(network, self.rows),
        )

    def remedy(self, network: Network) -> Text:
        return Text("Give sigmas in mm, and covariances in mm².")


@register_cause
class WrongType(Misreading):
    """A slope distance booked as a horizontal one, a bearing as an azimuth, or the other way round."""

    changes_layout = True

    def __init__(self, rows: np.ndarray, meant: int, partner: np.ndarray) -> None:
        super().__init__(rows, meant)
        self.meant, self._partner = meant, partner  # for each equation, the one whose hi and ht hold
        self.rarity = 5.0 if len(rows) == 1 else 0.0  # a type is set for a whole job, and one row may fit by chance

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        equations, surface = evidence.equations, evidence.network.surface
        for booked in np.unique(equations.type[evidence.focus & evidence.active]).tolist():
            meant = cls._confused_with(TYPES[booked])
            if meant is None or (TYPES[meant].quantity is AZIMUTH and not surface.curved):
                continue
            rows = np.flatnonzero(evidence.active & (equations.type == booked))
            partner = np.arange(len(equations), dtype=np.int64)
            if TYPES[meant].quantity is SLOPE_LENGTH:
                rows, partner = _beside_zeniths(evidence, rows)
            blamed = rows[evidence.focus[rows]]
            if len(rows) > 1 and len(blamed):
                yield _everywhere(cls(rows, meant, partner))
            yield from (cls(row, meant, partner) for row in blamed[:MOST_SINGLY, None] if _may_fit(evidence, row[0]))

    @staticmethod
    def _confused_with(booked: ObservationType) -> int | None:
        for one, other in (("distance", "slope_distance"), ("azimuth", "bearing")):
            if booked.name in (one, other):
                return type_number(other if booked.name == one else one)
        return None

    def corrected(self, network: Network, size: np.ndarray) -> Network:
        partners = network.equations.take(self._partner[self.rows])
        return edited(network, self.rows, type=self.meant, hi=partners.hi, ht=partners.ht)

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "wrong-type",
            "{rows:observation has|observations have} the type {booked}, but {rows:?fits|fit} as {meant}: {rows:4}",
            booked=network.equations.type_of(self.rows[0]).name,
            meant=TYPES[self.meant].name,
            **about(network, self.rows),
        )

    def remedy(self, network: Network) -> Text:
        if TYPES[self.meant].quantity is AZIMUTH:
            return Text("An azimuth counts from true north, and a bearing from grid north. Correct the type.")
        return Text("Correct the type.")


def _beside_zeniths(evidence: Evidence, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those of the rows that were read with a zenith angle, and for each equation its zenith."""
    equations, pointing = evidence.equations, evidence.pointing
    zenith_of = np.full(pointing.max() + 2, -1, np.int64)
    zeniths = np.flatnonzero(equations.measuring(ZENITH) & evidence.active)
    zenith_of[pointing[zeniths]] = zeniths
    partner = zenith_of[pointing]
    return rows[partner[rows] >= 0], partner


def _may_fit(evidence: Evidence, row: int) -> bool:
    """Whether a length is off by about the difference between slope and level."""
    equations, positions = evidence.equations, evidence.state.positions
    if not equations.is_length[row]:
        return True
    rise = positions[equations.target[row], 2] - positions[equations.station[row], 2]
    least, most = (max(abs(rise) + each, 0.0) ** 2 / equations.value[row] for each in (-POLE_HEIGHT, POLE_HEIGHT))
    return bool(least / 4 <= abs(evidence.residuals[row]) < most)


@register_cause
class VerticalAngles(Misreading):
    """Angles above the horizon, booked as zenith angles."""

    is_local = False

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        equations = evidence.equations
        low = equations.measuring(ZENITH) & (equations.value < FLATTEST_ZENITHS)
        zeniths = evidence.active & equations.measuring(ZENITH)
        return [cls(np.flatnonzero(zeniths))] if 2 * (low & zeniths).sum() > zeniths.sum() > 0 else []

    def corrected(self, network: Network, size: np.ndarray) -> Network:
        some = network.equations.take(self.rows)  # one below the horizon has been taken for the second face
        return edited(
            network, self.rows, value=np.pi / 2 - np.where(some.second_face, -some.value, some.value), second_face=False
        )

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "vertical-angles",
            "the zenith angles are vertical angles, counted from the horizon",
            **about(network, self.rows),
        )

    def remedy(self, network: Network) -> Text:
        return Text("Replace each by a quarter turn less its value.")


@register_cause
class OtherSurface(Misreading):
    """Observations that are reduced to the grid already, computed on the ellipsoid; or the other way round."""

    is_local = False

    def __init__(self, rows: np.ndarray, surface: Surface, positions: np.ndarray) -> None:
        super().__init__(rows)
        self.surface, self._positions = surface, positions

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        network, equations = evidence.network, evidence.equations
        sights = np.flatnonzero(evidence.active & equations.is_sight)
        if network.surface.crs is None or not evidence.focus[sights].any():
            return []
        try:
            surface = surface_for(replace(network.options, surface="plane" if network.surface.curved else "ellipsoid"))
            placed = surface.around(network.points, evidence.state.positions, Faults())
        except InputError:
            return []
        impossible = equations.having(placed.objection_to) & evidence.active
        return [] if impossible.any() else [cls(sights, surface, evidence.state.positions)]

    def corrected(self, network: Network, size: np.ndarray) -> Network:
        positions = padded(self._positions, network)  # other causes may suppose more marks, or fewer
        return replace(network, surface=self.surface.around(network.points, positions, Faults()))

    def statement(self, network: Network, size: np.ndarray) -> Message:
        if self.surface.curved:
            return warning("fits-the-ellipsoid", "the observations fit far better on the ellipsoid")
        return warning("fits-the-plane", "the observations fit far better on the plane")

    def remedy(self, network: Network) -> Text:
        if self.surface.curved:
            return Text("If the distances are as measured on the ground, set {SURFACE} to ellipsoid.")
        return Text("If the distances are already reduced to the grid, set {SURFACE} to plane.")


@register_cause
class OtherCurvature(OtherSurface):
    """Without a CRS: zeniths as they were read, computed on the plane; or corrected ones, computed with curvature."""

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        network, zeniths = evidence.network, evidence.active & evidence.equations.measuring(ZENITH)
        if network.surface.crs is not None or not evidence.focus[zeniths].any():
            return []
        surface = surface_for(replace(network.options, surface="plane" if network.surface.curved else "local"))
        return [cls(np.flatnonzero(zeniths), surface, evidence.state.positions)]

    def statement(self, network: Network, size: np.ndarray) -> Message:
        if self.surface.curved:
            return warning("fits-with-curvature", "the zenith angles fit far better with the earth's curvature")
        return super().statement(network, size)

    def remedy(self, network: Network) -> Text:
        if self.surface.curved:
            return Text("If the coordinates are in a map grid, set {CRS}. Else set {SURFACE} to local.")
        return Text("If the zenith angles are already corrected for curvature, set {SURFACE} to plane.")
