"""All algorithms, in the toolbox's order. Standard library only, so that the plugin loads whatever is installed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from importlib import import_module

from .algorithm import Algorithm

IDS = [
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
]


class _Catalogue(Mapping[str, Algorithm]):
    """Each description is imported when it is first asked for, so that a command does not pay for the others."""

    def __getitem__(self, name: str) -> Algorithm:
        if name not in IDS:
            raise KeyError(name)
        return import_module(f".{name}.spec", __package__).ALGORITHM

    def __iter__(self) -> Iterator[str]:
        return iter(IDS)

    def __len__(self) -> int:
        return len(IDS)


ALGORITHMS = _Catalogue()
