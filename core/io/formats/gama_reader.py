"""GNU Gama's local network XML (.gkf), as tables in east and north, clockwise degrees and metres."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...base.cells import number
from ...base.faults import shown
from ...base.messages import OptionName, error, note, warning
from ...network.stochastic_model import COVARIANCES
from ..tables import Tables
from .gama_covariance import Observed, read_covariance
from .records import Record, table_of
from .xml_checks import XmlChecks
from .xml_tree import Element, read_xml

DEGREES_IN_GON = 0.9
SECONDS_IN_CC = 0.324
DEFAULT_SIGMA_APR = 10.0  # Gama's, in mm for a km of levelling
COMPASS = {"e": (0, 1), "w": (0, -1), "n": (1, 1), "s": (1, -1)}  # an axis as ours, and its sign
SCALAR_TAGS = {  # tag: our type, the attribute with its default sigma, and whether it involves plan and height
    "direction": ("direction", "direction-stdev", "xy"),
    "angle": ("angle", "angle-stdev", "xy"),
    "azimuth": ("azimuth", "azimuth-stdev", "xy"),
    "z-angle": ("zenith", "zenith-angle-stdev", "xyz"),
    "distance": ("distance", "distance-stdev", "xy"),
    "s-distance": ("slope_distance", "distance-stdev", "xyz"),
    "dh": ("height_diff", "", "z"),
}
CLUSTERS = {
    "obs": {*SCALAR_TAGS},
    "height-differences": {"dh"},
    "vectors": {"vec"},
    "coordinates": {"point"},
}
POINT_TEXTS, POINT_NUMBERS = ("id", "fixed", "datum"), ("east", "north", "height")
ROW_TEXTS = ("id", "type", "station", "target", "backsight", "set", "extern")
ROW_NUMBERS = ("value", "sigma", "hi", "ht", "length", "dx", "dy", "dz", *COVARIANCES, "use")
CORRELATION_NAMES = ("first", "second", "correlation")
_DEGREES = re.compile(r"([+-]?)(\d+)-(\d+)-(\d+\.?\d*)", re.ASCII)


@dataclass
class _Point:
    line: int
    coordinates: list[float] = field(default_factory=lambda: [math.nan] * 3)
    roles: dict[str, str] = field(default_factory=dict)  # xy or z: fix, adj or datum


def read(path: Path) -> Tables:
    """The network of a .gkf file. Raises one error with all of its faults."""
    return _Reader(path).tables()


class _Reader(XmlChecks):
    def __init__(self, path: Path) -> None:
        super().__init__(path.name)
        self.path = path
        self.points: dict[str, _Point] = {}
        self.rows: list[Record] = []
        self.correlations: list[Record] = []
        self.sets = 0
        self.axes, self.sense, self.unit_sigma = [COMPASS["n"], COMPASS["e"], (2, 1)], 1, DEFAULT_SIGMA_APR

    def tables(self) -> Tables:
        root = read_xml(self.path)
        networks = [child for child in root.children if child.tag == "network"]
        if root.tag not in ("gama-local", "gama-xml") or len(networks) != 1:
            self.fault(
                root,
                error("not-gama-input", "is not the input of gama-local, which has one <network> in <gama-local>."),
            )
            self.faults.raise_any()
        self.read_frame(networks[0])
        for child in self.children(networks[0], {"description", "parameters", "points-observations"}):
            if child.tag == "parameters":
                self.read_parameters(child)
        for section in (child for child in networks[0].children if child.tag == "points-observations"):
            for child in self.children(section, {"point", *CLUSTERS}):
                if child.tag == "point":
                    self.read_point(child)
                else:
                    self.read_cluster(child, section)
        self.faults.raise_any()
        self.leave_out_idle()
        points = [self.point_row(name, point) for name, point in self.points.items()]
        return Tables(
            points=table_of(self.file, points, POINT_TEXTS, POINT_NUMBERS, (*POINT_TEXTS, *POINT_NUMBERS)),
            observations=table_of(self.file, self.rows, ROW_TEXTS, ROW_NUMBERS, ("id", "type", "station", "target")),
            correlations=table_of(
                self.file, self.correlations, ("first", "second"), ("correlation",), CORRELATION_NAMES
            ),
            settled={"angle_unit": "deg", "length_unit": "m", "height_unit": "m"},
            warnings=tuple(self.faults.warnings),
            notes=tuple(self.faults.notes),
        )

    def read_frame(self, network: Element) -> None:
        """Where the file's x and y point, and whether its angles run clockwise."""
        axes, angles = network.get("axes-xy") or "ne", network.get("angles") or "left-handed"
        if axes not in ("ne", "sw", "es", "wn", "en", "nw", "se", "ws"):
            self.fault(
                network,
                error(
                    "gama-unknown-axes",
                    'has axes-xy="{axes}". Write ne, sw, es, wn, en, nw, se or ws.',
                    axes=shown(axes),
                ),
            )
        elif angles not in ("left-handed", "right-handed"):
            self.fault(
                network,
                error(
                    "gama-unknown-handedness",
                    'has angles="{angles}". Write left-handed or right-handed.',
                    angles=shown(angles),
                ),
            )
        else:
            self.axes, self.sense = [COMPASS[axes[0]], COMPASS[axes[1]], (2, 1)], 1 if angles == "left-handed" else -1

    def read_parameters(self, element: Element) -> None:
        if element.get("sigma-apr"):
            self.unit_sigma = self.number(element, "sigma-apr")
        if element.get("latitude") or element.get("ellipsoid"):
            self.faults.warnings.append(
                warning(
                    "gama-reduction-not-done",
                    "{file} asks Gama to reduce the observations to an ellipsoid. That was not done; "
                    "to compute on the ellipsoid, give the points' CRS.",
                    file=self.file,
                )
            )
        for name, usual, option in (("sigma-act", "aposteriori", "SCALE_BY"), ("conf-pr", "0.95", "CONFIDENCE")):
            if element.get(name).rstrip("0") not in ("", usual):
                self.faults.notes.append(
                    note(
                        "gama-parameter-ignored",
                        '{file} has {name}="{value}"; here {option} decides that.',
                        file=self.file,
                        name=name,
                        value=shown(element.get(name)),
                        option=OptionName(option),
                    )
                )

    def in_our_axes(self, element: Element, names: tuple[str, str, str], required: bool = False) -> list[float]:
        ours = [math.nan] * 3
        for name, (axis, sign) in zip(names, self.axes):
            ours[axis] = sign * self.number(element, name, required) + 0.0  # adding 0 turns -0 into 0
        return ours

    def read_point(self, element: Element) -> list[float]:
        self.only(element, "id x y z fix adj")
        point = self.points.setdefault(self.text(element, "id"), _Point(element.line))
        if bool(element.get("x")) != bool(element.get("y")):
            self.fault(element, error("gama-x-or-y-alone", "has only one of x and y. Give both, or neither."))
        given = self.in_our_axes(element, ("x", "y", "z"))
        point.coordinates = [old if math.isnan(new) else new for old, new in zip(point.coordinates, given)]
        for role in ("adj", "fix"):
            letters = element.get(role)
            if not re.fullmatch("(xy|XY)?[zZ]?", letters):
                self.fault(
                    element,
                    error(
                        "gama-unknown-letters",
                        'has {role}="{letters}". Write xy, z or xyz, in either case.',
                        role=role,
                        letters=shown(letters),
                    ),
                )
            for part in ("xy", "z"):
                if part in letters.lower():
                    point.roles[part] = "datum" if role == "adj" and part.upper() in letters else role
        return given

    def read_cluster(self, cluster: Element, section: Element) -> None:
        children = self.children(cluster, CLUSTERS[cluster.tag] | {"cov-mat"})
        matrices = [child for child in children if child.tag == "cov-mat"]
        self.sets += any(child.tag == "direction" for child in children)
        observed: list[Observed] = []
        for child in children:
            if child.tag in SCALAR_TAGS:
                observed.append(self.read_scalar(child, cluster, None if matrices else section))
            elif child.tag != "cov-mat":
                observed += self.read_vector(child, cluster)
        if matrices:
            self.correlations += read_covariance(self, matrices[-1], observed)
        elif observed and observed[0].axis:
            self.fault(cluster, error("gama-covariance-missing", "lacks its <cov-mat>."))

    def new_row(self, element: Element, cluster: Element, **cells: object) -> Record:
        extern = element.get("extern") or cluster.get("extern")
        self.rows.append({"id": str(len(self.rows) + 1), "line": element.line, "extern": extern, **cells})
        return self.rows[-1]

    def read_scalar(self, element: Element, cluster: Element, defaults: Element | None) -> Observed:
        self.only(element, "from to bs fs rs val stdev dist from_dh to_dh bs_dh fs_dh extern")
        type_name, default, parts = SCALAR_TAGS[element.tag]
        row = self.new_row(
            element,
            cluster,
            type=type_name,
            parts=parts,
            station=self.text(element, "from", default=cluster.get("from")),
        )
        if type_name == "angle":
            row.update(backsight=self.text(element, "bs", "to"), target=self.text(element, "fs", "rs"))
        else:
            row.update(target=self.text(element, "to"))
        degrees, factor = _DEGREES.fullmatch(element.get("val")), 1.0
        if type_name in ("distance", "slope_distance", "height_diff"):
            row.update(value=self.number(element, "val", True), length=self.number(element, "dist"))
        else:
            sense = 1 if type_name == "zenith" else self.sense
            if degrees:
                angle = int(degrees[2]) + int(degrees[3]) / 60 + float(degrees[4]) / 3600
                angle = -angle if degrees[1] == "-" else angle
            else:
                angle, factor = DEGREES_IN_GON * self.number(element, "val", True), SECONDS_IN_CC
            row.update(value=round(sense * angle % 360, 12), set=str(self.sets) if type_name == "direction" else "")
            factor *= sense
        if parts == "xyz":
            row.update(
                hi=self.number(element if element.get("from_dh") else cluster, "from_dh"),
                ht=self.number(element, "to_dh"),
            )
        sigma = self.number(element, "stdev")
        if defaults is not None and not element.get("stdev"):
            sigma = self.default_sigma(defaults.get(default), row)
            if not sigma > 0:
                self.fault(
                    element,
                    error(
                        "gama-stdev-missing",
                        "has no stdev, and no usable {attribute} stands in for it.",
                        attribute=default or "dist",
                    ),
                )
        row["sigma"] = round(abs(factor) * sigma, 12)
        return Observed(row, "", factor)

    def default_sigma(self, model: str, row: Record) -> float:
        """Gama's sigma for a row without stdev: a + b km^c, or for levelling sigma-apr times the root of the km."""
        if row["type"] == "height_diff":
            return self.unit_sigma * math.sqrt(row["length"]) if row["length"] > 0 else math.nan
        terms = [number(word) for word in model.split()]
        a, b, c = [*terms, *(math.nan, 0.0, 1.0)[len(terms) :]][:3]
        with np.errstate(all="ignore"):
            return float(a + b * np.power(abs(row["value"]) / 1000, c))

    def read_vector(self, element: Element, cluster: Element) -> list[Observed]:
        if element.tag == "vec":
            self.only(element, "from to dx dy dz from_dh to_dh extern")
            values = self.in_our_axes(element, ("dx", "dy", "dz"), True)
            row = self.new_row(
                element, cluster, type="vector", station=self.text(element, "from"), target=self.text(element, "to")
            )
            row.update(hi=self.number(element, "from_dh"), ht=self.number(element, "to_dh"))
        else:
            values = self.read_point(element)
            row = self.new_row(element, cluster, type="position", station=element.get("id"))
        parts = "".join(part for part, value in (("xy", values[0]), ("z", values[2])) if not math.isnan(value))
        row.update(zip(("dx", "dy", "dz"), values), parts=parts)
        if not row["parts"]:
            self.fault(element, error("gama-empty-coordinates", "observes nothing. Give x and y, or z."))
        return [Observed(row, "xyz"[axis], sign) for axis, sign in self.axes if not math.isnan(values[axis])]

    def leave_out_idle(self) -> None:
        """Gama passes over an observation of coordinates that are neither fixed nor adjusted."""
        idle: dict[str, None] = {}
        for row in self.rows:
            for name in filter(None, (row.get(end) for end in ("station", "target", "backsight"))):
                roles = self.points.setdefault(name, _Point(row["line"])).roles
                if any(part in row["parts"] and part not in roles for part in ("xy", "z")):
                    row["use"], idle[name] = 0.0, None
        if idle:
            self.faults.warnings.append(
                warning(
                    "gama-idle-points",
                    "{file} neither fixes nor adjusts the observed coordinates of {points}. As in Gama, "
                    "these observations are not used: {observations}.",
                    file=self.file,
                    points=list(idle),
                    observations=[row["id"] for row in self.rows if "use" in row],
                )
            )
            for row in self.rows:
                row.setdefault("use", 1.0)

    @staticmethod
    def point_row(name: str, point: _Point) -> Record:
        marks = {
            column: "".join(ours for part, ours in (("xy", "EN"), ("z", "H")) if point.roles.get(part) == role)
            for column, role in (("fixed", "fix"), ("datum", "datum"))
        }
        return {"id": name, "line": point.line, **dict(zip(POINT_NUMBERS, point.coordinates)), **marks}
