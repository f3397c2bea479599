"""How an input describes itself, and the four tables of a network. Standard library only."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..base.option import Option
from ..io.formats.registry import Format
from ..output.products import Geometry


@dataclass(frozen=True)
class Input:
    """An input of an algorithm: a `TableInput`, a `GeometryInput`, a `RasterInput` or a `FileInput`.

    The command takes a required one by position, and any other as `--<name>`.
    """

    name: str
    label: str
    help: str
    required: bool = False
    common: bool = True  # shown in the dialog outside Advanced

    @property
    def parameter(self) -> str:
        """Its name in Processing."""
        return self.name.upper()


@dataclass(frozen=True)
class TableInput(Input):
    """A table of the network. The job gets these together, as a checked `Network`."""

    columns: Mapping[str, str] = field(default_factory=dict)  # that the dialog lets the user choose, with their labels
    may_be_in_first_file: bool = False  # so that the command can do without it


@dataclass(frozen=True)
class GeometryInput(Input):
    """Shapes without attributes. The job gets them by name: from QGIS as WKB in the points' CRS, else as given."""

    geometries: tuple[Geometry, ...] = ()


@dataclass(frozen=True)
class FileInput(Input):
    """A file that the job reads itself. It gets the path by name."""

    formats: tuple[Format, ...] = ()  # for the file dialog's filter
    several: bool = False  # the job then gets a list of paths


@dataclass(frozen=True)
class PointLayerInput(Input):
    """Points that are not the network's. The job gets their table by name. Only QGIS offers it."""


@dataclass(frozen=True)
class RasterInput(Input):
    """A raster of one band. The job gets it by name: from QGIS as a `Raster`, else as a path."""


POINT_TABLE = TableInput(
    "points",
    "Points",
    "One row a point: id, its place as geometry or east and north, height, and fixed.",
    required=True,
    columns={"id": "Point id", "east": "East", "north": "North", "height": "Height", "fixed": "Fixed coordinates"},
)
OBSERVATION_TABLE = TableInput(
    "observations",
    "Observations",
    "One row an observation: type, station, target, value and sigma. Or a field book, one row a sight: station, "
    "target, hz, v, sd, hi and ht.",
    required=True,
    columns={
        "type": "Observation type",
        "station": "Station",
        "target": "Target",
        "backsight": "Backsight",
        "value": "Observed value",
        "sigma": "Sigma",
        "set": "Set of directions",
    },
    may_be_in_first_file=True,
)
CORRELATION_TABLE = TableInput(
    "correlations", "Correlations", "Rows of first, second and correlation, for correlated observations.", common=False
)
PAIR_TABLE = TableInput(
    "pairs", "Pairs of points", "Rows of station and target whose relative precision is wanted.", common=False
)

NETWORK = (POINT_TABLE, OBSERVATION_TABLE, CORRELATION_TABLE, PAIR_TABLE)
NETWORK_WITHOUT_PAIRS = (POINT_TABLE, OBSERVATION_TABLE, CORRELATION_TABLE)

CONTROL_FILE = FileInput(
    "control",
    "Control file",
    "Points to hold: a point table, or a list without a header of point, two coordinates, height and description.",
)

# It belongs to the tables' files rather than to an algorithm. In QGIS each layer has its own, under this label.
ENCODING = Option(
    None, "Data source encoding", "Of the CSV files, if it is neither Unicode nor Windows-1252.", name="encoding"
)
