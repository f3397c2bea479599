"""The outputs that an algorithm can have. Standard library only."""

from __future__ import annotations

from dataclasses import dataclass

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
