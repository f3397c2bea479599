"""The kinds of additional parameter: the errors of distance meters, theodolites, gyros and GNSS frames."""

from __future__ import annotations

import numpy as np

from ..base.messages import Text
from ..geodesy.observation_types import AZIMUTH, DIRECTION, VECTOR, ZENITH, Frame
from ..geodesy.units import MM
from ..network.network import HORIZONTAL, Equations, Network
from . import orientations  # noqa: F401 (its block comes first, since a direction's face shows once it is oriented)
from .additional import AdditionalParameter, Unit
from .parameters import Reading, Sights, register_block
from .turns import CLOCKWISE, MILLIRADIAN, RISING_EAST, RISING_NORTH, Turn, turn_by

PER_MILLE = 1e-3


def _by_distance_meter(equations: Equations) -> np.ndarray:
    """Mask of the lengths as they were measured on the ground."""
    return equations.having(lambda each: each.quantity.is_length and each.frame in (Frame.GROUND, Frame.GEODESIC))


def _offset(true: np.ndarray, values: np.ndarray, factor: np.ndarray) -> Reading:
    """reading = true + factor · value."""
    return Reading(true + factor * values[:, 0], 1.0, factor[:, None])


@register_block
class Scale(AdditionalParameter):
    """reading = true · (1 + value), with the value in parts per thousand."""

    name, plausible = "scale", 0.1

    @classmethod
    def acts_on(cls, equations: Equations) -> np.ndarray:
        return _by_distance_meter(equations)

    @classmethod
    def acts_on_if_named(cls, equations: Equations) -> np.ndarray:
        return equations.having(lambda each: each.quantity.ends == 2 and not each.quantity.angular)

    def unit(self, network: Network) -> Unit:
        return Unit("ppm", 1e-6 / PER_MILLE)

    def reading(self, sights: Sights, true: np.ndarray, values: np.ndarray) -> Reading:
        factor = 1 + PER_MILLE * values[:, 0]
        return Reading(true * factor, factor, PER_MILLE * true[:, None])

    def why_undetermined(self) -> Text:
        return Text("A scale shows against two fixed points, or against lengths of another group.")


@register_block
class Constant(AdditionalParameter):
    """reading = true + value, in metres: the additive constant of a distance meter with its prism."""

    name, plausible = "constant", 0.05

    @classmethod
    def acts_on(cls, equations: Equations) -> np.ndarray:
        return _by_distance_meter(equations)

    def unit(self, network: Network) -> Unit:
        return Unit("mm", MM)

    def reading(self, sights: Sights, true: np.ndarray, values: np.ndarray) -> Reading:
        return _offset(true, values, np.ones(len(true)))

    def why_undetermined(self) -> Text:
        return Text("A constant shows where long and short distances are checked by other observations.")


@register_block
class Refraction(AdditionalParameter):
    """reading = geometric zenith - k s / 2R. The surface has applied REFRACTION, so the value is k less that."""

    name, plausible = "refraction", 2.0

    def __init__(self, network: Network, among: np.ndarray) -> None:
        super().__init__(network, among)
        self.usual, self._surface = network.options.refraction, network.surface

    @classmethod
    def acts_on(cls, equations: Equations) -> np.ndarray:
        return equations.measuring(ZENITH) & ~equations.is_plumb_sight

    def unit(self, network: Network) -> Unit:
        return Unit("", 1.0, decimals=3)

    def reading(self, sights: Sights, true: np.ndarray, values: np.ndarray) -> Reading:
        length = np.linalg.norm(sights.delta, axis=1)
        return _offset(true, values, -length * self._surface.curvature(sights.delta) / 2)

    def why_undetermined(self) -> Text:
        if not self._surface.curvature(np.eye(3)).any():
            return Text("The plane has neither curvature nor refraction. Give a CRS, or set {SURFACE} to local.")
        return Text("Refraction shows in zeniths that are read both ways, or between known heights.")


class _AngularError(AdditionalParameter):
    """An error in milliradians, which is shown in the unit of the angles' sigmas."""

    plausible = 0.3  # a minute of arc

    def unit(self, network: Network) -> Unit:
        return Unit(network.units.small_angle_name, network.units.small_angle / MILLIRADIAN)


@register_block
class Index(_AngularError):
    """reading = true + value in both faces, so a second-face zenith is true - value once it is reduced."""

    name = "index"

    @classmethod
    def acts_on(cls, equations: Equations) -> np.ndarray:
        return equations.measuring(ZENITH) & ~equations.is_plumb_sight

    def reading(self, sights: Sights, true: np.ndarray, values: np.ndarray) -> Reading:
        return _offset(true, values, np.where(sights.equations.second_face, -MILLIRADIAN, MILLIRADIAN))

    def why_undetermined(self) -> Text:
        return Text("An index error shows in zeniths that are read in both faces, both ways, or between known heights.")


@register_block
class Collimation(_AngularError):
    """reading = true + value in the first face, and true - value in the second."""

    name = "collimation"

    @classmethod
    def acts_on(cls, equations: Equations) -> np.ndarray:
        return equations.measuring(DIRECTION)

    def reading(self, sights: Sights, true: np.ndarray, values: np.ndarray) -> Reading:
        # A target that was read in the second face alone was not reduced, and lies half a turn from most of its set.
        equations = sights.equations
        opposite = np.cos(true - equations.value) < 0
        votes = np.bincount(equations.set, np.where(opposite, 1, -1) * equations.use)
        second_face = equations.second_face ^ (opposite != (votes > 0)[equations.set])
        return _offset(true, values, np.where(second_face, -MILLIRADIAN, MILLIRADIAN))

    def why_undetermined(self) -> Text:
        return Text("Collimation shows only where a set has directions in both faces.")


def _frame_turn(sights: Sights, planes: tuple[tuple[int, int], ...], values: np.ndarray) -> Turn:
    """A turn of vectors about the axes at the network's centre, so that all of them turn as one frame."""
    to_local = sights.surface.local_vectors(np.eye(3), sights.equations.type_of(0).frame).T
    return turn_by(planes, values).seen_from(to_local)


@register_block
class Rotation(_AngularError):
    """The reading is turned clockwise, seen from above: a gyro's zero, or the orientation of a GNSS frame."""

    name = "rotation"

    @classmethod
    def acts_on(cls, equations: Equations) -> np.ndarray:
        return equations.measuring(AZIMUTH, VECTOR) & equations.dimensions[:, HORIZONTAL] & ~equations.is_plumbing

    def turn(self, sights: Sights, values: np.ndarray) -> Turn | None:
        return _frame_turn(sights, (CLOCKWISE,), values) if sights.equations.type_of(0).quantity.is_vector else None

    def reading(self, sights: Sights, true: np.ndarray, values: np.ndarray) -> Reading:
        return _offset(true, values, np.where(sights.equations.angular, MILLIRADIAN, 0.0))

    def why_undetermined(self) -> Text:
        return Text("A rotation shows against two fixed points, or against azimuths or vectors of another group.")


@register_block
class Tilt(_AngularError):
    """The baselines rise towards the east by the first value, and towards the north by the second."""

    name, width, suffixes = "tilt", 2, ("_e", "_n")

    @classmethod
    def acts_on(cls, equations: Equations) -> np.ndarray:
        return equations.measuring(VECTOR, frame=Frame.GEOCENTRIC)

    def turn(self, sights: Sights, values: np.ndarray) -> Turn:
        return _frame_turn(sights, (RISING_EAST, RISING_NORTH), values)

    def why_undetermined(self) -> Text:
        return Text("A tilt shows against three known heights that are not in line, or against levelling.")
