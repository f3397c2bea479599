"""The coordinates as a data collector or CAD takes them: point, two coordinates, height and description."""

from __future__ import annotations

import csv
import io

import numpy as np

from ..base.cells import texts
from ..io.vocabulary import plain
from .layers import Layers
from .report.sections import coordinate_decimals, known_points

DESCRIPTIONS = ("code", "description", "desc")  # the columns that may hold one, best first
LEAST_DECIMALS = 4


def point_list(layers: Layers) -> str:
    """PNEZD if AXES is ne, else PENZD. A coordinate that is neither fixed nor adjusted stays empty."""
    table, (plan, height) = known_points(layers), coordinate_decimals(layers)
    first, second = ("north", "east") if layers.accuracy.network.options.axes == "ne" else ("east", "north")
    decimals = {first: plan, second: plan, "height": height}
    table = table.take(np.flatnonzero(~np.isnan([table[name] for name in decimals]).all(axis=0)))
    headings = {plain(name): name for name in table.columns}
    described = next((headings[name] for name in DESCRIPTIONS if name in headings), "")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        zip(
            table["id"].tolist(),
            *(_digits(table[name], max(places, LEAST_DECIMALS)) for name, places in decimals.items()),
            (" ".join(each.split()) for each in texts(table, described)),
        )
    )
    return text.getvalue()


def _digits(values: np.ndarray, decimals: int) -> list[str]:
    """With a decimal point, in whatever language the report is."""
    spec = f".{decimals}f"
    return [format(value, spec) if value == value else "" for value in (values.round(decimals) + 0.0).tolist()]
