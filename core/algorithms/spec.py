"""How an algorithm describes itself. Processing, the command line and the docs are all made from this."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from ..options import Option, options_of
from ..settings import ReadOptions

ADJUSTMENT, PLANNING, DATA = "Adjustment", "Planning", "Data"  # the toolbox's groups


@dataclass(frozen=True)
class Input:
    label: str
    help: str
    required: bool = False


INPUTS = {
    "points": Input("Points", "One row a point: id, its place as geometry or east and north, height, and fixed.", True),
    "observations": Input("Observations", "One row an observation: type, station, target, value and sigma.", True),
    "correlations": Input("Correlations", "Rows of first, second and correlation, for correlated observations."),
    "pairs": Input("Pairs of points", "Rows of station and target whose relative precision is wanted."),
    "obstacles": Input("Obstacles", "Lines or polygons that no sight may cross."),
    "input": Input("Gama file", "The XML input of gama-local (.gkf).", True),
}
NETWORK = ("points", "observations", "correlations", "pairs")  # the inputs that become a Network

FILES = {  # each output's file on the command line
    "points": "points.csv",
    "ellipses": "ellipses.geojson",
    "observations": "observations.csv",
    "relative": "relative.csv",
    "conditions": "conditions.csv",
    "correlations": "correlations.csv",
    "report": "report.html",
    "gama": "network.gkf",
}


@dataclass(frozen=True)
class Product:
    """An output of one algorithm."""

    name: str  # a key of FILES
    label: str
    style: str = ""  # a key of STYLES in processing/styles.py
    by_default: bool = True  # in the dialog


@dataclass(frozen=True)
class NoOptions:
    pass


@dataclass(frozen=True)
class Algorithm:
    id: str
    name: str
    group: str
    help: str  # paragraphs; the first is the short description
    inputs: tuple[str, ...]
    products: tuple[Product, ...]
    figures: Mapping[str, tuple[str, type]] = field(default_factory=dict)  # summary key: label, type
    options: type = NoOptions
    read_options: type = ReadOptions

    @property
    def job(self) -> Callable[..., Any]:
        """`core.jobs.<id>.run`, imported only now. It takes the network, the options, and other inputs by name."""
        return import_module(f"..jobs.{self.id}", __package__).run

    @property
    def all_options(self) -> list[Option]:
        return options_of(self.read_options, self.options)


SIZE_FIGURES: dict[str, tuple[str, type]] = {
    "observations": ("Observations", int),
    "unknowns": ("Unknowns", int),
    "defect": ("Datum defect", int),
    "dof": ("Degrees of freedom", int),
    "max_error": ("Largest position error (mm)", float),
    "condition_number": ("Condition number", float),
}
