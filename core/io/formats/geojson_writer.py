"""Writing ellipses and arrows as GeoJSON, in the points' CRS."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from itertools import chain
from json.encoder import encode_basestring_ascii

import numpy as np

from ...base.table import Shapes, Table
from .digits import digits, joined

RINGS_AT_ONCE = 512
DIGITS_OF_A_RING = 4
LOCAL = 'LOCAL_CS["Local coordinates",UNIT["unknown",1]]'  # or GDAL would take the numbers for degrees


def geojson_chunks(table: Table, shapes: Shapes, crs: str | None) -> Iterator[bytes]:
    """Lines, or polygons of one ring, all with as many vertices. Columns of text are written before the numbers."""
    name = LOCAL if crs is None else crs if "[" in crs else "urn:ogc:def:crs:" + crs.replace(":", "::")
    system = json.dumps({"type": "name", "properties": {"name": name}})
    yield f'{{"type":"FeatureCollection","crs":{system},"features":[\n'.encode()
    words = [column for column in table.columns if table[column].dtype == object]
    numbers = [column for column in table.columns if column not in words]
    opening = '{"type":"Feature","properties":{' + ",".join(f'"{column}":%s' for column in words)
    kind, closing = (
        (b'"LineString","coordinates":[', b"]}}") if shapes.kind == "line" else (b'"Polygon","coordinates":[[', b"]]}}")
    )
    for start in range(0, len(table), RINGS_AT_ONCE):
        rows = slice(start, start + RINGS_AT_ONCE)
        rings = shapes.vertices.reshape(len(table), -1, 2)[rows]
        smallest = max(float(np.hypot(*(rings[:, 0] - rings[:, rings.shape[1] // 2]).T).min()), 1e-12)
        decimals = min(max(DIGITS_OF_A_RING - math.floor(math.log10(smallest)), 0), 14)
        after = np.tile(np.frombuffer(b"," * (rings.shape[1] - 1) + b"\n", np.uint8), len(rings))[None]
        east, north = (digits(rings[:, :, axis].ravel(), decimals) for axis in (0, 1))
        outlines = joined([b"[", east, b",", north, b"]", after]).split(b"\n")
        parts = chain.from_iterable(
            (f',"{n}":'.encode(), digits(table[n][rows], table.decimals[n], b"null")) for n in numbers
        )
        properties = joined([*parts, b'},"geometry":{"type":' + kind + b"\n"]).split(b"\n")
        texts = zip(*(map(encode_basestring_ascii, table[column][rows].tolist()) for column in words))
        names = ((opening % cells).encode() for cells in texts)
        yield (
            (b",\n" if start else b"")
            + (closing + b",\n").join(map(b"".join, zip(names, properties, outlines)))
            + closing
        )
    yield b"\n]}\n"
