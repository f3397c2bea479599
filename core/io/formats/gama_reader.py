"""GNU Gama's local network XML (.gkf), as tables in east and north, clockwise degrees and metres."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...base.cells import number
from ...base.errors import listed
from ...base.faults import Faults, shown
from ...base.table import Table, objects
from ..tables import Tables
from .xml_tree import Element, read_xml

SECONDS_IN_CC = 0.324
COMPASS = {"e": (0, 1), "w": (0, -1), "n": (1, 1), "s": (1, -1)}  # an axis as ours, and its sign
TYPES = {  # tag: our type, the attribute with its default sigma, and whether it involves plan and height
    "direction": ("direction", "direction-stdev", "xy"),
    "angle": ("angle", "angle-stdev", "xy"),
    "azimuth": ("azimuth", "azimuth-stdev", "xy"),
    "z-angle": ("zenith", "zenith-angle-stdev", "xyz"),
    "distance": ("distance", "distance-stdev", "xy"),
    "s-distance": ("slope_distance", "distance-stdev", "xyz"),
    "dh": ("height_diff", "", "z"),
}
CLUSTERS = {
    "obs": {*TYPES},
    "height-differences": {"dh"},
    "vectors": {"vec"},
    "coordinates": {"point"},
}
POINT_TEXTS, POINT_NUMBERS = ("id", "fixed", "datum"), ("east", "north", "height")
ROW_TEXTS = ("id", "type", "station", "target", "backsight", "set", "extern")
ROW_NUMBERS = (
    "value",
    "sigma",
    "hi",
    "ht",
    "length",
    "dx",
    "dy",
    "dz",
    "cxx",
    "cxy",
    "cxz",
    "cyy",
    "cyz",
    "czz",
    "use",
)
_DEGREES = re.compile(r"([+-]?)(\d+)-(\d+)-(\d+\.?\d*)", re.ASCII)


@dataclass
class _Point:
    line: int
    coordinates: list[float] = field(default_factory=lambda: [math.nan] * 3)
    roles: dict[str, str] = field(default_factory=dict)  # xy or z: fix, adj or datum


@dataclass(frozen=True)
class _Observed:
    """One row and column of a cov-mat."""

    row: dict
    axis: str  # x, y or z as in dx, dy and dz; empty for a scalar
    factor: float  # from Gama's unit and sense to ours


def read(path: Path) -> Tables:
    return _Reader(path).tables()


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path, self.faults = path, Faults()
        self.points: dict[str, _Point] = {}
        self.rows: list[dict] = []
        self.correlations: list[dict] = []
        self.sets = 0
        self.axes, self.sense, self.unit_sigma = [COMPASS["n"], COMPASS["e"], (2, 1)], 1, 10.0

    def tables(self) -> Tables:
        root = read_xml(self.path)
        networks = [child for child in root.children if child.tag == "network"]
        if root.tag not in ("gama-local", "gama-xml") or len(networks) != 1:
            self.fault(root, "is not the input of gama-local, which has one <network> in <gama-local>")
            self.faults.raise_any()
        self.read_frame(networks[0])
        for child in self.children(networks[0], {"description", "parameters", "points-observations"}):
            if child.tag == "parameters":
                self.read_parameters(child)
        for section in (child for child in networks[0].children if child.tag == "points-observations"):
            for child in self.children(section, {"point", *CLUSTERS}):
                self.read_point(child) if child.tag == "point" else self.read_cluster(child, section)
        self.faults.raise_any()
        self.leave_out_idle()
        points = [self.point_row(name, point) for name, point in self.points.items()]
        return Tables(
            points=self.table(points, POINT_TEXTS, POINT_NUMBERS, 6),
            observations=self.table(self.rows, ROW_TEXTS, ROW_NUMBERS, 4),
            correlations=self.table(self.correlations, ("first", "second"), ("correlation",), 3),
            settled={"angle_unit": "deg", "length_unit": "m"},
            warnings=tuple(self.faults.warnings),
            notes=tuple(self.faults.notes),
            sources=(str(self.path),),
        )

    def fault(self, element: Element, problem: str) -> None:
        self.faults.add(f"{self.path.name}, line {element.line}: <{element.tag}> {problem}.")

    def children(self, element: Element, allowed: set[str]) -> list[Element]:
        for child in element.children:
            if child.tag not in allowed:
                self.fault(child, f"does not belong in <{element.tag}>, which takes {', '.join(sorted(allowed))}")
        return [child for child in element.children if child.tag in allowed]

    def text(self, element: Element, *names: str, default: str = "") -> str:
        found = next((element.get(name) for name in names if element.get(name)), default)
        if not found:
            self.fault(element, f"lacks the attribute {names[0]}")
        return found

    def number(self, element: Element, name: str, required: bool = False) -> float:
        text = self.text(element, name) if required else element.get(name)
        value = math.nan if "," in text else number(text)
        if text and not math.isfinite(value):
            self.fault(element, f'has {name}="{shown(text)}", which is not a number')
        return value

    def read_frame(self, network: Element) -> None:
        axes, angles = network.get("axes-xy") or "ne", network.get("angles") or "left-handed"
        if axes not in ("ne", "sw", "es", "wn", "en", "nw", "se", "ws"):
            self.fault(network, f'has axes-xy="{shown(axes)}". Write ne, sw, es, wn, en, nw, se or ws')
        elif angles not in ("left-handed", "right-handed"):
            self.fault(network, f'has angles="{shown(angles)}". Write left-handed or right-handed')
        else:
            self.axes, self.sense = [COMPASS[axes[0]], COMPASS[axes[1]], (2, 1)], 1 if angles == "left-handed" else -1

    def read_parameters(self, element: Element) -> None:
        if element.get("sigma-apr"):
            self.unit_sigma = self.number(element, "sigma-apr")
        if element.get("latitude") or element.get("ellipsoid"):
            self.faults.warnings.append(
                f"{self.path.name} asks Gama to reduce the observations to an ellipsoid. That was not done; "
                "to compute on the ellipsoid, give the points' CRS."
            )
        for name, usual, option in (("sigma-act", "aposteriori", "SCALE_BY"), ("conf-pr", "0.95", "CONFIDENCE")):
            if element.get(name).rstrip("0") not in ("", usual):
                self.faults.notes.append(
                    f'{self.path.name} has {name}="{shown(element.get(name))}"; here {option} decides that.'
                )

    def in_our_axes(self, element: Element, names: tuple[str, str, str], required: bool = False) -> list[float]:
        ours = [math.nan] * 3
        for name, (axis, sign) in zip(names, self.axes):
            ours[axis] = sign * self.number(element, name, required) + 0.0
        return ours

    def read_point(self, element: Element) -> list[float]:
        self.only(element, "id x y z fix adj")
        point = self.points.setdefault(self.text(element, "id"), _Point(element.line))
        if bool(element.get("x")) != bool(element.get("y")):
            self.fault(element, "has only one of x and y. Give both, or neither")
        given = self.in_our_axes(element, ("x", "y", "z"))
        point.coordinates = [old if math.isnan(new) else new for old, new in zip(point.coordinates, given)]
        for role in ("adj", "fix"):
            letters = element.get(role)
            if not re.fullmatch("(xy|XY)?[zZ]?", letters):
                self.fault(element, f'has {role}="{shown(letters)}". Write xy, z or xyz, in either case')
            for part in ("xy", "z"):
                if part in letters.lower():
                    point.roles[part] = "datum" if role == "adj" and part.upper() in letters else role
        return given

    def only(self, element: Element, names: str) -> None:
        for name in element.attributes.keys() - set(names.split()):
            self.fault(element, f"has the unknown attribute {shown(name)}. It takes: {names.replace(' ', ', ')}")

    def read_cluster(self, cluster: Element, section: Element) -> None:
        children = self.children(cluster, CLUSTERS[cluster.tag] | {"cov-mat"})
        matrices = [child for child in children if child.tag == "cov-mat"]
        self.sets += any(child.tag == "direction" for child in children)
        observed: list[_Observed] = []
        for child in children:
            if child.tag in TYPES:
                observed.append(self.read_scalar(child, cluster, None if matrices else section))
            elif child.tag != "cov-mat":
                observed += self.read_vector(child, cluster)
        if matrices:
            self.read_covariance(matrices[-1], observed)
        elif observed and observed[0].axis:
            self.fault(cluster, "lacks its <cov-mat>")

    def new_row(self, element: Element, cluster: Element, **cells: object) -> dict:
        extern = element.get("extern") or cluster.get("extern")
        self.rows.append({"id": str(len(self.rows) + 1), "line": element.line, "extern": extern, **cells})
        return self.rows[-1]

    def read_scalar(self, element: Element, cluster: Element, defaults: Element | None) -> _Observed:
        self.only(element, "from to bs fs rs val stdev dist from_dh to_dh bs_dh fs_dh extern")
        kind, default, parts = TYPES[element.tag]
        row = self.new_row(
            element, cluster, type=kind, parts=parts, station=self.text(element, "from", default=cluster.get("from"))
        )
        if kind == "angle":
            row.update(backsight=self.text(element, "bs", "to"), target=self.text(element, "fs", "rs"))
        else:
            row.update(target=self.text(element, "to"))
        degrees, factor = _DEGREES.fullmatch(element.get("val")), 1.0
        if kind in ("distance", "slope_distance", "height_diff"):
            row.update(value=self.number(element, "val", True), length=self.number(element, "dist"))
        else:
            sense = 1 if kind == "zenith" else self.sense
            if degrees:
                angle = float(degrees[1] + "1") * (int(degrees[2]) + int(degrees[3]) / 60 + float(degrees[4]) / 3600)
            else:
                angle, factor = 0.9 * self.number(element, "val", True), SECONDS_IN_CC
            row.update(value=round(sense * angle % 360, 12), set=str(self.sets) if kind == "direction" else "")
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
                self.fault(element, f"has no stdev, and no usable {default or 'dist'} stands in for it")
        row["sigma"] = round(abs(factor) * sigma, 12)
        return _Observed(row, "", factor)

    def default_sigma(self, model: str, row: dict) -> float:
        """a + b km^c, or for levelling sigma-apr times the root of the km."""
        if row["type"] == "height_diff":
            return self.unit_sigma * math.sqrt(row["length"]) if row["length"] > 0 else math.nan
        terms = [number(word) for word in model.split()]
        a, b, c = [*terms, *(math.nan, 0.0, 1.0)[len(terms) :]][:3]
        with np.errstate(all="ignore"):
            return float(a + b * np.power(abs(row["value"]) / 1000, c))

    def read_vector(self, element: Element, cluster: Element) -> list[_Observed]:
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
        row.update(
            zip(("dx", "dy", "dz"), values),
            parts="xy" * (not math.isnan(values[0])) + "z" * (not math.isnan(values[2])),
        )
        if not row["parts"]:
            self.fault(element, "observes nothing. Give x and y, or z")
        return [_Observed(row, "xyz"[axis], sign) for axis, sign in self.axes if not math.isnan(values[axis])]

    def read_covariance(self, element: Element, observed: list[_Observed]) -> None:
        size, band = self.number(element, "dim", True), self.number(element, "band", True)
        values = [number(word) for word in "".join(element.text).split()]
        if size != len(observed) or not 0 <= band < size or band % 1:
            return self.fault(element, f"has dim {size:g} and band {band:g}, for {len(observed)} observed numbers")
        if len(values) != (expected := int(size * (band + 1) - band * (band + 1) / 2)) or not all(
            map(math.isfinite, values)
        ):
            return self.fault(element, f"must hold {expected} numbers: the upper band, row by row")
        cells = [(i, j) for i in range(int(size)) for j in range(i, int(min(i + band + 1, size)))]
        covariance = {(i, j): value * observed[i].factor * observed[j].factor for (i, j), value in zip(cells, values)}
        if not all(covariance[i, i] > 0 for i in range(int(size))):
            return self.fault(element, "has a variance that is not above 0")
        for (i, j), value in covariance.items():
            first, second = observed[i], observed[j]
            if first.row is second.row and first.axis:
                first.row["c" + "".join(sorted(first.axis + second.axis))] = value
            elif i == j:
                first.row["sigma"] = math.sqrt(value)
            elif value:
                names = [each.row["id"] + (each.axis and "." + each.axis) for each in (first, second)]
                correlation = value / math.sqrt(covariance[i, i]) / math.sqrt(covariance[j, j])
                self.correlations.append(
                    {"first": names[0], "second": names[1], "correlation": correlation, "line": element.line}
                )
        return None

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
                f"{self.path.name} neither fixes nor adjusts the observed coordinates of {listed(idle)}. As in Gama, "
                f"these observations are not used: {listed(row['id'] for row in self.rows if 'use' in row)}."
            )
            for row in self.rows:
                row.setdefault("use", 1.0)

    @staticmethod
    def point_row(name: str, point: _Point) -> dict:
        marks = {
            column: "EN" * (point.roles.get("xy") == role) + "H" * (point.roles.get("z") == role)
            for column, role in (("fixed", "fix"), ("datum", "datum"))
        }
        return {"id": name, "line": point.line, **dict(zip(POINT_NUMBERS, point.coordinates)), **marks}

    def table(self, rows: list[dict], texts: tuple[str, ...], numbers: tuple[str, ...], always: int) -> Table:
        """The first `always` columns stand even when empty."""
        columns = {name: objects([row.get(name, "") for row in rows]) for name in texts}
        columns.update({name: np.array([row.get(name, math.nan) for row in rows], float) for name in numbers})
        filled = {
            name: cells
            for place, (name, cells) in enumerate(columns.items())
            if place < always or (any(cells) if name in texts else not np.isnan(cells).all())
        }
        return Table(
            self.path.name, filled, decimals={"use": 0}, lines=np.array([row["line"] for row in rows], np.int64)
        )
