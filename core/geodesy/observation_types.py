"""The types of observation. Each is a quantity, measured along the difference of two places in some frame.

The quantity has the formula, as a value and a gradient over an (east, north, up) difference, and the traits by which
all other code treats it. The surface supplies the difference in the frame. So a new type of a known quantity is one
call of `register`, and is then read, weighted, started, adjusted and planned like its kin.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..base.messages import Text

Formula = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
# From the sides station-target, station-backsight and target-backsight: the variance that 1 m of centring error adds,
# at the instrument and at the targets.
Centring = Callable[[np.ndarray, np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]

TINY = 1e-12  # keeps the gradient of a sight of no length finite
SCALAR = -1  # the axis of an equation that is no component of a vector


class Frame(Enum):
    """How the difference from station to target is taken."""

    GROUND = auto()  # instrument to target, in the station's own east, north and up
    REFRACTED = auto()  # the same, bent upwards as the line of sight is
    GEODESIC = auto()  # along the ellipsoid, as long as the horizontal distance on the ground
    ELLIPSOID = auto()  # along the ellipsoid itself, and heights above it
    GRID = auto()  # grid coordinates and heights
    COMPASS = auto()  # the same, towards grid east and grid north, wherever the grid's axes point
    GEOCENTRIC = auto()  # X, Y, Z; of a single point, from the earth's centre
    PLACE = auto()  # from an observed place to the station, on the ground


def _azimuth(delta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """a = atan2(e, n), with the gradient (n, -e, 0) / (e² + n²)."""
    east, north, _ = delta.T
    squared = east * east + north * north + TINY**2
    return np.arctan2(east, north), np.column_stack([north / squared, -east / squared, np.zeros(len(delta))])


def _length(delta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """s = |d|, with the gradient d / s."""
    length = np.sqrt(np.einsum("ij,ij->i", delta, delta))
    return length, delta / np.maximum(length, TINY)[:, None]


def _horizontal_length(delta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return _length(np.column_stack([delta[:, :2], np.zeros(len(delta))]))  # the height may be NaN


def _zenith(delta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """z = atan2(l, u) with l = hypot(e, n), and the gradient (e u / l, n u / l, -l) / s²."""
    east, north, up = delta.T
    level = np.maximum(np.hypot(east, north), TINY)
    gradient = np.column_stack([east * up / level, north * up / level, -level])
    return np.arctan2(level, up), gradient / (level * level + up * up)[:, None]


def _plumb_offset(axis: int) -> Formula:
    """A plumb sight's zenith within one vertical plane: z = atan2(x, u), with x the east or the north.

    It is 0 or pi on the plumb line as the zenith is, but has a gradient there: (u, -x) / (x² + u²).
    """

    def formula(delta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        offset, up = delta[:, axis], delta[:, 2]
        gradient = np.outer(up, np.eye(3)[axis]) - np.outer(offset, np.eye(3)[2])
        return np.arctan2(offset, up), gradient / (offset * offset + up * up + TINY**2)[:, None]

    return formula


def _component(axis: int) -> Formula:
    return lambda delta: (delta[:, axis], np.tile(np.eye(3)[axis], (len(delta), 1)))


def _along_sight(sight: np.ndarray, back: np.ndarray, across: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.ones(len(sight)), np.ones(len(sight))


def _across_sight(sight: np.ndarray, back: np.ndarray, across: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return sight**-2, sight**-2


def _across_both_legs(sight: np.ndarray, back: np.ndarray, across: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The instrument's error turns both legs, so only their difference counts: d3² / (d1² d2²)."""
    return (np.nan_to_num(across, posinf=0.0) / (sight * back)) ** 2, sight**-2 + back**-2


@dataclass(frozen=True, eq=False)
class Quantity:
    """What an observation measures, with the traits that all its types share."""

    formula: Formula | None = None  # None for a vector, whose components are dx, dy and dz
    ends: int = 2  # station; then target; then backsight, whose value is taken from the target's
    horizontal: bool = True  # it depends on the east and north of its points
    vertical: bool = False  # and on their heights
    angular: bool = False
    is_length: bool = False  # above 0, and its sigma grows by PPM
    sigma_option: str = ""  # that stands in for an empty sigma
    sigma_factor: float = 1.0  # on that option
    centring: Centring | None = None
    both_ways: bool = False  # the sight back is another observation

    @property
    def is_vector(self) -> bool:
        return self.formula is None

    @property
    def is_sight(self) -> bool:
        """Whether it is read along a line of sight. Only such equations are not linear."""
        return self.angular or self.is_length


_BY_THEODOLITE = "sigma_direction"
DIRECTION = Quantity(_azimuth, angular=True, sigma_option=_BY_THEODOLITE, centring=_across_sight, both_ways=True)
ANGLE = Quantity(
    _azimuth, ends=3, angular=True, sigma_option=_BY_THEODOLITE, sigma_factor=2**0.5, centring=_across_both_legs
)
AZIMUTH = Quantity(_azimuth, angular=True, sigma_option=_BY_THEODOLITE, centring=_across_sight)
HORIZONTAL_LENGTH = Quantity(_horizontal_length, is_length=True, sigma_option="sigma_distance", centring=_along_sight)
SLOPE_LENGTH = Quantity(_length, vertical=True, is_length=True, sigma_option="sigma_distance", centring=_along_sight)
ZENITH = Quantity(_zenith, vertical=True, angular=True, sigma_option="sigma_zenith", both_ways=True)
HEIGHT_DIFFERENCE = Quantity(_component(2), horizontal=False, vertical=True, sigma_option="sigma_levelling")
VECTOR = Quantity(vertical=True)
POSITION = Quantity(ends=1, vertical=True)
OWN_HEIGHT = Quantity(_component(2), ends=1, horizontal=False, vertical=True)


@dataclass(frozen=True, eq=False)
class ObservationType:
    """A value of the column `type`."""

    name: str
    quantity: Quantity
    frame: Frame
    counted: str = ""  # the template for a `count` of them, if their name will not do
    synonyms: str = ""  # other spellings, in lower case and without punctuation
    gama_tag: str = ""  # empty if Gama's XML has no such observation

    @property
    def is_geocentric(self) -> bool:
        return self.frame is Frame.GEOCENTRIC

    def formula(self, axis: int) -> Formula:
        if self.quantity is ZENITH and axis != SCALAR:
            return _plumb_offset(axis)
        return self.quantity.formula or _component(axis)

    def dimensions(self, axis: int) -> tuple[bool, bool]:
        """Whether an equation involves the horizontal position, and the height, of its points."""
        if self.quantity.is_vector and self.frame is not Frame.GEOCENTRIC:
            return axis < 2, axis == 2
        return self.quantity.horizontal, self.quantity.vertical

    def count_of(self, count: int) -> Text:
        """For a message: "2 zenith angles"."""
        return Text(self.counted or "{count:row|rows} of {name}", count=count, name=self.name)


TYPES: list[ObservationType] = []  # an equation's `type` is its index here


def register(observation_type: ObservationType) -> ObservationType:
    """Make a type known to the whole program."""
    TYPES.append(observation_type)
    return observation_type


def type_names() -> list[str]:
    return [each.name for each in TYPES]


def type_number(name: str) -> int:
    return type_names().index(name)


def types_where(test: Callable[[ObservationType], object]) -> np.ndarray:
    """A mask over TYPES, to be indexed by type numbers."""
    return np.array([bool(test(each)) for each in TYPES])


for _each in (
    ObservationType(
        "direction", DIRECTION, Frame.GROUND, "{count:direction|directions}", "dir hz horizontaldirection", "direction"
    ),
    ObservationType("angle", ANGLE, Frame.GROUND, "{count:angle|angles}", "ang horizontalangle", "angle"),
    ObservationType("azimuth", AZIMUTH, Frame.GROUND, "{count:azimuth|azimuths}", "az", "azimuth"),
    ObservationType("bearing", AZIMUTH, Frame.COMPASS, "{count:bearing|bearings}", "gridbearing", "azimuth"),
    ObservationType(
        "distance",
        HORIZONTAL_LENGTH,
        Frame.GEODESIC,
        "{count:distance|distances}",
        "dist hd horizontaldistance",
        "distance",
    ),
    ObservationType(
        "slope_distance",
        SLOPE_LENGTH,
        Frame.GROUND,
        "{count:slope distance|slope distances}",
        "sd slope sdistance",
        "s-distance",
    ),
    ObservationType(
        "zenith", ZENITH, Frame.REFRACTED, "{count:zenith angle|zenith angles}", "za zenithangle zangle", "z-angle"
    ),
    ObservationType(
        "height_diff",
        HEIGHT_DIFFERENCE,
        Frame.GRID,
        "{count:height difference|height differences}",
        "dh heightdifference levelling leveling",
        "dh",
    ),
    ObservationType("vector", VECTOR, Frame.GRID, "{count:vector|vectors}", "vec", "vec"),
    ObservationType("position", POSITION, Frame.PLACE, "{count:position|positions}", "coordinates", "point"),
    ObservationType("baseline", VECTOR, Frame.GEOCENTRIC, "{count:baseline|baselines}", "gnss"),
    ObservationType("grid_distance", HORIZONTAL_LENGTH, Frame.GRID, "{count:grid distance|grid distances}"),
    ObservationType(
        "ellipsoid_distance",
        HORIZONTAL_LENGTH,
        Frame.ELLIPSOID,
        "{count:ellipsoid distance|ellipsoid distances}",
        "ellipsoidaldistance geodesic",
    ),
    ObservationType(
        "ellipsoidal_height",
        OWN_HEIGHT,
        Frame.ELLIPSOID,
        "{count:ellipsoidal height|ellipsoidal heights}",
        "ellipsoidheight",
    ),
    ObservationType(
        "geocentric", POSITION, Frame.GEOCENTRIC, "{count:geocentric position|geocentric positions}", "ecef"
    ),
):
    register(_each)
