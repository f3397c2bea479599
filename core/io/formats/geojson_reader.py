"""Reading the geometries of a GeoJSON file."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ..files import read_bytes


def read_geometries(path: Path) -> list[Any]:
    """One for each feature, as GeoJSON has it; None where a feature has none."""
    content = read_bytes(path)
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not GeoJSON ({error}). Export the layer as GeoJSON.") from error
    is_collection = isinstance(document, dict) and document.get("type") == "FeatureCollection"
    features = document.get("features") if is_collection else [document]
    if not isinstance(features, list) or not all(isinstance(each, dict) and "type" in each for each in features):
        raise InputError(f"{path.name} holds no GeoJSON features. Export the layer as GeoJSON.")
    return [each.get("geometry") if each["type"] == "Feature" else each for each in features]
