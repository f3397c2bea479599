"""How an output describes itself, and those that every solution has. Standard library only.

Processing's output parameters, the command's files and `Result.write` are all made from this.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import Union


class Geometry(Enum):
    """The shape of each row of a layer."""

    NONE = "none"
    POINT = "point"
    LINE = "line"
    POLYGON = "polygon"


@dataclass(frozen=True)
class _Product:
    """What every output has."""

    name: str  # the attribute of the Result
    label: str
    file: str  # in the folder that the command writes
    parameter_name: str = ""  # in Processing, if it is not OUTPUT_<NAME>
    by_default: bool = True  # whether the dialog makes it unasked
    in_fork: bool = False  # written by the command's second process, while the first writes the large tables

    @property
    def parameter(self) -> str:
        """Its name in Processing."""
        return self.parameter_name or f"OUTPUT_{self.name.upper()}"


@dataclass(frozen=True)
class TableProduct(_Product):
    """A layer in QGIS. Elsewhere it is a CSV file, or GeoJSON if `file` ends so."""

    geometry: Geometry = Geometry.NONE
    style: str = ""  # a key of STYLES in processing/styles.py

    @property
    def is_csv(self) -> bool:
        return self.file.endswith(".csv")


@dataclass(frozen=True)
class DocumentProduct(_Product):
    """A text, which is a file everywhere."""

    file_filter: str = "All files (*)"
    required: bool = False  # in Processing


Product = Union[TableProduct, DocumentProduct]

POINTS = TableProduct("points", "Points", "points.csv", geometry=Geometry.POINT, style="points")
ELLIPSES = TableProduct(
    "ellipses", "Error ellipses", "ellipses.geojson", geometry=Geometry.POLYGON, style="ellipses", in_fork=True
)
OBSERVATIONS = TableProduct("observations", "Observations", "observations.csv", geometry=Geometry.LINE, style="sights")
RELATIVE = TableProduct(
    "relative", "Relative ellipses", "relative.csv", geometry=Geometry.POLYGON, style="relative", by_default=False
)
PARAMETERS = TableProduct("parameters", "Additional parameters", "parameters.csv", by_default=False)
WATCH = TableProduct("watch", "Influence on the watched point", "watch.csv", geometry=Geometry.LINE, style="watch")
REPORT = DocumentProduct("report", "Report", "report.html", file_filter="HTML files (*.html)", in_fork=True)
POINT_LIST = DocumentProduct(
    "point_list",
    "Point list for the field (PENZD or PNEZD)",
    "point_list.txt",
    file_filter="Text files (*.txt *.csv)",
    by_default=False,
)

OF_A_SOLUTION = (POINTS, ELLIPSES, OBSERVATIONS, RELATIVE, PARAMETERS, WATCH, REPORT, POINT_LIST)
