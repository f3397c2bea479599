"""All algorithms, in the toolbox's order. Standard library only, so that the plugin loads whatever is installed."""

from __future__ import annotations

from importlib import import_module

from .algorithm import Algorithm

IDS = (
    "adjust",
    "lpadjust",
    "misclosures",
    "compare",
    "candidates",
    "predict",
    "optimize",
    "optimizeweights",
    "importfield",
    "reducerounds",
    "importgama",
    "exportgama",
)

ALGORITHMS: dict[str, Algorithm] = {name: import_module(f".{name}.spec", __package__).ALGORITHM for name in IDS}
