"""Reading the geometries of a GeoJSON file."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from ...base.errors import bad_input
from ..files import read_bytes


def read_geometries(path: Path) -> list[Any]:
    """The geometry of each feature, as GeoJSON has it; None where a feature has none."""
    content = read_bytes(path)
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as failure:
        raise bad_input(
            "not-geojson",
            "{file} is not GeoJSON ({reason}). Export the layer as GeoJSON.",
            file=path.name,
            reason=str(failure),
        ) from failure
    is_collection = isinstance(document, dict) and document.get("type") == "FeatureCollection"
    features = document.get("features") if is_collection else [document]
    if not isinstance(features, list) or not all(isinstance(each, dict) and "type" in each for each in features):
        raise bad_input(
            "no-geojson-features", "{file} holds no GeoJSON features. Export the layer as GeoJSON.", file=path.name
        )
    return [each.get("geometry") if each["type"] == "Feature" else each for each in features]
