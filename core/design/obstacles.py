"""Which sights cross an obstacle. This module needs shapely, 1.7 or later."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import wkb
from shapely.errors import ShapelyError
from shapely.geometry import LineString, shape
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep
from shapely.strtree import STRtree

from ..base.errors import bad_input
from ..base.messages import Text
from ..base.progress import checkpoint
from ..io.formats.geojson_reader import read_geometries

CLEARANCE = 0.01  # m at each end of a sight, so that a mark on a wall can be seen from outside
MAX_CLEARANCE_SHARE = 0.25  # of a very short sight
SIGHTS_AT_ONCE = 20_000
KINDS = ("LineString", "LinearRing", "Polygon")


class Obstacles:
    """Lines and polygons that no sight may cross."""

    def __init__(self, source: Any) -> None:
        """Read them from a GeoJSON file, or from shapely geometries or their WKB."""
        is_file = isinstance(source, (str, os.PathLike))
        self.name = Path(source).name if is_file else Text("the obstacles")
        self.sources = (os.path.abspath(source),) if is_file else ()
        if isinstance(source, (BaseGeometry, bytes)):
            source = [source]
        if not (is_file or hasattr(source, "__iter__")):
            raise bad_input(
                "obstacles-not-geometries",
                "The obstacles must be a GeoJSON file's path, or a list of shapely geometries.",
            )
        given = list(read_geometries(Path(source)) if is_file else source)
        self.missing = sum(each is None for each in given)  # features without a geometry
        self.parts = [
            part for number, each in enumerate(given, 1) if each is not None for part in self._parts(each, number)
        ]

    def _parts(self, given: Any, number: int) -> Iterator[BaseGeometry]:
        try:
            if isinstance(given, (bytes, bytearray)):
                given = wkb.loads(bytes(given))
            geometry = given if isinstance(given, BaseGeometry) else shape(given)
        except (ShapelyError, ValueError, TypeError, KeyError, IndexError, AttributeError, AssertionError) as error:
            raise bad_input(
                "obstacle-unusable",
                "Feature {number} of {source} is no usable geometry ({reason}). Mend it.",
                number=number,
                source=self.name,
                reason=str(error),
            ) from error
        if hasattr(geometry, "geoms"):
            for member in geometry.geoms:
                yield from self._parts(member.wkb, number)  # in shapely 1, a member lives only as long as the whole
        elif geometry.is_empty:
            return
        elif geometry.geom_type not in KINDS:
            raise bad_input(
                "obstacle-hides-nothing",
                "Feature {number} of {source} is a {kind}, which hides nothing. Give lines and polygons; for a tree or "
                "a mast, buffer the point.",
                number=number,
                source=self.name,
                kind=geometry.geom_type,
            )
        elif not np.isfinite(geometry.length):
            raise bad_input(
                "obstacle-not-finite",
                "Feature {number} of {source} has a coordinate that is no number. Mend it.",
                number=number,
                source=self.name,
            )
        else:
            yield geometry

    def near(self, places: np.ndarray) -> bool:
        """Whether the bounds of any obstacle reach those of the places."""
        bounds = np.array([part.bounds for part in self.parts]).reshape(-1, 4)
        low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
        return bool(((bounds[:, :2] <= high) & (bounds[:, 2:] >= low)).all(axis=1).any())

    def hide(self, lines: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """Mask of the hidden `lines` (k, 2, 2), given in the obstacles' coordinates. `lengths` are in metres."""
        hidden = np.zeros(len(lines), bool)
        if not self.parts:
            return hidden
        inset = (lines[:, ::-1] - lines) * np.minimum(CLEARANCE / lengths, MAX_CLEARANCE_SHARE)[:, None, None]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "STRtree will be changed")
            tree = STRtree(self.parts)
        vectorised = hasattr(shapely, "linestrings")  # shapely 2
        prepared = {} if vectorised else {id(part): prep(part) for part in self.parts}
        for start in range(0, len(lines), SIGHTS_AT_ONCE):
            checkpoint()
            some = slice(start, start + SIGHTS_AT_ONCE)
            if vectorised:
                hidden[start + tree.query(shapely.linestrings(lines[some] + inset[some]), "intersects")[0]] = True
            else:
                hidden[some] = [
                    any(prepared[id(part)].intersects(line) for part in tree.query(line))
                    for line in map(LineString, (lines[some] + inset[some]).tolist())
                ]
        return hidden
