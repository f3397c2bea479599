"""How an algorithm describes itself. Processing, the command line and the docs are all made from this."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from ..base.option import Option, options_of
from ..io.formats.registry import Format, format_named
from ..network.options import ReadOptions
from ..output.products import Product

ADJUSTMENT, PLANNING, DATA = "Adjustment", "Planning", "Data"  # the toolbox's groups


@dataclass(frozen=True)
class Input:
    label: str
    help: str
    required: bool = False
    formats: tuple[Format, ...] = ()  # if it is a file of one of these, and no layer


INPUTS = {
    "points": Input("Points", "One row a point: id, its place as geometry or east and north, height, and fixed.", True),
    "observations": Input("Observations", "One row an observation: type, station, target, value and sigma.", True),
    "correlations": Input("Correlations", "Rows of first, second and correlation, for correlated observations."),
    "pairs": Input("Pairs of points", "Rows of station and target whose relative precision is wanted."),
    "obstacles": Input("Obstacles", "Lines or polygons that no sight may cross."),
    "input": Input("Gama file", "The XML input of gama-local (.gkf).", True, (format_named("gama"),)),
}
NETWORK = ("points", "observations", "correlations", "pairs")  # the inputs that become a Network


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
        """`<id>/run.py`, imported only now. It takes the network, the options, and other inputs by name."""
        return import_module(f".{self.id}.run", __package__).run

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

ADJUSTED = (
    Product("points", "Adjusted points", "points"),
    Product("ellipses", "Error ellipses", "ellipses"),
    Product("observations", "Adjusted observations", "residuals"),
    Product("relative", "Relative ellipses", "relative", by_default=False),
    Product("report", "Report"),
)
ADJUSTMENT_FIGURES = {
    **SIZE_FIGURES,
    "sigma0": ("sigma0", float),
    "global_test": ("Global test", str),
    "iterations": ("Iterations", int),
    "outliers": ("Outliers", int),
    "rejected": ("Rejected observations", int),
}

COUNTS = {"points": ("Points", int), "observations": ("Observations", int)}


def predicted_products(observations: Product) -> tuple[Product, ...]:
    return (
        observations,
        Product("points", "Predicted points", "points"),
        Product("ellipses", "Predicted ellipses", "ellipses"),
        Product("relative", "Predicted relative ellipses", "relative", by_default=False),
        Product("report", "Report"),
    )


PLAN_FIGURES = {
    **SIZE_FIGURES,
    "trace": ("Trace (mm²)", float),
    "log_det": ("Logarithm of the determinant", float),
    "max_eigenvalue": ("Largest eigenvalue (mm²)", float),
    "eigenvalue_ratio": ("Ratio of the extreme eigenvalues", float),
}
