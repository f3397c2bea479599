"""How an algorithm describes itself. Processing, the command line and the docs are all made from this."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any

from ..base.language_option import LanguageOptions
from ..base.messages import error
from ..base.option import Option, options_of
from ..network.options import ReadOptions
from ..output.products import ELLIPSES, OBSERVATIONS, PARAMETERS, POINT_LIST, POINTS, RELATIVE, REPORT, Product
from ..output.report.options import ReportOptions
from .inputs import Input, TableInput

ADJUSTMENT, PLANNING, DATA = "Adjustment", "Planning", "Data"  # the toolbox's groups
OUT_OF_MEMORY = error(
    "out-of-memory", "There is not enough memory for this network. Close other programs, or split the network."
)


@dataclass(frozen=True)
class NoOptions:
    """The option group of an algorithm that has none."""


@dataclass(frozen=True)
class Algorithm:
    """All that the front ends know of an algorithm. Each folder here has one, as `ALGORITHM` in its `spec.py`."""

    id: str  # the folder's name
    name: str
    group: str
    help: str  # paragraphs; the first is the short description
    inputs: tuple[Input, ...]
    products: tuple[Product, ...]
    figures: Mapping[str, tuple[str, type]] = field(default_factory=dict)  # summary key: label, type
    options: type = NoOptions
    read_options: type = ReadOptions

    @property
    def job(self) -> Callable[..., Any]:
        """`<id>/run.py`, imported only now. It takes the network, the options, and other inputs by name."""
        return import_module(f".{self.id}.run", __package__).run

    @property
    def tables(self) -> list[TableInput]:
        """The inputs that become the network. Without any, the job gets None for it."""
        return [each for each in self.inputs if isinstance(each, TableInput)]

    @property
    def option_groups(self) -> tuple[type, ...]:
        """The algorithm's own, the report's if it has one, and the language."""
        has_report = any(each.name == REPORT.name for each in self.products)
        return (self.options, ReportOptions, LanguageOptions) if has_report else (self.options, LanguageOptions)

    @property
    def all_options(self) -> list[Option]:
        """Those that say what the tables mean, and then the algorithm's own."""
        return options_of(self.read_options, *self.option_groups)


SIZE_FIGURES: dict[str, tuple[str, type]] = {
    "observations": ("Observations", int),
    "unknowns": ("Unknowns", int),
    "defect": ("Datum defect", int),
    "dof": ("Degrees of freedom", int),
    "max_error": ("Largest position error (mm)", float),
    "condition_number": ("Condition number", float),
}

ADJUSTMENT_PRODUCTS = (
    replace(POINTS, label="Adjusted points", style="adjusted_points"),
    ELLIPSES,
    replace(OBSERVATIONS, label="Adjusted observations", style="residuals"),
    RELATIVE,
    PARAMETERS,
    REPORT,
    POINT_LIST,
)
ADJUSTMENT_FIGURES = {
    **SIZE_FIGURES,
    "sigma0": ("sigma0", float),
    "global_test": ("Global test", str),
    "iterations": ("Iterations", int),
    "outliers": ("Outliers", int),
    "rejected": ("Rejected observations", int),
}

COUNT_FIGURES = {"points": ("Points", int), "observations": ("Observations", int)}


def design_products(label: str, style: str) -> tuple[Product, ...]:
    """The outputs of a survey design. Only the observations' label and style differ between the algorithms."""
    return (
        replace(OBSERVATIONS, label=label, style=style),
        replace(POINTS, label="Predicted points"),
        replace(ELLIPSES, label="Predicted ellipses"),
        replace(RELATIVE, label="Predicted relative ellipses"),
        replace(PARAMETERS, label="Predicted additional parameters"),
        REPORT,
    )


DESIGN_FIGURES = {
    **SIZE_FIGURES,
    "trace": ("Trace (mm²)", float),
    "log_det": ("Logarithm of the determinant", float),
    "max_eigenvalue": ("Largest eigenvalue (mm²)", float),
    "eigenvalue_ratio": ("Ratio of the extreme eigenvalues", float),
}
